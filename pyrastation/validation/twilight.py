"""What a day's dark hours tell: the sensor's zero, and whether the stamps follow the sun."""

import numpy as np

from pyrastation.config import DAY, HOUR
from pyrastation.validation.arrays import Floats, Mask, median
from pyrastation.validation.quality import LARGEST_OFFSET
from pyrastation.validation.readings import Grid
from pyrastation.validation.sky import MINUTE, Sky

_NIGHT = np.cos(np.radians(96))
_DARK, _DAYLIGHT = 3.0, 25.0  # W/m²
_FIRST_LIGHT = 1.0  # Wh/m²; gathered with the sun about a degree up, before shade or tilt matter.
_GROWTH = 2.3  # The light gathered since dawn grows about as this power of time.
_EARLIEST = -11.4 * HOUR  # Not -12, lest a clock that mixes up a.m. and p.m. flip from day to day.
_LENGTH_TOLERANCE = 100 * MINUTE


def night_offset(grid: Grid, sky: Sky) -> float:
    """The median reading in the dark, or NaN with less than an hour of it."""
    size = len(grid.irradiance)
    night = sky.cos_zenith[sky.DAY_MINUTES].reshape(size, -1).max(axis=1) < _NIGHT
    known = np.isfinite(grid.irradiance)
    if np.count_nonzero(night & known) * grid.step < HOUR:
        return np.nan
    # With a wrong clock the dark hours lie opposite the brightest, wherever that is.
    shift = _centre(np.nan_to_num(grid.irradiance)) - _centre(~night)
    shifted = np.roll(night, round(shift))
    by_clock, by_light = (median(grid.irradiance[dark & known]) for dark in (night, shifted))
    offset = float(np.fmin(by_clock, by_light))
    return offset if abs(offset) < LARGEST_OFFSET else np.nan


def clock_offset(grid: Grid, sky: Sky) -> float:
    """Minutes by which midway between first and last light is later than solar noon, or NaN.

    The grid must be free of the night offset.
    """
    size = len(grid.irradiance)
    turn = size // 2 - round(_centre(np.sqrt(np.fmax(grid.irradiance, 0))))
    light = np.roll(grid.irradiance, turn)
    dawn, dusk = _first_light(light, grid.step), DAY - _first_light(light[::-1], grid.step)
    sun_up = np.count_nonzero(sky.cos_zenith[sky.DAY_MINUTES] > 0) * MINUTE
    if not abs(dusk - dawn - sun_up) < _LENGTH_TOLERANCE or sun_up > DAY - 2 * HOUR:
        return np.nan
    off_centre = median((grid.time - sky.start)[np.isfinite(grid.time)] % grid.step) - grid.step / 2
    middle = (dawn + dusk) / 2 - turn * grid.step + off_centre
    return float((sky.start + middle - sky.noon - _EARLIEST) % DAY + _EARLIEST) / MINUTE


def _centre(weights: Floats | Mask) -> float:
    """The weighted centre of cells that form a circle."""
    turn = 2 * np.pi / len(weights)
    return float(np.angle(np.fft.rfft(weights)[1].conjugate()) / turn)


def _first_light(light: Floats, step: int) -> float:
    """Seconds from the start of `light` until `_FIRST_LIGHT` was gathered."""
    day = int(np.argmax(light > _DAYLIGHT))
    before = np.flatnonzero(~(light[:day] > _DARK))
    if not len(before):
        return np.nan
    first = before[-1] + 1
    # Some loggers leave the night blank; a bright value after a blank is a gap, not dawn.
    if np.isnan(light[first - 1]) and light[first] > _DAYLIGHT + 2 * step / MINUTE:
        return np.nan
    gathered = np.cumsum(np.maximum(light[first:], 0)) * step / HOUR
    cell = int(np.argmax(gathered >= _FIRST_LIGHT))
    if cell + 1 >= len(gathered) or not gathered[cell + 1] > gathered[cell] >= _FIRST_LIGHT:
        return np.nan
    here, after = gathered[cell : cell + 2] ** (1 / _GROWTH)
    cells_ago = min((here - _FIRST_LIGHT ** (1 / _GROWTH)) / (after - here), 1)
    return float((first + cell + 1 - cells_ago) * step)
