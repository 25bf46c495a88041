"""Quality flags of single records."""

from functools import cache
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config.sensor import Quantity
from pyrastation.db.flags import Flag
from pyrastation.validation.qc.batch import RecordBatch
from pyrastation.validation.stats import chains, divide


class Ceiling(NamedTuple):
    """`factor` × extraterrestrial normal irradiance × cos(zenith)^`power` + `margin` in W/m²."""

    factor: float
    power: float
    margin: float


# BSRN's "physically possible" and "extremely rare" limits (Long and Dutton).
POSSIBLE_FLOOR, RARE_FLOOR = -4.0, -2.0
POSSIBLE: dict[Quantity, Ceiling] = {
    "global": Ceiling(1.5, 1.2, 100),
    "diffuse": Ceiling(0.95, 1.2, 50),
    "direct": Ceiling(1, 0, 0),
}
RARE: dict[Quantity, Ceiling] = {
    "global": Ceiling(1.2, 1.2, 50),
    "diffuse": Ceiling(0.75, 1.2, 30),
    "direct": Ceiling(0.95, 0.2, 10),
}

LARGEST_OFFSET = 100.0  # W/m²; no working thermopile is this far from zero in the dark.
NEAR_ZERO = 10.0  # W/m². A reading that stays below this is dark rather than frozen.
NO_BEAM = 20.0  # W/m². Under cloud a pyrheliometer rightly holds a value below this for days.

_DAYLIGHT = np.cos(np.radians(85))
_STUCK_SECONDS, _STUCK_RECORDS = 1800, 4
_STUCK_CHANGE = 10.0  # W/m² by which the sun's movement alone should have changed the reading.
_DARKEST_SKY = 0.04  # Of the clear sky.
_BRIGHT_HOUR = 300.0  # W/m² above the atmosphere; below it twilight and offsets count too much.


def limit_flags(batch: RecordBatch) -> Ints:
    """The flags that each record earns by itself, whatever the sky and the other sensors."""
    sky, value, quantity = batch.sky, batch.irradiance, batch.sky.plane.quantity
    facing = np.maximum(sky.cos_zenith, sky.cos_incidence) * (sky.cos_zenith > 0)

    @cache
    def extraterrestrial(power: float) -> Floats:
        raised = np.power(facing, power, out=np.full_like(facing, 0**power), where=facing > 0)
        return batch.model(sky.dni_extra * raised)

    def above(limit: Ceiling) -> Mask:
        return value > limit.factor * extraterrestrial(limit.power) + limit.margin

    tests = {
        Flag.BELOW_POSSIBLE: value < POSSIBLE_FLOOR,
        Flag.BELOW_RARE: value < RARE_FLOOR,
        Flag.ABOVE_RARE: above(RARE[quantity]),
        Flag.IMPOSSIBLE: above(POSSIBLE[quantity]) | (value < -LARGEST_OFFSET),
        Flag.STUCK: _stuck(batch),
        Flag.CLOCK_UNTRUSTED: ~batch.series.clock_trusted,
        Flag.EXCLUDED: batch.excluded,
    }
    if quantity != "direct":
        limit = batch.model(sky.dni_extra * facing)
        tests[Flag.ABOVE_EXTRATERRESTRIAL] = _above_extraterrestrial(batch, limit)
    flags = np.zeros(len(value), np.int64)
    for flag, failed in tests.items():
        flags[failed] |= int(flag)
    return flags


def frozen_records(batch: RecordBatch, flags: Ints) -> Mask:
    """The whole of each run of equal values that is stuck at a value which a sky could give.

    It is impossible by night only because it is stuck. One that is impossible throughout, as at
    the end of a logger's range, is stuck only because it is out of range.
    """
    possible = flags & int(Flag.STUCK | Flag.IMPOSSIBLE) == int(Flag.STUCK)
    if not possible.any():
        return np.asarray(possible)
    run = chains(np.diff(batch.series.irradiance) == 0)
    return np.asarray((np.bincount(run, possible) > 0)[run])


def _stuck(batch: RecordBatch) -> Mask:
    """Daylight records in a run of equal values that even a coarse sensor would have left."""
    value = batch.irradiance
    daylight = batch.cos_zenith > _DAYLIGHT
    if batch.sky.plane.quantity == "direct":
        daylight &= np.abs(value) > NO_BEAM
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


def _above_extraterrestrial(batch: RecordBatch, limit: Floats) -> Mask:
    """Cloud edges lift a minute above the irradiance outside the atmosphere, but not an hour."""
    hourly_limit = batch.hourly(limit)
    exceeded = (batch.hourly(batch.irradiance) > hourly_limit) & (hourly_limit > _BRIGHT_HOUR)
    return np.asarray(exceeded.take(batch.hour) & (batch.irradiance > limit))
