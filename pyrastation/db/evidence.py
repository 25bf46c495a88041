"""The summaries that an assessment weighs, as arrays in which NaN is missing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, Table, select

from pyrastation.arrays import Floats
from pyrastation.config import Period
from pyrastation.db import schema
from pyrastation.db.flags import UNUSABLE
from pyrastation.db.sensors import within


class DayColumns(NamedTuple):
    start: Floats
    daylight_coverage: Floats
    clear_level: Floats
    clock_offset: Floats
    night_offset: Floats
    stuck_seconds: Floats
    impossible_seconds: Floats


class HourColumns(NamedTuple):
    start: Floats
    irradiance: Floats
    ashrae: Floats
    cpr: Floats
    cpr_clear: Floats
    zenith: Floats
    azimuth: Floats


def read_day_columns(connection: Connection, sensor: str, period: Period) -> DayColumns:
    table = schema.day
    return DayColumns(*_read(connection, table, DayColumns._fields, within(table, sensor, period)))


def read_sunny_hours(
    connection: Connection, sensor: str, period: Period, zenith: float, *, clear_only: bool
) -> HourColumns:
    """Hours with light, no unusable record, and the sun nearer the zenith than `zenith`."""
    table = schema.hour
    wanted = within(table, sensor, period)
    if clear_only:
        wanted &= table.c.clear
    wanted &= (table.c.zenith < zenith) & (table.c.irradiance > 0)
    wanted &= table.c.flags.bitwise_and(int(UNUSABLE)) == 0
    return HourColumns(*_read(connection, table, HourColumns._fields, wanted))


def read_profiles(connection: Connection, sensor: str, period: Period) -> dict[int, bytes]:
    table = schema.day
    query = select(table.c.start, table.c.profile).where(within(table, sensor, period))
    return dict(connection.execute(query.order_by(table.c.start)).all())


def _read(
    connection: Connection, table: Table, names: Sequence[str], wanted: ColumnElement[bool]
) -> Floats:
    query = select(*(table.c[name] for name in names)).where(wanted).order_by(table.c.start)
    rows = list(map(tuple, connection.execute(query).all()))
    return np.array(rows, np.float64).reshape(-1, len(names)).T
