"""Assess one sensor from its stored summaries: diagnose, fit what is sound, and conclude."""

import numpy as np
from sqlalchemy import Connection

from pyrastation.config import DAY, Config, Period, Sensor, Site
from pyrastation.validation.diagnosis.checks import find_changes, find_faults, sound_hours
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
    findings, sound = find_faults(evidence)
    reference = find_reference(sound, evidence.baseline)
    gains = reference.gains(sound) if reference else None
    if reference and gains:
        findings += find_changes(evidence, reference, sound, gains)
    ranked = by_urgency(found for found in findings if _bears_on(evidence, found, period))

    hours = sound.during(period)
    fit = fit_clearness(hours, hours.ashrae)
    clear_days = _clear_days(site, hours, gains)
    baseline = _baseline(site, reference) if reference else None
    last_clear = clear_days[-1].day if clear_days else None
    verdict, summary = conclude(ranked, fit, baseline, last_clear, evidence.today)
    # The models describe the sky, so unlike the clearness number they follow no faulty gain.
    steady = sound_hours(
        site, hours, (f for f in ranked if (f.kind, f.severity) == (Kind.GAIN, "action"))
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
