"""Keep a late reply from passing for the answer to another request.

A serial reply does not say which request it answers. So after a failure, the requests whose
replies look alike take precautions:

1. They wait for the late reply, which is thrown away. The wait is long if it could pass for another
   register, and longer still if two replies may be on their way.
2. They are put twice, and only the second answer counts, since a late reply can fake but one.
3. For some time more, an answer counts only if no other follows it.
"""

import time
from collections.abc import Hashable
from dataclasses import dataclass, field

# In reply timeouts:
GRACE = 2  # The usual wait.
_LONG_WAIT = 10
_LATEST = 20  # The latest that a reply is reckoned to come.


@dataclass
class LateReplyGuard:
    """The replies of one form that may yet come."""

    registers: set[int] = field(default_factory=set)  # Those whose replies have this form.
    unanswered: set[Hashable] = field(default_factory=set)
    failure: tuple[str, str] = ("", "")  # The kind and message for those who have to wait.
    _overdue: float = 0.0
    _doubted_until: float = 0.0

    @property
    def wait(self) -> float:
        return max(0, self._overdue - time.monotonic())

    @property
    def are_possible(self) -> bool:
        return time.monotonic() < self._doubted_until

    def missed(self, request: Hashable, timeout: float, *, asked_twice: bool) -> None:
        """No reply came in time, or none that can be trusted."""
        self.unanswered.add(request)
        wait = _LONG_WAIT if len(self.registers) > 1 else GRACE
        self._overdue = time.monotonic() + (_LATEST if asked_twice else wait) * timeout
        self._doubted_until = self._overdue + _LATEST * timeout

    def garbled(self, request: Hashable, deadline: float) -> None:
        """What came was perhaps only noise, with the reply still to follow before its deadline."""
        self.unanswered.add(request)
        self._overdue = deadline

    def answered(self, request: Hashable) -> None:
        self.unanswered = self.unanswered - {request} if self.are_possible else set()
