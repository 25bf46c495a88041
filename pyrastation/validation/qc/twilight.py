"""What a day's dark hours tell: the sensor's zero, and whether the stamps follow the sun."""

import math
from functools import cache
from typing import TypeVar

import numpy as np

from pyrastation.arrays import Floats, Mask
from pyrastation.config import DAY, HOUR
from pyrastation.validation.qc.batch import Grid
from pyrastation.validation.qc.model_curves import MINUTE, ModelCurves
from pyrastation.validation.stats import median

_NIGHT = np.cos(np.radians(96))
_DARK, _DAYLIGHT = 3.0, 25.0  # W/m²
_FIRST_LIGHT = 1.0  # Wh/m²; gathered with the sun about a degree up, before shade or tilt matter.
_GROWTH = 2.3  # The light gathered since dawn grows about as this power of time.
_EARLIEST = -11.4 * HOUR  # Not -12, lest a clock that mixes up a.m. and p.m. flip from day to day.
_LENGTH_TOLERANCE = 100 * MINUTE
_TRUNCATED = 20 * MINUTE  # By which the records of a day may be shorter than its daylight.
_LARGEST_ZERO = 300.0  # W/m². Beyond it the signal is lost, not offset.

_Cells = TypeVar("_Cells", Floats, Mask)


def night_offset(grid: Grid, cos_zenith: Floats) -> float:
    """The median reading in the dark, or NaN with less than an hour of it."""
    minutes = grid.step // MINUTE
    night = np.maximum(cos_zenith[::minutes], cos_zenith[minutes - 1 :: minutes]) < _NIGHT
    known = np.isfinite(grid.irradiance)
    if np.count_nonzero(night & known) * grid.step < HOUR:
        return np.nan
    # With a wrong clock the dark hours lie opposite the brightest, wherever that is.
    shifted = _turned(night, _centre(np.where(known, grid.irradiance, 0)) - _centre(~night))
    by_clock, by_light = (median(grid.irradiance[dark & known]) for dark in (night, shifted))
    offset = float(np.fmin(by_clock, by_light))
    return offset if abs(offset) < _LARGEST_ZERO else np.nan


def clock_offset(grid: Grid, sky: ModelCurves, day: int) -> float:
    """Minutes by which midway between first and last light is later than solar noon, or NaN.

    The grid must be free of the night offset.
    """
    size, sun_up = len(grid.irradiance), np.count_nonzero(sky.cos_zenith[day] > 0) * MINUTE
    turn = size // 2 - round(_centre(np.sqrt(np.fmax(grid.irradiance, 0))))
    light = _turned(grid.irradiance, turn)
    known = np.isfinite(light).nonzero()[0]
    # Some archives drop the rows with a low sun. Their first light is no dawn.
    if not len(known) or (known[-1] + 1 - known[0]) * grid.step < sun_up - _TRUNCATED:
        return np.nan
    dawn, dusk = _first_light(light, grid.step), DAY - _first_light(light[::-1], grid.step)
    if not abs(dusk - dawn - sun_up) < _LENGTH_TOLERANCE or sun_up > DAY - 2 * HOUR:
        return np.nan
    first = int(np.isfinite(grid.time).argmax())
    origin = grid.time[first] - (first + 0.5) * grid.step  # Midnight, if records fill their cells.
    middle = origin + (dawn + dusk) / 2 - turn * grid.step
    return float(minutes_late(middle - sky.noon[day]))


def minutes_late(seconds: Floats) -> Floats:
    """A time after solar noon, as a clock error of less than about half a day either way."""
    return ((seconds - _EARLIEST) % DAY + _EARLIEST) / MINUTE


def _centre(weights: Floats | Mask) -> float:
    """The weighted centre of cells that form a circle."""
    sine, cosine = _circle(len(weights)) @ weights
    return math.atan2(sine, cosine) / math.tau * len(weights)


@cache
def _circle(cells: int) -> Floats:
    angle = np.linspace(0, math.tau, cells, endpoint=False)
    return np.array([np.sin(angle), np.cos(angle)])


def _turned(cells: _Cells, by: float) -> _Cells:
    """As `np.roll`, in a tenth of the time."""
    cut = -round(by) % len(cells)
    return np.concatenate([cells[cut:], cells[:cut]])


def _first_light(light: Floats, step: int) -> float:
    """Seconds from the start of `light` until `_FIRST_LIGHT` was gathered."""
    day = (light > _DAYLIGHT).argmax()
    before = (~(light[:day] > _DARK)).nonzero()[0]
    if not len(before):
        return np.nan
    first = before[-1] + 1
    # Some loggers leave the night blank; a bright value after a blank is a gap, not dawn.
    if math.isnan(light[first - 1]) and light[first] > _DAYLIGHT + 2 * step / MINUTE:
        return np.nan
    gathered = np.maximum(light[first : day + HOUR // step + 2], 0).cumsum() * (step / HOUR)
    cell = int((gathered >= _FIRST_LIGHT).argmax())
    if cell + 1 >= len(gathered) or not gathered[cell + 1] > gathered[cell] >= _FIRST_LIGHT:
        return np.nan
    here, after = (float(energy) ** (1 / _GROWTH) for energy in gathered[cell : cell + 2])
    cells_ago = min((here - _FIRST_LIGHT ** (1 / _GROWTH)) / (after - here), 1)
    return float((first + cell + 1 - cells_ago) * step)
