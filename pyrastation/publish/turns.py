"""Commands of which a station runs one at a time."""

import fcntl
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager

from pyrastation.config import Config
from pyrastation.db.files import beside

log = logging.getLogger(__name__)


@contextmanager
def turn(config: Config, command: str) -> Iterator[None]:
    """Wait until no other process is doing that command's work. Death ends a turn."""
    path = beside(config.storage.database, f".{command}.lock")
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = os.open(path, os.O_RDONLY | os.O_CREAT, 0o644)
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            log.info("Waiting for another `pyrastation %s` to end.", command)
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield
    finally:
        os.close(lock)
