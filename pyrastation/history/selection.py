"""Which part of the history is asked for, and which rows have the quality for it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from pyrastation.config import Period
from pyrastation.db.flags import SUSPECT, UNUSABLE, Flag
from pyrastation.db.summaries import COMPLETE

Quality = Literal["all", "usable", "good", "clear"]
"""Each keeps a part of what the one before it keeps."""

GOOD_COVERAGE = COMPLETE

# As integers, which are many times faster than flags.
_UNUSABLE, _SUSPECT, _CLEAR = int(UNUSABLE), int(SUSPECT), int(Flag.CLEAR)


class Judgement(NamedTuple):
    """What an assessment adds to the rows."""

    faults: Sequence[Period]  # The periods of its `action` findings.
    clearness_number: float | None


@dataclass(frozen=True)
class Selection:
    """The rows of a sensor that start in a period, raw or calibrated."""

    sensor: str
    period: Period = field(default_factory=Period)
    quality: Quality = "all"
    calibrated: bool = False
    judgement: Judgement | None = None  # In place of the latest stored one.

    def keeps_record(self, flags: int) -> bool:
        """Whether a record with these flags has the quality that was asked for."""
        return self.keeps(0.0 if flags & _UNUSABLE else 1.0, flags, bool(flags & _CLEAR))

    def keeps(self, coverage: float, flags: int, clear: bool = False) -> bool:
        """The same for an hour, a day or a month. `coverage` runs from 0 to 1."""
        if self.quality in ("all", "usable"):
            return self.quality == "all" or coverage > 0
        good = coverage >= GOOD_COVERAGE and not flags & _SUSPECT
        return good and (self.quality == "good" or clear)
