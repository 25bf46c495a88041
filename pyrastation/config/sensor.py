"""A [[sensor]] table."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Literal
from urllib.parse import urlsplit

from pyrastation.config.tables import ConfigError, check_name, setting

Quantity = Literal["global", "diffuse", "direct"]

# Stations that were set up before there was `quantity` name this channel without it.
_SPN1_DIFFUSE = "delta-t-spn1", 1, "global", 0


@dataclass(frozen=True)
class Sensor:
    name: str = setting(hint='Give each sensor a short one, such as "ghi".')

    # What it measures, and how it is mounted and kept.
    quantity: Quantity = "global"
    tilt: float = setting(0.0, between=(0, 90), hint="Use degrees from horizontal.")
    azimuth: float = setting(180.0, between=(0, 360), hint="Use degrees clockwise from north.")
    iso_class: Literal["A", "B", "C"] = "C"
    sensitivity: float | None = setting(None, between=(0.1, 10_000), hint="Use µV per W/m².")
    calibrated: date | None = None
    calibration_months: int = setting(24, between=(1, 240))

    # How it is reached. None means the profile's own setting.
    profile: str | None = None
    port: str | None = None
    protocol: Literal["modbus-rtu", "modbus-ascii"] | None = None
    address: int | str | None = setting(None, between=(0, 255))
    channel: int | str | None = setting(None, between=(0, 255), hint="The first channel is 0.")
    word_order: Literal["ABCD", "CDAB"] | None = None
    baudrate: int | None = setting(None, between=(300, 921_600))
    bytesize: Literal[7, 8] | None = None
    parity: Literal["N", "E", "O"] | None = None
    stopbits: Literal[1, 2] | None = None
    timeout: float | None = setting(None, between=(0.01, 5), hint="Use seconds.")
    echo: bool = False
    clear_errors: bool = False

    def __post_init__(self) -> None:
        check_name("name", self.name)
        if (self.profile, self.channel, self.quantity, self.tilt) == _SPN1_DIFFUSE:
            object.__setattr__(self, "quantity", "diffuse")
        if self.tilt and self.quantity != "global":
            mounted = "lies level" if self.quantity == "diffuse" else "follows the sun"
            raise ConfigError(
                f'tilt is {self.tilt:g}, but a sensor with quantity = "{self.quantity}" {mounted}. '
                "Remove tilt; or, for an unshaded pyranometer on a slope, remove quantity."
            )
        if self.port is not None:
            _check_port(self.port)
            if self.profile is None:
                raise ConfigError(
                    "profile is missing. A sensor with a port needs one, such as "
                    'profile = "kipp-smp"; `pyrastation init --help` lists them.'
                )

    @property
    def is_logged(self) -> bool:
        """Whether the daemon polls it; otherwise it only receives imports."""
        return self.port is not None or self.profile == "simulated"


def _check_port(port: str) -> None:
    if not port.strip() or not port.isprintable():
        raise ConfigError(
            f"port is {port!r}, but must be a path such as /dev/ttyUSB0. "
            "Leave it out for a sensor that only receives imports."
        )
    if not _is_reachable(port):
        raise ConfigError(
            f"port is {port!r}, but a network port must be tcp://HOST:502 for Modbus TCP, "
            "or socket://HOST:PORT or rfc2217://HOST:PORT for a serial gateway."
        )


def _is_reachable(port: str) -> bool:
    if "://" not in port:
        return not re.fullmatch(r"[\w.-]+:\d+", port)
    try:
        url = urlsplit(port)
        numbered = url.port or url.scheme == "tcp"
    except ValueError:
        return False
    return bool(url.scheme in ("tcp", "socket", "rfc2217") and url.hostname and numbered)
