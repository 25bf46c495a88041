"""Checked records become runs of flags, 24 hours for each site day, and a row for the day.

All the days are worked out at once, in arrays with a row for each. Means and totals are stored
raw, beside the factor that calibrates them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pyrastation import models
from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import DAY, HOUR, Period
from pyrastation.db.flags import SKY, UNUSABLE, Flag
from pyrastation.db.summaries import COMPLETE, Day, FlagRun, Hour, Summaries
from pyrastation.validation.aggregate.sunny_hours import pack_sunny_hours
from pyrastation.validation.qc.batch import RecordBatch
from pyrastation.validation.qc.clear_sky import LEAST_CLEAR, MOST_CLOUDY
from pyrastation.validation.qc.control import CheckedBatch
from pyrastation.validation.stats import divide

_SUNSHINE = 120.0  # W/m² of direct irradiance, as WMO defines it.
_PRIOR_SHARE = 0.1  # Early in a day, the expected total leans on the usual clear sky.


class _Usable:
    """Sums and means over the usable records."""

    def __init__(self, batch: RecordBatch, flags: Ints) -> None:
        self.batch = batch
        self.mask: Mask = flags & int(UNUSABLE) == 0
        self._all = bool(self.mask.all())
        self.coverage = batch.hourly(self.mask).round(6)

    def _integrals(self, values: Floats | Mask) -> Floats:
        return self.batch.hourly(values if self._all else values * self.mask)

    def total(self, values: Floats | Mask) -> Floats:
        return np.asarray(self._integrals(values).sum(axis=1))

    def hourly(self, values: Floats) -> Floats:
        return divide(self._integrals(values), self.coverage)

    def model(self, curve: Floats) -> Floats:
        """Over the same records as the measured mean, or over the whole of an empty hour."""
        matched = self.hourly(self.batch.model(curve))
        return np.where(self.coverage > 0, matched, self.batch.sky.hourly(curve))

    def factors(self, seconds: int) -> Floats:
        """The calibration factor of each hour or day, weighted by energy where it changes."""
        batch = self.batch
        starts = (batch.sky.midnights[:, np.newaxis] + np.arange(0, DAY, seconds)).ravel()
        nominal = batch.timeline.factors(starts)
        if (nominal == nominal[0]).all() and (batch.factors == nominal[0]).all():
            return nominal.reshape(batch.sky.days, -1)
        energy = (
            np.maximum(batch.series.irradiance, 1e-6) * self.mask
        )  # The night has a factor too.
        calibrated, raw = (
            batch.hourly(weight).reshape(len(starts), -1).sum(axis=1)
            for weight in (energy * batch.factors, energy)
        )
        weighted = divide(calibrated, raw)
        changes = np.abs(weighted / nominal - 1) > 1e-9
        return np.where(changes, weighted, nominal).reshape(batch.sky.days, -1)


def summarise(checked: CheckedBatch, period: Period, now: float) -> Summaries:
    """The days of `period` that have records."""
    usable = _Usable(checked.batch, checked.flags)
    expected = _expected_totals(usable, checked.diagnostics.usual_index)
    hours = _hours(checked, usable, expected)
    return Summaries(
        list(_days(checked, usable, expected, now)),
        list(map(Hour._make, zip(*(hours[name] for name in Hour._fields), strict=True))),
        _flag_runs(checked.batch, checked.flags, period),
        pack_sunny_hours(hours),
    )


def _column(values: Floats | Mask, rows: list[int], digits: int | Floats) -> list[Any]:
    """Some days' values for storing: rounded, and None for NaN."""
    scale = 10.0**digits
    rounded = (np.rint(values * scale) / scale)[rows].ravel()
    column: list[Any] = rounded.tolist()
    for missing in np.flatnonzero(np.isnan(rounded)).tolist():
        column[missing] = None
    return column


def _more_digits(factors: Floats) -> Floats:
    """The digits that a raw value needs beyond those of a calibrated one."""
    return np.maximum(np.rint(np.log10(factors)), 0)


def _days(checked: CheckedBatch, usable: _Usable, expected: Floats, now: float) -> Iterator[Day]:
    batch, _, rows, found = checked
    sky, raw, factor = batch.sky, batch.series.irradiance, usable.factors(DAY)[:, 0]
    starts, more = sky.midnights, _more_digits(factor)
    coverage = usable.coverage.mean(axis=1)
    extraterrestrial = batch.model(sky.extraterrestrial)
    h0_covered, h0_day = usable.total(extraterrestrial), sky.total(sky.extraterrestrial)
    daylight = np.where(h0_day > 1, np.minimum(divide(h0_covered, h0_day), 1), coverage)

    light = np.maximum(raw, 0)
    insolation, sunshine = usable.total(light), _sunshine_hours(usable)
    # Night records alone give no total, which would show an outage as a dark day.
    insolation[daylight <= 0] = sunshine[daylight <= 0] = np.nan
    clearness = np.full(sky.days, np.nan)
    if sky.measures_ghi:
        by_day = usable.total(light * (extraterrestrial > 0.01))
        clearness = np.where(h0_covered > 1, divide(by_day, h0_covered), np.nan)

    def whole(seconds: Floats) -> list[int]:
        return list(seconds[rows].round().astype(np.int64).tolist())

    columns = {
        "start": starts[rows].tolist(),
        "provisional": ((now < starts + DAY) | (daylight < COMPLETE))[rows].tolist(),
        "irradiance": _column(divide(usable.total(raw) / 24, coverage), rows, 3 + more),
        "insolation": _column(insolation / 1000, rows, 4 + more),
        "extraterrestrial": _column(h0_covered / 1000, rows, 4),
        "coverage": _column(coverage, rows, 4),
        "daylight_coverage": _column(daylight, rows, 4),
        "clearness_index": _column(clearness, rows, 4 + more),
        "sunshine_hours": _column(sunshine, rows, 2),
        "cpr_total": _column(expected / factor / 1000, rows, 4 + more),
        "calibration_factor": factor[rows].tolist(),
        "clear_level": _column(found.clearsky_index, rows, 5),
        "peak_index": _column(found.peak_index, rows, 5),
        "clock_offset": _column(found.clock_offset, rows, 1),
        "noon_offset": _column(found.noon_offset, rows, 1),
        "night_offset": _column(found.night_offset, rows, 2),
        "stuck_seconds": whole(found.stuck_seconds),
        "impossible_seconds": whole(found.impossible_seconds),
        "dark_seconds": whole(found.dark_seconds),
        "covered_seconds": whole(found.covered_seconds),
        "profile": [found.slot_ratios.get(day, b"") for day in rows],
    }
    return map(Day._make, zip(*(columns[name] for name in Day._fields), strict=True))


