"""What has been said, and what each target has yet to get.

It is kept in a file of its own, since alerts must go out when the database is locked, damaged or
restored. When not even that file can be written, they go out from memory.
"""

import json
import logging
import os
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

from pyrastation.files import writing

log = logging.getLogger(__name__)

LONGEST_QUEUE = 100


class Message(NamedTuple):
    title: str
    body: str
    level: Literal["info", "success", "warning", "failure"]


class Outbox:
    """Safe to share between threads."""

    def __init__(self, path: Path, targets: Iterable[str]) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._states, queues = _load(path)
        self._queues = {target: queues.get(target, []) for target in targets}
        self._saved = ""

    def states(self) -> dict[str, str]:
        """The state of each subject, as last announced."""
        with self._lock:
            return dict(self._states)

    def announce(self, subject: str, state: str | None, message: Message | None) -> None:
        """Note a subject's new state (None forgets it) and queue its message, as one step."""
        with self._lock:
            if state is None:
                del self._states[subject]
            else:
                self._states[subject] = state
            if message:
                for queue in self._queues.values():
                    queue.append(message)
                    del queue[:-LONGEST_QUEUE]
        self.save()

    def oldest(self, target: str) -> Message | None:
        with self._lock:
            return next(iter(self._queues[target]), None)

    def delivered(self, target: str, message: Message) -> None:
        with self._lock:
            self._queues[target] = [item for item in self._queues[target] if item is not message]
        self.save()

    def save(self) -> None:
        with self._lock:
            text = json.dumps({"states": self._states, "queues": self._queues})
            if text != self._saved and _write(self._path, text):
                self._saved = text


def _load(path: Path) -> tuple[dict[str, str], dict[str, list[Message]]]:
    try:
        saved = json.loads(path.read_bytes())
        queues = {key: list(map(Message._make, queue)) for key, queue in saved["queues"].items()}
        return dict(saved["states"]), queues
    except FileNotFoundError:
        pass
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        log.warning("%s cannot be read, so alerts that still hold will be sent again.", path)
    return {}, {}


def _write(path: Path, text: str) -> bool:
    try:
        with writing(path) as partial:
            partial.write_text(text)
    except OSError:
        return _overwrite(path, text)
    return True


def _overwrite(path: Path, text: str) -> bool:
    """On a full disk, the block that the file already has is all there is."""
    try:
        with path.open("r+") as file:
            file.write(text)
            file.truncate()
            os.fsync(file)
    except OSError:
        return False
    return True
