"""Quality flags of single records."""

import numpy as np

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.db.flags import Flag
from pyrastation.validation.qc.batch import RecordBatch
from pyrastation.validation.stats import chains, divide

# BSRN's limits (Long and Dutton): a floor, and a ceiling of factor × S × cos(zenith)^1.2 + margin.
POSSIBLE_FLOOR, POSSIBLE_FACTOR, POSSIBLE_MARGIN = -4.0, 1.5, 100.0
RARE_FLOOR, RARE_FACTOR, RARE_MARGIN = -2.0, 1.2, 50.0

LARGEST_OFFSET = 100.0  # W/m²; no working thermopile is this far from zero in the dark.

_DAYLIGHT = np.cos(np.radians(85))
_STUCK_SECONDS, _STUCK_RECORDS = 1800, 4
_STUCK_CHANGE = 10.0  # W/m² by which the sun's movement alone should have changed the reading.
_DARKEST_SKY = 0.04  # Of the clear sky.
_BRIGHT_HOUR = 300.0  # W/m² above the atmosphere; below it twilight and offsets count too much.


def quality_flags(batch: RecordBatch) -> Ints:
    sky, value = batch.sky, batch.irradiance
    sun_up = sky.cos_zenith > 0
    facing = np.maximum(sky.cos_zenith, sky.cos_incidence) * sun_up
    ceiling = batch.model(sky.dni_extra * np.power(facing, 1.2, out=facing.copy(), where=sun_up))
    tests = {
        Flag.BELOW_POSSIBLE: value < POSSIBLE_FLOOR,
        Flag.BELOW_RARE: value < RARE_FLOOR,
        Flag.ABOVE_RARE: value > RARE_FACTOR * ceiling + RARE_MARGIN,
        Flag.IMPOSSIBLE: (value > POSSIBLE_FACTOR * ceiling + POSSIBLE_MARGIN)
        | (value < -LARGEST_OFFSET),
        Flag.STUCK: _stuck(batch),
        Flag.CLOCK_UNTRUSTED: ~batch.series.clock_trusted,
        Flag.ABOVE_EXTRATERRESTRIAL: _above_extraterrestrial(batch, sky.dni_extra * facing),
    }
    flags = np.zeros(len(value), np.int64)
    for flag, failed in tests.items():
        flags[failed] |= int(flag)
    return flags


def _stuck(batch: RecordBatch) -> Mask:
    """Daylight records in a run of equal values that even a coarse sensor would have left."""
    value = batch.irradiance
    daylight = batch.cos_zenith > _DAYLIGHT
    same = (value[1:] == value[:-1]) & daylight[1:] & daylight[:-1]
    same &= batch.day[1:] == batch.day[:-1]
    if not same.any():
        return np.zeros(len(value), bool)
    run = chains(same)
    movement = np.bincount(run, np.concatenate([[0], np.abs(np.diff(batch.ashrae)) * same]))
    brightness = divide(np.bincount(run, value), np.bincount(run, batch.ashrae), 0.0)
    stuck = (
        (np.bincount(run) >= _STUCK_RECORDS)
        & (np.bincount(run, batch.seconds) >= _STUCK_SECONDS)
        & (movement * np.clip(brightness, _DARKEST_SKY, 1) >= _STUCK_CHANGE)
    )
    return np.asarray(stuck[run])


def _above_extraterrestrial(batch: RecordBatch, curve: Floats) -> Mask:
    """Cloud edges lift a minute above the irradiance outside the atmosphere, but not an hour."""
    limit = batch.model(curve)
    hourly_limit = batch.hourly(limit)
    exceeded = (batch.hourly(batch.irradiance) > hourly_limit) & (hourly_limit > _BRIGHT_HOUR)
    return np.asarray(exceeded.take(batch.hour) & (batch.irradiance > limit))
