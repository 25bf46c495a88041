"""Any file as rows of text, whatever holds them. The content decides, never the name."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePath
from typing import NamedTuple

from pyrastation.errors import StationError, UsageError
from pyrastation.ingest.tables import bsrn, containers, objects
from pyrastation.ingest.tables.delimited import DelimitedTable
from pyrastation.ingest.tables.source import Source
from pyrastation.ingest.tables.table import Block, Row, Table, take_head
from pyrastation.ingest.tables.text import Text

__all__ = ["Block", "DataFile", "Row", "Table", "naming", "open_files", "take_head"]

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as xlsx or CSV",
    b'"TOB': "a binary Campbell file. Convert it to TOA5 with CardConvert",
    b"CDF": "a NetCDF file. Export it as CSV",
    b"\x89HDF": "an HDF5 or NetCDF file. Export it as CSV",
    b"%PDF": "a PDF document. Import the data it was made from",
    b"RDX": "an R data file. Export it with write.csv",
    b"BZh9": "packed with bzip2. Unpack it first",
    b"\xfd7zXZ": "packed with xz. Unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
}
_ZIP = b"PK\x03\x04"


class DataFile(NamedTuple):
    """A file on disk, or one in a zip."""

    path: Path
    member: str  # Its name in the zip, or empty.
    tables: Sequence[Table]  # One, except in a workbook.
    place: tuple[int, int] = (0, 1)  # Its index among the zip's files, and their number.

    @property
    def name(self) -> str:
        return f"{self.path}/{self.member}" if self.member else str(self.path)


def open_files(path: Path, sheet: str | None) -> Generator[DataFile, None, None]:
    """The file itself, or each file in a zip. Each is open until the next is asked for.

    `sheet` may name the files of a zip that are wanted, with * for any text.
    """
    with ExitStack() as stack:
        source = Source(path.open("rb"), path, stack)
        start = source.start()
        members = containers.zip_members(source, stack) if start.startswith(_ZIP) else None
        if members is None:
            yield DataFile(path, "", _tables(source, start, stack))
            return
        if not members:
            raise StationError("the zip holds no file of data.")
        names = _chosen(list(members), sheet)
        for index, name in enumerate(names):
            with ExitStack() as own:
                with naming(name):
                    member = Source(members[name](), None, own)
                    tables = _tables(member, member.start(), own)
                yield DataFile(path, name, tables, (index, len(names)))


def _chosen(names: list[str], sheet: str | None) -> list[str]:
    if sheet is None:
        return names
    chosen = [name for name in names if sheet in (name, PurePath(name).name)]
    chosen = chosen or [name for name in names if sheet and PurePath("/", name).match(sheet)]
    if not chosen and not any(name.lower().endswith((".xlsx", ".xlsm")) for name in names):
        raise UsageError(f'--sheet: the zip has no "{sheet}". It has: {", ".join(names[:40])}.')
    return chosen or names


@contextmanager
def naming(member: str) -> Iterator[None]:
    """Says which of a zip's files a refusal is about."""
    try:
        yield
    except StationError as error:
        if not member:
            raise
        advice = "To import only some of the zip's files, name them: --sheet 'solar_*.csv'."
        raise type(error)(f"{member}: {error} {advice}") from None


def _tables(source: Source, start: bytes, stack: ExitStack) -> list[Table]:
    for signature, advice in _FOREIGN.items():
        if start.startswith(signature):
            raise StationError(f"it is {advice}.")
    if start.startswith(_ZIP):
        return containers.workbook_tables(source, stack)
    if start.startswith(b"PAR1"):
        return [containers.ParquetTable(source)]
    if start.startswith(b"SQLite format 3\0"):
        return [containers.weewx_table(source, stack)]
    text = Text(source, start)
    return [objects.json_table(text) or bsrn.bsrn_table(text) or DelimitedTable(text)]
