"""How large a file may be, and where the parts that don't fit in memory go."""

import os
import tempfile
from typing import IO

LINE_CHARACTERS = 250_000
COLUMNS = 4_000
HEAD_ROWS = 1_000  # The header must lie within these.
HEAD_CHARACTERS = 2_000_000
BLOCK_ROWS = 8_192

UNPACKED_BYTES = 16 * 2**30
PACKING_RATIO = 200  # Measurements pack about 5 to 30 times.
ANY_RATIO_BYTES = 32 * 2**20
SHARED_TEXT_BYTES = 64 * 2**20  # The parts of a workbook that have to be read whole.


def scratch_folder() -> str:
    """As SQLite chooses it: /var/tmp before /tmp, which may be in RAM."""
    folders = (os.environ.get("TMPDIR"), "/var/tmp")
    usable = (folder for folder in folders if folder and os.access(folder, os.W_OK))
    return next(usable, tempfile.gettempdir())


def scratch_file() -> IO[bytes]:
    """A file without a name, so that not even a kill leaves it behind."""
    return tempfile.TemporaryFile(dir=scratch_folder())
