"""Stretches of time. Throughout the station a time is a number of Unix seconds."""

from dataclasses import dataclass

HOUR = 3600
DAY = 86400

_YEAR_1800 = -5_364_662_400
_YEAR_9000 = 221_845_392_000


@dataclass(frozen=True)
class Period:
    """The interval [start, end). `Period()` is all of time."""

    start: int = _YEAR_1800
    end: int = _YEAR_9000

    def __contains__(self, time: float) -> bool:
        return self.start <= time < self.end

    def __and__(self, other: "Period") -> "Period":
        start = max(self.start, other.start)
        return Period(start, max(start, min(self.end, other.end)))

    @property
    def seconds(self) -> int:
        return self.end - self.start
