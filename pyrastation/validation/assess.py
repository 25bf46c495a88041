"""Assess one sensor from its stored summaries: diagnose, fit what is sound, and conclude."""

from collections.abc import Iterable

import numpy as np
from sqlalchemy import Connection

from pyrastation.config import DAY, HOUR, Config, Period, Sensor, Site
from pyrastation.db.evidence import DayColumns
from pyrastation.validation.arrays import Mask
from pyrastation.validation.baseline import Gains, Reference, find_reference
from pyrastation.validation.clear_hours import ClearHours
from pyrastation.validation.diagnosis import clock, gain, shading, signal, tilt, upkeep
from pyrastation.validation.evidence import Evidence, gather
from pyrastation.validation.fit import enough, fit_clearness, fit_months
from pyrastation.validation.results import Assessment, Baseline, ClearDay, Finding, Fit
from pyrastation.validation.scores import score_models
from pyrastation.validation.site_model import SiteModel
from pyrastation.validation.sky import MINUTE
from pyrastation.validation.verdict import by_urgency, conclude

_SITE_MODEL_DAYS = 3 * 365
_SURE_SEASONS = 0.025  # A baseline more doubtful than this in some season would feign a lean.
_NEAR = 4 * DAY  # Not every day has a dawn and a dusk that tell the time.
_DARK_FOR, _TOO_BRIGHT_FOR = 2, 6  # Hours a day, at most, for each hour that a clock is out.
_FAINTEST_SCALE = 0.1  # On a fainter scale, a dull day reads as good as zero.


def assess(
    config: Config,
    connection: Connection,
    sensor: Sensor,
    period: Period,
    now: int,
    *,
    assume_clear: bool = False,
) -> Assessment:
    """Fits cover `period`. Diagnosis also looks at what came before it, but at nothing after."""
    site = config.site
    evidence = gather(connection, site, sensor, period.end, now, assume_clear=assume_clear)
    if evidence is None:
        return _without_records(sensor, period)
    findings, sound = _faults(evidence)
    reference = find_reference(sound, evidence.baseline)
    gains = reference.gains(sound) if reference else None
    if reference and gains:
        findings += _changes_since(evidence, reference, sound, gains)
    ranked = by_urgency(found for found in findings if _bears_on(evidence, found, period))

    hours = sound.during(period)
    fit = fit_clearness(hours, hours.ashrae)
    clear_days = _clear_days(site, hours, gains)
    baseline = _baseline(site, reference) if reference else None
    last_clear = clear_days[-1].day if clear_days else None
    verdict, summary = conclude(ranked, fit, baseline, last_clear, evidence.today)
    # The models describe the sky, so unlike the clearness number they follow no faulty gain.
    steady = _without(
        site, hours, (f for f in ranked if (f.kind, f.severity) == ("gain", "action"))
    )
    lit = hours[hours.cpr_clear > 0]
    return Assessment(
        sensor=sensor.name,
        period=period & Period(evidence.span.start, site.day(evidence.today).end),
        verdict=verdict,
        summary=summary,
        findings=ranked,
        fit=fit,
        cpr_clearness_number=fit_clearness(lit, lit.cpr_clear).clearness_number,
        months=fit_months(hours, site),
        clear_days=clear_days,
        models=score_models(steady) if enough(steady) else {},
        baseline=baseline,
        site_model=_site_model(steady) if enough(steady) else None,
    )


def _without_records(sensor: Sensor, period: Period) -> Assessment:
    summary = "There are no records to judge yet. Start `pyrastation run`, or import a file."
    if period.end != Period().end:
        summary = "There are no records up to that day. Choose a later one, or import a file."
    nothing = Fit(None, None, 0, 0)
    return Assessment(sensor.name, None, "insufficient_data", summary, (), nothing)


def _bears_on(evidence: Evidence, finding: Finding, period: Period) -> bool:
    """An ongoing fault lasts beyond the last day that was clear enough to show it."""
    lasted = finding.period(evidence.site)
    if finding.ongoing:
        lasted = Period(lasted.start, max(lasted.end, evidence.span.end))
    return bool((lasted & period).seconds)


