"""Commands of which a station runs one at a time."""

import logging
from contextlib import AbstractContextManager

from pyrastation.config import Config
from pyrastation.files import locked
from pyrastation.health.alerts import publisher_file

log = logging.getLogger(__name__)


def turn(config: Config, command: str) -> AbstractContextManager[None]:
    """Wait until no other process is doing that command's work."""
    return locked(
        publisher_file(config, f".{command}.lock"),
        if_taken=lambda: log.info("Waiting for another `pyrastation %s` to end.", command),
    )
