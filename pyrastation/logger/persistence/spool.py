"""Records that cannot go into the database just now, kept in a file until they can."""

import itertools
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from pyrastation.config import Config
from pyrastation.db.connection import inode_of
from pyrastation.db.logged import ClockEpoch
from pyrastation.db.records import Record
from pyrastation.db.recovery.files import anchor, beside
from pyrastation.files import append
from pyrastation.logger.sampling.interval import Interval

Bookmark = tuple[str, int]  # A spool's first line, which tells it from others, and a line count.


class Spool:
    """Lies beside the database, or at the station's anchor if it cannot be written there."""

    def __init__(self, config: Config) -> None:
        self._database = config.storage.database
        self._places = beside(self._database, ".spool"), beside(anchor(config), ".spool")
        self.path = self._places[0]  # The one that was last written.
        self.records = 0  # Written by this daemon, and still waiting.

    def files(self) -> list[Path]:
        return [path for path in self._places if inode_of(path)]

    def extend(self, intervals: Sequence[Interval]) -> None:
        # The first line stands apart from any that a power cut has torn.
        lines = "".join(f"\n{json.dumps(interval)}" for interval in intervals)
        places = self._places if inode_of(self._database) else self._places[1:]
        for path in places:
            try:
                name = "" if path.exists() and path.stat().st_size else os.urandom(8).hex()
                append(path, f"{name}{lines}".encode())
                break
            except OSError:
                if path == places[-1]:
                    raise
        self.path = path
        self.records += count_records(intervals)


def read_spool(path: Path, taken: Bookmark | None) -> tuple[Iterator[Interval], Bookmark]:
    """The intervals after a bookmark, and the bookmark of the file's end."""
    with path.open("rb") as lines:
        name = lines.readline().strip().decode(errors="replace")
        count = 1 + sum(1 for _ in lines)
    return _intervals(path, taken[1] if taken and taken[0] == name else 0), (name, count)


def count_records(intervals: Iterable[Interval]) -> int:
    return sum(1 for interval in intervals if interval.record)


def _intervals(path: Path, skipped: int) -> Iterator[Interval]:
    with path.open("rb") as lines:
        for line in itertools.islice(lines, skipped, None):
            with suppress(ValueError, TypeError):  # A spoilt line must not cost the others.
                sensor, epoch, start, record, errors = json.loads(line)
                yield Interval(
                    sensor, ClockEpoch(*epoch), start, record and Record(*record), errors
                )
