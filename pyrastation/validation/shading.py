"""Shade that falls on the sensor whenever the sun is at a certain place."""

import numpy as np

from pyrastation.config import DAY
from pyrastation.validation.arrays import divide
from pyrastation.validation.readings import Grid

_SLOT = 600
_SLOTS = DAY // _SLOT
_PERCENT, _MISSING = 100, 255


def pack_profile(grid: Grid) -> bytes:
    """The day's ratio to ASHRAE in ten-minute slots, a byte each."""
    ratio = np.repeat(divide(grid.irradiance, np.where(grid.ashrae > 50, grid.ashrae, 0)), grid.step // 60)
    slots = ratio.reshape(_SLOTS, -1)
    known = np.isfinite(slots)
    mean = divide(np.where(known, slots, 0).sum(axis=1), known.sum(axis=1))
    packed = np.nan_to_num(np.clip(mean * _PERCENT, 0, _MISSING - 1), nan=_MISSING)
    return packed.round().astype(np.uint8).tobytes()
