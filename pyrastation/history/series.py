"""Records as arrays. Apart from `rows`, so that a query need not load numpy."""

from dataclasses import replace

import numpy as np
from sqlalchemy import Connection

from pyrastation.arrays import Ints
from pyrastation.db.series import Series, read_series
from pyrastation.history.flagged import record_flags
from pyrastation.history.selection import Selection
from pyrastation.timeline import read_timeline


def flagged_series(connection: Connection, selection: Selection) -> tuple[Series, Ints]:
    """The records of the period, of any quality, and the flags of each."""
    series = read_series(connection, selection.sensor, selection.period)
    if selection.calibrated:
        factors = read_timeline(connection, selection.sensor).factors(series.start)
        series = replace(series, irradiance=series.irradiance * factors)
    return series, np.array(record_flags(connection, selection, series.start.tolist()), np.int64)
