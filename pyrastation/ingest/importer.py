"""Putting a file's records into the station's history, and taking them out again."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from sqlalchemy import Connection

from pyrastation.config import DAY, Config, Site
from pyrastation.db import Database, imports
from pyrastation.db.records import mark_changed
from pyrastation.db.sensors import StoredSensor, store_sensor, stored_sensors
from pyrastation.errors import StationError, UsageError
from pyrastation.ingest.options import Target
from pyrastation.ingest.reader import Progress
from pyrastation.ingest.staging import StagedColumn, StagedFile, stage_file

OnConflict = Literal["refuse", "replace", "keep"]
ProgressBar = Callable[[Path], AbstractContextManager[Progress]]


class Outcome(NamedTuple):
    """What became of one column."""

    column: StagedColumn
    sensor: str  # Or series.
    new: int
    comparison: imports.Comparison
    number: int | None = None  # The import's. None if nothing was stored.


class ConflictError(StationError):
    """A file contradicts stored records, and nothing says which are right."""

    def __init__(self, outcome: Outcome, first: imports.Conflict, site: Site) -> None:
        self.column = outcome.column
        others = " (or those of the zip's earlier files)" if outcome.column.is_later_member else ""
        super().__init__(
            f"it conflicts with {outcome.comparison.conflicts:,} stored records of "
            f"{outcome.sensor}{others}, so nothing was imported. The first is at "
            f"{site.isoformat(first.start)}: {first.stored:g} W/m² over {first.stored_seconds} s "
            f"is stored, and the file has {first.offered:g} W/m² over {first.offered_seconds} s. "
            "If the file is understood rightly, add --replace to take its values or "
            "--keep-stored to add only the rest."
        )


@dataclass(frozen=True)
class Importer:
    """With no database or a read-only one, it only tells what an import would do."""

    config: Config
    database: Database | None
    targets: Sequence[Target]
    on_conflict: OnConflict
    now: int

    def import_files(
        self, paths: Iterable[Path], progress: ProgressBar
    ) -> Iterator[tuple[Path, Future[list[Outcome]]]]:
        """Each file's outcomes or failure, in order. One is stored while the next is read."""
        waiting: list[tuple[Path, Future[list[Outcome]]]] = []
        with ThreadPoolExecutor(1) as storer:
            for path in paths:
                try:
                    with progress(path) as advance:
                        staged = stage_file(path, self.config.site, self.targets, self.now, advance)
                    outcomes = storer.submit(self._store, staged)
                except (StationError, OSError) as error:
                    outcomes = Future()
                    outcomes.set_exception(error)
                yield from waiting
                waiting = [(path, outcomes)]
            yield from waiting

    def _store(self, staged: StagedFile) -> list[Outcome]:
        """All of a file's columns, in one transaction."""
        with staged.scratch:
            if self.database is None:
                return [self._all_new(column, None) for column in staged.columns]
            writing = not self.database.readonly
            with (
                self.database.connect() as connection,
                imports.staging(connection, writing=writing) as stage,
            ):
                outcomes, number = [], None
                for column in staged.columns:
                    outcome = self._compare(stage, staged, column)
                    if writing and outcome.new:
                        number = self._write(stage, staged, outcome, number)
                        outcome = outcome._replace(number=number)
                    outcomes.append(outcome)
                return outcomes

    def _all_new(self, column: StagedColumn, connection: Connection | None) -> Outcome:
        series = self._series(column, connection)
        name = series.name if series else column.sensor
        return Outcome(column, name, column.stats.taken, imports.Comparison())

    def _series(self, column: StagedColumn, connection: Connection | None) -> StoredSensor | None:
        if column.series is None:
            return None
        known = [StoredSensor(sensor.name, 0, 0, False) for sensor in self.config.sensors]
        if connection is not None:
            # A series that an undo has emptied is free for any use.
            filled = {file.sensor for file in imports.read_files(connection)}
            stored = stored_sensors(connection)
            known += [sensor for sensor in stored if not sensor.modelled or sensor.name in filled]
        return column.series.place_among(known)

    def _compare(self, stage: imports.Stage, staged: StagedFile, column: StagedColumn) -> Outcome:
        """If stored records overlap the column's, the stage is left with the column's."""
        outcome = self._all_new(column, stage.connection)
        if imports.is_free(stage.connection, outcome.sensor, column.stats.period):
            return outcome
        stage.fill(staged.batches(column))
        comparison = stage.compare(outcome.sensor)
        outcome = outcome._replace(new=outcome.new - comparison.identical, comparison=comparison)
        if comparison.first_conflict and self.on_conflict == "refuse":
            raise ConflictError(outcome, comparison.first_conflict, self.config.site)
        if comparison.conflicts and self.on_conflict == "keep":
            stage.drop_overlapping(outcome.sensor)
            return outcome._replace(new=stage.count())
        return outcome

    def _write(
        self, stage: imports.Stage, staged: StagedFile, outcome: Outcome, number: int | None
    ) -> int:
        """Store a column as part of import `number`, or as a new import. Gives the number."""
        connection, sensor, column = stage.connection, outcome.sensor, outcome.column
        (identical, conflicts, _), stats = outcome.comparison, column.stats
        if series := self._series(column, connection):
            store_sensor(connection, series)
        replaced = conflicts if self.on_conflict == "replace" else 0
        detail: dict[str, str | int] = {
            **column.summary,
            "source": column.source,
            "records": outcome.new,
            "replaced": replaced,
            "start": stats.first or 0,
            "end": stats.last or 0,
            **({"part_of": number} if number else {}),
        }
        name = column.name.encode(errors="replace").decode()
        file_id = imports.add_file(connection, sensor, self.now, name, column.modelled, detail)
        if identical or conflicts:
            if replaced:
                stage.displace_conflicts(sensor, file_id)
            if identical:
                stage.drop_overlapping(sensor)
            stage.store(sensor, file_id, list(stats.lengths))
        else:
            imports.add_batches(connection, sensor, file_id, staged.batches(column))
            mark_changed(connection, sensor, (day * DAY for day in stats.days))
        return number or file_id


