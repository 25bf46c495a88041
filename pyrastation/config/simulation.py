"""The [simulation] table, which sensors with the profile "simulated" follow."""

from dataclasses import dataclass

from pyrastation.config.tables import setting


@dataclass(frozen=True)
class Simulation:
    clearness: float = setting(0.95, between=(0.1, 2))
    seed: int = setting(0, between=(0, 2**32))
    speed: float = setting(1.0, between=(1, 100_000))
    start: str | None = None
