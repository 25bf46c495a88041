"""What an assessment of a sensor says."""

from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Literal

from pyrastation.config import Period, Site
from pyrastation.validation.kinds import Kind

Verdict = Literal["ok", "watch", "action", "insufficient_data"]
Severity = Literal["watch", "action"]
Cause = Literal["soiling", "sensitivity", "unknown"]
WitnessName = Literal["clear_sky", "baseline", "satellite", "sensor", "closure"]
CheckState = Literal["passed", "failed", "not_checked"]


@dataclass(frozen=True)
class EvidencePlot:
    """The values that a finding rests on, for drawing."""

    label: str  # What the values are, with their unit.
    x: tuple[float, ...]  # The starts of site days, or hours of standard time.
    values: tuple[float, ...]  # NaN where there is none.
    axis: Literal["day", "hour"] = "day"
    sound: tuple[float, float] | None = None  # The band in which a sound sensor stays.
    marks: tuple[int, ...] = ()  # The times of logged cleanings that bear on it.


@dataclass(frozen=True)
class Soiling:
    rate: float  # The loss in a day, in percent.
    cleaning_days: int  # Cleaning this often keeps the loss under 1 %.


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
    cause: Cause | None = None  # Of a wrong gain.
    witness: WitnessName | None = None
    soiling: Soiling | None = None
    command: str | None = None  # The `calibrate` command that would correct it.
    plot: EvidencePlot | None = field(default=None, compare=False, repr=False)

    def period(self, site: Site) -> Period:
        return Period(site.midnight(self.first), site.day(self.last).end)

    def extent(self, site: Site) -> Period:
        """Its period, with no end while it is ongoing."""
        return Period(start=site.midnight(self.first)) if self.ongoing else self.period(site)

    def as_json(self) -> dict[str, object]:
        return {
            "kind": self.kind.value,
            "from": self.first.isoformat(),
            "to": self.last.isoformat(),
            "value": self.value,
            "interval": list(self.interval) if self.interval else None,
            "severity": self.severity,
            "ongoing": self.ongoing,
            "message": f"{self.what} {self.advice}",
            "cause": self.cause,
            "witness": self.witness,
            "soiling_percent_per_day": self.soiling.rate if self.soiling else None,
            "cleaning_interval_days": self.soiling.cleaning_days if self.soiling else None,
            "command": self.command,
        }


@dataclass(frozen=True)
class Check:
    """Whether one kind of fault was looked for lately, and with what result."""

    kind: Kind
    state: CheckState
    reason: str

    def as_json(self) -> dict[str, object]:
        return {"kind": self.kind.value, "state": self.state, "reason": self.reason}


@dataclass(frozen=True)
class Gain:
    """Calibrated reading over true irradiance, as of the last evidence."""

    value: float
    interval: tuple[float, float]  # 95 %
    witness: WitnessName
    checked: date

    def as_json(self) -> dict[str, object]:
        return {
            "value": self.value,
            "interval": list(self.interval),
            "witness": self.witness,
            "checked": self.checked.isoformat(),
        }


@dataclass(frozen=True)
class WitnessRatios:
    """This sensor over one witness, day by day through the last year."""

    witness: WitnessName
    label: str  # As a sentence would name it: "the clear sky", "sensor spare".
    days: tuple[int, ...]  # The starts of the site days.
    ratios: tuple[float, ...]


@dataclass(frozen=True)
class Fit:
    """The clearness number of some clear hours, or None if they are too few."""

    clearness_number: float | None
    interval: tuple[float, float] | None  # 95 %
    clear_hours: int
    clear_days: int

    def as_json(self) -> dict[str, object]:
        return vars(self) | {"interval": list(self.interval) if self.interval else None}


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
    clear_days: dict[date, float] = field(default_factory=dict)  # Each one's clearness number.
    models: dict[str, Score] = field(default_factory=dict)  # ashrae, ashrae_fitted, cpr, site.
    baseline: Baseline | None = None
    site_model: tuple[float, ...] | None = None
    gain: Gain | None = None  # None if it was never checked.
    checks: tuple[Check, ...] = ()
    witnesses: tuple[WitnessRatios, ...] = ()  # The best first.

    @property
    def lead(self) -> Finding | None:
        """The finding that the summary states."""
        return self.findings[0] if self.verdict in ("watch", "action") else None

    def faulty_periods(self, site: Site) -> list[Period]:
        """The whole days that an `action` finding calls wrong. An ongoing one has no end."""
        return [
            found.extent(site)
            for found in self.findings
            if found.severity == "action" and found.kind.spoils_data
        ]

    def as_json(self) -> dict[str, object]:
        return {
            "sensor": self.sensor,
            "verdict": self.verdict,
            "summary": self.summary,
            "gain": self.gain.as_json() if self.gain else None,
            "checks": [check.as_json() for check in self.checks],
            **self.fit.as_json(),
            "cpr_clearness_number": self.cpr_clearness_number,
            "models": {name: asdict(score) for name, score in self.models.items()},
            "months": [{"month": month} | fit.as_json() for month, fit in self.months.items()],
            "baseline": self.baseline.as_json() if self.baseline else None,
            "findings": [finding.as_json() for finding in self.findings],
        }
