"""Quality control of some days: each record's flags, and what each day shows of the sensor."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import DAY, Period
from pyrastation.db.flags import UNUSABLE, Flag
from pyrastation.validation.qc import cover, twilight
from pyrastation.validation.qc.batch import RecordBatch
from pyrastation.validation.qc.clear_sky import MEMORY_DAYS, SteadyStretches, usual_clearsky_index
from pyrastation.validation.qc.components import compare_components
from pyrastation.validation.qc.day_curve import DayCurves
from pyrastation.validation.qc.limits import NEAR_ZERO, frozen_records, limit_flags
from pyrastation.validation.qc.slot_ratios import pack_slot_ratios


class DayDiagnostics:
    """What each day of a batch shows, as `summaries.Day` describes it. NaN where it does not."""

    def __init__(self, days: int, records: int) -> None:
        self.usual_index = np.full(days, np.nan)  # The clear-sky index that its sky was judged by.
        self.clearsky_index = np.full(days, np.nan)
        self.peak_index = np.full(days, np.nan)
        self.clock_offset = np.full(days, np.nan)
        self.noon_offset = np.full(days, np.nan)
        self.night_offset = np.full(days, np.nan)
        self.stuck_seconds: Floats = np.zeros(days)
        self.impossible_seconds: Floats = np.zeros(days)
        self.dark_seconds: Floats = np.zeros(days)
        self.covered_seconds: Floats = np.zeros(days)
        self.slot_ratios: dict[int, bytes] = {}
        self.steady: Mask = np.zeros(records, bool)  # For each record.


class CheckedBatch(NamedTuple):
    batch: RecordBatch
    flags: Ints
    days: list[int]  # Those of the batch's days that lie in the period and have records.
    diagnostics: DayDiagnostics


def check_limits(batch: RecordBatch, period: Period) -> CheckedBatch:
    """Flag single records. That is all that a modelled series needs."""
    sky = batch.sky
    has_records = batch.hourly(np.ones(len(batch.day), bool)).any(axis=1)
    days = [day for day in np.flatnonzero(has_records).tolist() if sky.start + day * DAY in period]
    return CheckedBatch(batch, limit_flags(batch), days, DayDiagnostics(sky.days, len(batch.day)))


def check_sensors(sensors: Sequence[tuple[CheckedBatch, Mapping[int, float]]]) -> None:
    """Complete the flags and diagnostics of one sensor, or of a station's components together.

    Each comes with the clear-sky indices of its earlier days, by their starts, oldest first.
    """
    for checked, earlier in sensors:
        _read_twilight(checked)
        if checked.batch.sky.plane.quantity != "diffuse":  # It is steady under any even sky.
            _read_sky(checked, dict(earlier))
    if len(sensors) > 1:
        compare_components([(checked.batch, checked.flags) for checked, _ in sensors])
    for checked, _ in sensors:
        _read_signal(checked)


def _without(flags: Ints, unwanted: Flag) -> Mask:
    return np.asarray(flags & int(unwanted) == 0)


def _read_twilight(checked: CheckedBatch) -> None:
    """Impossible records count here: with a wrong clock, they are the daylight."""
    batch, flags, days, found = checked
    included, frozen = ~batch.excluded, frozen_records(batch, flags)
    for day in days:
        grid = batch.grid(day, included)
        found.night_offset[day] = offset = twilight.night_offset(grid, batch.sky.cos_zenith[day])
        if batch.sky.plane.quantity != "direct":  # Cloud hides its dawn altogether.
            zero = 0.0 if np.isnan(offset) else offset
            if frozen[batch.of_day[day]].any():  # A value that stands still is no daylight.
                grid = batch.grid(day, included & ~(frozen & (batch.irradiance > zero + NEAR_ZERO)))
            found.clock_offset[day] = twilight.clock_offset(grid.less(zero), batch.sky, day)


def _read_sky(checked: CheckedBatch, indices: dict[int, float]) -> None:
    batch, flags, days, found = checked
    beam = batch.sky.plane.quantity == "direct"
    sound, zeros = _without(flags, UNUSABLE | Flag.EXCLUDED), np.nan_to_num(found.night_offset)
    grids = [batch.grid(day, sound).less(zeros[day]) for day in days]
    if not beam:
        found.slot_ratios = dict(zip(days, pack_slot_ratios(grids), strict=True))
    for day, grid in zip(days, grids, strict=True):
        start, part = batch.sky.start + day * DAY, batch.of_day[day]
        stretches = SteadyStretches(grid)
        own = round(stretches.daily_clearsky_index(), 5)  # As stored, so that reruns agree.
        recent = [index for then, index in indices.items() if then >= start - MEMORY_DAYS * DAY]
        usual = usual_clearsky_index(own, recent)
        flags[part] |= stretches.flags(usual, beam=beam)[batch.cells(day)] * sound[part]
        found.steady[part] = stretches.cells()[batch.cells(day)] & sound[part]
        found.clearsky_index[day], found.usual_index[day] = own, usual
        if own == own:
            indices[start] = own


def _read_signal(checked: CheckedBatch) -> None:
    batch, flags, _, found = checked
    zeros = np.nan_to_num(found.night_offset)
    curves = DayCurves(batch, _without(flags, Flag.STUCK | Flag.EXCLUDED), zeros)
    found.peak_index[:] = curves.peak_index()
    if batch.sky.measures_ghi:
        found.noon_offset[:] = curves.noon_offset()

    frozen = frozen_records(batch, flags)
    if batch.sky.plane.quantity != "direct":  # Noise may keep a frozen reading from repeating.
        flat = curves.is_flat()[batch.day] & ~batch.excluded
        flags[flat & (batch.cos_zenith > 0)] |= int(Flag.STUCK)
        frozen |= flat
    dark = cover.dark_records(batch, flags, zeros)
    covered = cover.covered_records(batch, flags, dark)
    flags[covered] |= int(Flag.SNOW_OR_FROST)
    impossible = ~_without(flags, Flag.IMPOSSIBLE | Flag.ABOVE_EXTRATERRESTRIAL)
    unexplained = ~(batch.excluded | dark | covered)
    found.dark_seconds = batch.daily_seconds(dark)
    found.covered_seconds = batch.daily_seconds(covered)
    found.stuck_seconds = batch.daily_seconds(frozen & ~_without(flags, Flag.STUCK) & unexplained)
    found.impossible_seconds = batch.daily_seconds(impossible & ~frozen & unexplained)
