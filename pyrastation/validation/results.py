"""What an assessment of a sensor says."""

from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Literal

from pyrastation.config import Period, Site

Verdict = Literal["ok", "watch", "action", "insufficient_data"]
Severity = Literal["watch", "action"]
Kind = Literal[
    "gain",
    "clock_offset",
    "night_offset",
    "stuck",
    "out_of_range",
    "gap",
    "shading",
    "tilt",
    "implausible_clearness",
    "calibration_due",
]


@dataclass(frozen=True)
class Finding:
    kind: Kind
    first: date
    last: date
    value: float
    severity: Severity
    ongoing: bool  # One that is over no longer drives the verdict.
    what: str
    advice: str
    interval: tuple[float, float] | None = None

    def period(self, site: Site) -> Period:
        return Period(site.midnight(self.first), site.day(self.last).end)

    def as_json(self) -> dict[str, object]:
        return {
            "kind": self.kind,
            "from": self.first.isoformat(),
            "to": self.last.isoformat(),
            "value": self.value,
            "interval": list(self.interval) if self.interval else None,
            "severity": self.severity,
            "ongoing": self.ongoing,
            "message": f"{self.what} {self.advice}",
        }


@dataclass(frozen=True)
class Fit:
    """The clearness number of some clear hours, or None if they are too few."""

    clearness_number: float | None
    interval: tuple[float, float] | None  # 95 %
    clear_hours: int
    clear_days: int

    def as_json(self) -> dict[str, object]:
        return asdict(self) | {"interval": list(self.interval) if self.interval else None}


@dataclass(frozen=True)
class Score:
    """A model's errors on clear hours: model minus measured, in W/m² and in % of the mean."""

    mbe: float
    rmse: float
    nrmse: float
    hours: int


@dataclass(frozen=True)
class Baseline:
    first: date
    last: date
    frozen: bool  # False while it is only the station's proposal.
    clearness_number: float | None

    def as_json(self) -> dict[str, object]:
        return {
            "from": self.first.isoformat(),
            "to": self.last.isoformat(),
            "frozen": self.frozen,
            "clearness_number": self.clearness_number,
        }


@dataclass(frozen=True)
class ClearDay:
    day: date
    clearness_number: float
    gain: float | None  # Against the baseline's clear sky for that season.
    hours: int


@dataclass(frozen=True)
class Assessment:
    """All that the station concludes about one sensor, from calibrated values."""

    sensor: str
    period: Period | None  # The whole site days that were looked at; None without any.
    verdict: Verdict
    summary: str  # The verdict and what to do, in a sentence or two.
    findings: tuple[Finding, ...]  # The most pressing first.
    fit: Fit
    cpr_clearness_number: float | None = None
    months: dict[str, Fit] = field(default_factory=dict)  # By "YYYY-MM".
    clear_days: tuple[ClearDay, ...] = ()
    models: dict[str, Score] = field(default_factory=dict)  # ashrae, ashrae_fitted, cpr, site.
    baseline: Baseline | None = None
    site_model: tuple[float, ...] | None = None

    def as_json(self) -> dict[str, object]:
        return {
            "sensor": self.sensor,
            "verdict": self.verdict,
            "summary": self.summary,
            **self.fit.as_json(),
            "cpr_clearness_number": self.cpr_clearness_number,
            "models": {name: asdict(score) for name, score in self.models.items()},
            "months": [{"month": month} | fit.as_json() for month, fit in self.months.items()],
            "baseline": self.baseline.as_json() if self.baseline else None,
            "findings": [finding.as_json() for finding in self.findings],
        }