def _sunshine_hours(usable: _Usable) -> Floats:
    """NaN unless the sensor measures direct irradiance, or global on the horizontal."""
    batch, sky = usable.batch, usable.batch.sky
    if sky.plane.quantity == "direct":
        return usable.total(batch.irradiance >= _SUNSHINE)
    if not sky.measures_ghi:
        return np.full(sky.days, np.nan)
    up = batch.cos_zenith > 0
    day = batch.day[up]
    zenith = np.degrees(np.arccos(np.minimum(batch.cos_zenith[up], 1)))
    fraction = np.zeros(len(up))
    fraction[up] = models.sunshine_fraction(
        batch.irradiance[up], zenith, sky.day_of_year[day, 0], batch.steps[day]
    )
    return usable.total(fraction)


def _expected_totals(usable: _Usable, clearsky_index: Floats) -> Floats:
    """Each day's calibrated Wh/m², with the uncovered time as bright as the covered."""
    batch = usable.batch
    measured = usable.total(np.maximum(batch.irradiance, 0))
    clear_covered, clear_day = usable.total(batch.ashrae), batch.sky.total(batch.sky.ashrae)
    prior = _PRIOR_SHARE * clear_day
    likely = measured + np.nan_to_num(clearsky_index, nan=1) * prior
    brightness = divide(likely, clear_covered + prior, 0)
    return np.asarray(measured + brightness * np.maximum(clear_day - clear_covered, 0))


def _hours(checked: CheckedBatch, usable: _Usable, expected: Floats) -> dict[str, list[Any]]:
    """The fields of `Hour` as columns, and `steady`."""
    batch, flags, rows, found = checked
    sky, factor = batch.sky, usable.factors(HOUR)
    more = _more_digits(factor)
    starts = sky.midnights[:, np.newaxis] + HOUR * np.arange(24)
    clear, cloudy = (
        batch.hourly(flags & int(bit) != 0)[rows].round(6) for bit in (Flag.CLEAR, Flag.CLOUDY)
    )
    judged = np.where(clear >= LEAST_CLEAR, np.array(True, object), np.array(None))
    steady = batch.hourly(found.steady) >= np.maximum(usable.coverage - MOST_CLOUDY, LEAST_CLEAR)
    share = usable.model(sky.cpr_share)
    # The sun's mean direction, so that the mean of cos(zenith) is kept and north does not wrap.
    azimuth = np.arctan2(*map(usable.model, sky.bearing))
    zenith = np.arccos(usable.model(sky.cos_zenith).clip(-1, 1))
    return {
        "start": starts[rows].ravel().tolist(),
        "irradiance": _column(usable.hourly(batch.series.irradiance), rows, 3 + more),
        "coverage": _column(np.minimum(usable.coverage, 1), rows, 4),
        "clear": np.where(cloudy > MOST_CLOUDY, False, judged).ravel().tolist(),
        "steady": steady[rows].ravel().tolist(),
        "flags": _hour_flags(batch, flags)[rows].ravel().tolist(),
        "ashrae": _column(usable.model(sky.ashrae), rows, 2),
        "cpr": _column(share * expected[:, np.newaxis] / factor, rows, 2 + more),
        "cpr_clear": _column(share * sky.total(sky.ashrae)[:, np.newaxis], rows, 2),
        "extraterrestrial": _column(usable.model(sky.extraterrestrial), rows, 2),
        "zenith": _column(np.degrees(zenith), rows, 2),
        "azimuth": _column(np.degrees(azimuth) % 360, rows, 2),
        "calibration_factor": factor[rows].ravel().tolist(),
    }


def _hour_flags(batch: RecordBatch, flags: Ints) -> Ints:
    """The flags of all the records of each hour together, without the sky's."""
    combined = np.zeros(24 * batch.sky.days, np.int64)
    first = np.flatnonzero(np.diff(batch.hour, prepend=-1))
    combined[batch.hour[first]] = np.bitwise_or.reduceat(flags, first) & ~int(SKY)
    return combined.reshape(-1, 24)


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
