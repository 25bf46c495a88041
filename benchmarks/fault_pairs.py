"""Every pair of faults, put into real measurements one after the other and together."""

from collections.abc import Callable
from datetime import date, timedelta
from itertools import combinations
from typing import NamedTuple

import numpy as np

from benchmarks import stations
from benchmarks.trials import Trial, between, tilted, with_sun
from pyrastation.config import HOUR

HEALTHY_DAYS, FAULT_DAYS = 60, 35

# Stations that have DNI, each with its first day. Some rules answer to what they showed.
CASES = (
    ("bondville", date(2023, 4, 1)),
    ("desert_rock", date(2023, 4, 1)),
    ("desert_rock", date(2023, 10, 1)),
    ("table_mountain", date(2023, 8, 1)),
    ("penn_state", date(2024, 4, 1)),
    ("fort_peck", date(2023, 4, 1)),
    ("fort_peck", date(2024, 6, 1)),
    ("gobabeb", date(2014, 4, 1)),
    ("fort_peck", date(2023, 8, 1)),
    ("bondville", date(2024, 6, 15)),
    ("table_mountain", date(2024, 2, 1)),
    ("gobabeb", date(2015, 10, 1)),
    ("bauchi", date(2021, 10, 1)),
    ("lyngby", date(2017, 3, 15)),
)
# No rule answers to these.
BLIND_CASES = (
    ("bondville", date(2023, 7, 1)),
    ("table_mountain", date(2024, 6, 1)),
    ("fort_peck", date(2024, 3, 1)),
    ("gobabeb", date(2016, 1, 1)),
)


class Fault(NamedTuple):
    """`apply` turns GHI into what is recorded, given the frame with its `hour` of standard time."""

    kind: str
    apply: Callable


def _shade(ghi, frame):
    beam = (frame.dni * np.cos(np.radians(frame.zenith))).clip(0, frame.ghi)
    return ghi.mask(frame.hour.between(13, 14.4), ghi - beam)


def _noise(ghi, frame):
    return ghi * 0 + np.random.default_rng(0).normal(0, 0.5, len(ghi))


def _an_hour_late(ghi, frame):
    return ghi.shift(freq="1h").reindex(ghi.index)


# In the order in which they act, from the sky to the file. Each alone calls for `action`,
# but for the night offset at Bauchi, whose own zero takes it under that limit.
FAULTS = {
    "tilt": Fault("tilt", lambda ghi, frame: tilted(frame, 5, 90)),
    "shade": Fault("shading", _shade),
    "loss of gain": Fault("gain", lambda ghi, frame: 0.8 * ghi),
    "dead": Fault("stuck", _noise),
    "night offset": Fault("night_offset", lambda ghi, frame: ghi + 65),
    "stuck": Fault("stuck", lambda ghi, frame: ghi.mask(frame.hour.between(8, 16), 412.5)),
    "out of range": Fault("out_of_range", lambda ghi, frame: ghi.mask(frame.hour // 1 == 10, 2500)),
    "wrong unit": Fault("implausible_clearness", lambda ghi, frame: ghi / 1000),
    "clock": Fault("clock_offset", _an_hour_late),
    "gap": Fault("gap", lambda ghi, frame: ghi.mask(frame.index >= frame.index[len(ghi) * 4 // 5])),
}


class Result(NamedTuple):
    faults: tuple[str, str]
    together: bool
    verdict: str
    ongoing: list[str]  # The kinds of the ongoing `action` findings, the leading one first.
    over: set[str]

    @property
    def present(self):
        return {FAULTS[name].kind for name in (self.faults if self.together else self.faults[1:])}

    @property
    def is_right(self):
        """`action`, led by a fault that is really there."""
        return self.verdict == "action" and self.ongoing[0] in self.present

    @property
    def names_both(self):
        return {FAULTS[name].kind for name in self.faults} <= {*self.ongoing, *self.over}

    @property
    def names_no_other(self):
        return set(self.ongoing) <= self.present


class PairTrials:
    """A station with a healthy, frozen start. The frame has ghi, dni, zenith and azimuth."""

    def __init__(self, folder, site, frame, first, days=(HEALTHY_DAYS, FAULT_DAYS)):
        self._folder, self._site, (healthy, self._days) = folder, site, days
        seconds = frame.index.as_unit("s").asi8 + site.utc_offset
        self._frame = frame.assign(hour=seconds / HOUR % 24)
        self._onset = first + timedelta(days=healthy)
        self._base = Trial(folder / "base", site).add(between(frame.ghi, site, first, healthy))
        self._base.freeze(first, self._onset - timedelta(days=1))

    def together(self, one, other):
        trial = self._suffer(self._base, "both", {one, other}, 0)
        return self._result(trial, (one, other), 0)

    def in_turn(self, first, seconds):
        earlier = self._suffer(self._base, "first", {first}, 0)
        for second in seconds:
            yield self._result(self._suffer(earlier, "second", {second}, 1), (first, second), 1)

    def every_pair(self):
        for name in FAULTS:
            yield from self.in_turn(name, [other for other in FAULTS if other != name])
        for pair in combinations(FAULTS, 2):
            yield self.together(*pair)

    def _suffer(self, trial, folder, names, turn):
        start = self._onset + timedelta(days=turn * self._days)
        frame = between(self._frame, self._site, start, self._days)
        ghi = frame.ghi
        for name, fault in FAULTS.items():
            if name in names:
                ghi = fault.apply(ghi, frame)
        return trial.copy(self._folder / folder).add(ghi)

    def _result(self, trial, faults, turn):
        result = trial.assess(self._onset + timedelta(days=(turn + 1) * self._days - 1))
        grave = [found for found in result.findings if found.severity == "action"]
        ongoing = [found.kind.value for found in grave if found.ongoing]
        over = {found.kind.value for found in result.findings if not found.ongoing}
        return Result(faults, turn == 0, result.verdict, ongoing, over)


def at_station(folder, case):
    name, first = case
    record = stations.load(name)
    frame = between(record.frame, record.site, first, HEALTHY_DAYS + 2 * FAULT_DAYS)
    return list(PairTrials(folder, record.site, with_sun(frame, record.site), first).every_pair())
