"""Commands of which a station runs one at a time."""

import logging
from contextlib import AbstractContextManager

from pyrastation.config import Config
from pyrastation.db.recovery.files import beside
from pyrastation.files import locked

log = logging.getLogger(__name__)


def turn(config: Config, command: str) -> AbstractContextManager[None]:
    """Wait until no other process is doing that command's work."""
    return locked(
        beside(config.storage.database, f".{command}.lock"),
        if_taken=lambda: log.info("Waiting for another `pyrastation %s` to end.", command),
    )
