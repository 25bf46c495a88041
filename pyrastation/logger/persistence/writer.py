"""The thread that stores what the others hand over, so that none of them waits for the disk."""

import itertools
import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress

from pyrastation.db.connection import DatabaseError, HistoryLostError
from pyrastation.db.events import DATABASE_DAMAGED, RECORDS_LOST, Event
from pyrastation.db.logged import ClockEpoch
from pyrastation.errors import StationError
from pyrastation.health import JobResult, Problem
from pyrastation.logger.clock_trust import ClockState
from pyrastation.logger.persistence.store import Item, Store
from pyrastation.logger.sampling.interval import Interval

log = logging.getLogger(__name__)

QUEUE_LENGTH = 50_000  # A month of one sensor's minutes.
_BATCH = 500
_GATHER_SECONDS = 0.1  # For the sensors' records to share one commit.
_RETRY_SECONDS = 1
_AWAIT_SECONDS = 30
_PATIENCE_SECONDS = 1800  # With another program's write lock, which an import may hold.
_SPOOL_SECONDS = 60  # After which that lock sends the records to the spool all the same.
_HUNG_SECONDS = 900  # The check of a large database on a slow card takes minutes.
_RECOVERY_PAUSE = 60


class Queue:
    """Items on their way to the database. When it is full, the newest are counted and lost."""

    def __init__(self, length: int = QUEUE_LENGTH) -> None:
        self.lost_records = 0
        self.changed = threading.Event()
        self._length = length
        self._items: deque[Item] = deque()
        self._intervals = 0
        self._lock = threading.Lock()

    def put(self, item: Item) -> None:
        if isinstance(item, Event):
            log.info("%s%s", f"{item.sensor}: " if item.sensor else "", item.message)
        with self._lock:
            is_interval = isinstance(item, Interval)
            if (self._intervals if is_interval else len(self._items)) < self._length:
                self._items.append(item)
                self._intervals += is_interval
            elif isinstance(item, Interval) and item.record:
                self.lost_records += 1
        self.changed.set()

    def peek(self, count: int) -> list[Item]:
        with self._lock:
            return list(itertools.islice(self._items, count))

    def drop(self, count: int) -> None:
        with self._lock:
            for _ in range(count):
                self._intervals -= isinstance(self._items.popleft(), Interval)

    def intervals(self) -> list[Interval]:
        with self._lock:
            items = self._items if self._intervals else ()
            return [item for item in items if isinstance(item, Interval)]

    def drop_intervals(self, intervals: Sequence[Interval]) -> None:
        gone = set(map(id, intervals))
        with self._lock:
            self._items = deque(item for item in self._items if id(item) not in gone)
            self._intervals -= len(gone)


