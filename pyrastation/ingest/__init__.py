"""Files that people bring, as records. Internal.

`tables` turns any container into rows of text. `layout` works out what the columns mean, from
`formats` or else from the table itself. `reader` turns the rows into records in time order, and
`importer` stores them.
"""

from pyrastation.ingest.options import ImportOptions
from pyrastation.ingest.reader import read_file

__all__ = ["ImportOptions", "read_file"]
