"""One station's rows in the fleet's PostgreSQL, and the ledger of what has been copied."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    ColumnElement,
    Connection,
    DateTime,
    Table,
    bindparam,
    cast,
    delete,
    func,
    literal,
    select,
    update,
)
from sqlalchemy.dialects.postgresql import Insert, aggregate_order_by, insert

from pyrastation.config import DAY, Period, Site
from pyrastation.db.fleet.parts import Row
from pyrastation.db.fleet.tables import ledger, station

_BLOCK = 64 * DAY


class Claim(NamedTuple):
    """Which SQLite database writes under a station's name, and how far it has come."""

    station: str
    generation: int
    database_id: str
    sequence: int


class Entry(NamedTuple):
    """What the fleet holds of one day of a part."""

    revision: int
    length: int
    digest: bytes


class Change(NamedTuple):
    table: Table
    sensor: str
    start: int
    outdated: Period | None  # The rows to delete first.
    rows: Sequence[Row]
    entry: Entry | None  # None when the station no longer has that day.


def register(connection: Connection, name: str, database_id: str) -> Claim:
    """The claim to a name: the given database's, unless the name was already taken."""
    first = Claim(name, generation=1, database_id=database_id, sequence=0)
    connection.execute(insert(station).values(first._asdict()).on_conflict_do_nothing())
    query = select(*station.c[Claim._fields]).where(station.c.station == name)
    return Claim(*connection.execute(query).one())


def replace_claim(connection: Connection, old: Claim, new: Claim) -> bool:
    """False if another writer has come between. Otherwise, all others wait for the commit."""
    statement = update(station).filter_by(**old._asdict()).values(new._asdict())
    return connection.execute(statement).rowcount == 1


def clear_ledger(connection: Connection, name: str) -> None:
    """Forget what a station has sent, so that it sends everything again."""
    connection.execute(delete(ledger).filter_by(station=name))


def describe(connection: Connection, name: str, site: Site) -> None:
    """Store a station's site."""
    keys = ("name", "latitude", "longitude", "elevation", "timezone", "utc_offset")
    values = {key: getattr(site, key) for key in keys}
    connection.execute(update(station).filter_by(station=name).values(values))


def mark_synced(connection: Connection, name: str) -> None:
    """Note that a station's sync has finished, by the server's clock."""
    connection.execute(update(station).filter_by(station=name).values(synced=func.now()))


def copied_sensors(connection: Connection, name: str) -> list[str]:
    """The sensors of a station that the fleet holds."""
    return list(connection.scalars(select(ledger.c.sensor).filter_by(station=name, part="sensor")))


def read_entries(connection: Connection, name: str, sensor: str, table: Table) -> dict[int, Entry]:
    """The ledger of one table of one sensor, by the start of each day."""
    return _entries(connection, _ledger_of(name, sensor, table))


