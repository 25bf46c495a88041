"""A calibration that has run out."""

from datetime import timedelta

from pyrastation.validation.diagnosis.outcome import Outcome, not_checked
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Check, Finding

_DAYS_A_MONTH = 365.25 / 12


def check_calibration_age(evidence: Evidence) -> Outcome:
    kind, months = Kind.CALIBRATION_DUE, evidence.sensor.calibration_months
    if evidence.calibrated is None:
        return not_checked(kind, "Its date is not known. Give it as `calibrated` in station.toml.")
    due = evidence.calibrated + timedelta(days=round(months * _DAYS_A_MONTH))
    check = Check(kind, "passed", f"The next calibration is due on {due}.")
    if evidence.today < due:
        return Outcome([], check)
    overdue = Finding(
        kind=kind,
        first=due,
        last=evidence.today,
        value=(evidence.today - due).days,
        severity="watch",
        ongoing=True,
        what=f"The last calibration, on {evidence.calibrated}, is over {months} months old.",
        advice="Have the sensor recalibrated, or compare it with a reference "
        "(`pyrastation calibrate`).",
    )
    return Outcome([overdue], check)
