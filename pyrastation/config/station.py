"""The whole of station.toml, and where it is looked for."""

import copy
import grp
import os
import pwd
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
SERVICE_GROUP = "pyrastation"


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
        # Under `sudo -u`, the current folder is often one that this user may not search.
        places = [Path(FILE_NAME), SYSTEM_FILE] if os.access(".", os.X_OK) else [SYSTEM_FILE]
    for place in places:
        try:
            place.stat()
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            fix = f". {_how_to_join_group()}" if place == SYSTEM_FILE else ""
            raise ConfigError(f"{place}: cannot be read: {error.strerror}{fix}") from None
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


def hides_installed_station(config: Config) -> bool:
    """Whether this looks like the folder that the service was installed from, and has left."""
    if config.path == SYSTEM_FILE:
        return False
    try:
        installed = load_config(SYSTEM_FILE)
    except ConfigError:
        return False
    return installed.site == config.site and installed.storage.database != config.storage.database


def _how_to_join_group() -> str:
    try:
        user, group = pwd.getpwuid(os.getuid()).pw_name, grp.getgrnam(SERVICE_GROUP)
    except KeyError:
        return "Run the command with sudo."
    if group.gr_gid in (os.getgid(), *os.getgroups()):
        return "`sudo pyrastation install-service` gives the station's files their modes again."
    if user in group.gr_mem:
        return f"You have joined the group {SERVICE_GROUP} since you logged in. Log in again."
    return f"Join the station's group with `sudo adduser {user} {SERVICE_GROUP}`, and log in again."
