"""Records become their flags, 24 hours for each site day, and a row for the day.

Whatever can be is worked out for all the days at once, in arrays with a row for each.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from pyrastation import models
from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import DAY, HOUR, Period
from pyrastation.db.flags import UNUSABLE, Flag
from pyrastation.db.summaries import Day, FlagRun, Hour, Summaries
from pyrastation.validation.qc import twilight
from pyrastation.validation.qc.clear_sky import MEMORY_DAYS, SteadyStretches, clear_level
from pyrastation.validation.qc.limits import quality_flags
from pyrastation.validation.qc.readings import Readings
from pyrastation.validation.qc.slot_ratios import pack_profile
from pyrastation.validation.stats import divide, optional

COMPLETE = 0.9  # The daylight coverage from which a day's total counts as measured.

_SKY = int(Flag.CLEAR | Flag.CLOUDY)
_LEAST_JUDGED, _MOST_CLOUDY = 0.7, 0.02  # Shares of a clear hour.
_PRIOR_SHARE = 0.1  # Early in a day, the expected total leans on the usual clear sky.


class _Signs(NamedTuple):
    """What the course of one day shows. NaN where it does not."""

    level: float  # That its sky was judged by.
    own_level: float
    clock_offset: float
    night_offset: float
    profile: bytes


class _Usable:
    """Sums and means over the usable records."""

    def __init__(self, readings: Readings, flags: Ints) -> None:
        self.readings = readings
        self.mask: Mask = flags & int(UNUSABLE) == 0
        self.coverage = readings.hourly(self.mask).round(6)

    def total(self, values: Floats) -> Floats:
        return np.asarray(self.readings.hourly(values * self.mask).sum(axis=1))

    def hourly(self, values: Floats) -> Floats:
        return divide(self.readings.hourly(values * self.mask), self.coverage)

    def model(self, curve: Floats) -> Floats:
        """Over the same records as the measured mean, or over the whole of an empty hour."""
        matched = self.hourly(self.readings.model(curve))
        return np.where(self.coverage > 0, matched, self.readings.sky.hourly(curve))


def summarise(
    readings: Readings, period: Period, earlier_levels: Mapping[int, float], now: float
) -> Summaries:
    """The days of `period` that have records.

    `earlier_levels` are the clear levels of the days before it, by their starts, oldest first.
    """
    sky = readings.sky
    flags = quality_flags(readings)
    usable = _Usable(readings, flags)
    has_records = readings.hourly(np.ones_like(usable.mask)).any(axis=1)

    levels, signs = dict(earlier_levels), {}
    for day in np.flatnonzero(has_records).tolist():
        if (start := sky.start + day * DAY) in period:
            recent = [level for then, level in levels.items() if then >= start - MEMORY_DAYS * DAY]
            signs[day], sky_flags = _read_day(usable, day, recent)
            flags[readings.of_day[day]] |= sky_flags
            if np.isfinite(signs[day].own_level):
                levels[start] = signs[day].own_level

    days = list(_days(usable, flags, signs, now))
    return Summaries(days, _hours(usable, flags, days), _flag_runs(readings, flags, period))


def _read_day(usable: _Usable, day: int, recent_levels: list[float]) -> tuple[_Signs, Ints]:
    """A day's signs, and the sky's flag for each of its records."""
    readings, sky = usable.readings, usable.readings.sky
    sound = usable.mask[readings.of_day[day]]
    grid = readings.grid(day)
    night_offset = twilight.night_offset(grid, sky.cos_zenith[day])
    zero = 0 if np.isnan(night_offset) else night_offset
    clock_offset = twilight.clock_offset(grid.less(zero), sky, day)

    grid = (grid if sound.all() else readings.grid(day, usable.mask)).less(zero)
    stretches = SteadyStretches(grid)
    own_level = round(stretches.own_level(), 4)  # As stored, so that reruns agree.
    level = clear_level(own_level, recent_levels)
    signs = _Signs(level, own_level, clock_offset, night_offset, pack_profile(grid))
    return signs, stretches.flags(level)[readings.cells(day)] * sound


def _days(usable: _Usable, flags: Ints, signs: Mapping[int, _Signs], now: float) -> Iterator[Day]:
    readings, sky = usable.readings, usable.readings.sky
    light = np.maximum(readings.irradiance, 0)
    coverage = usable.coverage.mean(axis=1)
    extraterrestrial = readings.model(sky.extraterrestrial)
    above = usable.total(extraterrestrial)
    all_above = sky.total(sky.extraterrestrial)
    daylight = np.where(all_above > 1, np.minimum(divide(above, all_above), 1), coverage)
    # Night records alone give no total, which would show an outage as a dark day.
    if_total = np.where(daylight > 0, 1, np.nan)
    if_level = np.nan if sky.plane.tilt else 1

    mean = divide(usable.total(readings.irradiance) / 24, coverage)
    insolation = usable.total(light)
    index = if_level * divide(usable.total(light * (extraterrestrial > 0.01)), above * (above > 1))
    sunshine = if_level * if_total * usable.total(_sunshine(readings))
    clear, all_clear = usable.total(readings.ashrae), sky.total(sky.ashrae)
    stuck, impossible = (
        HOUR * readings.hourly(flags & int(bits) != 0).sum(axis=1)
        for bits in (Flag.STUCK, Flag.IMPOSSIBLE | Flag.ABOVE_EXTRATERRESTRIAL)
    )
    for day, sign in signs.items():
        start = sky.start + day * DAY
        expected = _expected_total(insolation[day], clear[day], all_clear[day], sign.level)
        yield Day(
            start=start,
            provisional=bool(now < start + DAY or daylight[day] < COMPLETE),
            irradiance=optional(mean[day], 3),
            insolation=optional(if_total[day] * insolation[day] / 1000, 4),
            extraterrestrial=round(float(above[day]) / 1000, 4),
            coverage=round(float(coverage[day]), 4),
            daylight_coverage=round(float(daylight[day]), 4),
            clearness_index=optional(index[day], 4),
            sunshine_hours=optional(sunshine[day], 2),
            cpr_total=round(float(expected) / 1000, 4),
            clear_level=optional(sign.own_level, 4),
            clock_offset=optional(sign.clock_offset, 1),
            night_offset=optional(sign.night_offset, 2),
            stuck_seconds=round(stuck[day]),
            impossible_seconds=round(impossible[day]),
            profile=sign.profile,
        )


def _sunshine(readings: Readings) -> Floats:
    up = readings.cos_zenith > 0
    day = readings.day[up]
    zenith = np.degrees(np.arccos(np.minimum(readings.cos_zenith[up], 1)))
    fraction = np.zeros(len(up))
    fraction[up] = models.sunshine_fraction(
        readings.irradiance[up], zenith, readings.sky.day_of_year[day, 0], readings.steps[day]
    )
    return fraction


def _expected_total(measured: float, clear: float, all_clear: float, level: float) -> float:
    """The measured total, with the uncovered time as bright as the covered."""
    if all_clear <= clear:
        return measured
    prior = _PRIOR_SHARE * all_clear
    brightness = (measured + (1 if np.isnan(level) else level) * prior) / (clear + prior)
    return measured + brightness * (all_clear - clear)


def _hours(usable: _Usable, flags: Ints, days: list[Day]) -> list[Hour]:
    readings, sky = usable.readings, usable.readings.sky
    starts = np.array([day.start for day in days], np.int64)
    rows = (starts - sky.start) // DAY

    def column(values: Floats | Ints, digits: int) -> list[Any]:
        return list(values[rows].round(digits).ravel().tolist())

    clear, cloudy = (readings.hourly(flags & int(bit) != 0) for bit in (Flag.CLEAR, Flag.CLOUDY))
    hour_flags = np.zeros(24 * sky.days, np.int64)
    np.bitwise_or.at(hour_flags, readings.hour, flags & ~_SKY)
    share = usable.model(sky.cpr_share)
    totals = np.zeros((sky.days, 1))
    totals[rows, 0] = [1000 * day.cpr_total for day in days]
    # The sun's mean direction, so that the mean of cos(zenith) is kept and north does not wrap.
    bearing = np.radians(sky.sun.azimuth)
    azimuth = np.arctan2(usable.model(np.sin(bearing)), usable.model(np.cos(bearing)))
    zenith = np.arccos(usable.model(sky.cos_zenith).clip(-1, 1))
    columns = (
        (starts[:, np.newaxis] + HOUR * np.arange(24)).ravel().tolist(),
        [None if mean != mean else mean for mean in column(usable.hourly(readings.irradiance), 3)],
        column(np.minimum(usable.coverage, 1), 4),
        map(_is_clear, column(clear, 6), column(cloudy, 6)),
        column(hour_flags.reshape(-1, 24), 0),
        column(usable.model(sky.ashrae), 2),
        column(share * totals, 2),
        column(share * sky.total(sky.ashrae)[:, np.newaxis], 2),
        column(usable.model(sky.extraterrestrial), 2),
        column(np.degrees(zenith), 2),
        column(np.degrees(azimuth) % 360, 2),
    )
    return [Hour(*row) for row in zip(*columns, strict=True)]


def _is_clear(clear: float, cloudy: float) -> bool | None:
    return False if cloudy > _MOST_CLOUDY else True if clear >= _LEAST_JUDGED else None


def _flag_runs(readings: Readings, flags: Ints, period: Period) -> list[FlagRun]:
    """Runs of the records that start in the period. None passes midnight."""
    start, seconds = readings.series.start, readings.series.seconds
    part = slice(*start.searchsorted([period.start, period.end]))
    start, ends, flags = start[part], start[part] + np.maximum(seconds[part], 1), flags[part]
    day = (start - period.start) // DAY
    first = np.flatnonzero(np.diff(flags, prepend=-1) | np.diff(day, prepend=-1))
    lengths = ends[np.append(first, len(flags))[1:] - 1] - start[first]
    runs = np.column_stack([start[first], lengths, flags[first]])
    return list(map(FlagRun._make, runs[flags[first] > 0].tolist()))
