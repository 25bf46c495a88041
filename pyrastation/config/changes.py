"""Which changes to station.toml make a sensor's flags, summaries and verdict void."""

from collections.abc import Mapping
from typing import NamedTuple

from pyrastation.config.sensor import Quantity


class Place(NamedTuple):
    """The settings of the site that every summary depends on."""

    latitude: float
    longitude: float
    elevation: float
    utc_offset: int


class Mounting(NamedTuple):
    """The settings of a sensor that its summaries depend on."""

    quantity: Quantity
    tilt: float
    azimuth: float


class Layout(NamedTuple):
    place: Place | None  # None in a new database.
    sensors: Mapping[str, Mounting]  # By name.


def voided_sensors(before: Layout, after: Layout) -> set[str]:
    """The names of the sensors that were summarised for settings which no longer hold."""
    if before.place != after.place:
        return set(before.sensors)
    changed = {name for name, then in before.sensors.items() if after.sensors[name] != then}
    # The components of irradiance are flagged against each other.
    mountings = [*before.sensors.values(), *after.sensors.values()]
    if changed and any(mounting.quantity != "global" for mounting in mountings):
        return set(before.sensors)
    return changed