def _faults(evidence: Evidence) -> tuple[list[Finding], ClearHours]:
    """The findings that need no baseline, and the clear hours that they leave sound."""
    site = evidence.site
    clocks = list(clock.clock_findings(evidence))
    scales = list(signal.scale_findings(evidence))
    # A wrong clock makes days lopsided too, so a lean is looked for only where it is right.
    wrong = [found.period(site) for found in clocks if found.severity == "action"]
    tilts = list(tilt.east_west_findings(evidence, evidence.hours.outside(wrong)))

    days = _unexplained(evidence, clocks, scales)
    findings = [
        *clocks,
        *scales,
        *tilts,
        *signal.stuck_findings(evidence, days),
        *signal.range_findings(evidence, days),
        *signal.night_findings(evidence),
        *shading.shading_findings(evidence),
        *upkeep.gap_findings(evidence, days),
        *upkeep.calibration_findings(evidence),
    ]
    return findings, _without(site, _without(site, evidence.hours, clocks), tilts)


def _unexplained(
    evidence: Evidence, clocks: Iterable[Finding], scales: Iterable[Finding]
) -> DayColumns:
    """The days without the symptoms of other faults, so that one fault gives one finding.

    A wrong clock puts light in the night and darkness in the day, a wrong unit can pass for a
    dead sensor, and rejected records leave gaps.
    """
    days = evidence.days

    def near(finding: Finding) -> Mask:
        period = finding.period(evidence.site)
        return (days.start >= period.start - _NEAR) & (days.start < period.end + _NEAR)

    dead = signal.dead_seconds(evidence) * all(found.value > _FAINTEST_SCALE for found in scales)
    stuck, impossible = days.stuck_seconds + dead, days.impossible_seconds
    for found in clocks:
        out = near(found) * abs(found.value) * MINUTE
        stuck = stuck * (stuck > _DARK_FOR * out)
        impossible = impossible * (impossible > _TOO_BRIGHT_FOR * out)
    rejected = days.stuck_seconds + days.impossible_seconds >= HOUR / 2
    return days._replace(
        stuck_seconds=stuck,
        impossible_seconds=impossible,
        daylight_coverage=np.where(rejected, 1, days.daylight_coverage),
    )


def _changes_since(
    evidence: Evidence, reference: Reference, hours: ClearHours, gains: Gains
) -> list[Finding]:
    trusted = reference.period
    findings: list[Finding] = []
    for chosen, current in ((gains.day < trusted.start, False), (gains.day >= trusted.end, True)):
        findings += gain.gain_findings(
            evidence, gains.only(chosen), frozen=reference.frozen, current=current
        )
    if reference.frozen and reference.has_seasons and gains.doubt.max() <= _SURE_SEASONS:
        since = hours.during(Period(start=trusted.end))
        findings += tilt.north_south_findings(evidence, since, reference.model)
    return findings


def _without(site: Site, hours: ClearHours, findings: Iterable[Finding]) -> ClearHours:
    """Leave out faulty periods, unless the fault was always there and nothing would remain."""
    rest = hours.outside([finding.period(site) for finding in findings])
    return rest if len(rest) >= len(hours) / 10 and enough(rest) else hours


def _site_model(hours: ClearHours) -> tuple[float, ...]:
    recent = hours.during(Period(start=int(hours.start[-1]) - _SITE_MODEL_DAYS * DAY))
    return SiteModel.fit(recent if enough(recent) else hours).coefficients


def _baseline(site: Site, reference: Reference) -> Baseline:
    period, hours = reference.period, reference.hours
    number = fit_clearness(hours, hours.ashrae).clearness_number
    return Baseline(
        site.date_of(period.start), site.date_of(period.end - 1), reference.frozen, number
    )


def _clear_days(site: Site, hours: ClearHours, gains: Gains | None) -> tuple[ClearDay, ...]:
    days = hours.days.tolist()
    numbers = (hours.by_day(hours.irradiance) / hours.by_day(hours.ashrae)).round(4).tolist()
    ratios = [None] * len(days)
    if gains:
        ratios = np.exp(gains.gain[np.searchsorted(gains.day, days)]).round(4).tolist()
    counts = np.bincount(hours.day).tolist()
    return tuple(map(ClearDay, map(site.date_of, days), numbers, ratios, counts))
