"""Assess a station from its stored summaries: diagnose, hear the witnesses, fit, and conclude."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date

from sqlalchemy import Connection

from pyrastation.config import DAY, Config, Period, Sensor, Site
from pyrastation.db.ratios import DailyRatios
from pyrastation.validation.diagnosis.bright_hours import contradict, gross_error
from pyrastation.validation.diagnosis.checks import Diagnosis, diagnose, fold_symptoms
from pyrastation.validation.diagnosis.gain import gain_findings
from pyrastation.validation.diagnosis.seasonal_tilt import north_south_findings
from pyrastation.validation.diagnosis.tracking import tracking_check, tracking_findings
from pyrastation.validation.evidence import Evidence, gather
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.fitting.clearness import enough, fit_clearness, fit_months
from pyrastation.validation.fitting.physical_sky import physical_sky_in
from pyrastation.validation.fitting.scores import score_models
from pyrastation.validation.fitting.site_model import SiteModel
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Assessment, Baseline, Check, Finding, Fit, Gain
from pyrastation.validation.verdict import (
    addressed,
    by_urgency,
    conclude,
    gain_check,
    settle_checks,
)
from pyrastation.validation.witnesses.attribution import lay_charges
from pyrastation.validation.witnesses.comparisons import Comparison, Method
from pyrastation.validation.witnesses.panel import Panel
from pyrastation.validation.witnesses.sources import Witnessed, follow, read_daily_ratios

_SITE_MODEL_DAYS = 3 * 365


def assess_station(
    config: Config, connection: Connection, period: Period, now: int, *, assume_clear: bool = False
) -> list[Assessment]:
    """One for each configured sensor, since each is a witness to the others.

    Fits cover `period`. Diagnosis also looks at what came before it, but at nothing after.
    """
    gathered = (
        gather(connection, config.site, sensor, period.end, now, assume_clear=assume_clear)
        for sensor in config.sensors
    )
    evidence = {each.sensor.name: each for each in gathered if each}
    ratios = read_daily_ratios(config, connection, evidence, assume_clear=assume_clear)
    diagnoses = {name: _diagnose(each, ratios) for name, each in evidence.items()}
    witnessed = {name: Witnessed(evidence[name], found.unfit) for name, found in diagnoses.items()}
    tracks = list(follow(config, connection, witnessed, ratios))
    modelled = {name for track in tracks for name in track.comparison.sensors} - evidence.keys()
    charges = lay_charges(tracks, modelled)
    results = [
        _assess(
            Panel(evidence[sensor.name], tracks, charges), diagnoses[sensor.name], ratios, period
        )
        if sensor.name in evidence
        else _without_records(sensor, period)
        for sensor in config.sensors
    ]
    return list(map(addressed, results)) if len(results) > 1 else results


def assess(
    config: Config,
    connection: Connection,
    sensor: Sensor,
    period: Period,
    now: int,
    *,
    assume_clear: bool = False,
) -> Assessment:
    results = assess_station(config, connection, period, now, assume_clear=assume_clear)
    return next(result for result in results if result.sensor == sensor.name)


def _diagnose(evidence: Evidence, ratios: Mapping[Comparison, DailyRatios]) -> Diagnosis:
    """All that must be known of a sensor before it may bear witness."""
    found = diagnose(evidence)
    if evidence.sensor.quantity == "global":
        return found
    wanted = Method.IN_SUN, evidence.sensor.name
    in_sun = next((each for key, each in ratios.items() if (key[0], key[1][0]) == wanted), None)
    off = list(tracking_findings(evidence, in_sun)) if in_sun else []
    return Diagnosis(
        [*found.findings, *off],
        [*found.checks, tracking_check(evidence, in_sun)],
        [*found.unfit, *(finding.extent(evidence.site) for finding in off)],
    )


def _assess(
    panel: Panel, diagnosis: Diagnosis, ratios: Mapping[Comparison, DailyRatios], period: Period
) -> Assessment:
    evidence, site = panel.evidence, panel.evidence.site
    sound = _outside(evidence.hours, diagnosis.unfit)
    brightest = ratios.get(Comparison(Method.BRIGHTEST, (panel.name,)))
    of_gain, gain, is_checked = _judge_gain(panel, brightest, diagnosis.unfit)
    findings = [*diagnosis.findings, *of_gain, *north_south_findings(evidence, sound)]
    findings = fold_symptoms(evidence, findings)
    ranked = by_urgency(found for found in findings if _bears_on(evidence, found, period))
    checked = gain_check(panel, gain, ranked, is_checked=is_checked)
    verdict, summary = conclude(panel, ranked, checked)

    hours = sound.during(period)
    lit = hours[hours.cpr_clear > 0]
    # The models describe the sky, so unlike the clearness number they follow no faulty gain.
    wrong = (found for found in ranked if (found.kind, found.severity) == (Kind.GAIN, "action"))
    steady = _outside(hours, [found.period(site) for found in wrong])
    if enough(steady):
        recent = steady.during(Period(start=int(steady.start[-1]) - _SITE_MODEL_DAYS * DAY))
        steady = recent if enough(recent) else steady
    physical = physical_sky_in(site, evidence.sensor, steady)
    return Assessment(
        sensor=evidence.sensor.name,
        period=period & Period(evidence.span.start, site.day(evidence.today).end),
        verdict=verdict,
        summary=summary,
        findings=ranked,
        fit=fit_clearness(hours, hours.ashrae),
        cpr_clearness_number=fit_clearness(lit, lit.cpr_clear).clearness_number,
        months=fit_months(hours, site),
        clear_days=_clear_days(site, hours),
        models=score_models(steady, physical) if enough(steady) else {},
        baseline=_baseline(panel, sound),
        site_model=SiteModel.fit(steady, physical).coefficients if enough(steady) else None,
        gain=gain,
        checks=settle_checks([*diagnosis.checks, checked], ranked),
        witnesses=tuple(panel.ratios()),
    )


def _judge_gain(
    panel: Panel, brightest: DailyRatios | None, unfit: list[Period]
) -> tuple[list[Finding], Gain | None, bool]:
    """The findings, the gain, and whether that counts as checked."""
    evidence, (gain, is_checked) = panel.evidence, panel.gain()
    findings = [
        replace(found, severity="watch") if contradict(evidence, brightest, found) else found
        for found in gain_findings(panel)
    ]
    unsettled = not (is_checked or any(found.ongoing for found in findings))
    if unsettled and (gross := gross_error(evidence, brightest, unfit)):
        finding, gain = gross
        findings.append(finding)
    return findings, gain, is_checked


def _outside(hours: ClearHours, periods: Iterable[Period]) -> ClearHours:
    """Leave out faulty periods, unless the fault was always there and nothing would remain."""
    rest = hours.outside(list(periods))
    return rest if len(rest) >= len(hours) / 10 and enough(rest) else hours


def _without_records(sensor: Sensor, period: Period) -> Assessment:
    summary = "There are no records to judge yet. Start `pyrastation run`, or import a file."
    if period.end != Period().end:
        summary = "There are no records up to that day. Choose a later one, or import a file."
    checks = (Check(Kind.GAIN, "not_checked", "There are no records."),)
    nothing = Fit(None, None, 0, 0)
    return Assessment(sensor.name, None, "insufficient_data", summary, (), nothing, checks=checks)


def _bears_on(evidence: Evidence, finding: Finding, period: Period) -> bool:
    """An ongoing fault lasts beyond the last day that was clear enough to show it."""
    lasted = finding.period(evidence.site)
    if finding.ongoing:
        lasted = Period(lasted.start, max(lasted.end, evidence.span.end))
    return bool((lasted & period).seconds)


def _baseline(panel: Panel, hours: ClearHours) -> Baseline | None:
    """The frozen one if it has enough clear hours, or else the days that the gain test trusts."""
    frozen, site = panel.evidence.baseline, panel.evidence.site
    proposal = panel.sky.series.period(panel.sky.baseline.days) if panel.sky else None
    for period in filter(None, (frozen, proposal)):
        if enough(trusted := hours.during(period)):
            number = fit_clearness(trusted, trusted.ashrae).clearness_number
            first, last = site.date_of(period.start), site.date_of(period.end - 1)
            return Baseline(first, last, period is frozen, number)
    return None


def _clear_days(site: Site, hours: ClearHours) -> dict[date, float]:
    dates = (hours.days + site.utc_offset).astype("datetime64[s]").astype("datetime64[D]").tolist()
    numbers = (hours.by_day(hours.irradiance) / hours.by_day(hours.ashrae)).round(4).tolist()
    return dict(zip(dates, numbers, strict=True))
