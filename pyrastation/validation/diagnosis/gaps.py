"""Missing data."""

import numpy as np

from pyrastation.config import DAY, HOUR
from pyrastation.db.summaries import COMPLETE
from pyrastation.validation.diagnosis.outcome import DailyValues, Outcome
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.stats import runs

_SERIOUS_DAYS = 2


def check_gaps(evidence: Evidence) -> Outcome:
    """Records that were rejected or excluded are not missing: they have a finding or a note."""
    span, days = evidence.span, evidence.days
    starts = np.arange(span.start, span.end, DAY, dtype=np.float64)
    rejected = days.stuck_seconds + days.impossible_seconds + days.dark_seconds >= HOUR / 2
    missing = np.ones(len(starts))
    missing[starts.searchsorted(days.start)] -= np.where(rejected, 1, days.daylight_coverage)
    missing[evidence.timeline.excludes(starts, DAY)] = 0
    finished = slice(span.seconds // DAY)
    starts, missing = starts[finished], missing[finished]
    missing[:1] = 0  # Records begin, and may end, in the middle of a day.
    if not evidence.expects_more:
        missing[-1:] = 0
    label, sound = "Daylight with records, %", (100 * COMPLETE, 100)
    daily = DailyValues(evidence, Kind.GAP, label, starts, 100 * (1 - missing), sound)
    findings = []
    for gap in runs(missing > 1 - COMPLETE):
        lost, ongoing = float(missing[gap].sum()), gap.stop == len(missing)
        silent = gap.stop - gap.start >= _SERIOUS_DAYS and missing[gap][-_SERIOUS_DAYS:].min() == 1
        findings.append(
            daily.finding(
                starts[gap],
                round(lost, 2),
                "action" if silent else "watch",
                f"Records are missing for {_amount(lost)}.",
                "Check the power and the cable, and run `pyrastation status`."
                if ongoing
                else "Totals for this time are too low; import the records if a logger kept them.",
                ongoing=ongoing,
            )
        )
    return Outcome(findings, daily.check("No records are missing now.", "No day is over yet."))


def _amount(days: float) -> str:
    if days < 0.95:
        return f"{100 * days:.0f} % of a day's daylight"
    return "a day" if days < 1.05 else f"{round(days, 1):g} days"
