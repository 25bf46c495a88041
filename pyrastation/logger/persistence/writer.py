"""The thread that stores what the others hand over, so that none of them waits for the disk."""

import itertools
import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import asdict

from pyrastation.db.connection import DatabaseError
from pyrastation.db.events import Event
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


class Queue:
    """Items on their way to the database. When it is full, the newest are counted and lost."""

    def __init__(self, length: int = QUEUE_LENGTH) -> None:
        self.lost_records = 0
        self.changed = threading.Event()
        self._length = length
        self._items: deque[Item] = deque()
        self._lock = threading.Lock()

    def put(self, item: Item) -> None:
        if isinstance(item, Event):
            log.info("%s%s", f"{item.sensor}: " if item.sensor else "", item.message)
        with self._lock:
            if len(self._items) < self._length:
                self._items.append(item)
            elif isinstance(item, Interval) and item.record:
                self.lost_records += 1
        self.changed.set()

    def peek(self, count: int) -> list[Item]:
        with self._lock:
            return list(itertools.islice(self._items, count))

    def drop(self, count: int) -> None:
        with self._lock:
            for _ in range(count):
                self._items.popleft()

    def intervals(self) -> list[Interval]:
        return [item for item in self.peek(self._length) if isinstance(item, Interval)]


class Writer(threading.Thread):
    """Items leave the queue only once they are committed."""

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

    @property
    def problem(self) -> Problem | None:
        failure, seconds = self._failure, time.monotonic() - self._failing_since
        is_busy = isinstance(failure, DatabaseError) and failure.is_busy
        if failure is None or (is_busy and seconds < _PATIENCE_SECONDS):
            return None
        return Problem("storage", f"Records are waiting in memory: {failure}")

    def examine(self) -> None:
        """Have the whole database checked for damage."""
        self._should_examine = True
        self._queue.changed.set()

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
            try:
                self._work()
            except DatabaseError as error:
                if not error.is_damage:
                    raise
                self._recover()
                self._work()
        except Exception as error:  # Whatever it is, the queue keeps the records meanwhile.
            if self._failure is None:
                self._failing_since = time.monotonic()
                expected = isinstance(error, StationError | OSError)
                log.warning("Keeping records in memory: %s", error, exc_info=not expected)
            self._failure = error.with_traceback(None)
            return False
        if self._failure:
            log.info("Storing records again.")
            self._failure = None
        return True

    def _work(self) -> None:
        self._store.take_in_spool()
        self._empty_queue()
        if lost := self._queue.lost_records - self._announced_losses:
            self._announced_losses += lost
            self._announce("records_lost", f"{lost} records were lost: memory for them ran out.")
            self._empty_queue()
        while not self._stopping.is_set() and self._repair_some():
            self._empty_queue()
        if self._should_examine and not self._stopping.is_set():
            if self._store.is_damaged():
                self._recover()
            self._should_examine = False

    def _empty_queue(self) -> None:
        while True:
            batch, jobs = self._queue.peek(_BATCH), self._job_results()
            if batch or jobs != self._stored_jobs:
                state = {"clock": asdict(self._clock_state()), "jobs": list(map(asdict, jobs))}
                self._store.write(batch, state)
                self._queue.drop(len(batch))
                self._stored_jobs = jobs
            if any(isinstance(item, Interval) and item.epoch != self._repaired for item in batch):
                self._repaired = None
            if len(batch) < _BATCH:
                return

    def _repair_some(self) -> bool:
        clock = self._clock_state()
        if not clock.trusted or clock.epoch == self._repaired:
            return False
        if self._store.repair_some(clock):
            return True
        self._repaired = clock.epoch
        return False

    def _recover(self) -> None:
        self._announce("database_damaged", self._store.recover())

    def _announce(self, kind: str, message: str) -> None:
        self._queue.put(Event(int(self._clock_state().time), None, kind, message))
