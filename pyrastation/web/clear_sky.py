"""The clear sky, minute by minute. A child process works it out, so that numpy need not stay."""

import functools
import threading
from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyrastation.child import in_child
from pyrastation.config import DAY, Period, Site
from pyrastation.config.sensor import Quantity

_MINUTE = 60
_BLOCK = 48 * DAY  # Worked out at once, so that paging through the days seldom waits.
_PER_WATT = 10

_one_child = threading.Lock()


class ClearSkyCurve(NamedTuple):
    """All that a sensor's curve depends on."""

    site: Site
    quantity: Quantity
    tilt: float
    azimuth: float
    clearness_number: float  # Scales ASHRAE's curve, where there is no site model.
    site_model: tuple[float, ...] | None

    def points(self, period: Period, most: int) -> list[tuple[float, float]]:
        """Up to `most` pairs of Unix time and W/m², which reach both edges of the period."""
        offset = self.site.utc_offset
        first, last = ((edge + offset) // _MINUTE for edge in (period.start, period.end))
        minutes = range(first - 1, last + 1)
        points = []
        with _one_child:
            for minute in minutes[:: len(minutes) // most + 1]:
                block, index = divmod(minute, _BLOCK // _MINUTE)
                tenths = _block(self, block * _BLOCK - offset)[index]
                points.append(((minute + 0.5) * _MINUTE - offset, tenths / _PER_WATT))
        return points


@functools.lru_cache(maxsize=8)
def _block(sky: ClearSkyCurve, start: int) -> Sequence[int]:
    tenths = array("H")
    for day in in_child(_days, sky, start):
        tenths.frombytes(day)
    return tenths


def _days(sky: ClearSkyCurve, start: int) -> Iterator[bytes]:
    from pyrastation.validation.fitting.prediction import day_curves

    for day in range(start, start + _BLOCK, DAY):
        curves = day_curves(sky.site, sky, day, None, sky.site_model)
        watts = curves.ashrae * sky.clearness_number if curves.site is None else curves.site
        yield (watts * _PER_WATT).round().clip(0, 2**16 - 1).astype("H").tobytes()
