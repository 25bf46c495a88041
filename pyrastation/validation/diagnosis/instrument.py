"""What an instrument says of itself: its alarms, its internal humidity and its own tilt."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from pyrastation.config import DAY, Period, Sensor, Site
from pyrastation.db.self_reports import Alarm, ReportedDay, SelfReports
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Check, EvidencePlot, Finding

_DAMP = 50.0  # %, as a day's mean. Air so damp fogs a dome that is 10 K colder than the body.
_TILT_TOLERANCE, _SERIOUS_TILT = 1.5, 5.0  # Degrees. Such sensors are good to about 1°.
_RECENT = 7 * DAY  # An instrument that has said nothing for longer is no longer heard.
_PLOTTED = 30 * DAY  # On either side of a finding.

_DRY_IT = (
    "Replace the desiccant, or have the sensor serviced if it is sealed, and look for dew inside "
    "the dome."
)
_LOOK_IT_UP = "Switch it off and on. If that does not clear it, have the sensor serviced."


def instrument_findings(
    reports: SelfReports, site: Site, sensor: Sensor, span: Period
) -> list[Finding]:
    """Find the alarms, the damp and the wrong tilt that a sensor has reported.

    `reports` are those from the site days of `span`, which ends at the time of the assessment.
    A finding's value is the humidity in %, the degrees off the configured tilt, or for an alarm
    the number of days on which it was raised.
    """
    diagnosis = _Diagnosis(reports, site, span)
    damp = list(diagnosis.damp())
    alarms = [
        found
        for alarm in reports.alarms
        for found in diagnosis.raised(alarm)
        if alarm.kind != "humidity" or not any(_covers(other, found) for other in damp)
    ]
    # A pyrheliometer's tilt follows the sun.
    return [*alarms, *damp, *(() if sensor.quantity == "direct" else diagnosis.tilted(sensor.tilt))]


def instrument_check(reports: SelfReports, findings: Sequence[Finding], span: Period) -> Check:
    """Say whether the instrument has lately reported on itself, given all the sensor's findings."""
    for found in findings:
        if found.kind == Kind.INSTRUMENT and found.ongoing:
            return Check(Kind.INSTRUMENT, "failed", found.what)
    told = [
        wording.format(days[-1].latest)
        for days, wording in (
            (reports.status, "no alarm"),
            (reports.humidity, "{:.0f} % humidity inside"),
            (reports.tilt, "a tilt of {:.1f}°"),
        )
        if days and _is_recent(days[-1], span)
    ]
    if told:
        return Check(Kind.INSTRUMENT, "passed", f"The instrument reports {', '.join(told)}.")
    reason = "No status, humidity or tilt has come from the instrument itself in the last week."
    return Check(Kind.INSTRUMENT, "not_checked", reason)


@dataclass(frozen=True)
class _Spell:
    """Reported days in a row on which something was wrong."""

    days: list[ReportedDay]
    first: date
    last: date
    ongoing: bool


@dataclass(frozen=True)
class _Diagnosis:
    reports: SelfReports
    site: Site
    span: Period

    def raised(self, alarm: Alarm) -> Iterator[Finding]:
        seen = {day.start: day.seen for day in self.reports.alarms[alarm]}
        days = [
            day._replace(mean=day.start in seen, latest=seen.get(day.start) == day.seen)
            for day in self.reports.status
        ]
        for spell in self._spells(days, bool):
            yield Finding(
                Kind.INSTRUMENT,
                spell.first,
                spell.last,
                value=len(spell.days),
                severity="watch",
                ongoing=spell.ongoing,
                what=f"The instrument {_reports(spell)} an alarm: {alarm.name}.",
                advice=_DRY_IT if alarm.kind == "humidity" else _LOOK_IT_UP,
                plot=_plot("Alarm raised (1) or not (0)", days, spell, (0, 0.5)),
            )

    def damp(self) -> Iterator[Finding]:
        days = self.reports.humidity
        # Humidity swings with the temperature, so the latest reading does not end a spell.
        steady = [day._replace(latest=day.mean) for day in days]
        for spell in self._spells(steady, lambda humidity: humidity > _DAMP):
            humidity = spell.days[-1].mean if spell.ongoing else max(d.mean for d in spell.days)
            yield Finding(
                Kind.INSTRUMENT,
                spell.first,
                spell.last,
                value=round(humidity, 1),
                severity="watch",
                ongoing=spell.ongoing,
                what=f"The instrument {_reports(spell)} {humidity:.0f} % humidity inside.",
                advice=_DRY_IT,
                plot=_plot("Humidity inside, %", days, spell, (0, _DAMP)),
            )

    def tilted(self, configured: float) -> Iterator[Finding]:
        def off(tilt: float) -> float:
            return abs(tilt - configured)

        days = self.reports.tilt
        sound = max(0, configured - _TILT_TOLERANCE), configured + _TILT_TOLERANCE
        for spell in self._spells(days, lambda tilt: off(tilt) > _TILT_TOLERANCE):
            tilt = spell.days[-1].latest
            if not spell.ongoing:
                tilt = sorted(day.mean for day in spell.days)[len(spell.days) // 2]
            yield Finding(
                Kind.TILT,
                spell.first,
                spell.last,
                value=round(off(tilt), 1),
                severity="action" if off(tilt) >= _SERIOUS_TILT else "watch",
                ongoing=spell.ongoing,
                what=f"The instrument {_reports(spell)} a tilt of {tilt:.1f}°, where station.toml "
                f"has {configured:g}°.",
                advice="Check the mount and log it with `pyrastation note levelling`, or correct "
                "`tilt` if the sensor is meant to stand so.",
                plot=_plot("The instrument's own tilt, °", days, spell, sound),
            )

    def _spells(
        self, days: list[ReportedDay], is_wrong: Callable[[float], bool]
    ) -> Iterator[_Spell]:
        for wrong, run in itertools.groupby(days, lambda day: is_wrong(day.mean)):
            if wrong:
                spell = list(run)
                first, last = spell[0], spell[-1]
                ongoing = last == days[-1] and is_wrong(last.latest) and _is_recent(last, self.span)
                yield _Spell(
                    spell, self.site.date_of(first.start), self.site.date_of(last.start), ongoing
                )


def _plot(
    label: str, days: list[ReportedDay], spell: _Spell, sound: tuple[float, float]
) -> EvidencePlot:
    first = max(days[0].start, spell.days[0].start - _PLOTTED)
    last = min(days[-1].start, spell.days[-1].start + _PLOTTED)
    means = {(day.start - first) // DAY: float(day.mean) for day in days}
    starts = range(first, last + 1, DAY)
    values = tuple(means.get(number, math.nan) for number in range(len(starts)))
    return EvidencePlot(label, tuple(starts), values, sound=sound)


def _is_recent(day: ReportedDay, span: Period) -> bool:
    return day.seen >= span.end - _RECENT


def _covers(wider: Finding, found: Finding) -> bool:
    overlaps = wider.first <= found.last and found.first <= wider.last
    return overlaps and wider.ongoing >= found.ongoing


def _reports(spell: _Spell) -> str:
    return "reports" if spell.ongoing else "reported"
