"""The [simulation] table, which sensors with the profile "simulated" follow."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Literal

from pyrastation.config.tables import setting


@dataclass(frozen=True)
class Replay:
    """A measured file, and whatever `import` would have to be told about it."""

    SHORTHAND: ClassVar[str] = "file"

    file: Path
    column: str | None = None
    timezone: str | None = None
    label: Literal["start", "end", "instant"] | None = None


@dataclass(frozen=True)
class Simulation:
    clearness: float = setting(0.95, between=(0.1, 2))
    seed: int = setting(0, between=(0, 2**32))
    speed: float = setting(1.0, between=(1, 100_000))
    start: str | None = setting(None, hint='Write "2025-03-21" or "2025-03-21T14:30".')
    replay: Replay | None = None

    @property
    def keeps_real_time(self) -> bool:
        return self.speed == 1 and self.start is None and self.replay is None
