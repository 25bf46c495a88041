"""The named formats: how each is recognised, and what it says that its columns don't.

They are recognised from cells, so a copy that a spreadsheet has saved again is the same format.
"""

from pyrastation.config import Site
from pyrastation.ingest.formats import by_first_rows, by_headings
from pyrastation.ingest.formats.format import STATISTICS, Format
from pyrastation.ingest.header import find_header
from pyrastation.ingest.tables import Table

__all__ = ["STATISTICS", "Format", "recognise"]


def recognise(table: Table, site: Site) -> Format:
    if found := by_first_rows.recognise(table, site):
        return found
    header = find_header(table.head, spaced=table.separator == " ")
    return by_headings.recognise(table, header) or Format("a table", header)
