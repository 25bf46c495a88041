"""Imported files: compared with what is stored, put in whole, and taken out again."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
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
    update,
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


class Batch(NamedTuple):
    """Records of one length: `values` has row after row of the named, encoded fields."""

    seconds: int
    names: Sequence[str]
    values: Sequence[int | None]


class ImportedFile(NamedTuple):
    """What one table brought to one sensor. An import may have several of these."""

    id: int
    sensor: str
    created: int
    name: str
    modelled: bool
    detail: Mapping[str, str | int]

    @property
    def number(self) -> int:
        """The import's, by which users know it."""
        return int(self.detail.get("part_of", self.id))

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
def staging(connection: Connection, *, writing: bool) -> Iterator["Stage"]:
    """One transaction with an empty stage, on a connection that is outside any other."""
    connection.exec_driver_sql("PRAGMA temp_store = FILE")
    _staged.create(connection)
    try:
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")
        yield Stage(connection)
        connection.commit()
    finally:
        connection.rollback()
        _staged.drop(connection)


def is_free(connection: Connection, sensor: str, period: Period) -> bool:
    """Whether no stored record reaches into a period."""
    record, source = schema.record, schema.source
    reaching = (
        select(record.c.start)
        .join_from(record, source, record.c.source_id == source.c.id)
        .where(within(record, sensor, Period(period.start - HOUR, period.end)))
        .where(record.c.start + func.max(source.c.seconds, 1) > period.start)
    )
    return connection.scalar(reaching.limit(1)) is None


def add_batches(
    connection: Connection, sensor: str, file_id: int, batches: Iterable[Batch]
) -> None:
    """Store records whose places are free. The caller marks their days as changed."""
    owner, sources = sensor_id(connection, sensor), dict[int, int]()
    for batch in batches:
        if batch.seconds not in sources:
            sources[batch.seconds] = add_source(connection, batch.seconds, file_id=file_id)
        shared = {"sensor_id": owner, "source_id": sources[batch.seconds]}
        _insert(connection, schema.record, shared, batch)


def _insert(connection: Connection, table: Table, shared: Mapping[str, int], batch: Batch) -> None:
    width, values = len(batch.names), batch.values
    columns = ", ".join(table.c[name].name for name in (*shared, *batch.names))
    row = f"({', '.join([*(f'{value:d}' for value in shared.values()), *'?' * width])})"
    size = _VALUES_A_STATEMENT // width * width
    groups = [tuple(values[first : first + size]) for first in range(0, len(values), size)]
    for same_size in filter(None, (groups[:-1], groups[-1:])):
        rows = ", ".join([row] * (len(same_size[0]) // width))
        connection.exec_driver_sql(f"INSERT INTO {table.name} ({columns}) VALUES {rows}", same_size)


class Stage:
    """Records beside the stored ones, to be compared. They must not overlap each other."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def fill(self, batches: Iterable[Batch]) -> None:
        """Stage these records in the place of any others."""
        self.connection.execute(delete(_staged))
        for batch in batches:
            _insert(self.connection, _staged, {"seconds": batch.seconds}, batch)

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

    def fill_with_displaced(self, file: ImportedFile) -> None:
        """Stage the records that an import replaced."""
        self.connection.execute(delete(_staged))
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
    own = displaced.c.source_id.in_(_sources(file_id))
    return list(connection.scalars(query.where(own, displaced.c.displaced_by.is_not(None))))


def remove_records(connection: Connection, file: ImportedFile) -> int:
    record = schema.record
    own = (record.c.sensor_id == id_of(file.sensor)) & record.c.source_id.in_(_sources(file.id))
    _mark_days(connection, file.sensor, record, own, file.period)
    statement = delete(record).where(own, within(record, file.sensor, file.period))
    removed = connection.execute(statement).rowcount
    displaced = schema.displaced_record  # Where the daemon puts them, to make way for its own.
    connection.execute(delete(displaced).where(displaced.c.source_id.in_(_sources(file.id))))
    return removed


def yield_to_logged(connection: Connection, file: ImportedFile) -> None:
    """Leave aside for good what an import displaced, where the daemon has logged since."""
    record, displaced, source = schema.record, schema.displaced_record, schema.source
    own = source.alias()
    length = select(func.max(own.c.seconds, 1)).where(own.c.id == displaced.c.source_id)
    end = displaced.c.start + length.correlate(displaced).scalar_subquery()
    logged = (
        select(record.c.start)
        .join_from(record, source, record.c.source_id == source.c.id)
        .where(record.c.sensor_id == displaced.c.sensor_id, source.c.file_id.is_(None))
        .where(record.c.start.between(displaced.c.start - HOUR, end - 1))
        .where(record.c.start + func.max(source.c.seconds, 1) > displaced.c.start)
    )
    covered = update(displaced).where(_displaced_by(file.sensor, file.id), logged.exists())
    connection.execute(covered.values(displaced_by=None))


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


def restore_logged(connection: Connection, sensor: str, period: Period) -> int:
    """Put back the daemon's records that lost a place which is now free, trusted ones first."""
    record, displaced, source = schema.record, schema.displaced_record, schema.source
    logged = (
        select(*displaced.c[tuple(record.c.keys())], source.c.seconds)
        .join_from(displaced, source, displaced.c.source_id == source.c.id)
        .where(within(displaced, sensor, period), displaced.c.displaced_by.is_(None))
        .where(source.c.file_id.is_(None))
        .order_by(source.c.clock_trusted.desc())
    )
    restored = []
    for *row, seconds in connection.execute(logged).all():
        values = dict(zip(record.c.keys(), row, strict=True))
        if is_free(connection, sensor, Period(values["start"], values["start"] + max(seconds, 1))):
            connection.execute(insert(record).values(values))
            key = {column.name: values[column.name] for column in displaced.primary_key}
            connection.execute(delete(displaced).filter_by(**key))
            restored.append(values["start"])
    mark_changed(connection, sensor, restored)
    return len(restored)


def _sources(file_id: int) -> Select[int]:
    return select(schema.source.c.id).where(schema.source.c.file_id == file_id)
