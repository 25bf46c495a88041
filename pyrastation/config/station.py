"""The whole of station.toml, and where it is looked for."""

import copy
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from pyrastation.config.daemon import Logging, Storage
from pyrastation.config.document import read_document
from pyrastation.config.publish import Alerts, Mqtt, Sync
from pyrastation.config.sensor import Sensor
from pyrastation.config.simulation import Simulation
from pyrastation.config.site import Site
from pyrastation.config.tables import ConfigError, build, setting, suggest
from pyrastation.config.web import Web

FILE_NAME = "station.toml"
SYSTEM_FILE = Path("/etc/pyrastation") / FILE_NAME


@dataclass(frozen=True)
class Config:
    site: Site
    logging: Logging
    storage: Storage
    simulation: Simulation
    web: Web
    sensors: tuple[Sensor, ...] = setting((Sensor(name="ghi"),), key="sensor")
    alerts: Alerts | None = None
    mqtt: Mqtt | None = None
    sync: Sync | None = None
    path: Path = field(init=False)

    def __post_init__(self) -> None:
        names = [sensor.name for sensor in self.sensors]
        if not names:
            raise ConfigError('sensor is empty. Add a [[sensor]] table with name = "ghi".')
        for name in names:
            if names.count(name) > 1:
                raise ConfigError(f'sensor.name "{name}" is used twice. Give each its own.')

    def sensor(self, name: str | None = None) -> Sensor:
        """The sensor of that name, or the first."""
        for sensor in self.sensors:
            if name in (None, sensor.name):
                return sensor
        fix = suggest(str(name), [sensor.name for sensor in self.sensors])
        raise ConfigError(f'{self.path} has no [[sensor]] with name = "{name}". {fix}')

    def with_sensors(self, sensors: Iterable[Sensor]) -> "Config":
        changed = copy.copy(self)
        object.__setattr__(changed, "sensors", tuple(sensors))
        return changed

    @property
    def publishes(self) -> bool:
        return any((self.alerts, self.mqtt, self.sync))


def find_config(given: str | os.PathLike[str] | None = None) -> Path:
    """The file given (or the one in the folder given), else the first of the usual places."""
    if named := given or os.environ.get("PYRASTATION_CONFIG"):
        path = Path(named).expanduser()
        places = [path / FILE_NAME if os.path.isdir(path) else path]  # noqa: PTH112
    else:
        places = [Path(FILE_NAME), SYSTEM_FILE]
    for place in places:
        try:
            place.stat()
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            raise ConfigError(f"{place}: cannot be read: {error.strerror}") from None
        return place.absolute()
    raise ConfigError(
        f"found no configuration at {' or '.join(map(str, places))}. Make one with "
        "`pyrastation init DIR --lat LAT --lon LON`, then pass --config DIR/station.toml."
    )


def load_config(path: Path) -> Config:
    path = path.absolute()
    try:
        config = build(Config, read_document(path), folder=path.parent)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    object.__setattr__(config, "path", path)
    return config
