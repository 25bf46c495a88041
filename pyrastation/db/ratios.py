"""The daily ratios of sensors to their witnesses. Like the hours, they can be rebuilt."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np
from sqlalchemy import Connection, delete, func, insert, select, update

from pyrastation.arrays import Floats, Mask
from pyrastation.config import DAY, Period
from pyrastation.db import schema
from pyrastation.db.evidence import parse_columns, read_columns
from pyrastation.db.sensors import within

_PER_UNIT = 10_000


class StoredComparison(NamedTuple):
    id: int
    method: str
    sensors: list[str]
    revision: int  # Of the newest summary that its ratios have taken in.


@dataclass(frozen=True)
class DailyRatios:
    """One comparison, oldest day first. Logarithms are natural, so 0.01 is about 1 %."""

    start: Floats
    log_ratio: Floats
    sigma: Floats  # As the day's light and length lead one to expect.
    log_airmass: Floats
    slope: Floats  # Of the log ratio against the log air mass, within the day.
    leverage: Floats  # From 0 to 1: how well the day's hours fix that slope.
    beam_share: Floats

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, chosen: Mask | slice) -> Self:
        return type(self)(*(getattr(self, name)[chosen] for name in _COLUMNS))

    def outside(self, periods: Iterable[Period]) -> Self:
        kept = np.ones(len(self), bool)
        for period in periods:
            kept &= (self.start + DAY <= period.start) | (self.start >= period.end)
        return self[kept]


_COLUMNS = tuple(field.name for field in fields(DailyRatios))


class SunlitHours(NamedTuple):
    start: Floats
    irradiance: Floats  # Calibrated.
    coverage: Floats
    clear: Floats  # 1 or 0.
    zenith: Floats
    azimuth: Floats


def read_comparisons(connection: Connection) -> list[StoredComparison]:
    table = schema.comparison
    query = select(*table.c[StoredComparison._fields]).order_by(table.c.id)
    return list(map(StoredComparison._make, connection.execute(query)))


def add_comparison(connection: Connection, method: str, sensors: Sequence[str]) -> None:
    connection.execute(insert(schema.comparison).values(method=method, sensors=sensors, revision=0))


def remove_comparison(connection: Connection, number: int) -> None:
    connection.execute(delete(schema.ratio).filter_by(comparison_id=number))
    connection.execute(delete(schema.comparison).filter_by(id=number))


def read_ratios(
    connection: Connection, number: int, period: Period, covariates: Collection[str]
) -> DailyRatios:
    """Of the columns after `sigma`, only the `covariates` are read. The others are 0."""
    names = [*_COLUMNS[:3], *covariates]
    # The hourly job asks a dozen of these, and building each statement would double their cost.
    columns = ", ".join(f"group_concat({name})" for name in names)
    query = f"SELECT {columns} FROM ratio WHERE comparison_id = ? AND start >= ? AND start < ?"
    rows = parse_columns(
        connection.exec_driver_sql(query, (number, period.start, period.end)).one()
    )
    found = dict(zip(names[1:], rows[1:] / _PER_UNIT, strict=True))
    start = rows[0].astype(np.float64)
    return DailyRatios(start, *(found.get(name, 0 * start) for name in _COLUMNS[1:]))


def replace_ratios(
    connection: Connection, number: int, period: Period, ratios: DailyRatios
) -> None:
    """Make `ratios` all that a comparison holds in a period."""
    table = schema.ratio
    during = table.c.start.between(period.start, period.end - 1)
    connection.execute(delete(table).where(table.c.comparison_id == number, during))
    if len(ratios):
        scaled = (getattr(ratios, name) * _PER_UNIT for name in _COLUMNS[1:])
        rows = np.column_stack([ratios.start, *scaled]).round().astype(np.int64).tolist()
        connection.exec_driver_sql(
            f"INSERT INTO {table.name} (comparison_id, {', '.join(_COLUMNS)}) "
            f"VALUES ({number}, {', '.join('?' * len(_COLUMNS))})",
            list(map(tuple, rows)),
        )


def mark_current(connection: Connection, number: int, revision: int) -> None:
    connection.execute(update(schema.comparison).filter_by(id=number), {"revision": revision})


def read_night_offsets(connection: Connection, sensor: str, period: Period) -> Floats:
    """Two rows: the starts of the days that have one, and their offsets."""
    table = schema.day
    wanted = within(table, sensor, period) & table.c.night_offset.is_not(None)
    return read_columns(connection, [table.c.start, table.c.night_offset], wanted)


def read_sunlit_hours(
    connection: Connection, sensor: str, period: Period, zenith: float, without_flags: int
) -> SunlitHours:
    table = schema.hour
    columns = (
        table.c.start,
        table.c.irradiance * table.c.calibration_factor,
        table.c.coverage,
        func.ifnull(table.c.clear, 0),
        *table.c["zenith", "azimuth"],
    )
    wanted = within(table, sensor, period) & table.c.irradiance.is_not(None)
    wanted &= (table.c.zenith < zenith) & (table.c.flags.bitwise_and(without_flags) == 0)
    return SunlitHours(*read_columns(connection, columns, wanted))
