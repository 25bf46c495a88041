"""Array conversion, range checks and trigonometry in degrees, shared by the models."""

from collections.abc import Mapping
from datetime import date, time, timedelta
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats

_Choice = TypeVar("_Choice")

_TIMES = (date, time, timedelta, np.datetime64, np.timedelta64)
_RANGES = {
    "albedo": (0.0, 1.0),
    "clearness": (0.0, 2.0),
    "day_of_year": (1.0, 367.0),
    "declination": (-24.0, 24.0),
    "elevation": (-500.0, 9000.0),
    "latitude": (-90.0, 90.0),
    "longitude": (-180.0, 360.0),
    "monthly_clearness_index": (0.0, 1.0),
    "relative_sunshine": (0.0, 1.0),
    "seconds": (0.0, 86400.0),
    "sunset_hour_angle": (0.0, 180.0),
    "surface_azimuth": (0.0, 360.0),
    "tau_beam": (0.0, 1.5),
    "tau_diffuse": (0.5, 3.5),
    "tilt": (0.0, 180.0),
    "zenith": (0.0, 180.0),
}


def floats(value: ArrayLike, name: str = "the argument") -> Floats:
    """Masked values become NaN. Times are refused: numpy would count their ticks as the number."""
    array = np.asanyarray(value)
    kind = array.dtype.kind
    if kind in "mM" or (kind == "O" and any(isinstance(item, _TIMES) for item in array.flat)):
        fix = ". Convert times with models.day_of_year(time)" if name == "day_of_year" else ""
        raise TypeError(f"{name} must be a number, not a date, time or duration{fix}")
    numbers = np.asarray(array, dtype=np.float64)
    mask = getattr(array, "mask", None)
    return numbers if mask is None else np.where(mask, np.nan, numbers)


def checked(name: str, value: ArrayLike) -> Floats:
    """Return `value` as floats if it lies in the range of `name`. NaN is missing, and passes."""
    array = floats(value, name)
    low, high = _RANGES[name]
    outside = (array < low) | (array > high)
    if outside.any():
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {array[outside][0]:g}")
    return array


def chosen(name: str, key: str, choices: Mapping[str, _Choice]) -> _Choice:
    if key not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {key!r}")
    return choices[key]


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> Floats:
    """Divide, giving `otherwise` where the denominator is not positive. NaN stays NaN."""
    top, bottom = floats(numerator), floats(denominator)
    undefined = bottom <= 0
    return np.where(undefined & ~np.isnan(top), otherwise, top / np.where(undefined, 1.0, bottom))


def positive(value: ArrayLike) -> Floats:
    return floats(np.maximum(floats(value), 0.0))


def share(value: ArrayLike) -> Floats:
    return floats(np.clip(floats(value), 0.0, 1.0))


def sind(degrees: ArrayLike) -> Floats:
    return floats(np.sin(np.radians(floats(degrees))))


def cosd(degrees: ArrayLike) -> Floats:
    return floats(np.cos(np.radians(floats(degrees))))
