"""The [alerts], [mqtt] and [sync] tables. Each is off unless present."""

import re
from dataclasses import dataclass
from pathlib import Path

from pyrastation.config.period import DAY
from pyrastation.config.secrets import Secret
from pyrastation.config.tables import ConfigError, check_name, setting


@dataclass(frozen=True)
class Alerts:
    urls: tuple[Secret, ...] = setting(hint='Write urls = ["ntfys://TOPIC"], for example.')
    delay_seconds: float = setting(120.0, between=(0, DAY))
    nightly_summary: bool = False

    def __post_init__(self) -> None:
        if not self.urls:
            raise ConfigError("urls is empty. Add an Apprise URL, or remove [alerts].")


@dataclass(frozen=True)
class Mqtt:
    host: str = setting(hint="Give the broker's name or address.")
    port: int | None = setting(None, between=(1, 65535))
    username: str | None = None
    password: Secret | None = None
    tls: bool = False
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    topic: str | None = None
    home_assistant: bool = True

    def __post_init__(self) -> None:
        if not self.host or re.search(r"[/@\s]|^\.|\.\.", self.host) or self.host.count(":") == 1:
            raise ConfigError(
                'host must be a name or address alone, such as "broker.local". '
                "The port, username and password have keys of their own."
            )
        if self.password and not self.username:
            raise ConfigError("username is missing. A password needs one.")
        if self.key_file and not self.cert_file:
            raise ConfigError("cert_file is missing. A key_file needs one.")
        if (self.ca_file or self.cert_file) and not self.tls:
            raise ConfigError("tls is off, so the certificates would go unused. Add tls = true.")
        if self.topic is not None and not re.fullmatch(r"[^$+#\0]*[^$+#\0/]", self.topic):
            raise ConfigError(
                f"topic is {self.topic!r}, but must have no $, + or #, and no slash at its end. "
                'Write "pyrastation/roof", for example.'
            )


@dataclass(frozen=True)
class Sync:
    url: Secret
    station: str = setting(hint='Give a name that no other station has, such as "north-field".')
    every_seconds: int = setting(900, between=(1, DAY))

    def __post_init__(self) -> None:
        check_name("station", self.station)
