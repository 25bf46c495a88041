"""The summaries that an assessment weighs, as calibrated arrays in which NaN is missing."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, Integer, cast, func, select

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import Period
from pyrastation.db import schema
from pyrastation.db.sensors import within

_PER_UNIT = 100_000
_MISSING = -(2**62)


class DayColumns(NamedTuple):
    """Fields of `summaries.Day`."""

    start: Floats
    daylight_coverage: Floats
    clear_level: Floats
    peak_index: Floats
    clock_offset: Floats
    noon_offset: Floats
    night_offset: Floats
    stuck_seconds: Floats
    impossible_seconds: Floats
    dark_seconds: Floats
    covered_seconds: Floats

    def only(self, chosen: Mask | slice) -> "DayColumns":
        return DayColumns(*(column[chosen] for column in self))

    def during(self, period: Period) -> "DayColumns":
        return self.only(slice(*self.start.searchsorted([period.start, period.end])))


def read_day_columns(connection: Connection, sensor: str, period: Period) -> DayColumns:
    columns = schema.day.c[DayColumns._fields]
    return DayColumns(*read_columns(connection, list(columns), within(schema.day, sensor, period)))


def count_days(connection: Connection, sensor: str, period: Period) -> int:
    query = select(func.count()).where(within(schema.day, sensor, period))
    return connection.execute(query).scalar_one()


def read_sunny_hours(connection: Connection, sensor: str, period: Period) -> dict[int, bytes]:
    """Packed, by the starts of the days that have any."""
    table = schema.sunny_day
    query = select(table.c.start, table.c.hours).where(within(table, sensor, period))
    return dict(connection.execute(query.order_by(table.c.start)).all())


def read_slot_ratios(connection: Connection, sensor: str, period: Period) -> dict[int, bytes]:
    """The packed slot ratios of the days that have them."""
    day = schema.day.c
    query = select(day.start, day.profile).where(within(schema.day, sensor, period))
    return dict(connection.execute(query.where(day.profile != b"").order_by(day.start)).all())


def read_columns(
    connection: Connection, columns: Sequence[ColumnElement[Any]], wanted: ColumnElement[bool]
) -> Floats:
    """A row for each column, to five decimals, in the order of the first. NULL becomes NaN.

    One text of integers for each column is several times faster than an object for each value.
    """
    scaled = (cast(func.round(column * _PER_UNIT), Integer) for column in columns)
    query = select(*(func.group_concat(func.ifnull(each, _MISSING)) for each in scaled))
    numbers = parse_columns(connection.execute(query.where(wanted)).one())
    return np.where(numbers == _MISSING, np.nan, numbers / _PER_UNIT)


def parse_columns(texts: Iterable[str | None]) -> Ints:
    """A row for each `group_concat` of integers, in the order of the first."""
    numbers = np.array([np.fromstring(text or "", np.int64, sep=",") for text in texts])
    return numbers[:, numbers[0].argsort(kind="stable")]
