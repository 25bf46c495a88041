"""How long to wait after a failure: for a dead instrument's sake, and for a late reply's."""

import time
from collections.abc import Hashable
from dataclasses import dataclass, field

from pyrastation.logger.instruments import SampleError

# In reply timeouts:
GRACE = 2  # The usual wait.
_LONG_WAIT = 10
_LATEST = 20  # The latest that a reply is reckoned to come.
_LONGEST_BACKOFF = 10  # So that a dead sensor takes a tenth of the bus's time,
_LONGEST_BACKOFF_SECONDS = 5.0  # unless that would be slow to notice its return.


@dataclass
class Backoff:
    """A run of failures, the latest of which is repeated to all who ask before `until`."""

    failures: int = 0
    until: float = 0.0
    kind: str = ""
    message: str = ""

    def check(self) -> None:
        if time.monotonic() < self.until:
            raise SampleError(self.kind, self.message)

    def extend(self, error: SampleError, timeout: float) -> None:
        timeouts = min(GRACE * (self.failures + 1), _LONGEST_BACKOFF)
        self.until = time.monotonic() + min(timeouts * timeout, _LONGEST_BACKOFF_SECONDS)
        self.failures += 1
        self.kind, self.message = error.kind, str(error)


@dataclass
class LateReplyGuard:
    """Keeps a late reply of one form from passing for the answer to another request.

    A serial reply does not say which request it answers. So after a failure, the requests whose
    replies look alike take precautions:

    1. They wait for the late reply, which is thrown away. The wait is long if it could pass for
       another register, and longer still if two replies may be on their way.
    2. They are put twice, and only the second answer counts, since a late reply can fake but one.
    3. For some time more, an answer counts only if no other follows it.
    """

    registers: set[int] = field(default_factory=set)  # Those whose replies have this form.
    unanswered: set[Hashable] = field(default_factory=set)
    failure: tuple[str, str] = ("", "")  # The kind and message for those who have to wait.
    _overdue: float = 0.0
    _possible_until: float = 0.0

    @property
    def wait(self) -> float:
        return max(0, self._overdue - time.monotonic())

    @property
    def are_possible(self) -> bool:
        return time.monotonic() < self._possible_until

    def missed(self, request: Hashable, timeout: float, *, asked_twice: bool) -> None:
        """No reply came in time, or none that can be trusted."""
        self.unanswered.add(request)
        wait = _LONG_WAIT if len(self.registers) > 1 else GRACE
        self._overdue = time.monotonic() + (_LATEST if asked_twice else wait) * timeout
        self._possible_until = self._overdue + _LATEST * timeout

    def garbled(self, request: Hashable, deadline: float) -> None:
        """What came was perhaps only noise, with the reply still to follow before its deadline."""
        self.unanswered.add(request)
        self._overdue = deadline

    def answered(self, request: Hashable) -> None:
        self.unanswered = self.unanswered - {request} if self.are_possible else set()
