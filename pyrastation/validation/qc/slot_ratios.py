"""A day's ratio to ASHRAE in ten-minute slots, stored at a byte each for the search for shade."""

from collections.abc import Collection, Sequence

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import DAY
from pyrastation.validation.qc.batch import Grid
from pyrastation.validation.qc.model_curves import MINUTE
from pyrastation.validation.stats import divide

SLOT = 10 * MINUTE
SLOTS = DAY // SLOT

_PERCENT, _MISSING = 100, 255
_PADDING = bytes([_MISSING])  # The evening's missing slots are not stored.
_WEAKEST_MODEL = 50.0  # W/m²


def pack_slot_ratios(grids: Sequence[Grid]) -> list[bytes]:
    """One text of bytes for each day's grid."""
    ratios = np.empty((len(grids), DAY // MINUTE))
    for minutes, grid in zip(ratios, grids, strict=True):
        model = np.where(grid.ashrae > _WEAKEST_MODEL, grid.ashrae, np.nan)
        minutes[:] = (grid.irradiance / model).repeat(grid.step // MINUTE)
    slots = ratios.reshape(len(grids), SLOTS, SLOT // MINUTE)
    known, ones = np.isfinite(slots), np.ones(SLOT // MINUTE)
    mean = divide(np.where(known, slots, 0) @ ones, known @ ones)
    packed = np.where(np.isnan(mean), _MISSING, (mean * _PERCENT).clip(0, _MISSING - 1))
    return [day.tobytes().rstrip(_PADDING) for day in packed.round().astype(np.uint8)]


def unpack_slot_ratios(days: Collection[bytes]) -> Floats:
    """A row for each day, NaN where there is no ratio."""
    padded = b"".join(day.ljust(SLOTS, _PADDING) for day in days)
    packed = np.frombuffer(padded, np.uint8).reshape(len(days), SLOTS)
    return np.where(packed == _MISSING, np.nan, packed / _PERCENT)
