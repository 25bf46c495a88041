"""Missing data, and a calibration that has run out."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from pyrastation.config import DAY
from pyrastation.db.evidence import DayColumns
from pyrastation.db.summaries import COMPLETE
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Finding
from pyrastation.validation.stats import runs

_DAYS_A_MONTH = 365.25 / 12
_SERIOUS_DAYS = 2


def gap_findings(evidence: Evidence, covered: DayColumns) -> Iterator[Finding]:
    span, site = evidence.span, evidence.site
    starts = np.arange(span.start, span.end, DAY)
    missing = np.ones(len(starts))
    missing[np.searchsorted(starts, covered.start)] -= covered.daylight_coverage
    for period in evidence.timeline.excluded:
        missing[(starts + DAY > period.start) & (starts < period.end)] = 0
    missing = missing[: span.seconds // DAY]  # Today is not over.
    missing[:1] = 0  # Records begin, and may end, in the middle of a day.
    if not evidence.expects_more:
        missing[-1:] = 0
    for gap in runs(missing > 1 - COMPLETE):
        days, ongoing = float(missing[gap].sum()), gap.stop == len(missing)
        dead = gap.stop - gap.start >= _SERIOUS_DAYS and missing[gap][-_SERIOUS_DAYS:].min() == 1
        amount = f"{days:.1f} days" if days > 0.95 else f"{100 * days:.0f} % of a day's daylight"
        yield Finding(
            kind=Kind.GAP,
            first=site.date_of(starts[gap.start]),
            last=site.date_of(starts[gap.stop - 1]),
            value=round(days, 2),
            severity="action" if dead else "watch",
            ongoing=ongoing,
            what=f"Records are missing for {amount}.",
            advice="Check the power and the cable, and run `pyrastation status`."
            if ongoing
            else "Totals for this time are too low; import the records if a logger kept them.",
        )


def calibration_findings(evidence: Evidence) -> Iterator[Finding]:
    if evidence.calibrated is None:
        return
    months = evidence.sensor.calibration_months
    overdue = (evidence.today - evidence.calibrated).days - round(months * _DAYS_A_MONTH)
    if overdue >= 0:
        yield Finding(
            kind=Kind.CALIBRATION_DUE,
            first=evidence.today - timedelta(days=overdue),
            last=evidence.today,
            value=overdue,
            severity="watch",
            ongoing=True,
            what=f"The last calibration, on {evidence.calibrated}, is over {months} months old.",
            advice="Have the sensor recalibrated, or compare it with a reference "
            "(`pyrastation calibrate`).",
        )
