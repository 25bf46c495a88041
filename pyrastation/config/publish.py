"""The [alerts], [mqtt] and [sync] tables. Each is off unless present."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Alerts:
    pass


@dataclass(frozen=True)
class Mqtt:
    pass


@dataclass(frozen=True)
class Sync:
    pass
