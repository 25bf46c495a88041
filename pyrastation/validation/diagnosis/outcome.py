"""What every check is made of: a value for each day, and the findings drawn from it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats, Mask
from pyrastation.config import DAY, Period
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Check, EvidencePlot, Finding, Severity

# How long evidence speaks for the present: that which any day gives, and that of clear days.
RECENT, RECENT_IF_CLEAR = 14 * DAY, 35 * DAY

_PLOT_MARGIN, _LONGEST_PLOT = 30 * DAY, 365 * DAY


class Outcome(NamedTuple):
    findings: list[Finding]
    check: Check  # What is said unless one of the findings is ongoing.


def not_checked(kind: Kind, reason: str) -> Outcome:
    return Outcome([], Check(kind, "not_checked", reason))


@dataclass(frozen=True)
class DailyValues:
    """What one check looks at, on the days that show it."""

    evidence: Evidence
    kind: Kind
    label: str  # With the unit.
    days: Floats  # Their starts.
    values: Floats
    sound: tuple[float, float]  # The band in which a sound sensor stays.
    shelf_life: int = RECENT

    def is_recent(self, day: float) -> bool:
        return bool(day + DAY + self.shelf_life > self.evidence.span.end)

    def finding(
        self,
        days: Floats,
        value: float,
        severity: Severity,
        what: str,
        advice: str,
        *,
        ongoing: bool,
    ) -> Finding:
        """A fault seen on some days. However it ended, it is not ongoing long after the last."""
        site = self.evidence.site
        return Finding(
            self.kind,
            site.date_of(days[0]),
            site.date_of(days[-1]),
            float(value),
            severity,
            bool(ongoing) and self.is_recent(days[-1]),
            what,
            advice,
            plot=self.plot(Period(int(days[0]), int(days[-1]) + DAY)),
        )

    def check(self, passed: str, unseen: str) -> Check:
        """Passed, if there is a recent value."""
        if not len(self.days):
            return Check(self.kind, "not_checked", unseen)
        if self.is_recent(self.days[-1]):
            return Check(self.kind, "passed", passed)
        last = self.evidence.site.date_of(self.days[-1])
        return Check(self.kind, "not_checked", f"{unseen} It was last checked on {last}.")

    def plot(self, period: Period) -> EvidencePlot:
        """A period with some weeks on either side, or its last year."""
        shown = Period(period.start - _PLOT_MARGIN, period.end + _PLOT_MARGIN) & self.evidence.span
        last_day = shown.start + (shown.seconds - 1) // DAY * DAY
        first_day = max(shown.start, last_day + DAY - _LONGEST_PLOT)
        days = range(first_day, last_day + 1, DAY)
        inside = slice(*self.days.searchsorted([first_day, shown.end]))
        values = np.full(len(days), np.nan)
        values[(self.days[inside] - first_day).astype(np.int64) // DAY] = self.values[inside]
        return EvidencePlot(self.label, tuple(days), tuple(values.tolist()), sound=self.sound)


def days_near(evidence: Evidence, finding: Finding, margin: int) -> Mask:
    """Which of the evidence's days lie within `margin` seconds of a finding."""
    period, starts = finding.period(evidence.site), evidence.days.start
    return (starts >= period.start - margin) & (starts < period.end + margin)
