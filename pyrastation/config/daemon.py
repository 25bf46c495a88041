"""The [logging] and [storage] tables."""

from dataclasses import dataclass
from pathlib import Path

from pyrastation.config.period import HOUR
from pyrastation.config.tables import ConfigError, setting


@dataclass(frozen=True)
class Logging:
    sample_seconds: float = setting(1.0, between=(0.05, HOUR))
    record_seconds: int = setting(60, between=(1, HOUR))

    def __post_init__(self) -> None:
        if HOUR % self.record_seconds:
            raise ConfigError(
                f"record_seconds is {self.record_seconds}, but must divide an hour evenly. "
                "Use 10, 60, 300 or 600, for example."
            )
        if self.sample_seconds > self.record_seconds:
            raise ConfigError(
                f"sample_seconds is {self.sample_seconds:g}, but must be at most "
                f"record_seconds ({self.record_seconds})."
            )


@dataclass(frozen=True)
class Storage:
    database: Path = Path("station.db")
    reports: Path = Path("reports")
    backups: Path = Path("backups")
    keep_backups: int = setting(7, between=(0, 1000), hint="0 turns nightly backups off.")
