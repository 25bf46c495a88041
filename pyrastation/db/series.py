"""Measurements as arrays. Apart from `records`, so that the daemon never loads numpy."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, bindparam, func, select

from pyrastation.config import Period
from pyrastation.db import schema
from pyrastation.db.records import PER_WATT
from pyrastation.db.sensors import id_of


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


# One text per column is several times faster than one Python object per value, and statements
# that run once for every day of history are built once.
_RECORDS = select(*map(func.group_concat, schema.record.c["start", "source_id", "mean"])).where(
    schema.record.c.sensor_id == id_of(bindparam("sensor")),
    schema.record.c.start >= bindparam("start"),
    schema.record.c.start < bindparam("end"),
)
_SOURCES = (
    select(*schema.source.c["id", "seconds", "clock_trusted"])
    .where(schema.source.c.id.between(bindparam("first"), bindparam("last")))
    .order_by(schema.source.c.id)
)


def read_series(connection: Connection, sensor: str, period: Period) -> Series:
    """The records that start in a period."""
    wanted = {"sensor": sensor, "start": period.start, "end": period.end}
    texts = connection.execute(_RECORDS, wanted).one()
    start, source, mean = (np.fromstring(text or "", np.int64, sep=",") for text in texts)

    among = {"first": int(source.min(initial=2**62)), "last": int(source.max(initial=0))}
    rows = list(map(tuple, connection.execute(_SOURCES, among)))
    ids, seconds, trusted = np.array(rows, np.int64).reshape(-1, 3).T
    index = ids.searchsorted(source)
    series = Series(start, seconds[index], mean / PER_WATT, trusted[index].astype(bool))
    return series if (start[1:] > start[:-1]).all() else series[start.argsort()]


def shortest_record(connection: Connection) -> int:
    """The seconds of the shortest kind of record that any sensor has; 0 for instants."""
    return connection.execute(select(func.min(schema.source.c.seconds))).scalar_one() or 0
