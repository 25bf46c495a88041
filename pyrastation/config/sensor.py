"""A [[sensor]] table."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Literal

from pyrastation.config.tables import ConfigError, setting


@dataclass(frozen=True)
class Sensor:
    name: str = setting(hint='Give each sensor a short one, such as "ghi".')

    # How it is mounted and kept.
    tilt: float = setting(0.0, between=(0, 90), hint="Use degrees from horizontal.")
    azimuth: float = setting(180.0, between=(0, 360), hint="Use degrees clockwise from north.")
    iso_class: Literal["A", "B", "C"] = "C"
    sensitivity: float | None = setting(None, between=(0.1, 10_000), hint="Use µV per W/m².")
    calibrated: date | None = None
    calibration_months: int = setting(24, between=(1, 240))

    # How it is reached. None means the profile's own setting.
    profile: str | None = None
    port: str | None = None
    address: int | None = setting(None, between=(0, 255))
    baudrate: int | None = setting(None, between=(300, 921_600))
    parity: Literal["N", "E", "O"] | None = None
    stopbits: Literal[1, 2] | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch(r"\w[\w .-]{0,63}", self.name):
            raise ConfigError(
                f"name is {self.name!r}, but must be 1 to 64 letters, digits, spaces, "
                "dots, hyphens or underscores, beginning with a letter or digit."
            )

    @property
    def is_logged(self) -> bool:
        """Whether the daemon polls it; otherwise it only receives imports."""
        return self.port is not None or self.profile == "simulated"
