"""station.toml as frozen, typed settings. Internal."""

from pyrastation.config.period import DAY, HOUR, Period
from pyrastation.config.sensor import Sensor
from pyrastation.config.site import Site
from pyrastation.config.station import Config, find_config, load_config
from pyrastation.config.tables import ConfigError

__all__ = [
    "DAY",
    "HOUR",
    "Config",
    "ConfigError",
    "Period",
    "Sensor",
    "Site",
    "find_config",
    "load_config",
]
