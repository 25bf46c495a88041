"""Make the fleet's copy of this station equal to its SQLite database.

Revisions say which days to look at, and digests which of their rows to send. Revisions mean
something only within one life of one database. So the database has an id, and a sequence number
that rises between reading rows and sending them: a restored backup or a clone has a lower number
than the fleet has seen, and is refused before it can delete anything.
"""

import hashlib
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, Table

from pyrastation.config import DAY, Config, ConfigError, Period
from pyrastation.db import Database, open_database
from pyrastation.db.fleet import ledger, parts, tables, versions
from pyrastation.db.fleet.connection import connect
from pyrastation.db.fleet.ledger import Change, Claim, Entry
from pyrastation.db.fleet.parts import Row
from pyrastation.db.records import read_records
from pyrastation.db.sensors import stored_sensors
from pyrastation.db.state import read_state, write_state
from pyrastation.db.summaries import day_revisions
from pyrastation.errors import StationError
from pyrastation.extras import require
from pyrastation.publish.turns import turn
from pyrastation.timeline import read_timeline

_STATE = "fleet"
_BATCH_ROWS = 10_000  # The most that a broken link makes us send again, give or take a day.
_BATCH_DAYS = 400


class _Part(NamedTuple):
    """A part with `revisions` is copied a day at a time; the others are small, and go whole."""

    table: Table
    rows: Callable[[Connection, str, Period], Iterable[Row]]
    revisions: Callable[[Connection, str, Period], dict[int, int]] | None = None
    left_out: int = 0  # How many of the last columns the fleet lacks.


