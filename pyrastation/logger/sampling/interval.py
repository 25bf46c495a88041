"""Samples becoming a record."""

import math
from collections import Counter
from typing import NamedTuple

from pyrastation.db.logged import ClockEpoch
from pyrastation.db.records import Record
from pyrastation.logger.instruments import Sample


class Interval(NamedTuple):
    """All that came of polling a sensor for the length of a record."""

    sensor: str
    epoch: ClockEpoch
    start: int
    record: Record | None  # None if no sample succeeded.
    errors: dict[str, int]


class OpenInterval:
    def __init__(self, sensor: str, epoch: ClockEpoch, start: int, seconds: int) -> None:
        self.sensor, self.epoch, self.start, self.seconds = sensor, epoch, start, seconds
        self.samples: list[Sample] = []
        self.errors: Counter[str] = Counter()

    def holds(self, epoch: ClockEpoch, time: float) -> bool:
        return epoch == self.epoch and self.start <= time < self.start + self.seconds

    def close(self) -> Interval:
        record = summarise(self.start, self.seconds, self.samples) if self.samples else None
        return Interval(self.sensor, self.epoch, self.start, record, dict(self.errors))


def summarise(start: int, seconds: int, samples: list[Sample]) -> Record:
    values = [sample.irradiance for sample in samples]
    temperatures = [sample.temperature for sample in samples if sample.temperature is not None]
    mean = _mean(values)
    status = None
    for sample in samples:
        if sample.status is not None:
            status = (status or 0) | sample.status
    return Record(
        start,
        seconds,
        mean,
        minimum=min(values),
        maximum=max(values),
        deviation=math.sqrt(_mean([(value - mean) ** 2 for value in values])),
        samples=len(values),
        temperature=_mean(temperatures) if temperatures else None,
        status=status,
    )


def _mean(values: list[float]) -> float:
    return math.fsum(values) / len(values)
