"""The clear sky of a trusted period, and each clear day's gain against it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import DAY, Period
from pyrastation.validation.diagnosis.episodes import Episode, cusum_episodes
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.fitting.clearness import enough
from pyrastation.validation.fitting.site_model import YEAR, SiteModel
from pyrastation.validation.stats import mad_sigma

# All in log ratio, so 0.01 is about 1 %.
_HOUR_NOISE, _LEAST_DAY_NOISE = 0.025, 0.012
_SEASON_DOUBT = 0.05  # How far the model may be off in a season that the baseline never saw,
_SEASON_REACH = 90 * DAY  # reached at this distance from the nearest day that it did.
_SEASONS_SEEN = 240 * DAY
_LARGE, _LARGE_NEEDED = 0.042, 4.0
_SMALL, _SMALL_NEEDED = 0.022, 30.0

_PROPOSAL_DOUBT = 0.02  # A few weeks that nobody vouched for may have had unusual weather.
_SEED_DAYS = 10
_PROPOSAL_STRIDE = 30 * DAY


class Gains(NamedTuple):
    """By clear day: the log of measured over the baseline's clear sky, and how sure that is."""

    day: Ints
    gain: Floats
    noise: Floats  # Independent from day to day.
    doubt: Floats  # Shared by neighbouring days.

    def only(self, chosen: Mask | slice) -> "Gains":
        return Gains(self.day[chosen], self.gain[chosen], self.noise[chosen], self.doubt[chosen])

    def large_changes(self) -> list[Episode]:
        return cusum_episodes(self.gain, _LARGE + self.doubt, self.noise, _LARGE_NEEDED, most=1.5)

    def small_changes(self) -> list[Episode]:
        """These take months to stand out from the weather."""
        return cusum_episodes(self.gain, _SMALL + self.doubt, self.noise, _SMALL_NEEDED, most=1.0)


class Reference:
    """A baseline's clear sky. Its hours must be `enough`."""

    def __init__(self, period: Period, hours: ClearHours, *, frozen: bool) -> None:
        self.period, self.frozen = period, frozen
        self.hours = hours.during(period)
        self.has_seasons = bool(self.hours.start[-1] - self.hours.start[0] >= _SEASONS_SEEN)
        self.model = SiteModel.fit(self._in_season(self.hours))
        self._day_noise = max(mad_sigma(self._daily(self.hours)), _LEAST_DAY_NOISE)

    def _in_season(self, hours: ClearHours) -> ClearHours:
        """A few months' trend says little about the next few, so to the model time stands still."""
        if self.has_seasons:
            return hours
        return replace(hours, start=np.full_like(hours.start, self.hours.start[0]))

    def _daily(self, hours: ClearHours) -> Floats:
        clear = self.model.at(self._in_season(hours))
        return np.log(hours.by_day(hours.irradiance) / hours.by_day(clear))

    def gains(self, hours: ClearHours) -> Gains:
        noise = np.sqrt(self._day_noise**2 / 2 + _HOUR_NOISE**2 / np.bincount(hours.day))
        seen = np.sort(self.hours.days % YEAR)
        seen = np.concatenate([seen[-1:] - YEAR, seen, seen[:1] + YEAR])
        season = hours.days % YEAR
        after = np.searchsorted(seen, season)
        distance = np.minimum(seen[after] - season, season - seen[after - 1])
        doubt = _SEASON_DOUBT * np.minimum(distance / _SEASON_REACH, 1)
        if not self.frozen:
            doubt += _PROPOSAL_DOUBT * max(1 - self.period.seconds / YEAR, 0)
        return Gains(hours.days, self._daily(hours), noise, doubt)


def find_reference(hours: ClearHours, frozen: Period | None) -> Reference | None:
    """The frozen baseline if it has enough clear hours, or else the station's proposal."""
    if frozen and enough(hours.during(frozen)):
        return Reference(frozen, hours, frozen=True)
    return _propose(hours) if len(hours.days) >= _SEED_DAYS else None


def _propose(hours: ClearHours) -> Reference:
    """From the first clear days on, for a year or until the gain first changes.

    It grows a month at a time, and only by a month that the next one bears out.
    """
    first, last = int(hours.days[0]), int(hours.days[-1])
    end = int(hours.days[_SEED_DAYS - 1]) + DAY
    while True:
        reference = Reference(Period(first, end), hours, frozen=False)
        ahead = Period(end, end + 2 * _PROPOSAL_STRIDE)
        if end - first >= YEAR or ahead.end > last:
            return reference
        if reference.gains(hours.during(ahead)).large_changes():
            return reference
        end = min(end + _PROPOSAL_STRIDE, first + 366 * DAY)
