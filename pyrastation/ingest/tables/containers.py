"""Tables in binary files: workbooks, Parquet and WeeWX's database."""

import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING

import numpy as np

from pyrastation.db.imports_weewx import WeewxArchive
from pyrastation.errors import StationError
from pyrastation.extras import require
from pyrastation.ingest import limits
from pyrastation.ingest.arrays import Cells, as_cells
from pyrastation.ingest.tables.delimited import split_line
from pyrastation.ingest.tables.source import Source, check_size
from pyrastation.ingest.tables.table import Block, RowTable, Table, check_width, take_head

if TYPE_CHECKING:
    import pyarrow
    from openpyxl.worksheet.worksheet import Worksheet

WEEWX = "WeeWX database"

_DOCUMENT = ("mimetype", "[Content_Types].xml")
_NO_DATA = re.compile(
    r"(^|/)(\.|__MACOSX/)|(read_?me|meta_?dat|licen[cs]e)[^/]*$|\.(html?|pdf|xml|md|png|jpe?g|docx?)$"
    r"|thumbs\.db$|desktop\.ini$",
    re.IGNORECASE,
)


def workbook_tables(source: Source, stack: ExitStack) -> list[Table]:
    file = source.seekable()
    with _damage("zip file"), zipfile.ZipFile(file) as archive:
        _check_workbook(archive.infolist())
    require("openpyxl", "xlsx")
    from openpyxl import load_workbook

    with _damage("workbook"), warnings.catch_warnings(action="ignore"):
        book = stack.enter_context(closing(load_workbook(file, read_only=True, data_only=True)))
        return [_sheet_table(book[sheet.title], book.epoch.year) for sheet in book.worksheets]


def zip_members(source: Source, stack: ExitStack) -> dict[str, Callable[[], IO[bytes]]] | None:
    """How to open each file in a zip that may hold data. None if the zip is a document."""
    with _damage("zip file"):
        archive = stack.enter_context(zipfile.ZipFile(source.seekable()))
    parts = [part for part in archive.infolist() if not part.is_dir()]
    if any(part.filename.startswith("xl/") or part.filename in _DOCUMENT for part in parts):
        return None
    check_size(sum(part.file_size for part in parts), sum(part.compress_size for part in parts))
    if any(part.flag_bits & 1 for part in parts):
        raise StationError("the zip file has a password. Unpack it first.")
    return {
        part.filename: partial(_unpacked, archive, part)
        for part in sorted(parts, key=lambda part: part.filename)
        if part.file_size and not _NO_DATA.search(part.filename)
    }


def _unpacked(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> IO[bytes]:
    with ExitStack() as on_failure:
        copy = on_failure.enter_context(limits.open_scratch())
        with _damage("zip file"), limits.needing_room(), archive.open(part) as packed:
            shutil.copyfileobj(packed, copy)
        on_failure.pop_all()
    return copy


def _check_workbook(parts: list[zipfile.ZipInfo]) -> None:
    if not any(part.filename.startswith("xl/") for part in parts):
        raise StationError("it is a zip file but no xlsx workbook. Unpack it, or save it as CSV.")
    check_size(sum(part.file_size for part in parts), sum(part.compress_size for part in parts))
    whole = (part for part in parts if part.filename.endswith(("Strings.xml", "styles.xml")))
    if sum(part.file_size for part in whole) > limits.WHOLE_BYTES:
        raise StationError(
            f"the workbook has more than the limit of {limits.WHOLE_BYTES >> 20} MiB of "
            "text and styles. Save it as CSV."
        )


def _sheet_table(sheet: "Worksheet", first_year: int) -> Table:
    length = sheet.max_row or 1
    # Some programs state them wrongly. The stubs lack the read-only sheet's method.
    sheet.reset_dimensions()  # type: ignore[attr-defined]
    rows = partial(_sheet_rows, sheet)
    table = RowTable(f'xlsx, sheet "{sheet.title}"', rows, lambda row: row / length, sheet.title)
    table.epoch = max(first_year, table.epoch)
    return table


def _sheet_rows(sheet: "Worksheet") -> Iterator[Sequence[object]]:
    with _damage("workbook"):
        for row in sheet.iter_rows(values_only=True):
            if row and isinstance(row[0], str) and row.count(None) == len(row) - 1:
                yield split_line(row[0])
            else:  # Formatting alone can make a row as wide as the sheet.
                yield row if any(row[limits.COLUMNS :]) else row[: limits.COLUMNS]


class ParquetTable(Table):
    container = "Parquet"

    def __init__(self, source: Source) -> None:
        require("pyarrow", "parquet")
        from pyarrow.parquet import ParquetFile

        with _damage("Parquet file"):
            self._file = ParquetFile(source.seekable(), buffer_size=2**16, pre_buffer=False)
            self._names = self._file.schema_arrow.names
            check_width(len(self._names))
            groups = map(self._file.metadata.row_group, range(self._file.num_row_groups))
            size = sum(group.total_byte_size for group in groups)
            check_size(size, size)
            count = min(limits.HEAD_ROWS, limits.HEAD_CHARACTERS // 20 // len(self._names))
            first = next(self._file.iter_batches(count, use_threads=False), None)
            columns = [_cells(column).tolist() for column in first.columns] if first else []
        self.head = take_head([self._names, *zip(*columns, strict=True)])

    def blocks(self, columns: Collection[int], skip: int) -> Iterator[Block]:
        names = {index: self._names[index] for index in columns}
        wanted, line = list(names.values()), 2
        with _damage("Parquet file"):
            for batch in self._file.iter_batches(limits.BLOCK_ROWS, None, wanted, False):
                cells = {index: _cells(batch[name]) for index, name in names.items()}
                yield Block(
                    line + np.arange(len(batch)), cells, line / self._file.metadata.num_rows
                )
                line += len(batch)


def _cells(column: "pyarrow.Array") -> Cells:
    try:
        return as_cells(text or "" for text in column.cast("string").to_pylist())
    except NotImplementedError:  # Lists and structures.
        return as_cells([""] * len(column))


def weewx_table(source: Source, stack: ExitStack) -> Table:
    if source.path:
        archive = stack.enter_context(closing(WeewxArchive(source.path)))
    else:
        # SQLite needs a name to open it by, but not to go on reading it.
        with tempfile.NamedTemporaryFile(dir=limits.scratch_folder()) as copy:
            copy.writelines(source.chunks())
            copy.flush()
            archive = stack.enter_context(closing(WeewxArchive(Path(copy.name), private=True)))
    length = max(archive.count(), 1)
    return RowTable(WEEWX, archive.rows, lambda row: row / length)


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    try:
        yield
    except StationError:
        raise
    except Exception as error:  # These libraries raise all sorts on a damaged file.
        raise StationError(f"the {kind} is damaged ({error}). Save or copy it again.") from error
