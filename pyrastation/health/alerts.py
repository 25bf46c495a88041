"""Whether alerts get through, as the process that sends them has noted it."""

import json
import os
from pathlib import Path

from pyrastation.config import Config
from pyrastation.db.recovery.files import anchor, beside
from pyrastation.health.results import Problem

PROBLEM_KIND = "alerts"
OUTBOX = ".alerts.json"


def publisher_file(config: Config, suffix: str) -> Path:
    """Where the sender keeps a file: if it may, not on a database's disk that can go missing."""
    places = publisher_places(config, suffix)
    return next((path for path in places if os.access(path.parent, os.W_OK)), places[-1])


def publisher_places(config: Config, suffix: str) -> list[Path]:
    """Where such a file may be, the best place first. The last is beside the database."""
    database, home = config.storage.database, anchor(config)
    stems = [database] if database.parent == home.parent else [home, database]
    return [beside(stem, suffix) for stem in stems]


def alert_problems(config: Config) -> list[Problem]:
    """One for each alert target that is not getting its messages."""
    if config.alerts is None:
        return []
    try:
        path = next(filter(os.path.exists, publisher_places(config, OUTBOX)))
        troubles = json.loads(path.read_bytes())["troubles"]
        return [Problem(f"{PROBLEM_KIND}:{name}", str(text)) for name, text in troubles.items()]
    except (StopIteration, OSError, ValueError, LookupError, TypeError, AttributeError):
        return []  # The sender writes the file anew when it next finds a trouble.
