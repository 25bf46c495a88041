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
from pyrastation.validation.qc.batch import RecordBatch
from pyrastation.validation.qc.clear_sky import MEMORY_DAYS, SteadyStretches, usual_clearsky_index
from pyrastation.validation.qc.limits import quality_flags
from pyrastation.validation.qc.slot_ratios import pack_slot_ratios
from pyrastation.validation.stats import divide, optional

COMPLETE = 0.9  # The daylight coverage from which a day's total counts as measured.

_SKY = int(Flag.CLEAR | Flag.CLOUDY)
_LEAST_JUDGED, _MOST_CLOUDY = 0.7, 0.02  # Shares of a clear hour.
_PRIOR_SHARE = 0.1  # Early in a day, the expected total leans on the usual clear sky.


class _DayDiagnostics(NamedTuple):
    """What the course of one day shows. NaN where it does not."""

    level: float  # That its sky was judged by.
    daily_clearsky_index: float
    clock_offset: float
    night_offset: float
    profile: bytes


class _Usable:
    """Sums and means over the usable records."""

    def __init__(self, batch: RecordBatch, flags: Ints) -> None:
        self.batch = batch
        self.mask: Mask = flags & int(UNUSABLE) == 0
        self.coverage = batch.hourly(self.mask).round(6)

    def total(self, values: Floats) -> Floats:
        return np.asarray(self.batch.hourly(values * self.mask).sum(axis=1))

    def hourly(self, values: Floats) -> Floats:
        return divide(self.batch.hourly(values * self.mask), self.coverage)

    def model(self, curve: Floats) -> Floats:
        """Over the same records as the measured mean, or over the whole of an empty hour."""
        matched = self.hourly(self.batch.model(curve))
        return np.where(self.coverage > 0, matched, self.batch.sky.hourly(curve))


def summarise(
    batch: RecordBatch, period: Period, earlier_levels: Mapping[int, float], now: float
) -> Summaries:
    """The days of `period` that have records.

    `earlier_levels` are the clear levels of the days before it, by their starts, oldest first.
    """
    sky = batch.sky
    flags = quality_flags(batch)
    usable = _Usable(batch, flags)
    has_records = batch.hourly(np.ones_like(usable.mask)).any(axis=1)

    levels, signs = dict(earlier_levels), {}
    for day in np.flatnonzero(has_records).tolist():
        if (start := sky.start + day * DAY) in period:
            recent = [level for then, level in levels.items() if then >= start - MEMORY_DAYS * DAY]
            signs[day], sky_flags = _read_day(usable, day, recent)
            flags[batch.of_day[day]] |= sky_flags
            if np.isfinite(signs[day].daily_clearsky_index):
                levels[start] = signs[day].daily_clearsky_index

    days = list(_days(usable, flags, signs, now))
    return Summaries(days, _hours(usable, flags, days), _flag_runs(batch, flags, period))


def _read_day(
    usable: _Usable, day: int, recent_levels: list[float]
) -> tuple[_DayDiagnostics, Ints]:
    """A day's signs, and the sky's flag for each of its records."""
    batch, sky = usable.batch, usable.batch.sky
    sound = usable.mask[batch.of_day[day]]
    grid = batch.grid(day)
    night_offset = twilight.night_offset(grid, sky.cos_zenith[day])
    zero = 0 if np.isnan(night_offset) else night_offset
    clock_offset = twilight.clock_offset(grid.less(zero), sky, day)

    grid = (grid if sound.all() else batch.grid(day, usable.mask)).less(zero)
    stretches = SteadyStretches(grid)
    daily_clearsky_index = round(
        stretches.daily_clearsky_index(), 4
    )  # As stored, so that reruns agree.
    level = usual_clearsky_index(daily_clearsky_index, recent_levels)
    signs = _DayDiagnostics(
        level, daily_clearsky_index, clock_offset, night_offset, pack_slot_ratios(grid)
    )
    return signs, stretches.flags(level)[batch.cells(day)] * sound


