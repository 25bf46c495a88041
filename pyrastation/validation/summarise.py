"""One site day of records becomes its flags, 24 hours and one day row."""

from collections.abc import Sequence

import numpy as np

from pyrastation import models
from pyrastation.config import DAY, HOUR
from pyrastation.db.flags import UNUSABLE, Flag
from pyrastation.db.summaries import Day, FlagRun, Hour, Summary
from pyrastation.validation import twilight
from pyrastation.validation.arrays import Floats, Ints, Mask, optional
from pyrastation.validation.clear_sky import SteadyStretches, clear_level
from pyrastation.validation.profile import pack_profile
from pyrastation.validation.quality import quality_flags
from pyrastation.validation.readings import Readings

COMPLETE = 0.9  # The daylight coverage from which a day's total counts as measured.

_SKY = int(Flag.CLEAR | Flag.CLOUDY)
_LEAST_JUDGED, _MOST_CLOUDY = 0.7, 0.02  # Shares of a clear hour.
_PRIOR_SHARE = 0.1  # Early in a day, the expected total leans on the usual clear sky.


def summarise_day(readings: Readings, earlier_levels: Sequence[float], now: float) -> Summary:
    """`earlier_levels` are the clear levels of the days before, oldest first."""
    sky = readings.sky
    flags = quality_flags(readings)
    usable = flags & int(UNUSABLE) == 0

    everything = readings.grid(np.ones_like(usable), readings.step)
    night_offset = twilight.night_offset(everything, sky)
    light = everything.irradiance - np.nan_to_num(night_offset)
    clock_offset = twilight.clock_offset(everything._replace(irradiance=light), sky)

    grid = everything if usable.all() else readings.grid(usable, readings.step)
    grid = grid._replace(irradiance=grid.irradiance - np.nan_to_num(night_offset))
    stretches = SteadyStretches(grid)
    own_level = round(stretches.own_level(), 4)  # As stored, so that reruns agree.
    level = clear_level(own_level, earlier_levels)
    flags |= stretches.flags(level)[readings.cells(grid.step)] * usable

    means = _Means(readings, usable)
    insolation = means.total(np.maximum(readings.irradiance, 0))
    extraterrestrial = means.total(readings.model(sky.extraterrestrial))
    whole = sky.total(sky.extraterrestrial)
    coverage = means.coverage.mean()
    daylight_coverage = min(extraterrestrial / whole, 1) if whole > 1 else coverage
    has_total = daylight_coverage > 0  # Night records alone would show an outage as a dark day.
    ghi = readings.irradiance * (np.nan if sky.plane.tilt else 1)
    day = Day(
        start=sky.start,
        provisional=bool(now < sky.start + DAY or daylight_coverage < COMPLETE),
        irradiance=optional(means.total(readings.irradiance) / 24 / (coverage or np.nan), 3),
        insolation=round(insolation / 1000, 4) if has_total else None,
        extraterrestrial=round(extraterrestrial / 1000, 4),
        coverage=round(float(coverage), 4),
        daylight_coverage=round(float(daylight_coverage), 4),
        clearness_index=optional(_clearness_index(means, ghi, extraterrestrial), 4),
        sunshine_hours=optional(means.total(_sunshine(readings, ghi)) if has_total else np.nan, 2),
        cpr_total=round(_expected_total(means, insolation, level) / 1000, 4),
        clear_level=optional(own_level, 4),
        clock_offset=optional(clock_offset, 1),
        night_offset=optional(night_offset, 2),
        stuck_seconds=_seconds(readings, flags, Flag.STUCK),
        impossible_seconds=_seconds(readings, flags, Flag.IMPOSSIBLE | Flag.ABOVE_EXTRATERRESTRIAL),
        profile=pack_profile(grid),
    )
    return Summary(day, _hours(means, flags, 1000 * day.cpr_total), _flag_runs(readings, flags))


