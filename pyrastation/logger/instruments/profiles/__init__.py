"""Device profiles: TOML files that say how to read an instrument. Internal, but for the format."""

from pyrastation.logger.instruments.profiles.catalogue import built_in_names, load_profile
from pyrastation.logger.instruments.profiles.devices import (
    Device,
    anchored,
    check_station,
    describe_status,
    device_of,
)
from pyrastation.logger.instruments.profiles.spec import Line, Profile
from pyrastation.logger.instruments.profiles.values import Block, Value

__all__ = [
    "Block",
    "Device",
    "Line",
    "Profile",
    "Value",
    "anchored",
    "built_in_names",
    "check_station",
    "describe_status",
    "device_of",
    "load_profile",
]
