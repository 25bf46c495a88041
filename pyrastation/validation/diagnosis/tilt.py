"""A sensor that does not face the way station.toml says."""

import math
from dataclasses import replace

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import DAY, Period
from pyrastation.validation.diagnosis.clock import minutes_per_degree, twilight_offset
from pyrastation.validation.diagnosis.episodes import cusum_episodes, cusum_scores
from pyrastation.validation.diagnosis.outcome import (
    RECENT_IF_CLEAR,
    DailyValues,
    Outcome,
    not_checked,
)
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.fitting.lean import fit_daily_lean
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Check, Finding
from pyrastation.validation.stats import mad_sigma, median, weighted_quantile

# In degrees.
_THRESHOLD, _SERIOUS = 1.4, 2.5
_SKY_SIGMA = 0.45  # By which the clearest day is itself lopsided.
_VAGUEST = 1.2  # A day's sigma. With fewer steady hours, a passing cloud feigns a lean.
_GROSS, _CURVE_SIGMA = 3.5, 1.0

_SHARED_ERRORS = 1.6  # The hours of a day are not independent, so its own sigma is too small.
_LIKELY, _CERTAIN = 6.0, 10.0  # Sums of days' scores, of which a day that is all clear gives 3.
_CERTAIN_DAYS = 4  # Thin cloud can keep to one side of noon for a few days running.
_HAZE_ON_A_SLOPE = 0.1  # Of the tilt to the east or west, by which haze can feign a lean.
_TELLING_DAYS = 10
_ADVICE = "Check the bubble level and the mount, then log it with `pyrastation note levelling`."


def check_level(evidence: Evidence, wrong_clock: list[Period]) -> Outcome:
    """A lean to the east or west, from the lopsidedness of each clear day.

    A wrong clock makes days lopsided too, so those periods are left out.
    """
    if evidence.sensor.quantity != "global":
        return not_checked(Kind.TILT, "A lean shows only in global irradiance.")
    days, degrees, sigma = _daily_lean(evidence, wrong_clock)
    sideways = evidence.sensor.tilt * abs(math.sin(math.radians(evidence.sensor.azimuth)))
    threshold = _THRESHOLD + _HAZE_ON_A_SLOPE * sideways
    label, sound = "Apparent lean to the east, °", (-threshold, threshold)
    daily = DailyValues(evidence, Kind.TILT, label, days, degrees, sound, RECENT_IF_CLEAR)
    findings = []
    for found, ongoing in cusum_episodes(degrees, threshold, sigma, _LIKELY, _max_score(sigma)):
        east = weighted_quantile(degrees[found], sigma[found] ** -2, 0.5)
        alike = days[found][degrees[found] / east >= 0.5]
        period = Period(int(alike[0]), int(days[found][-1]) + DAY)
        late, per_degree = twilight_offset(evidence, period), minutes_per_degree(evidence.site)
        if -np.sign(east) * late / per_degree > max(abs(east) - _THRESHOLD, abs(east) / 2):
            continue  # An early clock looks like a lean to the east.
        side, clock = ("east", "early") if east > 0 else ("west", "late")
        what = f"Clear days are lopsided, as if the sensor leaned {abs(east):.1f}° to the {side}"
        if np.isnan(late):
            what += f" or the time stamps were {abs(east) * per_degree:.0f} minutes {clock}"
        certain = _is_certain(np.sign(east) * degrees[found], sigma[found])
        # A mast does not right itself over a dull winter, so a proven lean outlasts its evidence.
        untouched = not evidence.logged("levelling", Period(start=period.end - DAY))
        ongoing = ongoing and (daily.is_recent(days[found][-1]) or (certain and untouched))
        lean = tilt_finding(evidence, period, east, f"{what}.", ongoing=ongoing, certain=certain)
        findings.append(replace(lean, plot=daily.plot(period)))
    check = daily.check(
        "Clear mornings and afternoons match.", "It takes a day that is clear for several hours."
    )
    if check.state == "passed" and abs(median(degrees[-3:])) > threshold:
        check = Check(
            Kind.TILT, "not_checked", "The last clear days are lopsided, but prove no lean."
        )
    return Outcome(findings, check)


def _max_score(sigma: Floats) -> Floats:
    return np.minimum(2 / sigma, 3)


def _is_certain(degrees: Floats, sigma: Floats) -> bool:
    """Of a likely lean. Vague days will do if they agree that it is gross."""
    gross = degrees > _GROSS
    if gross.sum() >= _CERTAIN_DAYS and gross.mean() >= 0.8:
        return True
    scores = cusum_scores(degrees, _THRESHOLD, sigma, _max_score(sigma))
    return bool(len(degrees) >= _CERTAIN_DAYS and scores.sum() >= _CERTAIN)


def _daily_lean(evidence: Evidence, left_out: list[Period]) -> tuple[Floats, Floats, Floats]:
    """The days that can tell, their lean to the east, and its standard deviation, in degrees.

    A gross lean keeps a clear day's hours from passing as steady, but shows in its whole curve.
    """
    hours = evidence.steady_hours.outside(left_out)
    days, degrees, sigma = fit_daily_lean(evidence.site, evidence.sensor, hours)
    by_hours = np.array([days, degrees, np.hypot(_SKY_SIGMA, _SHARED_ERRORS * sigma)])
    per_degree = minutes_per_degree(evidence.site)
    whole = evidence.days.only(np.abs(evidence.days.noon_offset) > _GROSS * per_degree)
    for period in left_out:
        whole = whole.only((whole.start < period.start) | (whole.start >= period.end))
    by_curve = whole.start, -whole.noon_offset / per_degree, np.full(len(whole.start), _CURVE_SIGMA)
    both = np.hstack([by_hours[:, sigma < _VAGUEST], by_curve])
    days, degrees, sigma = both[:, np.unique(both[0], return_index=True)[1]]
    # Under a tropical sky, veils of cloud pass as steady, and days differ by more than they show.
    jumps = np.diff(degrees) / np.hypot(sigma[1:], sigma[:-1])
    return days, degrees, sigma * np.fmax(mad_sigma(jumps) if len(jumps) >= _TELLING_DAYS else 1, 1)


def tilt_finding(
    evidence: Evidence, period: Period, degrees: float, what: str, *, ongoing: bool, certain: bool
) -> Finding:
    # On a tilted plane a wrong azimuth in station.toml, or the ground, is as likely as a lean.
    level = not evidence.sensor.tilt
    advice = _ADVICE if level else "Compare the mount with tilt and azimuth in station.toml."
    if ongoing and (day := evidence.logged("levelling", Period(start=period.end - DAY))):
        advice = f"The next clear days will show whether the levelling on {day} cured it."
    return Finding(
        kind=Kind.TILT,
        first=evidence.site.date_of(period.start),
        last=evidence.site.date_of(period.end - 1),
        value=round(abs(degrees), 1),
        severity="action" if certain and level and abs(degrees) >= _SERIOUS else "watch",
        ongoing=ongoing,
        what=what,
        advice=advice,
    )
