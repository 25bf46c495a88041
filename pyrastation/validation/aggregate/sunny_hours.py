"""The hours that fits may use, packed into one row for each day.

The hourly job fits the whole history, and a row for each hour would take most of its time.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from pyrastation.config import HOUR
from pyrastation.db.flags import UNFIT
from pyrastation.validation.fitting.clear_hours import ClearHours

_HIGHEST_ZENITH = 75.0  # Below 15° the horizon and the sensor's cosine error count too much.

# This layout is stored: a change needs a migration that has the days summarised again.
_IRRADIANCES, _ANGLES = ("irradiance", "ashrae", "cpr", "cpr_clear"), ("zenith", "azimuth")
_SKIES = "clear", "steady"
_PER_DEGREE = 100
_LAYOUT = np.dtype(
    [
        ("hour", "u1"),
        *((name, "?") for name in _SKIES),
        *((name, "<f4") for name in _IRRADIANCES),
        *((name, "<u2") for name in _ANGLES),
    ]
)


def pack_sunny_hours(hours: Mapping[str, Sequence[Any]]) -> dict[int, bytes]:
    """Each day's calibrated hours with light, a high sun and no unfit record, by its start.

    `hours` has `steady` and the fields of `summaries.Hour` as columns, with 24 rows to a day.
    """
    names = (*_IRRADIANCES, *_ANGLES, *_SKIES, "flags", "calibration_factor")
    grid = {name: np.array(hours[name], np.float64).reshape(-1, 24) for name in names}
    sunny = (grid["zenith"] < _HIGHEST_ZENITH) & (grid["irradiance"] > 0) & (grid["ashrae"] > 0)
    sunny &= grid["flags"].astype(np.int64) & int(UNFIT) == 0

    packed = np.zeros(sunny.shape, _LAYOUT)
    packed["hour"] = np.arange(24)
    for name in _SKIES:
        packed[name] = grid[name] == 1
    for name in _IRRADIANCES:
        factor = grid["calibration_factor"] if name in ("irradiance", "cpr") else 1
        packed[name] = np.where(sunny, grid[name] * factor, 0)
    for name in _ANGLES:
        packed[name] = np.rint(grid[name] * _PER_DEGREE)
    days = zip(hours["start"][::24], packed, sunny, strict=True)
    return {start: day[chosen].tobytes() for start, day, chosen in days if chosen.any()}


def unpack_sunny_hours(
    days: Mapping[int, bytes], sky: Literal["clear", "steady"] | None
) -> ClearHours:
    """Those under one kind of sky, or all. `days` are by their starts, oldest first."""
    packed = np.frombuffer(b"".join(days.values()), _LAYOUT)
    counts = np.fromiter(map(len, days.values()), np.intp) // _LAYOUT.itemsize
    midnight = np.fromiter(days, np.int64).repeat(counts)
    chosen = np.flatnonzero(packed[sky]) if sky else np.arange(len(packed))
    packed, midnight = packed.take(chosen), midnight[chosen]
    return ClearHours(
        start=midnight + HOUR * packed["hour"].astype(np.int64),
        midnight=midnight,
        **{name: packed[name].astype(np.float64) for name in _IRRADIANCES},
        **{name: packed[name] / _PER_DEGREE for name in _ANGLES},
    )