def _factor_rows(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    return read_timeline(connection, sensor).steps


# The small parts come first, so that a verdict never waits behind years of records.
_PARTS = (
    _Part(tables.sensor, parts.sensor_rows),
    _Part(tables.assessment, parts.assessment_rows),
    _Part(tables.note, parts.note_rows),
    _Part(tables.calibration, _factor_rows),
    _Part(tables.baseline, parts.baseline_rows),
    _Part(tables.day, parts.day_rows, day_revisions),
    _Part(tables.hour, parts.hour_rows, day_revisions),
    _Part(tables.flag_run, parts.flag_run_rows, day_revisions),
    _Part(tables.record, read_records, parts.record_revisions),
)


def sync(config: Config, *, take_over: bool = False) -> Iterator[Counter[str]]:
    """Copy what has changed. After each commit, yields how many rows it held, by table."""
    if config.sync is None:
        raise ConfigError(f"{config.path} has no [sync] table. Add one, with url and station.")
    require("psycopg", "postgresql")
    url = config.sync.url.reveal("sync.url")
    open_database(config, readonly=True).close()  # A missing database must not claim the name.
    with turn(config, "sync"), open_database(config) as database, connect(url) as central:
        with central.begin():
            claim = _claim(database, central, config.sync.station, take_over)
            ledger.describe(central, claim.station, config.site)
        for batch in _batches(_changes(database, central, claim.station)):
            sent = _advance(database, claim)
            with central.begin():
                _replace_claim(central, claim, sent)
                ledger.apply(central, sent, batch)
            claim = sent
            yield sum((Counter({item.table.name: len(item.rows)}) for item in batch), Counter())
        with central.begin():
            ledger.mark_synced(central, claim.station)


def _claim(database: Database, central: Connection, name: str, take_over: bool) -> Claim:
    database_id, sequence = _identity(database)
    claim = ledger.register(central, name, database_id)
    if claim.database_id == database_id and claim.sequence <= sequence:
        return claim
    if not take_over:
        raise _refusal(name, restored=claim.database_id == database_id)
    taken = Claim(name, claim.generation + 1, _renew_identity(database), sequence)
    _replace_claim(central, claim, taken)
    ledger.clear_ledger(central, name)
    return taken


def _refusal(name: str, *, restored: bool) -> StationError:
    cause = (
        "a later state of this database, so this one was restored from a backup, or cloned"
        if restored
        else "another database, so two stations have that name, or this one was begun anew"
    )
    return StationError(
        f'the fleet knows "{name}" from {cause}. Nothing was changed. For a second station, '
        "choose another sync.station. For the same one, run `pyrastation sync --take-over`, "
        "which keeps the rows that only the fleet has."
    )


def _replace_claim(central: Connection, old: Claim, new: Claim) -> None:
    if not ledger.replace_claim(central, old, new):
        raise StationError(
            f'another station is syncing as "{old.station}". Give each its own sync.station.'
        )


def _identity(database: Database) -> tuple[str, int]:
    with database.write() as connection:
        if (state := read_state(connection, _STATE)) is None:
            state = {"id": str(uuid.uuid4()), "sequence": 0}
            write_state(connection, _STATE, state)
    return state["id"], state["sequence"]


def _renew_identity(database: Database) -> str:
    """A clone must not be able to pass for the database that takes over."""
    database_id = str(uuid.uuid4())
    with database.write() as connection:
        write_state(connection, _STATE, read_state(connection, _STATE) | {"id": database_id})
    return database_id


def _advance(database: Database, claim: Claim) -> Claim:
    with database.write() as connection:
        state = read_state(connection, _STATE)
        if not state or state["sequence"] < claim.sequence:  # While this sync was running.
            raise _refusal(claim.station, restored=True)
        write_state(connection, _STATE, state | {"sequence": state["sequence"] + 1})
    return claim._replace(sequence=state["sequence"] + 1)


def _changes(database: Database, central: Connection, name: str) -> Iterator[Change]:
    """Each read is short, so that a slow link never keeps the station's log from being emptied."""
    with database.read() as connection:
        sensors = {sensor.name for sensor in stored_sensors(connection)}
    with central.begin():
        sensors.update(ledger.copied_sensors(central, name))
        lacking = () if versions.is_upgraded(central) else tables.ADDED
    for whole in _PARTS:
        part = whole._replace(left_out=sum(column.table is whole.table for column in lacking))
        for sensor in sorted(sensors):
            yield from _changes_of(database, central, name, part, sensor)


def _changes_of(
    database: Database, central: Connection, name: str, part: _Part, sensor: str
) -> Iterator[Change]:
    if part.revisions is None:
        with central.begin():
            copied = ledger.read_entries(central, name, sensor, part.table).get(Period().start)
        change = _compare(database, part, sensor, Period(), 0, copied)
        if change.rows or change.outdated:
            yield change
        return
    with database.read() as connection:
        revisions = part.revisions(connection, sensor, Period())
    with central.begin():
        days = ledger.outdated_days(central, name, sensor, part.table, revisions)
    # Days that are gone go first: after a change of time zone, the new ones overlap them.
    for start in days.keys() - revisions.keys():
        yield Change(part.table, sensor, start, Period(start, start + DAY), [], None)
    for start in sorted(days.keys() & revisions.keys(), reverse=True):
        day = Period(start, start + DAY)
        yield _compare(database, part, sensor, day, revisions[start], days[start])


def _compare(
    database: Database,
    part: _Part,
    sensor: str,
    period: Period,
    revision: int,
    copied: Entry | None,
) -> Change:
    """Mostly rows were only added at the end, and only those are sent."""
    with database.read() as connection:
        rows = [row[: len(row) - part.left_out] for row in part.rows(connection, sensor, period)]
    entry = Entry(revision, len(rows), _digest(rows))
    if copied and copied.digest != _digest(rows[: copied.length]):
        return Change(part.table, sensor, period.start, period, rows, entry)
    added = rows[copied.length :] if copied else rows
    return Change(part.table, sensor, period.start, None, added, entry)


def _digest(rows: Sequence[Row]) -> bytes:
    return hashlib.blake2b(repr(list(map(tuple, rows))).encode(), digest_size=16).digest()


def _batches(changes: Iterable[Change]) -> Iterator[list[Change]]:
    batch: list[Change] = []
    rows = 0
    for change in changes:
        batch.append(change)
        rows += len(change.rows)
        if rows >= _BATCH_ROWS or len(batch) >= _BATCH_DAYS:
            yield batch
            batch, rows = [], 0
    if batch:
        yield batch