def outdated_days(
    connection: Connection, name: str, sensor: str, table: Table, revisions: Mapping[int, int]
) -> dict[int, Entry | None]:
    """The days whose copy is missing, surplus, or of another revision than the station's.

    Checksums of blocks of days are compared first, so that years of ledger stay off the link.
    """
    own = _ledger_of(name, sensor, table)
    block = cast(func.floor(ledger.c.start / float(_BLOCK)), BigInteger).label("block")
    pair = func.concat(ledger.c.start, ":", ledger.c.revision)
    checksum = func.md5(func.string_agg(pair, aggregate_order_by(literal(","), ledger.c.start)))
    theirs = connection.execute(select(block, checksum).where(own).group_by("block"))
    differing = {number for number, _ in set(map(tuple, theirs)) ^ _checksums(revisions).items()}
    entries = _entries(connection, own & block.in_(differing)) if differing else {}
    copied = {start: entry.revision for start, entry in entries.items()}
    current = {start: n for start, n in revisions.items() if start // _BLOCK in differing}
    return {start: entries.get(start) for start, _ in copied.items() ^ current.items()}


def apply(connection: Connection, claim: Claim, changes: Collection[Change]) -> None:
    """Store changes with their ledger entries, in a few statements however many they are."""
    groups: dict[tuple[Table, str], list[Change]] = defaultdict(list)
    for change in changes:
        groups[change.table, change.sensor].append(change)
    for (table, sensor), group in groups.items():
        owner = {"station": claim.station, "sensor": sensor, "generation": claim.generation}
        if periods := [change.outdated for change in group if change.outdated]:
            _delete(connection, table, owner, periods)
        if rows := [row for change in group for row in change.rows]:
            connection.execute(_upsert(table, owner, rows))
        _enter(connection, claim.station, sensor, table, group)


def _ledger_of(name: str, sensor: str, table: Table) -> ColumnElement[bool]:
    return (ledger.c.station == name) & (ledger.c.sensor == sensor) & (ledger.c.part == table.name)


def _entries(connection: Connection, condition: ColumnElement[bool]) -> dict[int, Entry]:
    query = select(ledger.c.start, *ledger.c[Entry._fields]).where(condition)
    return {start: Entry(*entry) for start, *entry in connection.execute(query)}


def _checksums(revisions: Mapping[int, int]) -> dict[int, str]:
    blocks = defaultdict(list)
    for start in sorted(revisions):
        blocks[start // _BLOCK].append(f"{start}:{revisions[start]}")
    return {
        number: hashlib.md5(",".join(pairs).encode(), usedforsecurity=False).hexdigest()
        for number, pairs in blocks.items()
    }


def _delete(
    connection: Connection, table: Table, owner: Mapping[str, object], periods: Sequence[Period]
) -> None:
    """Only the owner's generation goes: what an earlier database left is not this one's to undo."""
    statement = delete(table).filter_by(**owner)
    if Period() in periods:
        connection.execute(statement)
        return
    start, end = (func.to_timestamp(bindparam(key)) for key in ("start", "end"))
    bounds = [{"start": period.start, "end": period.end} for period in periods]
    connection.execute(statement.where(table.c.time >= start, table.c.time < end), bounds)


def _upsert(table: Table, owner: Mapping[str, object], rows: Sequence[Row]) -> Insert:
    """One array per column makes a statement whose text does not grow with the rows."""
    columns = [column for column in table.c if column.name not in owner][: len(rows[0])]
    values = map(_unnested, columns, zip(*rows, strict=True))
    statement = insert(table).from_select(
        [*owner, *columns], select(*map(literal, owner.values()), *values)
    )
    new, written = statement.excluded, [*columns, table.c.generation]
    # Only an earlier generation's rows can be in the way. A fuller summary of theirs stays.
    return statement.on_conflict_do_update(
        table.primary_key,
        set_={column: new[column.name] for column in written if not column.primary_key},
        where=new.coverage >= table.c.coverage if "coverage" in table.c else None,
    )


def _unnested(column: Column[Any], values: Sequence[object]) -> ColumnElement[Any]:
    # Sent as JSON, which Python writes many times faster than psycopg does an array.
    array = json.dumps(values, ensure_ascii=False, separators=(",", ":"))
    texts = func.json_array_elements_text(cast(literal(array), JSON))
    if isinstance(column.type, DateTime):
        return func.to_timestamp(cast(texts, BigInteger))
    return cast(texts, column.type)


def _enter(
    connection: Connection, name: str, sensor: str, table: Table, changes: Sequence[Change]
) -> None:
    starts = [change.start for change in changes]
    own = _ledger_of(name, sensor, table)
    connection.execute(delete(ledger).where(own, ledger.c.start.in_(starts)))
    if entries := [{"start": item.start} | item.entry._asdict() for item in changes if item.entry]:
        statement = insert(ledger).values(station=name, sensor=sensor, part=table.name)
        connection.execute(statement, entries)
