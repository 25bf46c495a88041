"""Reading the archive table of a WeeWX database, which is never written to."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pyrastation.errors import StationError


class WeewxArchive:
    def __init__(self, path: Path, *, private: bool = False) -> None:
        """`private` promises that no other program has the file open."""
        uri = f"{path.absolute().as_uri()}?{'immutable=1' if private else 'mode=ro'}"
        with _readable():
            self._connection = sqlite3.connect(uri, uri=True)

    def count(self) -> int:
        with _readable():
            tables = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = 'archive'"
            if not self._connection.execute(tables).fetchone():
                raise StationError(
                    'it is an SQLite database without WeeWX\'s table "archive". Export it as CSV.'
                )
            return int(self._connection.execute("SELECT count(*) FROM archive").fetchone()[0])

    def rows(self) -> Iterator[Sequence[object]]:
        """The names of the columns, then the rows."""
        with _readable():
            cursor = self._connection.execute("SELECT * FROM archive")
            yield [column[0] for column in cursor.description]
            # In batches, as a generator that is dropped would close the cursor too late.
            while rows := cursor.fetchmany(1000):
                yield from rows

    def close(self) -> None:
        self._connection.close()


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise StationError(f"SQLite cannot read it ({error}). Stop WeeWX and copy it.") from error
