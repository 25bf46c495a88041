"""Assess one sensor from its stored summaries: diagnose, fit what is sound, and conclude."""

import numpy as np
from sqlalchemy import Connection

from pyrastation.config import DAY, Config, Period, Sensor, Site
from pyrastation.validation.diagnosis import gain, tilt
from pyrastation.validation.diagnosis.checks import diagnose, fold_symptoms
from pyrastation.validation.evidence import Evidence, gather
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.fitting.clearness import enough, fit_clearness, fit_months
from pyrastation.validation.fitting.scores import score_models
from pyrastation.validation.fitting.site_model import SiteModel
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Assessment, Baseline, ClearDay, Finding, Fit
from pyrastation.validation.verdict import by_urgency, conclude
from pyrastation.validation.witnesses.baseline import Gains, Reference, find_reference

_SITE_MODEL_DAYS = 3 * 365
_SURE_SEASONS = 0.025  # A baseline more doubtful than this in some season would feign a lean.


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
    findings, checks, unfit = diagnose(evidence)
    sound = sound_hours(evidence.hours, unfit)
    reference = find_reference(sound, evidence.baseline)
    gains = reference.gains(sound) if reference else None
    if reference and gains:
        findings += find_changes(evidence, reference, sound, gains)
    findings = fold_symptoms(evidence, findings)
    ranked = by_urgency(found for found in findings if _bears_on(evidence, found, period))

    hours = sound.during(period)
    fit = fit_clearness(hours, hours.ashrae)
    clear_days = _clear_days(site, hours, gains)
    baseline = _baseline(site, reference) if reference else None
    last_clear = clear_days[-1].day if clear_days else None
    verdict, summary = conclude(ranked, fit, baseline, last_clear, evidence.today)
    # The models describe the sky, so unlike the clearness number they follow no faulty gain.
    steady = sound_hours(
        hours, [f.period(site) for f in ranked if (f.kind, f.severity) == (Kind.GAIN, "action")]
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
        checks=tuple(checks),
    )


def find_changes(
    evidence: Evidence, reference: Reference, hours: ClearHours, gains: Gains
) -> list[Finding]:
    """The findings against the baseline."""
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


def sound_hours(hours: ClearHours, unfit: list[Period]) -> ClearHours:
    """Leave out faulty periods, unless the fault was always there and nothing would remain."""
    rest = hours.outside(unfit)
    return rest if len(rest) >= len(hours) / 10 and enough(rest) else hours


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
