"""The [simulation] table, which sensors with the profile "simulated" follow."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import ClassVar, Literal

from pyrastation.config.tables import ConfigError, setting


@dataclass(frozen=True)
class Replay:
    """A measured file, and whatever `import` would have to be told about it."""

    SHORTHAND: ClassVar[str] = "file"

    file: Path
    column: str | None = None
    timezone: str | None = None
    label: Literal["start", "middle", "end", "instant"] | None = None


@dataclass(frozen=True)
class Soiling:
    """Dirt that gathers on one simulated sensor, between two midnights of standard time."""

    sensor: str
    since: date
    percent_per_day: float = setting(between=(0, 100))
    cleaned: date | None = None

    def __post_init__(self) -> None:
        if self.cleaned and self.cleaned <= self.since:
            raise ConfigError(f"cleaned is {self.cleaned}, but must be later than since.")


@dataclass(frozen=True)
class Simulation:
    clearness: float = setting(0.95, between=(0.1, 2))
    seed: int = setting(0, between=(0, 2**32))
    speed: float = setting(1.0, between=(1, 100_000))
    start: str | None = setting(None, hint='Write "2025-03-21" or "2025-03-21T14:30".')
    replay: Replay | None = None
    soiling: tuple[Soiling, ...] = ()

    @property
    def keeps_real_time(self) -> bool:
        return self.speed == 1 and self.start is None and self.replay is None
