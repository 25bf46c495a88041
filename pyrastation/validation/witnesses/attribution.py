"""Whose fault a departure is: each suspect is tried against all the other witnesses.

That one test of likelihood is the majority among three sensors, the sky's casting vote between
two, the share of the beam in a closure, and the clearing of a sensor that only haze accuses.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyrastation.config import DAY, Period
from pyrastation.validation.witnesses.comparisons import Method
from pyrastation.validation.witnesses.departures import Departure
from pyrastation.validation.witnesses.isolation import main_step
from pyrastation.validation.witnesses.series import LEAST_DAYS, Estimate
from pyrastation.validation.witnesses.track import Track

HAZE = ""  # A suspect that no sensor can be named after.

# Negative log odds.
_DECISIVE = 1.5
_GAIN_ROSE = 1.2  # For each other sensor that could have lost instead, as dirt and age make them.
_SATELLITE_WRONG = 2.5  # A clear-sky series; an all-sky one is wrong as often as a sensor.
_SECOND_FAULT = 6.0

_LEAST_LOADING = 0.15
_DEGREES_OF_FREEDOM = 4  # Of Student's t, so that one witness with a fault of its own is outvoted.
_LONGEST_HAZE = 150 * DAY  # In seasons that are known to have none.


class Charge(NamedTuple):
    """A departure, laid on one sensor."""

    sensor: str
    track: Track
    departure: Departure
    gain: Estimate  # The sensor's log gain, if the fault is its.
    rivals: tuple[str, ...]  # Those whose fault it could as well be.

    @property
    def period(self) -> Period:
        return self.track.series.period(self.departure.days)

    @property
    def is_latest(self) -> bool:
        return self.track.series.reaches_end(self.departure.days)


class _Case(NamedTuple):
    track: Track
    departure: Departure
    period: Period  # The days on which it was heard.
    costs: dict[str, float]  # By suspect, over that of the likeliest.

    @property
    def likeliest(self) -> str:
        return min(self.costs, key=self.costs.__getitem__)


def lay_charges(tracks: Sequence[Track], modelled: set[str]) -> list[Charge]:
    """A charge against a modelled series clears the sensor, and keeps the series from leading."""
    cases = [case for track in tracks for case in _cases(track, tracks, modelled)]
    return [charge for case in cases for charge in _charges(case, cases)]


def _cases(track: Track, tracks: Sequence[Track], modelled: set[str]) -> Iterator[_Case]:
    involved = set(track.comparison.sensors)
    others = [
        each for each in tracks if each is not track and involved & {*each.comparison.sensors}
    ]

    def hear(departure: Departure, heard: Departure) -> _Case:
        costs = {
            suspect: _cost(suspect, track, heard, others, suspect in modelled)
            for suspect in _suspects(track, departure)
        }
        costs = {name: costs[name] - min(costs.values()) for name in costs}
        return _Case(track, departure, track.series.period(heard.latest), costs)

    earlier: _Case | None = None
    for departure in track.departures:
        step = main_step(track, departure, others)
        case = hear(departure, step or departure)
        if step and earlier and _undoes(case, earlier):
            # Mending one sensor uncovers the fault of another, which had cancelled it.
            case = hear(departure, departure._replace(sound=earlier.departure.sound))
        yield (earlier := case)


def _undoes(case: _Case, earlier: _Case) -> bool:
    share = -case.departure.size.value / earlier.departure.size.value
    return case.likeliest == earlier.likeliest and 0.5 < share < 2


def _charges(case: _Case, cases: Sequence[_Case]) -> Iterator[Charge]:
    # What the same sensors show at the same time, in sun and under cloud, has one cause.
    track, departure, costs = case.track, case.departure, dict(case.costs)
    for other in cases:
        same = other.track.comparison.sensors == track.comparison.sensors
        if same and other.track is not track and (other.period & case.period).seconds:
            for suspect in costs:
                costs[suspect] += min(other.costs.get(suspect, math.inf), _SECOND_FAULT)
    likely = [name for name, cost in costs.items() if cost < min(costs.values()) + _DECISIVE]
    size = departure.size.value - float(track.dirt[departure.latest].mean())
    for suspect in (name for name in likely if name != HAZE):
        loading = track.loading(suspect, departure.latest)
        gain = Estimate(size / loading, departure.size.sigma / abs(loading))
        rivals = tuple(name for name in likely if name not in (suspect, HAZE))
        yield Charge(suspect, track, departure, gain, rivals)


def _suspects(track: Track, departure: Departure) -> Iterator[str]:
    for name in track.comparison.sensors:
        if abs(track.loading(name, departure.latest)) >= _LEAST_LOADING:
            yield name
    if track.noise.is_sky and _could_be_haze(track, departure):
        yield HAZE


def _could_be_haze(track: Track, departure: Departure) -> bool:
    """Clean air and snow count as well, but they cannot lift a level beyond the plausible."""
    level = track.estimate(departure.latest).value
    if not track.noise.possible[0] <= level <= track.noise.plausible[1]:
        return False
    lasting = track.series.period(departure.days).seconds > _LONGEST_HAZE
    serious = abs(departure.size.value) >= track.noise.serious
    return not (departure.sound and track.knows_seasons and lasting and serious)


def _cost(
    suspect: str, accuser: Track, departure: Departure, others: Sequence[Track], modelled: bool
) -> float:
    """The negative log likelihood of all that the witnesses saw, if the fault is the suspect's."""
    loading = _loading(accuser, suspect, departure.latest)
    gain, sigma = departure.size.value / loading, departure.size.sigma / abs(loading)
    cost = 2 * abs(gain) - math.log(abs(loading))  # Small faults are the commoner.
    if modelled:
        cost += _SATELLITE_WRONG * (accuser.comparison.method == Method.SATELLITE_CLEAR)
    elif gain > 0 and departure.sound and suspect != HAZE:
        cost += _GAIN_ROSE * (len(accuser.comparison.sensors) - 1 or 1)

    skies = sum(each.noise.is_sky for each in others)  # They all see the same weather.
    for other in others:
        if seen := _testimony(other, accuser, departure):
            days, observed = seen
            share = _loading(other, suspect, days)
            if departure.sound is None:  # Its own bias, not the accuser's, is what is in doubt.
                observed = other.estimate(days).towards(share * gain)
            z = (observed.value - share * gain) / math.hypot(observed.sigma, share * sigma / 2)
            misfit = (_DEGREES_OF_FREEDOM + 1) / 2 * math.log1p(z**2 / _DEGREES_OF_FREEDOM)
            cost += misfit / skies if other.noise.is_sky else misfit
    return cost


def _loading(track: Track, suspect: str, days: slice) -> float:
    return float(track.noise.is_sky) if suspect == HAZE else track.loading(suspect, days)


def _testimony(
    witness: Track, accuser: Track, departure: Departure
) -> tuple[slice, Estimate] | None:
    """What a witness saw on the departure's days: the change, or if it came later, the level."""
    days = witness.series.during(accuser.series.period(departure.latest))
    if days.stop - days.start < LEAST_DAYS - 1:
        return None
    if departure.sound:
        period = accuser.series.period(departure.sound)
        # A witness that was wrong all along can still tell what has changed since.
        for before in (witness.sound_days(period), witness.series.during(period)):
            if before.stop - before.start >= LEAST_DAYS:
                return days, witness.series.change(before, days)
    return days, witness.estimate(days).towards(0)
