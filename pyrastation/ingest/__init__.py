"""Files that people bring, as records. Internal.

`tables` turns any container into rows of text. `layout` works out what the columns mean, from
`formats` or else from the table itself. `reader` turns one column into records in time order, with
`timestamps` and `values`. `staging` reads all the wanted columns, and `importer` stores them.
"""

from pyrastation.ingest.options import ImportOptions
from pyrastation.ingest.reader import read_file

__all__ = ["ImportOptions", "read_file"]
