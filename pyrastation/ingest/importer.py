"""Putting a file's records into the station's history, and taking them out again."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import Config
from pyrastation.db import Database, imports
from pyrastation.db.records import PER_DEGREE, PER_WATT
from pyrastation.db.sensors import StoredSensor, store_sensor, stored_sensors
from pyrastation.errors import StationError, UsageError
from pyrastation.ingest.options import ImportOptions
from pyrastation.ingest.reader import FileReader, Progress, Records, open_reader
from pyrastation.ingest.report import summarise

OnConflict = Literal["refuse", "replace", "keep"]
ProgressBar = Callable[[Path], AbstractContextManager[Progress]]


class Outcome(NamedTuple):
    summary: dict[str, str]
    warnings: list[str]
    sensor: str
    modelled: bool
    new: int
    comparison: imports.Comparison
    file_id: int | None = None  # None if nothing was stored.


@dataclass(frozen=True)
class Importer:
    """With no database or a read-only one, it only tells what an import would do."""

    config: Config
    database: Database | None
    options: ImportOptions
    sensor_name: str | None
    on_conflict: OnConflict
    now: int

    def import_files(
        self, paths: Iterable[Path], progress: ProgressBar
    ) -> Iterator[tuple[Path, Future[Outcome]]]:
        """Each file's outcome or failure, in order. One is stored while the next is read."""
        waiting: list[tuple[Path, Future[Outcome]]] = []
        with ThreadPoolExecutor(1) as storer:
            for path in paths:
                try:
                    with progress(path) as advance:
                        outcome = storer.submit(self._read(path, advance))
                except (StationError, OSError) as error:
                    outcome = Future()
                    outcome.set_exception(error)
                yield from waiting
                waiting = [(path, outcome)]
            yield from waiting

    def _read(self, path: Path, progress: Progress) -> Callable[[], Outcome]:
        """Stage a file. The function that is returned finishes its import."""
        sensor = self.config.sensor(self.sensor_name)
        with (
            open_reader(path, self.config.site, self.options, sensor) as reader,
            ExitStack() as stack,
        ):
            stage = stack.enter_context(self._stage())
            for records in reader.records(progress):
                if stage:
                    _add(stage, records)
            outcome, opened = self._outcome(reader), stack.pop_all()

        def finish() -> Outcome:
            with opened:
                if stage is None:
                    return outcome
                if self.database and self.database.readonly:
                    return self._compared(stage, outcome)
                with stage.locked():
                    return self._stored(stage, self._compared(stage, outcome), reader, path)

        return finish

    @contextmanager
    def _stage(self) -> Iterator[imports.Stage | None]:
        if self.database is None:
            yield None
        else:
            with self.database.connect() as connection, imports.staging(connection) as stage:
                yield stage

    def _outcome(self, reader: FileReader) -> Outcome:
        series = reader.layout.format.series or ("modelled" if self.options.modelled else None)
        sensor = self.config.sensor(self.sensor_name).name
        if series and self.sensor_name is None:
            taken = series in [configured.name for configured in self.config.sensors]
            sensor = f"{series} model" if taken else series
        stats = reader.stats
        warnings = stats.doubts()
        if not series and (stats.last or 0) > self.now + 86400:
            warnings.append("some times lie in the future. Check the dates and --date-order.")
        summary = summarise(reader)
        return Outcome(summary, warnings, sensor, bool(series), stats.taken, imports.Comparison())

    def _compared(self, stage: imports.Stage, outcome: Outcome) -> Outcome:
        comparison = stage.compare(outcome.sensor)
        new = outcome.new - comparison.identical
        if comparison.conflicts and self.on_conflict == "keep":
            stage.drop_overlapping(outcome.sensor)
            new = stage.count()
        return outcome._replace(new=new, comparison=comparison)

    def _stored(
        self, stage: imports.Stage, outcome: Outcome, reader: FileReader, path: Path
    ) -> Outcome:
        connection, sensor, stats = stage.connection, outcome.sensor, reader.stats
        conflicts = outcome.comparison.conflicts
        if not outcome.new or (conflicts and self.on_conflict == "refuse"):
            return outcome
        if sensor not in [stored.name for stored in stored_sensors(connection)]:
            store_sensor(connection, StoredSensor(sensor, tilt=0, azimuth=180, modelled=True))
        replaced = conflicts if self.on_conflict == "replace" else 0
        figures = {"records": outcome.new, "replaced": replaced}
        detail = outcome.summary | figures | {"start": stats.first or 0, "end": stats.last or 0}
        name = str(path).encode(errors="replace").decode()
        file_id = imports.add_file(connection, sensor, self.now, name, outcome.modelled, detail)
        if replaced:
            stage.displace_conflicts(sensor, file_id)
        if outcome.comparison.identical:
            stage.drop_overlapping(sensor)
        stage.store(sensor, file_id, list(stats.lengths))
        return outcome._replace(file_id=file_id)


def _add(stage: imports.Stage, records: Records) -> None:
    fields = _encoded(records)
    table = np.column_stack(list(fields.values()))
    absent = ~(abs(table) < 2**53)
    values = np.where(absent, 0, table).astype(np.int64)
    if absent.any():
        values = np.where(absent, np.array(None), values)
    for seconds in np.unique(records.seconds).tolist():
        stage.add(seconds, list(fields), values[records.seconds == seconds].ravel().tolist())


def _encoded(records: Records) -> dict[str, Floats]:
    """As `db.records.encode` does for one record."""
    mean = (records.irradiance * PER_WATT).round()
    fields = {"start": records.start.astype(float), "mean": mean}
    scales = {"temperature": PER_DEGREE, "samples": 1, "status": 1}
    for name, values in records.extras.items():
        fields[name] = (values.clip(-1e17, 1e17) * scales.get(name, PER_WATT)).round()
    if "minimum" in fields:
        fields["below"] = mean - fields.pop("minimum")
    if "maximum" in fields:
        fields["above"] = fields.pop("maximum") - mean
    return fields


class Undone(NamedTuple):
    file: imports.ImportedFile
    removed: int
    restored: int


def undo_import(database: Database, file_id: int | None) -> Undone:
    """Remove what an import added and restore what it replaced. None means the latest."""
    with database.connect() as connection, imports.staging(connection) as stage, stage.locked():
        files = [file for file in imports.read_files(connection) if file_id in (None, file.id)]
        if not files:
            which = "" if file_id is None else f" {file_id}"
            raise UsageError(f"there is no import{which}. `pyrastation import --list` shows them.")
        file = files[-1]
        if later := imports.replacing_files(connection, file.id):
            raise StationError(
                f"import {max(later)} replaced records of import {file.id}. Undo that one first."
            )
        removed = imports.remove_records(connection, file)
        stage.add_displaced(file)
        if (comparison := stage.compare(file.sensor)).identical or comparison.conflicts:
            raise StationError(
                f"a later import lies where the records that import {file.id} replaced belong. "
                "Undo that one first."
            )
        return Undone(file, removed, imports.restore_and_forget(connection, file))
