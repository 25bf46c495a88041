"""Losses put into a station's global, diffuse and direct sensors, alone and in turn."""

from collections import Counter
from datetime import date
from itertools import permutations

import numpy as np

from benchmarks import stations
from benchmarks.datasets import unix
from benchmarks.gain_trials import holds, is_loss, onsets
from benchmarks.replay import COMPONENTS, Replay, days, wrong_gains
from pyrastation.config import DAY, HOUR

MONTH = 30
LOSS_IN_TURN = 0.04

STATIONS = ("bauchi", "lyngby")  # Gobabeb's components close too exactly to be independent.


def _sunny_onsets(replay, stride, length):
    """Those with eight sunny days in the two months before, and in each month of the trial."""
    record = replay.record
    whole = record.frame[list(COMPONENTS)].dropna()
    numbers, records = np.unique(unix(whole.index[whole.dni > 400]) // DAY, return_counts=True)
    sunny = numbers[records * record.seconds >= 3 * HOUR]
    for onset in onsets(replay, 2 * MONTH, record.healthy[1] - days(length), stride):
        since = sunny - (onset - date(1970, 1, 1)).days
        counts, _ = np.histogram(since + 0.5, [-2 * MONTH, *range(0, length + 1, MONTH)])
        if counts.min() >= 8:
            yield onset


def _judge(results, untouched, sensor, loss):
    """Whether the loss is found, and whether on that sensor alone.

    What the untouched record gives that day does not count, nor does a much larger real fault.
    """
    least, before = (
        min((found.value for found in wrong_gains(each[sensor])), default=1)
        for each in (results, untouched)
    )
    found = loss / 4 < min(before, 1) - least < 3 * loss and before > 1 - 3 * loss
    others = (other for other in COMPONENTS if other != sensor)
    wrongly = any(
        wrong_gains(results[each]) and not wrong_gains(untouched[each]) for each in others
    )
    return found, found and not wrongly


def single(folder, name, losses):
    """`losses` are pairs of sensor and size. The station is asked every day for a month."""
    counts = Counter()
    replay = Replay(folder / "sound", name, stations.load(name).healthy[0], COMPONENTS)
    for onset in _sunny_onsets(replay, 20, MONTH):
        dates = [onset + days(number + 1) for number in range(MONTH)]
        untouched = list(replay.branch().live_until(dates[-1]).checks(dates))
        for sensor, loss in losses:
            trial = replay.branch().live_until(dates[-1], 1 - loss, [sensor])
            daily = [
                _judge(results, sound, sensor, loss)
                for results, sound in zip(trial.checks(dates), untouched, strict=True)
            ]
            found, right = np.any(daily, axis=0).tolist()
            outcomes = {"trials": 1, "found": found, "right": right, "standing": daily[-1][1]}
            counts.update({(sensor, loss, key): int(value) for key, value in outcomes.items()})
    return counts


def in_turn(folder, name):
    """One sensor loses, a month later another does too, and a month later the station is asked."""
    counts, gain = Counter(), 1 - LOSS_IN_TURN
    replay = Replay(folder / "sound", name, stations.load(name).healthy[0], COMPONENTS)
    for onset in _sunny_onsets(replay, 40, 2 * MONTH):
        for first, second, third in permutations(COMPONENTS):
            trial = replay.branch().live_until(onset + days(MONTH), gain, [first])
            results = trial.live_until(onset + days(2 * MONTH), gain, [first, second]).now()
            faulty = results[first], results[second]
            counts["trials"] += 1
            counts["first"] += is_loss(results[first])
            counts["second"] += is_loss(results[second])
            counts["third"] += bool(wrong_gains(results[third]))
            counts["false ok"] += any(r.verdict == "ok" and not holds(r, gain) for r in faulty)
    return counts