def _days(
    usable: _Usable, flags: Ints, signs: Mapping[int, _DayDiagnostics], now: float
) -> Iterator[Day]:
    batch, sky = usable.batch, usable.batch.sky
    light = np.maximum(batch.irradiance, 0)
    coverage = usable.coverage.mean(axis=1)
    extraterrestrial = batch.model(sky.extraterrestrial)
    above = usable.total(extraterrestrial)
    all_above = sky.total(sky.extraterrestrial)
    daylight = np.where(all_above > 1, np.minimum(divide(above, all_above), 1), coverage)
    # Night records alone give no total, which would show an outage as a dark day.
    if_total = np.where(daylight > 0, 1, np.nan)
    if_level = np.nan if sky.plane.tilt else 1

    mean = divide(usable.total(batch.irradiance) / 24, coverage)
    insolation = usable.total(light)
    index = if_level * divide(usable.total(light * (extraterrestrial > 0.01)), above * (above > 1))
    sunshine = if_level * if_total * usable.total(_sunshine(batch))
    clear, all_clear = usable.total(batch.ashrae), sky.total(sky.ashrae)
    stuck, impossible = (
        HOUR * batch.hourly(flags & int(bits) != 0).sum(axis=1)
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
            clear_level=optional(sign.daily_clearsky_index, 4),
            clock_offset=optional(sign.clock_offset, 1),
            night_offset=optional(sign.night_offset, 2),
            stuck_seconds=round(stuck[day]),
            impossible_seconds=round(impossible[day]),
            profile=sign.profile,
        )


def _sunshine(batch: RecordBatch) -> Floats:
    up = batch.cos_zenith > 0
    day = batch.day[up]
    zenith = np.degrees(np.arccos(np.minimum(batch.cos_zenith[up], 1)))
    fraction = np.zeros(len(up))
    fraction[up] = models.sunshine_fraction(
        batch.irradiance[up], zenith, batch.sky.day_of_year[day, 0], batch.steps[day]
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
    batch, sky = usable.batch, usable.batch.sky
    starts = np.array([day.start for day in days], np.int64)
    rows = (starts - sky.start) // DAY

    def column(values: Floats | Ints, digits: int) -> list[Any]:
        return list(values[rows].round(digits).ravel().tolist())

    clear, cloudy = (batch.hourly(flags & int(bit) != 0) for bit in (Flag.CLEAR, Flag.CLOUDY))
    hour_flags = np.zeros(24 * sky.days, np.int64)
    np.bitwise_or.at(hour_flags, batch.hour, flags & ~_SKY)
    share = usable.model(sky.cpr_share)
    totals = np.zeros((sky.days, 1))
    totals[rows, 0] = [1000 * day.cpr_total for day in days]
    # The sun's mean direction, so that the mean of cos(zenith) is kept and north does not wrap.
    bearing = np.radians(sky.sun.azimuth)
    azimuth = np.arctan2(usable.model(np.sin(bearing)), usable.model(np.cos(bearing)))
    zenith = np.arccos(usable.model(sky.cos_zenith).clip(-1, 1))
    columns = (
        (starts[:, np.newaxis] + HOUR * np.arange(24)).ravel().tolist(),
        [None if mean != mean else mean for mean in column(usable.hourly(batch.irradiance), 3)],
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


def _flag_runs(batch: RecordBatch, flags: Ints, period: Period) -> list[FlagRun]:
    """Runs of the records that start in the period. None passes midnight."""
    start, seconds = batch.series.start, batch.series.seconds
    part = slice(*start.searchsorted([period.start, period.end]))
    start, ends, flags = start[part], start[part] + np.maximum(seconds[part], 1), flags[part]
    day = (start - period.start) // DAY
    first = np.flatnonzero(np.diff(flags, prepend=-1) | np.diff(day, prepend=-1))
    lengths = ends[np.append(first, len(flags))[1:] - 1] - start[first]
    runs = np.column_stack([start[first], lengths, flags[first]])
    return list(map(FlagRun._make, runs[flags[first] > 0].tolist()))
