"""Where a series of daily ratios changes its level: binary segmentation by moving sums.

Each day's next weeks are compared with those before it (the step test), and its next months with
the year before (the slow comparison). Weather that wanders is in the variance of both.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from pyrastation.arrays import Floats, Ints
from pyrastation.config import DAY
from pyrastation.validation.stats import mad_sigma
from pyrastation.validation.witnesses.series import LEAST_DAYS, YEAR_DAYS, RatioSeries

_STEP_Z = 2.9

# Days before and after, and what is added to the threshold: weather has long tails in a week.
_WINDOWS = np.array([(14, 7, 1.5), (90, 30, 0), (365, 90, 0), (3650, 365, 0)])
_ABRUPT = np.array([(20, 20, 1.1)])
_RECENT_DAYS, _STRIDE = 120, 4  # Before the recent days, only every few are tried as an onset.
_SEASONS_SEEN, _UNSETTLED = 300 * DAY, 45 * DAY
_DRIFT_A_YEAR = 0.02
_SEASON_LEFT = 0.3  # Of the harmonic's uncertainty, once it has been fitted.


def segments(series: RatioSeries, windows: Floats = _WINDOWS) -> list[slice]:
    """The stretches of one level each, oldest first."""
    edges, open_ = {0, len(series)}, [slice(0, len(series))]
    while open_:
        days = open_.pop()
        if (onset := _strongest_step(series, days, windows)) is not None:
            edges.add(onset)
            open_ += [slice(days.start, onset), slice(onset, days.stop)]
    return [slice(*pair) for pair in pairwise(_prune(series, sorted(edges), windows))]


def learn_seasons(series: RatioSeries) -> tuple[RatioSeries, bool]:
    """Take out the site's yearly harmonic, and widen the noise to what its history shows.

    Says whether the history was long enough for that. The latest weeks are still being judged,
    and have no say.
    """
    settled = int(series.start.searchsorted(series.start[-1] - _UNSETTLED))
    if not settled or series.start[settled - 1] - series.start[0] < _SEASONS_SEEN:
        return series, False
    weight = series.weight * (np.arange(len(series)) < settled)
    rows = np.array([*series.harmonic, series.start / (YEAR_DAYS * DAY), series.value])
    for days in segments(series, _ABRUPT):  # No season begins overnight.
        rows[:, days] -= np.average(rows[:, days], 1, series.weight[days])[:, np.newaxis]
    # Ridge regression, in which the days count as little as their wandering makes them worth.
    worth = 1 / (1 + weight.sum() * series.wander**2 * 60 * DAY / np.ptp(series.start[:settled]))
    products = worth * (rows * weight) @ rows.T
    priors = np.array([2.5 * series.season, 2.5 * series.season, _DRIFT_A_YEAR])
    terms = np.linalg.solve(products[:3, :3] + np.diag(priors**-2), products[:3, 3])

    fitted = replace(series.less(terms[:2] @ series.harmonic), season=_SEASON_LEFT * series.season)
    calm = replace(fitted, value=rows[3] - terms @ rows[:3])
    onsets = np.arange(LEAST_DAYS, settled - LEAST_DAYS, _STRIDE)
    excess = max(mad_sigma(_scores(calm, slice(0, settled), onsets, _WINDOWS[1:2])[0]), 1)
    return replace(fitted, weather=excess * fitted.weather, wander=excess * fitted.wander), True


def _strongest_step(series: RatioSeries, days: slice, windows: Floats) -> int | None:
    onsets = np.arange(days.start + LEAST_DAYS, days.stop - LEAST_DAYS + 1)
    if len(onsets) > _RECENT_DAYS:
        onsets = np.append(onsets[:-_RECENT_DAYS:_STRIDE], onsets[-_RECENT_DAYS:])
    if not len(onsets):
        return None
    scores = np.abs(_scores(series, days, onsets, windows)) - windows[:, 2:]
    window, place = np.unravel_index(scores.argmax(), scores.shape)
    if scores[window, place] < _STEP_Z:
        return None
    first, stop = _reach(series, days, onsets[place : place + 1], windows[[window]])
    return least_squares_onset(series, slice(int(first[0, 0]), int(stop[0, 0])))


def least_squares_onset(series: RatioSeries, days: slice) -> int:
    """The first day of the later of two levels that fit a stretch best."""
    weight = series.weight[days]
    before = np.cumsum(weight)[LEAST_DAYS - 1 : -LEAST_DAYS]
    excess = np.cumsum(weight * (series.value[days] - np.average(series.value[days], 0, weight)))
    explained = excess[LEAST_DAYS - 1 : -LEAST_DAYS] ** 2 / (before * (weight.sum() - before))
    return int(days.start + LEAST_DAYS + explained.argmax())


def _prune(series: RatioSeries, edges: list[int], windows: Floats) -> list[int]:
    """Drop the steps that were only an echo of others found later, weakest first."""
    while len(edges) > 3:
        first, onset, stop = (np.array(part) for part in (edges[:-2], edges[1:-1], edges[2:]))
        scores = np.abs(_scores(series, slice(first, stop), onset, windows)).max(axis=0)
        if scores.min() >= _STEP_Z - 0.5:
            break
        del edges[1 + int(scores.argmin())]
    return edges


def _reach(series: RatioSeries, days: slice, onsets: Ints, windows: Floats) -> tuple[Ints, Ints]:
    """The first day before each onset and the end after it, with a row for each window."""
    start = series.start
    first = start.searchsorted(start[onsets - 1] - (windows[:, :1] - 1) * DAY)
    stop = start.searchsorted(start[onsets] + windows[:, 1:2] * DAY)
    return (
        np.maximum(np.minimum(first, onsets - LEAST_DAYS), days.start),
        np.minimum(np.maximum(stop, onsets + LEAST_DAYS), days.stop),
    )


def _scores(series: RatioSeries, days: slice, onsets: Ints, windows: Floats) -> Floats:
    """Each step in standard deviations, with a row for each window."""
    first, stop = _reach(series, days, onsets, windows)
    onset = np.tile(onsets, len(windows))
    difference, sigma = series.changes(first.ravel(), onset, onset, stop.ravel())
    return (difference / sigma).reshape(first.shape)
