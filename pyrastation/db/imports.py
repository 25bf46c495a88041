"""Imported files: staged beside the database, moved in whole, and taken out again."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Integer,
    MetaData,
    Select,
    Table,
    bindparam,
    case,
    delete,
    func,
    literal,
    select,
    true,
)
from sqlalchemy.dialects.sqlite import insert

from pyrastation.config import DAY, HOUR, Period
from pyrastation.db import schema
from pyrastation.db.records import PER_WATT, add_source, mark_changed
from pyrastation.db.sensors import id_of, sensor_id, within

_VALUES_A_STATEMENT = 960  # One row to a statement takes more than twice as long.

# SQLite keeps temporary tables in a file without a name, and writes to them lock nobody out.
_temporary = MetaData()
_staged = Table(
    "staged",
    _temporary,
    Column("start", Integer, primary_key=True),
    *(Column(name, Integer) for name in ("seconds", *schema.MEASURED)),
    prefixes=["TEMPORARY"],
)


class ImportedFile(NamedTuple):
    id: int
    sensor: str
    created: int
    name: str
    modelled: bool
    detail: Mapping[str, str | int]

    @property
    def period(self) -> Period:
        """One that holds the start of each of its records."""
        return Period(int(self.detail["start"]), int(self.detail["end"]) + 1)


class Conflict(NamedTuple):
    start: int
    stored: float
    stored_seconds: int
    offered: float
    offered_seconds: int


class Comparison(NamedTuple):
    """How many stored records the staged ones repeat, and how many they contradict."""

    identical: int = 0
    conflicts: int = 0
    first_conflict: Conflict | None = None


@contextmanager
def staging(connection: Connection) -> Iterator["Stage"]:
    """An empty stage on a connection that is outside any transaction."""
    connection.exec_driver_sql("PRAGMA temp_store = FILE")
    _staged.create(connection)
    try:
        yield Stage(connection)
    finally:
        connection.rollback()
        _staged.drop(connection)


class Stage:
    """Records on their way into the database. They must not overlap each other."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def add(self, seconds: int, names: Sequence[str], values: Sequence[int | None]) -> None:
        """Stage records of one length: `values` has row after row of the named, encoded fields."""
        columns = ", ".join(_staged.c[name].name for name in names)
        row = f"({seconds:d}{', ?' * len(names)})"
        size = _VALUES_A_STATEMENT // len(names) * len(names)
        groups = [tuple(values[first : first + size]) for first in range(0, len(values), size)]
        self.connection.exec_driver_sql("BEGIN")
        for same_size in filter(None, (groups[:-1], groups[-1:])):
            rows = ", ".join([row] * (len(same_size[0]) // len(names)))
            statement = f"INSERT INTO staged (seconds, {columns}) VALUES {rows}"
            self.connection.exec_driver_sql(statement, same_size)
        self.connection.commit()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The one transaction in which the database changes."""
        self.connection.exec_driver_sql("BEGIN IMMEDIATE")
        yield
        self.connection.commit()

    def compare(self, sensor: str) -> Comparison:
        record, source = schema.record, schema.source
        overlaps = self._overlaps(sensor)
        counts = overlaps.with_only_columns(func.count(), func.count().filter(_differs()))
        total, conflicts = self.connection.execute(counts).one()
        if not conflicts:
            return Comparison(total)
        both = (record.c.mean / PER_WATT, source.c.seconds, _staged.c.mean / PER_WATT)
        first = overlaps.add_columns(*both, _staged.c.seconds).where(_differs()).limit(1)
        start, stored, length, offered, seconds = self.connection.execute(first).one()
        conflict = Conflict(start, float(stored), length, float(offered), seconds)
        return Comparison(total - conflicts, conflicts, conflict)

    def drop_overlapping(self, sensor: str) -> None:
        """Unstage all that touches a stored record."""
        record, source, other = schema.record, schema.source, schema.record.alias()
        end = _staged.c.start + func.max(_staged.c.seconds, 1)
        latest = select(func.max(other.c.start)).where(
            other.c.sensor_id == id_of(sensor), other.c.start < end
        )
        touching = (
            select(record.c.start)
            .join_from(record, source, record.c.source_id == source.c.id)
            .where(record.c.sensor_id == id_of(sensor))
            .where(record.c.start == latest.correlate(_staged).scalar_subquery())
            .where(record.c.start + func.max(source.c.seconds, 1) > _staged.c.start)
        )
        self.connection.execute(delete(_staged).where(touching.exists()))

    def displace_conflicts(self, sensor: str, file_id: int) -> None:
        record, displaced = schema.record, schema.displaced_record
        conflicts = self._overlaps(sensor).where(_differs())
        rows = conflicts.with_only_columns(*record.c, literal(file_id))
        self.connection.execute(insert(displaced).from_select(displaced.c.keys(), rows))
        starts = select(displaced.c.start).where(_displaced_by(sensor, file_id))
        moved = (record.c.sensor_id == id_of(sensor)) & record.c.start.in_(starts)
        _mark_days(self.connection, sensor, displaced, _displaced_by(sensor, file_id), Period())
        self.connection.execute(delete(record).where(moved))

    def count(self) -> int:
        return self.connection.execute(select(func.count()).select_from(_staged)).scalar_one()

    def store(self, sensor: str, file_id: int, lengths: Sequence[int]) -> None:
        """Move the staged records in. Their places must be free."""
        connection = self.connection
        sources = {seconds: add_source(connection, seconds, file_id=file_id) for seconds in lengths}
        rows = select(
            literal(sensor_id(connection, sensor)),
            _staged.c.start,
            case(sources, value=_staged.c.seconds),
            *_staged.c[schema.MEASURED],
        )
        connection.execute(insert(schema.record).from_select(schema.record.c.keys(), rows))
        _mark_days(connection, sensor, _staged, true(), Period())

    def add_displaced(self, file: ImportedFile) -> None:
        displaced, source = schema.displaced_record, schema.source
        rows = (
            select(displaced.c.start, source.c.seconds, *displaced.c[schema.MEASURED])
            .join_from(displaced, source, displaced.c.source_id == source.c.id)
            .where(_displaced_by(file.sensor, file.id))
        )
        self.connection.execute(insert(_staged).from_select(_staged.c.keys(), rows))

    def _overlaps(self, sensor: str) -> Select[int]:
        """Stored records that a staged one overlaps, each joined to the last that does."""
        record, source, start = schema.record, schema.source, _staged.c.start
        first, last = (self.connection.scalar(select(end(start))) for end in (func.min, func.max))
        near = Period(0, 0) if first is None else Period(first - HOUR, last + HOUR)
        end = record.c.start + func.max(source.c.seconds, 1)
        return (
            select(record.c.start)
            .join_from(record, source, record.c.source_id == source.c.id)
            .join(_staged, start == _last_staged_before(end))
            .where(within(record, sensor, near))
            .where(start + func.max(_staged.c.seconds, 1) > record.c.start)
        )


def _last_staged_before(time: ColumnElement[int]) -> ColumnElement[int]:
    other = _staged.alias()
    latest = select(func.max(other.c.start)).where(other.c.start < time)
    return latest.correlate_except(other).scalar_subquery()


def _differs() -> ColumnElement[bool]:
    record = schema.record
    same_interval = (record.c.start == _staged.c.start) & (
        schema.source.c.seconds == _staged.c.seconds
    )
    return ~(same_interval & (record.c.mean == _staged.c.mean))


def _displaced_by(sensor: str, file_id: int) -> ColumnElement[bool]:
    displaced = schema.displaced_record
    return (displaced.c.sensor_id == id_of(sensor)) & (displaced.c.displaced_by == file_id)


def _mark_days(
    connection: Connection,
    sensor: str,
    table: Table,
    condition: ColumnElement[bool],
    period: Period,
) -> None:
    """Skips from day to day. A bound in `condition` would make SQLite start over each time."""
    times, time = [], period.start
    later = table.c.start.between(bindparam("time"), period.end - 1)
    query = select(func.min(table.c.start)).where(condition, later)
    while (found := connection.scalar(query, {"time": time})) is not None:
        times.append(found)
        time = found - found % DAY + DAY
    mark_changed(connection, sensor, times)


def add_file(
    connection: Connection,
    sensor: str,
    created: int,
    name: str,
    modelled: bool,
    detail: Mapping[str, str | int],
) -> int:
    file = schema.imported_file
    statement = insert(file).values(
        sensor_id=id_of(sensor), created=created, name=name, modelled=modelled, detail=detail
    )
    return int(connection.execute(statement.returning(file.c.id)).scalar_one())


def read_files(connection: Connection) -> list[ImportedFile]:
    file, sensor = schema.imported_file, schema.sensor
    columns = (file.c.id, sensor.c.name, *file.c["created", "name", "modelled", "detail"])
    query = select(*columns).join_from(file, sensor).order_by(file.c.id)
    return [ImportedFile(*row) for row in connection.execute(query)]


def replacing_files(connection: Connection, file_id: int) -> list[int]:
    """The later imports that displaced records of this one."""
    displaced = schema.displaced_record
    query = select(displaced.c.displaced_by).distinct()
    return list(connection.scalars(query.where(displaced.c.source_id.in_(_sources(file_id)))))


def remove_records(connection: Connection, file: ImportedFile) -> int:
    record = schema.record
    own = (record.c.sensor_id == id_of(file.sensor)) & record.c.source_id.in_(_sources(file.id))
    _mark_days(connection, file.sensor, record, own, file.period)
    statement = delete(record).where(own, within(record, file.sensor, file.period))
    return connection.execute(statement).rowcount


def restore_and_forget(connection: Connection, file: ImportedFile) -> int:
    """Put back what an import displaced, and drop its entry. Its records must have been removed."""
    record, displaced, source = schema.record, schema.displaced_record, schema.source
    own = _displaced_by(file.sensor, file.id)
    rows = select(*displaced.c[tuple(record.c.keys())]).where(own)
    connection.execute(insert(record).from_select(record.c.keys(), rows))
    _mark_days(connection, file.sensor, displaced, own, Period())
    restored = connection.execute(delete(displaced).where(own)).rowcount
    connection.execute(delete(source).where(source.c.file_id == file.id))
    connection.execute(delete(schema.imported_file).where(schema.imported_file.c.id == file.id))
    return restored


def _sources(file_id: int) -> Select[int]:
    return select(schema.source.c.id).where(schema.source.c.file_id == file_id)
