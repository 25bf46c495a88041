"""Reading all that an import wants of a file, so that the database is locked only to store it."""

import io
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from pyrastation.config import Site
from pyrastation.db.imports import Batch
from pyrastation.db.records import encode_fields
from pyrastation.errors import StationError, UsageError
from pyrastation.ingest import limits
from pyrastation.ingest.formats import PLAIN
from pyrastation.ingest.header import NoTableError
from pyrastation.ingest.options import Target
from pyrastation.ingest.reader import FileReader, Progress, Records
from pyrastation.ingest.report import find_warnings, summarise
from pyrastation.ingest.row_stats import RowStats
from pyrastation.ingest.series import Series
from pyrastation.ingest.tables import DataFile, naming, open_files
from pyrastation.ingest.values.columns import clear_sky_columns


class _Stretch(NamedTuple):
    """Where a batch lies in the scratch file."""

    seconds: int
    names: Sequence[str]
    offset: int
    size: int


class StagedColumn(NamedTuple):
    """One column of one table, read to its end."""

    name: str  # The file's.
    is_later_member: bool  # Of a zip.
    sensor: str  # Whose records these are, unless they go to a series.
    series: Series | None
    modelled: bool
    source: str  # The format's name, if it has one.
    summary: dict[str, str]
    warnings: list[str]
    stats: RowStats
    stretches: Sequence[_Stretch]


class StagedFile(NamedTuple):
    """Whoever stores it closes `scratch`."""

    columns: Sequence[StagedColumn]
    scratch: IO[bytes]

    def batches(self, column: StagedColumn) -> Iterator[Batch]:
        """A column's records, as the database takes them."""
        for seconds, names, offset, size in column.stretches:
            self.scratch.seek(offset)
            table = np.frombuffer(self.scratch.read(size))
            absent = ~(abs(table) < 2**53)
            values = np.where(absent, 0, table).astype(np.int64)
            if absent.any():
                values = np.where(absent, np.array(None), values)
            yield Batch(seconds, names, values.tolist())


def stage_file(
    path: Path, site: Site, targets: Sequence[Target], now: int, progress: Progress
) -> StagedFile:
    """Read the targets' columns into a scratch file. `now` is the Unix time of the import."""
    with limits.needing_room(), ExitStack() as on_failure:
        scratch = on_failure.enter_context(limits.open_scratch())
        columns: list[StagedColumn] = []
        notes = []
        with closing(open_files(path, targets[0].options.sheet)) as files:
            for data in files:
                try:
                    with naming(data.member):
                        readers = _readers(data, site, targets)
                        stager = _Stager(data, scratch, now)
                        columns += stager.stage(readers, partial(_part_of, progress, *data.place))
                except NoTableError:
                    notes.append(data.member)
                    if len(notes) == data.place[1]:
                        raise
        if notes:
            columns[0].warnings.append(
                f"files of the zip with no rows of data were passed over: {', '.join(notes)}."
            )
        scratch.flush()
        on_failure.pop_all()
    return StagedFile(columns, scratch)


def _readers(data: DataFile, site: Site, targets: Sequence[Target]) -> list[FileReader]:
    if len(targets) == 1:
        reader = FileReader(data, site, targets[0])
        return [reader, *_clear_sky_beside(reader, data)]
    readers: dict[object, FileReader] = {}
    for target in targets:
        try:
            reader = FileReader(data, site, target)
        except UsageError as error:
            raise UsageError(f"for sensor {target.sensor.name}, {error}") from None
        column = reader.layout.column.value
        other = readers.setdefault((column, target.options.where), reader)
        if other is not reader:
            raise UsageError(
                f"sensors {other.target.sensor.name} and {target.sensor.name} would both get "
                f"column {column}. Give each its own: --sensor NAME --column NAME, "
                "or its own rows with --where."
            )
    return list(readers.values())


def _clear_sky_beside(reader: FileReader, data: DataFile) -> Iterator[FileReader]:
    """A satellite service's clear sky comes along unasked, as it is the better witness."""
    series, file, target = reader.series, reader.layout.format, reader.target
    if not (file.series and series and series.sky == "all" and target.options.column is None):
        return
    if len(clear_sky_columns(file.header, series.quantity)) == 1:
        options = replace(target.options, clear_sky=True)
        yield FileReader(data, reader.site, target._replace(options=options))


def _part_of(progress: Progress, index: int, count: int, share: float) -> None:
    progress((index + share) / count)


class _Stager(NamedTuple):
    data: DataFile
    scratch: IO[bytes]
    now: int

    def stage(self, readers: Sequence[FileReader], progress: Progress) -> list[StagedColumn]:
        columns: list[StagedColumn] = []
        for index, reader in enumerate(readers):
            try:
                part = partial(_part_of, progress, index, len(readers))
                columns.append(self._column(reader, reader.records(part)))
            except StationError as error:
                if reader.target.one_of_several or not columns:
                    raise
                columns[0].warnings.append(f"its clear sky was left out: {error}")
        return columns

    def _column(self, reader: FileReader, records: Iterator[Records]) -> StagedColumn:
        stretches = [stretch for some in records for stretch in self._write(some)]
        file = reader.layout.format
        return StagedColumn(
            self.data.name,
            self.data.place[0] > 0,
            reader.target.sensor.name,
            reader.series,
            reader.modelled,
            "" if file.name == PLAIN else file.name,
            summarise(reader),
            find_warnings(reader, self.now),
            reader.stats,
            stretches,
        )

    def _write(self, records: Records) -> Iterator[_Stretch]:
        extras = {name: values.clip(-1e17, 1e17) for name, values in records.extras.items()}
        fields = {"start": records.start.astype(float), "mean": records.irradiance, **extras}
        columns = encode_fields(fields, np.round)
        table = np.column_stack(list(columns.values()))
        for seconds in np.flatnonzero(np.bincount(records.seconds)).tolist():
            data = table[records.seconds == seconds].tobytes()
            offset = self.scratch.seek(0, io.SEEK_END)
            yield _Stretch(seconds, list(columns), offset, self.scratch.write(data))
