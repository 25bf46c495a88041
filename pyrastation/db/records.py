"""Measurements, row by row."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from sqlalchemy import Connection, Select, func, select
from sqlalchemy.dialects.sqlite import insert

from pyrastation.config import DAY, Period
from pyrastation.db import schema
from pyrastation.db.sensors import sensor_id, within

if TYPE_CHECKING:  # The daemon loads no numpy.
    from pyrastation.arrays import Floats

N = TypeVar("N", float, "Floats")

PER_WATT = 1000
PER_DEGREE = 100
_SCALES = dict.fromkeys(("mean", "minimum", "maximum", "deviation"), PER_WATT)
_SCALES["temperature"] = PER_DEGREE


class Record(NamedTuple):
    """What a sensor measured over [start, start + seconds), or at `start` if seconds is 0."""

    start: int
    seconds: int
    mean: float
    minimum: float | None = None
    maximum: float | None = None
    deviation: float | None = None
    samples: int | None = None
    temperature: float | None = None
    status: int | None = None


def add_source(
    connection: Connection,
    seconds: int,
    *,
    file_id: int | None = None,
    clock_trusted: bool = True,
    boot_id: str | None = None,
    boot_time: float | None = None,
) -> int:
    """Register the origin of records that are `seconds` long."""
    statement = insert(schema.source).values(
        seconds=seconds,
        file_id=file_id,
        clock_trusted=clock_trusted,
        boot_id=boot_id,
        boot_time=boot_time,
    )
    return int(connection.execute(statement.returning(schema.source.c.id)).scalar_one())


def add_records(
    connection: Connection, sensor: str, source_id: int, records: Sequence[Record]
) -> None:
    """Store records whose places are free."""
    if records:
        owner = {"sensor_id": sensor_id(connection, sensor), "source_id": source_id}
        connection.execute(insert(schema.record), [owner | encode(item) for item in records])
        mark_changed(connection, sensor, (item.start for item in records))


def mark_changed(connection: Connection, sensor: str, times: Iterable[int]) -> None:
    """Tell the jobs that records at these times were added, moved or removed."""
    days = schema.record_day
    first = {"sensor_id": sensor_id(connection, sensor), "revision": 1, "summarised": 0}
    if rows := [first | {"start": start} for start in {time - time % DAY for time in times}]:
        raised = {"revision": days.c.revision + 1}
        connection.execute(insert(days).on_conflict_do_update(days.primary_key, set_=raised), rows)


def read_records(connection: Connection, sensor: str, period: Period) -> Iterator[Record]:
    """Stream the records that start in a period, oldest first."""
    query = _select(sensor, period).order_by(schema.record.c.start)
    return (decode(*row) for row in connection.execute(query))


def latest_record(connection: Connection, sensor: str, period: Period) -> Record | None:
    query = _select(sensor, period).order_by(schema.record.c.start.desc()).limit(1)
    row = connection.execute(query).first()
    return decode(*row) if row else None


def extent(connection: Connection, sensor: str, period: Period) -> Period | None:
    """From the start of the first record in a period to the end of the last."""
    last = latest_record(connection, sensor, period)
    if last is None:
        return None
    query = select(func.min(schema.record.c.start)).where(within(schema.record, sensor, period))
    return Period(connection.execute(query).scalar_one(), last.start + max(last.seconds, 1))


def count_records(connection: Connection, sensor: str, period: Period, limit: int) -> int:
    """How many records start in a period. Counting stops at `limit`."""
    found = select(schema.record.c.start).where(within(schema.record, sensor, period)).limit(limit)
    return connection.execute(select(func.count()).select_from(found.subquery())).scalar_one()


def encode(record: Record) -> dict[str, float | None]:
    fields = record._asdict().items()
    known = {name: value for name, value in fields if value is not None and name != "seconds"}
    return {**dict.fromkeys(schema.MEASURED), **encode_fields(known, round)}


def encode_fields(fields: Mapping[str, N], whole: Callable[[N], N]) -> dict[str, N]:
    """Fields of a `Record`, as numbers or arrays, in the columns that store them.

    `whole` rounds to integers.
    """
    columns = {name: whole(value * _SCALES.get(name, 1)) for name, value in fields.items()}
    if "minimum" in columns:
        columns["below"] = columns["mean"] - columns.pop("minimum")
    if "maximum" in columns:
        columns["above"] = columns.pop("maximum") - columns["mean"]
    return columns


def decode(
    start: int,
    seconds: int,
    mean: int,
    below: int | None,
    above: int | None,
    deviation: int | None,
    samples: int | None,
    temperature: int | None,
    status: int | None,
) -> Record:
    return Record(
        start,
        seconds,
        mean / PER_WATT,
        None if below is None else (mean - below) / PER_WATT,
        None if above is None else (mean + above) / PER_WATT,
        None if deviation is None else deviation / PER_WATT,
        samples,
        None if temperature is None else temperature / PER_DEGREE,
        status,
    )


def _select(sensor: str, period: Period) -> Select[*tuple[int, ...]]:
    record, source = schema.record, schema.source
    return (
        select(record.c.start, source.c.seconds, *record.c[schema.MEASURED])
        .join_from(record, source, record.c.source_id == source.c.id)
        .where(within(record, sensor, period))
    )
