"""From the time types of numpy, pandas and Python to Unix seconds."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.models._arrays import floats

Times: TypeAlias = ArrayLike | datetime | Sequence[datetime]

_YEAR_1, _YEAR_10000 = -62_135_596_800, 253_402_300_800
_SECOND = np.timedelta64(1, "s")
_NO_ZONE = (
    "time has no time zone, so it could be local or UTC. Give it one, with "
    ".tz_localize(ZONE) in pandas, or .replace(tzinfo=ZONE) on a datetime."
)
_ACCEPTED = "time must be Unix seconds, datetime64, or datetimes with a time zone"


def unix_seconds(times: Times) -> Floats:
    """A `datetime64` is UTC, as numpy defines it, and NaT becomes NaN."""
    seconds = _converted(times)
    outside = (seconds < _YEAR_1) | (seconds > _YEAR_10000)
    if outside.any():
        raise ValueError(
            f"time must be in seconds, but {seconds[outside][0]:g} s lies outside the years 1 to "
            "9999. Divide milliseconds by 1e3, microseconds by 1e6 and nanoseconds by 1e9."
        )
    return seconds


def _converted(times: object) -> Floats:
    dtype = getattr(times, "dtype", None)
    if getattr(dtype, "kind", "") == "M" and not isinstance(times, np.ndarray | np.generic):
        # A pandas index or column, which unlike a numpy array is often in local time.
        if getattr(dtype, "tz", None) is None:
            raise ValueError(_NO_ZONE)
        times = np.asarray(times, "datetime64[us]")
    array = np.asanyarray(times)
    if array.dtype.kind == "M":
        return floats((array.astype("datetime64[us]") - np.datetime64(0, "s")) / _SECOND)
    if array.dtype.kind in "iuf":
        return floats(array)
    if array.dtype.kind not in "OSU":
        raise TypeError(f"{_ACCEPTED}, not {array.dtype}")
    return floats([_one(item) for item in array.flat]).reshape(array.shape)


def _one(item: object) -> float:
    if item is None or item != item:  # NaN and NaT are unequal to themselves.
        return math.nan
    if isinstance(item, datetime):
        if item.utcoffset() is None:
            raise ValueError(_NO_ZONE)
        return item.timestamp()
    if isinstance(item, np.datetime64 | np.timedelta64):
        return float(_converted(item))
    try:
        return float(item)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise TypeError(f"{_ACCEPTED}, not the {type(item).__name__} {item}") from None
