"""Records that a stopping daemon could not get into the database, kept for the next one."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from pyrastation.db.logged import ClockEpoch
from pyrastation.db.records import Record
from pyrastation.db.recovery.files import beside
from pyrastation.files import writing
from pyrastation.logger.sampling.interval import Interval


class Spool:
    def __init__(self, database: Path) -> None:
        self.path = beside(database, ".spool")

    def mark(self) -> int | None:
        """A number that tells this spool from earlier ones; None if there is no spool."""
        try:
            return self.path.stat().st_mtime_ns
        except FileNotFoundError:
            return None

    def extend(self, intervals: Sequence[Interval]) -> None:
        lines = [json.dumps(interval) + "\n" for interval in (*self.read(), *intervals)]
        with writing(self.path) as partial:
            partial.write_text("".join(lines), encoding="ascii")

    def read(self) -> Iterator[Interval]:
        with suppress(FileNotFoundError), self.path.open("rb") as lines:
            for line in lines:
                with suppress(ValueError, TypeError):  # A spoilt line must not cost the others.
                    sensor, epoch, start, record, errors = json.loads(line)
                    yield Interval(
                        sensor, ClockEpoch(*epoch), start, record and Record(*record), errors
                    )

    def delete(self) -> None:
        self.path.unlink()
