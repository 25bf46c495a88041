"""What has been said, and what each target has yet to get.

It is kept in a file of its own, since alerts must go out when the database is locked, damaged or
restored. When not even that file can be written, they go out from memory.
"""

import json
import logging
import os
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from pyrastation.files import writing

log = logging.getLogger(__name__)

LONGEST_QUEUE = 100

Level = Literal["info", "success", "warning", "failure"]


class Message(NamedTuple):
    title: str
    body: str
    level: Level


@dataclass(frozen=True, eq=False)
class Letter:
    """A message on its way to one target."""

    message: Message
    reached: frozenset[str] = frozenset()  # Those of the target's recipients that have it.
    refusals: int = 0
    finished: bool = False


class Outbox:
    """Safe to share between threads. Until there is a file at `path`, the `former` one is read."""

    def __init__(self, path: Path, former: Path | None = None) -> None:
        self._path = path
        self._lock = threading.Lock()
        source = former if former and not path.exists() else path
        self._states, self._queues, self._troubles = _load(source)
        self._saved = ""

    def address(self, targets: Iterable[str]) -> None:
        """Say which targets there are. The queues and troubles of any others are dropped."""
        with self._lock:
            self._queues = {target: self._queues.get(target, []) for target in targets}
            self._troubles = {k: text for k, text in self._troubles.items() if k in self._queues}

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
                    queue.append(Letter(message))
                    del queue[:-LONGEST_QUEUE]
        self.save()

    def letters(self, target: str) -> list[Letter]:
        """Oldest first."""
        with self._lock:
            return list(self._queues[target])

    def update(self, target: str, old: Letter, new: Letter) -> None:
        """Note how far a letter has got. A finished one leaves the queue."""
        with self._lock:
            queue = (new if letter is old else letter for letter in self._queues[target])
            self._queues[target] = [letter for letter in queue if not letter.finished]
        self.save()

    def note_trouble(self, name: str, trouble: str | None) -> None:
        """Leave word for `status` of why messages do not get through, or take it back."""
        with self._lock:
            self._troubles.pop(name, None)
            if trouble:
                self._troubles[name] = trouble
        self.save()

    def save(self) -> None:
        with self._lock:
            queues = {
                target: [[*item.message, sorted(item.reached), item.refusals] for item in queue]
                for target, queue in self._queues.items()
            }
            saved = {"states": self._states, "queues": queues, "troubles": self._troubles}
            text = json.dumps(saved, sort_keys=True)
            if text != self._saved and _write(self._path, text):
                self._saved = text


def _load(path: Path) -> tuple[dict[str, str], dict[str, list[Letter]], dict[str, str]]:
    try:
        saved = json.loads(path.read_bytes())
        queues = {key: [_letter(*item) for item in queue] for key, queue in saved["queues"].items()}
        return dict(saved["states"]), queues, dict(saved.get("troubles", {}))
    except FileNotFoundError:
        pass
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        log.warning("%s cannot be read, so alerts that still hold will be sent again.", path)
    return {}, {}, {}


def _letter(
    title: str, body: str, level: Level, reached: Iterable[str] = (), refusals: int = 0
) -> Letter:
    """Version 0.1 stored only the first three."""
    return Letter(Message(title, body, level), frozenset(reached), int(refusals))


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
