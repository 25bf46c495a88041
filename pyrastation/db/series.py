"""Measurements as arrays. Apart from `records`, so that the daemon never loads numpy."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, func, select

from pyrastation.config import Period
from pyrastation.db import schema
from pyrastation.db.records import PER_WATT
from pyrastation.db.sensors import within


@dataclass(frozen=True)
class Series:
    """A sensor's records, oldest first."""

    start: NDArray[np.int64]
    seconds: NDArray[np.int64]
    irradiance: NDArray[np.float64]
    clock_trusted: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, index: slice | NDArray[np.bool_] | NDArray[np.intp]) -> "Series":
        return Series(
            self.start[index],
            self.seconds[index],
            self.irradiance[index],
            self.clock_trusted[index],
        )

    def during(self, period: Period) -> "Series":
        return self[slice(*np.searchsorted(self.start, [period.start, period.end]))]


def read_series(connection: Connection, sensor: str, period: Period) -> Series:
    """The records that start in a period."""
    # One text per column is several times faster than one Python object per value.
    columns = map(func.group_concat, schema.record.c["start", "source_id", "mean"])
    texts = connection.execute(select(*columns).where(within(schema.record, sensor, period))).one()
    start, source_id, mean = (np.fromstring(text or "", np.int64, sep=",") for text in texts)

    ids, index = np.unique(source_id, return_inverse=True)
    source = schema.source
    query = select(source.c.seconds, source.c.clock_trusted).where(source.c.id.in_(ids.tolist()))
    rows = [tuple(row) for row in connection.execute(query.order_by(source.c.id))]
    seconds, trusted = np.array(rows, np.int64).reshape(-1, 2).T
    series = Series(start, seconds[index], mean / PER_WATT, trusted[index].astype(bool))
    return series[np.argsort(start, kind="stable")]
