"""What global, diffuse and direct sensors at one station say about each other's records."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import DAY
from pyrastation.config.sensor import Quantity
from pyrastation.db.flags import SKY, UNUSABLE, Flag
from pyrastation.validation.qc.batch import RecordBatch
from pyrastation.validation.qc.clear_sky import LEAST_CLEAR, MOST_CLOUDY
from pyrastation.validation.qc.model_curves import MINUTE
from pyrastation.validation.stats import divide

# BSRN's comparison tests (Long and Dutton), with the sun high and with it low.
_HIGH_SUN, _LOW_SUN = np.cos(np.radians([75, 93]))
_CLOSURE_TOLERANCE = 0.08, 0.15
_HIGHEST_DIFFUSE_RATIO = 1.05, 1.10
_LEAST_IRRADIANCE = 50.0  # W/m²

_MISMATCH = 0.1  # The share by which two sensors' time in a cell may differ.


class _Cells(NamedTuple):
    """One sensor's usable records, averaged over the cells that all share. NaN without any."""

    irradiance: Floats
    cos_zenith: Floats
    middle: Floats
    seconds: Floats
    clear: Floats  # Shares of the time.
    cloudy: Floats

    def filled_from(self, other: "_Cells") -> "_Cells":
        return _Cells(*np.where(self.seconds > 0, self, other))

    def matches(self, other: "_Cells") -> Mask:
        """Where the two cover the same time."""
        apart = np.maximum(np.abs(self.seconds - other.seconds), np.abs(self.middle - other.middle))
        return np.asarray(apart <= _MISMATCH * np.maximum(self.seconds, MINUTE))


def compare_components(sensors: Sequence[tuple[RecordBatch, Ints]]) -> None:
    """Add BSRN's comparison flags to each sensor's flags, and lend the global sensor's sky.

    None is tilted, and their batches span the same days. They are compared at each day's coarsest
    step. Of several sensors of one quantity, the first with a usable record stands for them all.
    """
    steps = np.max([batch.steps for batch, _ in sensors], axis=0)
    places = [_cell_of(batch, steps) for batch, _ in sensors]
    cells = [_average(*sensor, place) for sensor, place in zip(sensors, places, strict=True)]
    quantities = [batch.sky.plane.quantity for batch, _ in sensors]
    station: dict[Quantity, _Cells] = {}
    for quantity, own in zip(quantities, cells, strict=True):
        station[quantity] = station[quantity].filled_from(own) if quantity in station else own
    for (_, flags), place, own, quantity in zip(sensors, places, cells, quantities, strict=True):
        usable = _usable(flags)
        flags |= _comparison_flags(station | {quantity: own}, quantity)[place] * usable
        if quantity != "global" and (ghi := station.get("global")):
            lent = usable & np.isfinite(ghi.clear)[place]
            flags[lent] = flags[lent] & ~int(SKY) | _sky_flags(ghi)[place[lent]]


def _usable(flags: Ints) -> Mask:
    return np.asarray(flags & int(UNUSABLE | Flag.EXCLUDED) == 0)


def _cell_of(batch: RecordBatch, steps: Ints) -> Ints:
    return batch.day * (DAY // MINUTE) + batch.second_of_day // steps[batch.day]


def _average(batch: RecordBatch, flags: Ints, place: Ints) -> _Cells:
    size, weight = batch.sky.days * DAY // MINUTE, batch.seconds * _usable(flags)
    seconds = np.bincount(place, weight, size).astype(np.float64)

    def mean(values: Floats | Mask) -> Floats:
        return divide(np.bincount(place, values * weight, size), seconds)

    clear, cloudy = (mean(flags & int(bit) != 0) for bit in (Flag.CLEAR, Flag.CLOUDY))
    middle = mean(batch.middle - batch.sky.start)
    return _Cells(mean(batch.irradiance), mean(batch.cos_zenith), middle, seconds, clear, cloudy)


def _comparison_flags(station: dict[Quantity, _Cells], quantity: Quantity) -> Ints:
    flags = np.zeros(len(station[quantity].seconds), np.int64)
    if not {"global", "diffuse"} <= station.keys():
        return flags
    ghi, dhi = station["global"], station["diffuse"]
    high = ghi.cos_zenith > _HIGH_SUN
    valid = ghi.matches(dhi) & (ghi.cos_zenith > _LOW_SUN)
    if quantity != "direct":
        ratio = divide(dhi.irradiance, ghi.irradiance)
        failed = (ratio <= 0) | (ratio >= np.where(high, *_HIGHEST_DIFFUSE_RATIO))
        flags[valid & (ghi.irradiance >= _LEAST_IRRADIANCE) & failed] |= int(Flag.DIFFUSE_RATIO)
    if dni := station.get("direct"):
        total = dhi.irradiance + dni.irradiance * ghi.cos_zenith
        failed = np.abs(divide(ghi.irradiance, total) - 1) >= np.where(high, *_CLOSURE_TOLERANCE)
        flags[valid & ghi.matches(dni) & (total >= _LEAST_IRRADIANCE) & failed] |= int(Flag.CLOSURE)
    return flags


def _sky_flags(ghi: _Cells) -> Ints:
    skies = ghi.cloudy > MOST_CLOUDY, ghi.clear >= LEAST_CLEAR
    return np.select(skies, (int(Flag.CLOUDY), int(Flag.CLEAR)), 0)
