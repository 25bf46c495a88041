"""The schema, its migrations and every SQL statement. Internal: users read the SQL views.

Functions take a connection, so that callers choose what one transaction holds.
"""

from pyrastation.db.connection import Database, open_database

__all__ = ["Database", "open_database"]
