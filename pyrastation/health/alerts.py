"""Whether alerts get through, as the process that sends them has noted it."""

import json
from pathlib import Path

from pyrastation.config import Config
from pyrastation.health.results import Problem

PROBLEM_KIND = "alerts"


def outbox_path(config: Config) -> Path:
    """The file beside the database that holds the alerts' queues."""
    database = config.storage.database
    return database.with_name(f"{database.name}.alerts.json")


def alert_problems(config: Config) -> list[Problem]:
    """One for each alert target that is not getting its messages."""
    if config.alerts is None:
        return []
    try:
        troubles = json.loads(outbox_path(config).read_bytes())["troubles"]
        return [Problem(f"{PROBLEM_KIND}:{name}", str(text)) for name, text in troubles.items()]
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return []  # The sender writes the file anew when it next finds a trouble.
