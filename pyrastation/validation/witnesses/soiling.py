"""Dirt as a sawtooth: a steady loss, undone at each cleaning, whether logged or by rain."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats, Ints
from pyrastation.config import DAY, Period
from pyrastation.validation.stats import divide, median
from pyrastation.validation.witnesses.series import LEAST_DAYS, RatioSeries

_BLOCK = 183 * DAY  # Each half year has a rate of its own; under noisy skies, each year.
_HIGH_PASS = 30 * DAY  # What is slower than this either side of a day is season or drift.
_Z, _Z_OF_FEW, _Z_UNLOGGED = 4.0, 7.0, 7.0
_FEW_RECOVERIES = 3
_LONGEST_CYCLE = 125  # Days. Over longer ones, seasons and drift can pass for dirt.
_LEAST_LOSS = 0.01  # By the end of a usual cycle.
_RECOVERY_DAYS, _RECOVERY_Z, _SHORTEST_CYCLE = 6, 3.5, 14 * DAY


class Sawtooth(NamedTuple):
    """Soiling through one block of days."""

    days: slice
    rate: float  # Log loss in a day.
    sigma: float
    loss: Floats  # On each of its days.
    cycle: float  # The usual days between recoveries.
    recoveries: tuple[int, ...]
    logged: int  # How many of them.
    persists: bool  # Whether the last few still show it.


def find_soiling(series: RatioSeries, cleanings: Sequence[int], least: float) -> list[Sawtooth]:
    """The blocks that show it, oldest first. An unlogged recovery must be of `least` or more."""
    logged = np.array(cleanings, np.float64)
    unlogged = np.array(list(_recoveries(series, logged, least)))
    if len(logged) + len(unlogged) < 2:
        return []
    # Recoveries picked out of the data themselves fit too well, so they have to prove more.
    trials = [(np.sort(np.append(logged, unlogged)), _Z_UNLOGGED)] if len(unlogged) else []
    trials += [(logged, _Z)] if len(logged) else []
    found, end = [], int(series.start[-1]) + DAY
    while end > series.start[0]:
        fits = (
            _fit(series, series.during(Period(end - length, end)), recoveries, logged, threshold)
            for length in (_BLOCK, 2 * _BLOCK)
            for recoveries, threshold in trials
        )
        if fit := next(filter(None, fits), None):
            found.append(fit)
        end = int(series.start[fit.days.start]) if fit else end - _BLOCK
    return found[::-1]


def _fit(
    series: RatioSeries, days: slice, recoveries: Floats, logged: Floats, threshold: float
) -> Sawtooth | None:
    """Least squares on the days since the last recovery, with both sides high-pass filtered."""
    if days.stop - days.start < 4 * LEAST_DAYS:
        return None
    noon, weight = series.start[days] + DAY / 2, series.weight[days]
    inside = recoveries[(recoveries > noon[0]) & (recoveries <= noon[-1])]
    if len(inside) < 2:
        return None
    edges = np.append(min(series.start[0], recoveries[0]), recoveries)
    cycle = edges.searchsorted(noon, "right") - 1
    lengths = np.diff(edges)[cycle[0] : cycle[-1]] / DAY
    value = _high_pass(noon, series.value[days], weight)
    # Beyond the longest cycle seen, dirt may go on gathering or level off: the better fit decides.
    elapsed = (noon - edges[cycle]) / DAY
    ages = (elapsed, np.minimum(elapsed, lengths.max()))
    age, shape = min(
        ((age, _high_pass(noon, age, weight)) for age in ages),
        key=lambda each: weight @ (each[1] * value) / np.sqrt(weight @ each[1] ** 2 + 1e-9),
    )
    leverage = float(weight @ shape**2) + 1e-9
    rate = -float(weight @ (shape * value)) / leverage
    # The greater of the model's error and the cluster-robust one, with a recovery as the cluster.
    nearest = ((inside[1:] + inside[:-1]) / 2).searchsorted(noon)
    cluster_sums = np.bincount(nearest, weight * shape * (value + rate * shape))
    robust = np.sqrt(cluster_sums @ cluster_sums * len(inside) / (len(inside) - 1)) / leverage
    usual = float(np.median(lengths))
    wandering = np.hypot(series.weather, series.wander / 2) / (usual * len(inside) ** 0.5)
    sigma = float(max(robust, np.hypot(leverage**-0.5, 2 * wandering)))
    if (
        usual > _LONGEST_CYCLE
        or rate * usual < _LEAST_LOSS
        or rate / sigma
        < (threshold if len(inside) >= _FEW_RECOVERIES else max(threshold, _Z_OF_FEW))
    ):
        return None
    times, noted = tuple(map(int, inside)), int(np.isin(inside, logged).sum())
    # Filtered, a flight of steps looks like a sawtooth. Dirt also gathers between them.
    if noted < len(inside) and _decline(age, series.value[days], weight, cycle) < rate / 3:
        return None
    late = nearest >= len(inside) - _FEW_RECOVERIES
    persists = weight[late] @ (shape * (value + rate / 3 * shape))[late] <= 0
    return Sawtooth(days, rate, sigma, rate * age, usual, times, noted, bool(persists))


def _decline(age: Floats, values: Floats, weight: Floats, cycle: Ints) -> float:
    """The loss in a day within the median cycle, whatever its level."""
    centred = age - divide(np.bincount(cycle, weight * age), np.bincount(cycle, weight))[cycle]
    rise, spread = (np.bincount(cycle, weight * centred * each) for each in (values, centred))
    return -median(divide(rise, spread, 0)[np.bincount(cycle) >= LEAST_DAYS])


def _high_pass(time: Floats, values: Floats, weight: Floats) -> Floats:
    first, stop = time.searchsorted([time - _HIGH_PASS, time + _HIGH_PASS + 1])
    sums, weights = (np.append(0, each.cumsum()) for each in (weight * values, weight))
    return np.asarray(values - (sums[stop] - sums[first]) / (weights[stop] - weights[first]))


def _recoveries(series: RatioSeries, logged: Floats, least: float) -> Iterator[float]:
    """The times of sudden rises that end weeks of decline, and that no logged cleaning explains."""
    onsets = np.arange(_RECOVERY_DAYS, len(series) - LEAST_DAYS + 1)
    stops = np.minimum(onsets + _RECOVERY_DAYS, len(series))
    rise, sigma = replace(series, season=0).changes(onsets - _RECOVERY_DAYS, onsets, onsets, stops)
    taken = logged.tolist()
    candidates = np.flatnonzero((rise > least) & (rise > _RECOVERY_Z * sigma))
    for place in candidates[np.argsort(-rise[candidates])].tolist():
        onset = int(onsets[place])
        before, after = series.start[onset - 1 : onset + 1]
        if any(before - _SHORTEST_CYCLE / 2 < time < after + _SHORTEST_CYCLE / 2 for time in taken):
            continue
        taken.append(time := float(before + after + DAY) / 2)
        yield time
