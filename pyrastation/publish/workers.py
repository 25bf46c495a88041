"""Work that is repeated in a thread of its own, so that a hanging server holds up nothing else."""

import gc
import logging
import threading
from collections.abc import Callable

from pyrastation.child import explain
from pyrastation.heap import trim_heap

log = logging.getLogger(__name__)

Step = Callable[[], float | None]
"""Does some work, and returns the seconds until the next step; None if it is not yet ready."""

Failures = dict[str, str | None]
"""By a worker's name, why its last step failed, or None. Absent until it has made one."""

_READY_SECONDS = 0.2


class Worker(threading.Thread):
    """After a failure it waits a second, and then twice as long each time, up to `patience`."""

    def __init__(
        self, name: str, step: Step, patience: float, failures: Failures, stop: threading.Event
    ) -> None:
        super().__init__(name=name, daemon=True)
        self._step = step
        self._patience = patience
        self._failures = failures
        self._stopping = stop

    def run(self) -> None:
        pause, retry = 0.0, 1.0
        while not self._stopping.wait(pause):
            try:
                wanted = self._step()
            except Exception as error:
                self._note(explain(error))
                pause, retry = retry, min(2 * retry, self._patience)
                continue
            if wanted is None:
                pause = _READY_SECONDS
            else:
                self._note(None)
                pause, retry = wanted, 1.0
                gc.collect()  # Each look at the database leaves cycles, which would gather.
                trim_heap()

    def _note(self, failure: str | None) -> None:
        if failure != self._failures.get(self.name):
            log.warning("%s: %s", self.name, failure or "works again.")
        self._failures[self.name] = failure
