"""The small operations and robust statistics that several checks share."""

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats, Ints, Mask

_QUICKER_UNSORTED = 1000  # Values, from which a partition finds their middle sooner than a sort.


def divide(top: ArrayLike, bottom: ArrayLike, otherwise: float = np.nan) -> Floats:
    """top / bottom where the bottom is clearly above zero."""
    bottom = np.asarray(bottom)
    result = np.empty(np.broadcast(top, bottom).shape)
    result.fill(otherwise)
    np.divide(top, bottom, out=result, where=bottom > 1e-9)
    return result


def chains(linked: Mask) -> Ints:
    """Number the items of a row by chain, given whether each is linked to the one before.

    `linked` is one shorter than the row.
    """
    numbers = np.zeros(len(linked) + 1, np.int64)
    (~linked).cumsum(out=numbers[1:])
    return numbers


def runs(mask: Mask) -> list[slice]:
    """The stretches where a mask holds."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(map(slice, edges[::2], edges[1::2]))


def median(values: Floats) -> float:
    """Of values that hold no NaN; NaN if there are none. Quicker than numpy's."""
    ordered, count = values.flatten(), values.size
    if count < _QUICKER_UNSORTED:
        ordered.sort()
        return float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2 if count else np.nan
    ordered.partition(count // 2)
    return float(ordered[: (count + 1) // 2].max() + ordered[count // 2]) / 2


def weighted_quantile(values: Floats, weight: Floats, quantile: float) -> float:
    order = values.argsort()
    share = (weight[order].cumsum() - weight[order] / 2) / weight.sum()
    return float(np.interp(quantile, share, values[order]))


def mad_sigma(values: Floats) -> float:
    """A standard deviation that ignores outliers."""
    return 1.4826 * median(np.abs(values - median(values)))
