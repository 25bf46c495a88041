"""Any file as rows of text, whatever holds them. The content decides, never the name."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pyrastation.errors import StationError
from pyrastation.ingest.tables import bsrn, containers, objects
from pyrastation.ingest.tables.delimited import DelimitedTable
from pyrastation.ingest.tables.source import Source
from pyrastation.ingest.tables.table import Block, Row, Table
from pyrastation.ingest.tables.text import Text

__all__ = ["Block", "Row", "Table", "open_tables"]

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


@contextmanager
def open_tables(path: Path) -> Iterator[list[Table]]:
    """The tables in a file: one, except in a workbook."""
    with ExitStack() as stack:
        source = Source(path, stack)
        start = next(source.chunks(), b"")
        for signature, advice in _FOREIGN.items():
            if start.startswith(signature):
                raise StationError(f"it is {advice}.")
        if start.startswith(b"PK\x03\x04"):
            yield containers.workbook_tables(source, stack)
        elif start.startswith(b"PAR1"):
            yield [containers.ParquetTable(source)]
        elif start.startswith(b"SQLite format 3\0"):
            yield [containers.weewx_table(source, stack)]
        else:
            text = Text(source, start)
            yield [objects.json_table(text) or bsrn.bsrn_table(text) or DelimitedTable(text)]
