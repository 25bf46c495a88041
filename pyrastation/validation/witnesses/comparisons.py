"""Which comparisons a station's sensors and modelled series allow. None is configured."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import combinations, product
from typing import NamedTuple

from pyrastation.db.sensors import StoredSensor


class Method(StrEnum):
    """How a daily ratio is made. The names are stored."""

    CLEAR_SKY = "clear_sky"  # Over the physical clear sky, in clear hours.
    BRIGHTEST = "brightest"  # The same, in the day's brightest hour under a high sun.
    SATELLITE_CLEAR = "satellite_clear"  # Over a modelled clear-sky series, in clear hours.
    SATELLITE_ALL = "satellite_all"  # Over a modelled series, in all weathers.
    BESIDE = "beside"  # Over a sensor on the same plane, in all weathers.
    TRANSPOSED = "transposed"  # Over a sensor on another plane, in clear hours.
    CLOSURE_SUNNY = "closure_sunny"  # Global over diffuse plus direct, when direct matters,
    CLOSURE_DULL = "closure_dull"  # and when it hardly does.
    OVERCAST = "overcast"  # Global over diffuse, under thick cloud.
    IN_SUN = "in_sun"  # Direct or diffuse over the clear sky, while the other sensors see the sun.


class Comparison(NamedTuple):
    method: Method
    sensors: tuple[
        str, ...
    ]  # The first is the ratio's numerator. Closure: global, diffuse, direct.


def plan_comparisons(sensors: Sequence[StoredSensor]) -> list[Comparison]:
    instruments = sorted(sensor for sensor in sensors if not sensor.modelled)
    series = [sensor for sensor in sensors if sensor.modelled and sensor.quantity == "global"]
    found = (*_with_the_sky(instruments, series), *_pairs(instruments), *_components(instruments))
    return [Comparison(method, tuple(each.name for each in members)) for method, members in found]


_Members = tuple[Method, Sequence[StoredSensor]]


def _with_the_sky(
    instruments: Sequence[StoredSensor], series: Sequence[StoredSensor]
) -> Iterator[_Members]:
    for sensor in instruments:
        if sensor.quantity != "diffuse":  # Haze changes a clear sky's diffuse light severalfold.
            yield Method.CLEAR_SKY, [sensor]
        if sensor.quantity == "global":
            yield Method.BRIGHTEST, [sensor]
        for modelled in series if sensor.quantity == "global" else ():
            if modelled.sky == "clear":
                yield Method.SATELLITE_CLEAR, [sensor, modelled]
            elif modelled.sky == "all" and not sensor.tilt:
                yield Method.SATELLITE_ALL, [sensor, modelled]


def _pairs(instruments: Sequence[StoredSensor]) -> Iterator[_Members]:
    for one, other in combinations(instruments, 2):
        if one.quantity != other.quantity:
            continue
        if one.tilt == other.tilt and (not one.tilt or one.azimuth % 360 == other.azimuth % 360):
            yield Method.BESIDE, [one, other]
        elif one.quantity == "global":
            yield Method.TRANSPOSED, [one, other]


def _components(instruments: Sequence[StoredSensor]) -> Iterator[_Members]:
    ghi, dhi, dni = (
        [sensor for sensor in instruments if sensor.quantity == quantity and not sensor.tilt]
        for quantity in ("global", "diffuse", "direct")
    )
    for components in product(ghi, dhi, dni):
        yield Method.CLOSURE_SUNNY, components
        yield Method.CLOSURE_DULL, components
    for whole, shaded in product(ghi, [] if dni else dhi):
        yield Method.OVERCAST, [whole, shaded]
    for tested, others in ((dhi, ghi[:1] + dni[:1]), (dni, ghi[:1] + dhi[:1])):
        for sensor in tested if others else ():
            yield Method.IN_SUN, [sensor, *others]
