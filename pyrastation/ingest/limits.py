"""How large a file may be, and where the parts that don't fit in memory go."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from pyrastation.errors import StationError

LINE_CHARACTERS = 250_000
COLUMNS = 4_000
HEAD_ROWS = 1_000  # The header must lie within these.
HEAD_CHARACTERS = 2_000_000
IDLE_ROWS = 1_200_000  # Without a time. A spreadsheet may save all its 1,048,576 rows.
BLOCK_ROWS = 8_192

UNPACKED_BYTES = 16 * 2**30
PACKING_RATIO = 200  # Measurements pack about 5 to 30 times.
ANY_RATIO_BYTES = 32 * 2**20
WHOLE_BYTES = 32 * 2**20  # Of what cannot be streamed: a workbook's text, NASA POWER's JSON.


def scratch_folder() -> str:
    """As SQLite chooses it: /var/tmp before /tmp, which may be in RAM."""
    folders = (os.environ.get("TMPDIR"), "/var/tmp")
    usable = (folder for folder in folders if folder and os.access(folder, os.W_OK))
    return next(usable, tempfile.gettempdir())


def open_scratch() -> IO[bytes]:
    """A file without a name, so that not even a kill leaves it behind."""
    return tempfile.TemporaryFile(dir=scratch_folder())


@contextmanager
def scratch_file() -> Iterator[IO[bytes]]:
    with needing_room(), open_scratch() as file:
        yield file


@contextmanager
def needing_room() -> Iterator[None]:
    """Says what to do if the scratch files fill their disk."""
    try:
        yield
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        raise StationError(
            f"there is no room left in {scratch_folder()} to work on it. "
            "Free some, or set TMPDIR to a folder on another disk."
        ) from error