class Undone(NamedTuple):
    file: imports.ImportedFile
    removed: int
    restored: int


def undo_import(database: Database, number: int | None) -> list[Undone]:
    """Remove what an import added and restore what it replaced. None means the latest."""
    with database.connect() as connection, imports.staging(connection, writing=True) as stage:
        files = imports.read_files(connection)
        wanted = files[-1].number if files and number is None else number
        parts = [file for file in files if file.number == wanted]
        if not parts:
            which = "" if number is None else f" {number}"
            raise UsageError(f"there is no import{which}. `pyrastation import --list` shows them.")
        numbers = {file.id: file.number for file in files}
        return [_undo(stage, file, numbers) for file in reversed(parts)][::-1]


def _undo(stage: imports.Stage, file: imports.ImportedFile, numbers: dict[int, int]) -> Undone:
    connection = stage.connection
    if later := imports.replacing_files(connection, file.id):
        raise StationError(
            f"import {numbers[max(later)]} replaced records of import {file.number}. "
            "Undo that one first."
        )
    removed = imports.remove_records(connection, file)
    if _is_blocked(stage, file):
        imports.yield_to_logged(connection, file)
        if _is_blocked(stage, file):
            raise StationError(
                f"a later import lies where the records that import {file.number} replaced "
                "belong. Undo that one first."
            )
    restored = imports.restore_and_forget(connection, file)
    return Undone(
        file, removed, restored + imports.restore_logged(connection, file.sensor, file.period)
    )


def _is_blocked(stage: imports.Stage, file: imports.ImportedFile) -> bool:
    """Whether other records lie where those that an import replaced belong."""
    stage.fill_with_displaced(file)
    return stage.compare(file.sensor) != imports.Comparison()
