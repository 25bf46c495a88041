"""How far estimates lie from measurements."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.models._arrays import floats, ratio


class ErrorStatistics(NamedTuple):
    """Errors are estimated minus measured. Whatever the data leave undefined is NaN.

    Attributes
    ----------
    pairs : int
        How many pairs had both values. [count]
    mbe : float
        The mean bias error. [the data's unit]
    mae : float
        The mean absolute error. [the data's unit]
    rmse : float
        The root mean square error. [the data's unit]
    nmbe : float
        `mbe` over the measured mean. [%]
    nrmse : float
        `rmse` over the measured mean. [%]
    mpe : float
        The mean of `percent_error`, in which signs cancel. [%]
    r2 : float
        The share of the measured variance that is explained. [unitless]
    """

    pairs: int
    mbe: float = math.nan
    mae: float = math.nan
    rmse: float = math.nan
    nmbe: float = math.nan
    nrmse: float = math.nan
    mpe: float = math.nan
    r2: float = math.nan


def percent_error(estimated: ArrayLike, measured: ArrayLike) -> Floats:
    """The error of each estimate, in percent of its measurement.

    Parameters
    ----------
    estimated : array_like
        What a model gives. [any unit]
    measured : array_like
        What was measured. [the same unit]

    Returns
    -------
    ndarray
        100 (estimated − measured) / measured, and NaN where the measurement is not above zero. [%]

    References
    ----------
    .. [1] The usual definition of the relative error.
    """
    return 100 * ratio(floats(estimated) - floats(measured), measured, otherwise=np.nan)


def error_statistics(estimated: ArrayLike, measured: ArrayLike) -> ErrorStatistics:
    """The usual error statistics, over the pairs in which both values are present.

    Parameters
    ----------
    estimated : array_like
        What a model gives. [any unit]
    measured : array_like
        What was measured. [the same unit]

    Returns
    -------
    ErrorStatistics
        The bias and scatter in the data's unit, and in percent. [%]

    References
    ----------
    .. [1] The usual definitions, which `ErrorStatistics` spells out.
    """
    estimated, measured = np.broadcast_arrays(floats(estimated), floats(measured))
    known = np.isfinite(estimated) & np.isfinite(measured)
    if not known.any():
        return ErrorStatistics(pairs=0)
    estimated, measured = estimated[known], measured[known]
    error = estimated - measured
    mbe, rmse = float(error.mean()), math.sqrt(np.mean(error**2))
    percents = percent_error(estimated, measured)[measured > 0]
    return ErrorStatistics(
        pairs=error.size,
        mbe=mbe,
        mae=float(np.abs(error).mean()),
        rmse=rmse,
        nmbe=float(100 * ratio(mbe, measured.mean(), otherwise=np.nan)),
        nrmse=float(100 * ratio(rmse, measured.mean(), otherwise=np.nan)),
        mpe=float(ratio(percents.sum(), percents.size, otherwise=np.nan)),
        r2=float(1 - ratio(rmse**2, measured.var(), otherwise=np.nan)),
    )
