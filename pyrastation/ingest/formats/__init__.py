"""The named formats: how each is recognised, and what it says that its columns don't.

They are recognised from cells, so a copy that a spreadsheet has saved again is the same format.
"""

import re
from dataclasses import replace

from pyrastation.config import Site
from pyrastation.ingest.formats import by_first_rows, by_headings
from pyrastation.ingest.formats.format import STATISTICS, Format
from pyrastation.ingest.header import find_header
from pyrastation.ingest.tables import Table

__all__ = ["PLAIN", "STATISTICS", "Format", "recognise"]

PLAIN = "a table"
_TYPICAL = re.compile(r"(?<![a-z])tmy|typical (\w+ )?year|test reference year", re.IGNORECASE)


def recognise(table: Table, site: Site, file_name: str = "") -> Format:
    """The table's format, which is a plain one if it has no name."""
    if found := by_first_rows.recognise(table, site):
        return found
    header = find_header(table)
    found = by_headings.recognise(table, header) or Format(PLAIN, header)
    said = " ".join([file_name, *header.title_lines])
    return replace(found, typical=True) if _TYPICAL.search(said) else found
