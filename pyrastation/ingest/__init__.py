"""Files that people bring, as records. Internal.

`tables` turns any container into rows of text. `layout` works out what the columns mean, from
`formats` or else from the table itself. `reading` turns the rows into records in time order, and
`importing` stores them.
"""

from pyrastation.ingest.choices import Choices
from pyrastation.ingest.reading import read_file

__all__ = ["Choices", "read_file"]