class _Means:
    """Sums and means over the usable records."""

    def __init__(self, readings: Readings, usable: Mask) -> None:
        self.readings = readings
        self._usable = usable
        self.coverage = readings.hourly(usable).round(6)
        self._empty = self.coverage == 0
        self._divisor = np.where(self._empty, np.nan, self.coverage)

    def total(self, values: Floats) -> float:
        return float(self.readings.hourly(values * self._usable).sum())

    def hourly(self, values: Floats) -> Floats:
        return self.readings.hourly(values * self._usable) / self._divisor

    def model(self, curve: Floats) -> Floats:
        """Over the same records as the measured mean, or over the whole of an empty hour."""
        matched = self.hourly(self.readings.model(curve))
        if self._empty.any():
            return np.where(self._empty, self.readings.sky.hourly(curve), matched)
        return matched


def _clearness_index(means: _Means, ghi: Floats, extraterrestrial: float) -> float:
    in_daylight = np.maximum(ghi, 0) * (means.readings.ashrae > 0)
    return means.total(in_daylight) / extraterrestrial if extraterrestrial > 1 else np.nan


def _sunshine(readings: Readings, ghi: Floats) -> Floats:
    zenith = np.degrees(np.arccos(np.clip(readings.cos_zenith, -1, 1)))
    return models.sunshine_fraction(ghi, zenith, readings.sky.day_of_year, readings.step)


def _expected_total(means: _Means, measured: float, level: float) -> float:
    """The measured total, with the uncovered time as bright as the covered."""
    sky = means.readings.sky
    whole, covered = sky.total(sky.ashrae), means.total(means.readings.ashrae)
    if whole <= covered:
        return measured
    prior = _PRIOR_SHARE * whole
    brightness = (measured + float(np.nan_to_num(level, nan=1)) * prior) / (covered + prior)
    return measured + brightness * (whole - covered)


def _seconds(readings: Readings, flags: Ints, wanted: Flag) -> int:
    return round(float(readings.hourly(flags & int(wanted) != 0).sum()) * HOUR)


def _hours(means: _Means, flags: Ints, cpr_total: float) -> list[Hour]:
    readings, sky = means.readings, means.readings.sky
    clear, cloudy = (readings.hourly(flags & int(bit) != 0) for bit in (Flag.CLEAR, Flag.CLOUDY))
    hour_flags = np.zeros(24, np.int64)
    np.bitwise_or.at(hour_flags, readings.cells(HOUR), (flags & ~_SKY) * readings.in_day)
    share = means.model(sky.cpr_share)
    # The sun's mean direction, so that the mean of cos(zenith) is kept and north does not wrap.
    bearing = np.radians(sky.sun.azimuth)
    azimuth = np.arctan2(means.model(np.sin(bearing)), means.model(np.cos(bearing)))
    zenith = np.arccos(np.clip(means.model(sky.cos_zenith), -1, 1))
    return list(
        map(
            Hour,
            range(sky.start, sky.start + DAY, HOUR),
            (optional(mean, 3) for mean in means.hourly(readings.irradiance).tolist()),
            np.minimum(means.coverage, 1).round(4).tolist(),
            map(_is_clear, clear.tolist(), cloudy.tolist()),
            hour_flags.tolist(),
            means.model(sky.ashrae).round(2).tolist(),
            (share * cpr_total).round(2).tolist(),
            (share * sky.total(sky.ashrae)).round(2).tolist(),
            means.model(sky.extraterrestrial).round(2).tolist(),
            np.degrees(zenith).round(2).tolist(),
            (np.degrees(azimuth) % 360).round(2).tolist(),
        )
    )


def _is_clear(clear: float, cloudy: float) -> bool | None:
    return False if cloudy > _MOST_CLOUDY else True if clear >= _LEAST_JUDGED else None


def _flag_runs(readings: Readings, flags: Ints) -> list[FlagRun]:
    """Runs of the records that start in the day."""
    start = readings.series.start
    today = (start >= readings.sky.start) & (start < readings.sky.start + DAY)
    start, flags = start[today], flags[today]
    ends = start + np.maximum(readings.series.seconds[today], 1)
    first = np.flatnonzero(np.diff(flags, prepend=-1))
    seconds = ends[np.append(first, len(flags))[1:] - 1] - start[first]
    found = map(FlagRun, start[first].tolist(), seconds.tolist(), flags[first].tolist())
    return [run for run in found if run.flags]