class Writer(threading.Thread):
    """Items leave the queue only once they are committed, or synced to the spool."""

    def __init__(
        self,
        store: Store,
        queue: Queue,
        clock_state: Callable[[], ClockState],
        job_results: Callable[[], list[JobResult]],
    ) -> None:
        super().__init__(name="writer", daemon=True)
        self._store, self._queue = store, queue
        self._clock_state, self._job_results = clock_state, job_results
        self._stopping = threading.Event()
        self._waiting: deque[threading.Event] = deque()
        self._should_examine = True
        self._stored_jobs = job_results()
        self._repaired: ClockEpoch | None = None
        self._announced_losses = 0
        self._failure: Exception | None = None
        self._failing_since = 0.0
        self._working_since: float | None = None
        self._failed_recovery: tuple[float, Exception] | None = None
        self.fresh_starts = 0  # How often the database has come back, or been restored.

    @property
    def problem(self) -> Problem | None:
        now, failure, began = time.monotonic(), self._failure, self._working_since
        if began is not None and now - began > _HUNG_SECONDS:
            cause = (
                f"a write or a check of the database has taken {(now - began) / 60:.0f} minutes "
                "so far. If that goes on, the disk is failing."
            )
        elif failure and not (_is_busy(failure) and now - self._failing_since < _PATIENCE_SECONDS):
            cause = str(failure)
        else:
            return None
        spool = self._store.spool
        is_safe = spool.records and not self._queue.intervals()
        return Problem(
            "storage", f"Records are waiting in {spool.path if is_safe else 'memory'}: {cause}"
        )

    @property
    def overlap(self) -> Problem | None:
        if not (sensors := sorted(self._store.kept_out)):
            return None
        message = (
            f"New records of {', '.join(sensors)} are kept out of the history, which has others "
            "for these times. The clock is behind, or was ahead earlier. Check it with `date`."
        )
        return Problem("overlap", message)

    def examine(self) -> None:
        """Have the whole database checked for damage."""
        self._should_examine = True
        self._queue.changed.set()

    def redate(self) -> None:
        """Look once more for whatever was dated by a wrong clock."""
        self._repaired = None

    def await_storing(self) -> None:
        """Wait for one attempt to store what is now in the queue, so that a job finds it."""
        self._waiting.append(attempted := threading.Event())
        self._queue.changed.set()
        attempted.wait(_AWAIT_SECONDS)

    def stop(self) -> None:
        """End once the queue is empty, or cannot be emptied."""
        self._stopping.set()
        self._queue.changed.set()

    def run(self) -> None:
        while not self._stopping.is_set():
            self._queue.changed.wait()
            if self._stopping.wait(_RETRY_SECONDS if self._failure else _GATHER_SECONDS):
                break
            self._queue.changed.clear()
            waiting = [self._waiting.popleft() for _ in range(len(self._waiting))]
            if not self._attempt():
                self._queue.changed.set()
            for attempted in waiting:
                attempted.set()
        self._attempt()
        self._store.close()

    def _attempt(self) -> bool:
        try:
            self._work_or_recover()
        except Exception as error:  # Whatever it is, the records are kept meanwhile.
            self._note_failure(error)
            return False
        finally:
            self._working_since = None
        if self._failure:
            log.info("Storing records again.")
            self.fresh_starts += not _is_busy(self._failure)
            self._failure = None
        return True

    def _note_failure(self, error: Exception) -> None:
        if self._failure is None:
            self._failing_since = time.monotonic()
        if str(error) != str(self._failure):
            expected = isinstance(error, StationError | OSError)
            log.warning("Holding records back: %s", error, exc_info=not expected)
        self._failure = error.with_traceback(None)
        is_brief = _is_busy(error) and time.monotonic() - self._failing_since < _SPOOL_SECONDS
        if not is_brief and (waiting := self._queue.intervals()):
            with suppress(OSError):
                self._store.spool.extend(waiting)
                self._queue.drop_intervals(waiting)

    def _work_or_recover(self) -> None:
        self._working_since = time.monotonic()
        try:
            self._work()
        except (DatabaseError, HistoryLostError) as error:
            if isinstance(error, DatabaseError) and not error.is_damage:
                raise
            self._recover()
            self._work()

    def _work(self) -> None:
        self._store.keep_clock(self._clock_state())
        self._store.take_in_spool()
        self._empty_queue()
        if lost := self._queue.lost_records - self._announced_losses:
            self._announced_losses += lost
            self._announce(RECORDS_LOST, f"{lost} records were lost: memory for them ran out.")
            self._empty_queue()
        while not self._stopping.is_set() and self._repair_some():
            self._empty_queue()
        if self._should_examine and not self._stopping.is_set():
            if self._store.is_damaged():
                self._recover()
            self._should_examine = False

    def _empty_queue(self) -> None:
        while True:
            self._working_since = time.monotonic()
            for kind, message in self._store.take_news():
                self._announce(kind, message)
            batch, jobs = self._queue.peek(_BATCH), self._job_results()
            if batch or jobs != self._stored_jobs:
                self._store.write(batch, self._clock_state(), jobs)
                self._queue.drop(len(batch))
                self._stored_jobs = jobs
            if any(isinstance(item, Interval) and item.epoch != self._repaired for item in batch):
                self._repaired = None
            if len(batch) < _BATCH and not self._store.has_news:
                return

    def _repair_some(self) -> bool:
        clock = self._clock_state()
        if not (clock.trusted or clock.refuted) or clock.epoch == self._repaired:
            return False
        if self._store.repair_some(clock):
            return True
        self._repaired = clock.epoch
        return False

    def _recover(self) -> None:
        if self._failed_recovery and time.monotonic() < self._failed_recovery[0]:
            raise self._failed_recovery[1]
        try:
            message = self._store.recover()
        except (StationError, OSError) as error:
            failure = StationError(f"the database is damaged, and could not be restored: {error}")
            self._failed_recovery = time.monotonic() + _RECOVERY_PAUSE, failure
            raise failure from None
        self._announce(DATABASE_DAMAGED, message)
        self._repaired = None
        self.fresh_starts += 1

    def _announce(self, kind: str, message: str) -> None:
        self._queue.put(Event(int(self._clock_state().time), None, kind, message))


def _is_busy(error: Exception) -> bool:
    return isinstance(error, DatabaseError) and error.is_busy
