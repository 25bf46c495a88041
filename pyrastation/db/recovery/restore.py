"""Putting a backup in the database's place, with all that can be saved of what came after it."""

import json
import os
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from pyrastation.config import Config
from pyrastation.db import schema
from pyrastation.db.connection import (
    LINEAGE,
    Database,
    begin_history,
    building,
    is_empty,
    open_database,
)
from pyrastation.db.recovery import backups, disks
from pyrastation.db.recovery.files import (
    anchor,
    beside,
    claim,
    list_backups,
    set_aside,
    set_aside_files,
)
from pyrastation.db.recovery.lineage import Lineage, Reader, holds_all_of, read_lineage
from pyrastation.db.recovery.salvage import Salvage, Tally
from pyrastation.db.recovery.salvage_records import RecordSalvage
from pyrastation.db.schema import versions
from pyrastation.errors import StationError
from pyrastation.files import append, make_folder, refuse_planted_links, writing

_BUSY_SECONDS = 60
_UNFINISHED = ".restoring"
_WORDS = {
    "record": "later record",
    "displaced_record": "displaced record",
    "imported_file": "import",
    "source": "clock state",
    "instrument": "serial number",
    "error_count": "error count",
    "self_report": "self-report",
    "state": "job state",
}


class Choice(NamedTuple):
    """A backup to go on from, and others that hold something which it lacks."""

    backup: Path | None
    others: Sequence[Path] = ()


class Restored(NamedTuple):
    backup: Path | None
    replaced: Path | None  # Where the earlier database now is.
    remarks: list[str]  # Sentences that say what was carried over, and what could not be.


class _Backup(NamedTuple):
    path: Path
    lineage: Lineage
    records: int


def restore_station(config: Config, file: Path | None) -> Restored:
    """Restore a named backup, or the best one, unless a daemon is running."""
    database = config.storage.database
    if file and (damage := backups.find_damage(file)):
        raise StationError(f"{file} is damaged ({damage[0]}). Choose another backup.")
    if not database.exists() and disks.is_unmounted(database):
        raise StationError(
            f"the disk of {database} is not mounted. Mount it, or if it is gone for good, take it "
            f"out of {disks.FSTAB}."
        )
    with ExitStack() as claims:
        with suppress(OSError):  # A daemon that waits for the database's disk holds only this one.
            claims.enter_context(claim(database, anchor(config)))
        if database.exists():
            claims.enter_context(claim(database))
        choice = Choice(file) if file else choose_backup(config)
        if choice.backup is None:
            disks.require_backups_disk(config)
            raise StationError(
                f"there is no sound backup of this site in {config.storage.backups}. Name one."
            )
        return restore(config, choice, "replaced")


def choose_backup(config: Config) -> Choice:
    """The latest sound state of the fullest history. Another site's backups are a last resort."""
    own, foreign = list[_Backup](), list[_Backup]()
    for path in list_backups(config.storage):
        with closing(Reader(path)) as file:
            found = _Backup(path, read_lineage(file), file.count_records())
            (own if file.is_of(config.site) else foreign).append(found)
    names = {name for backup in own for name in backup.lineage.names if name}
    candidates = own + [backup for backup in foreign if names & set(backup.lineage.names)]
    if not own and disks.had_database(config):  # The site's position may have been corrected.
        candidates = foreign
    while candidates:
        best = max(_latest(candidates, Lineage.follows), key=lambda backup: backup.records)
        candidates.remove(best)
        if backups.is_sound(best.path):
            return Choice(best.path, list(_supplements(best, candidates)))
    return Choice(None)


def restore(config: Config, choice: Choice, reason: str) -> Restored:
    """Put a backup, or else an empty database, in the database's place.

    The earlier file is set aside under `reason` once the new one is complete, so a failure on the
    way changes nothing. The caller holds the claim on the database.
    """
    refuse_planted_links(config.storage.database)
    path = config.storage.database.resolve()
    make_folder(path.parent)
    earlier = path if path.exists() else _just_set_aside(path)
    with _writers_held_off(path), writing(path) as partial:
        if choice.backup:
            backups.copy(choice.backup, partial)
        else:
            backups.require_room(earlier.stat().st_size if earlier else 0, path.parent)
            with building(partial) as connection:
                begin_history(connection, partial)
        remarks = _complete(config, partial, earlier, choice.others)
        append(beside(path, _UNFINISHED), b"")
        replaced = set_aside(path, reason)
        if reason == "damaged" and not replaced.exists():
            replaced.touch()  # For `status` to tell of the loss until someone has seen to it.
    beside(path, _UNFINISHED).unlink()
    disks.remember(config, config.storage.database, path.parent)
    open_database(config).close()
    return Restored(choice.backup, replaced if replaced.exists() else None, remarks)


def reinstate(database: Database) -> None:
    """Write out a database that was deleted while it is still open."""
    with writing(database.path, replace=False) as partial:
        with database.connect() as connection:
            connection.exec_driver_sql("VACUUM INTO ?", (str(partial),))
        if not database.path.exists():
            for suffix in ("-wal", "-shm"):
                beside(database.path, suffix).unlink(missing_ok=True)


def _latest(
    found: Sequence[_Backup], is_later: Callable[[Lineage, Lineage], bool]
) -> list[_Backup]:
    """Those after which no other comes. Of equal states, the first counts."""
    latest: list[_Backup] = []
    for backup in found:
        if not any(is_later(other.lineage, backup.lineage) for other in latest):
            latest = [other for other in latest if not is_later(backup.lineage, other.lineage)]
            latest.append(backup)
    return latest


def _supplements(best: _Backup, others: Sequence[_Backup]) -> Iterator[Path]:
    branches = _latest([best, *others], Lineage.descends_from)
    for other in others:
        if other in branches:
            is_covered = best.lineage.follows(other.lineage) and holds_all_of(best.path, other.path)
        else:
            is_covered = other.records <= best.records or holds_all_of(best.path, other.path)
        if not is_covered and other.lineage.names:
            yield other.path


def _just_set_aside(path: Path) -> Path | None:
    """The earlier database, if the power failed between setting it aside and replacing it."""
    found = [*set_aside_files(path, "damaged"), *set_aside_files(path, "replaced")]
    last = max(found, key=lambda file: file.stat().st_ctime, default=None)
    return last if beside(path, _UNFINISHED).exists() else None


@contextmanager
def _writers_held_off(path: Path) -> Iterator[None]:
    """Or a note entered just now would stay behind in the file that is set aside."""
    with ExitStack() as stack:
        if path.exists() and not is_empty(path):
            try:
                uri = path.as_uri()
                # With a reader closing last, nothing is written to the file if this fails.
                reader = stack.enter_context(closing(sqlite3.connect(f"{uri}?mode=ro", uri=True)))
                reader.execute("PRAGMA schema_version").fetchall()
                lock = sqlite3.connect(f"{uri}?mode=rw", uri=True, timeout=_BUSY_SECONDS)
                stack.enter_context(closing(lock)).execute("BEGIN IMMEDIATE")
            except sqlite3.Error as error:
                if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                    message = f"another program is writing to {path}. Try again when it is done."
                    raise StationError(message) from None
        yield


def _complete(
    config: Config, partial: Path, earlier: Path | None, others: Sequence[Path]
) -> list[str]:
    """Carry the earlier database and the other backups into a copy of the backup."""
    with closing(Reader(partial)) as copy:
        base, revision = read_lineage(copy), copy.revision
        last = copy.value("SELECT max(start) FROM record")
    with ExitStack() as stack:
        files = [stack.enter_context(closing(Reader(path))) for path in (earlier, *others) if path]
        donors = [file for file in files if file.has_tables("sensor", "imported_file", "source")]
        connection = stack.enter_context(building(partial))
        # A migration may rewrite entries, so they are carried between files of one version.
        if any(donor.revision not in (revision, None) for donor in donors):
            versions.upgrade(connection, partial)
        target = connection.connection.driver_connection
        assert isinstance(target, sqlite3.Connection)

        remarks, names, absorbed = [], list(base.names), list[Lineage]()
        if earlier not in [donor.path for donor in donors]:
            since = f"after {config.site.isoformat(last)}" if last else "until now"
            remarks.append(f"Not carried over: whatever was logged or entered {since}.")
        is_unbroken = False
        for donor in donors:
            lineage, is_earlier = read_lineage(donor), donor.path == earlier
            is_branch = not base.descends_from(lineage)
            if is_branch and any(whole.descends_from(lineage) for whole in absorbed):
                continue
            tally = _carry(config, donor, target, base, lineage, is_earlier=is_earlier)
            remarks += _describe(tally, None if is_earlier else donor.path)
            names += lineage.names
            if tally.is_whole:
                absorbed.append(lineage)
                is_unbroken |= is_earlier and lineage.descends_from(base)
        own_name = [] if is_unbroken else [os.urandom(8).hex()]
        state = (LINEAGE, json.dumps(list(dict.fromkeys(own_name + names))))
        target.execute("REPLACE INTO state (key, value) VALUES (?, ?)", state)
        versions.upgrade(connection, partial)
    return remarks


def _carry(
    config: Config,
    donor: Reader,
    target: sqlite3.Connection,
    base: Lineage,
    lineage: Lineage,
    *,
    is_earlier: bool,
) -> Tally:
    descends = is_earlier and lineage.descends_from(base)
    prevails = descends or (is_earlier and not base.follows(lineage))
    salvage = Salvage(donor, target, descends=descends, prevails=prevails)
    records = RecordSalvage(salvage, config.logging.record_seconds)
    if not is_earlier and base.descends_from(lineage):
        records.carry_from_ancestor()
        return Tally(salvage.tally.carried)
    salvage.carry_tables()
    records.carry()
    return salvage.tally


def _describe(tally: Tally, backup: Path | None) -> Iterator[str]:
    origin = f" from {backup}" if backup else ""
    if +tally.carried or not backup:
        yield f"Carried over{origin} {_counted({'record': 0} | +tally.carried)}."
    if +tally.removed:
        yield f"Removed, as they had been since the backup: {_counted(+tally.removed)}."
    days = defaultdict(list)
    for sensor, start in sorted(tally.unreadable_days):
        with suppress(ValueError, OverflowError, OSError):
            days[sensor].append(datetime.fromtimestamp(start, UTC).date())
    lost = [_plural(table) for table in sorted(tally.unreadable)]
    for sensor, (first, *rest) in days.items():
        when = f"{len(rest) + 1} days from {first} to {rest[-1]}" if rest else str(first)
        lost.append(f"records of {sensor} on {when} (UTC)")
    if lost:
        yield f"Not carried over{origin}, since it cannot be read: some or all {'; '.join(lost)}."


def _plural(table: str) -> str:
    return f"{_WORDS.get(table, table)}s" if table in schema.metadata.tables else f"rows of {table}"


def _counted(rows: Mapping[str, int]) -> str:
    return ", ".join(
        f"{count} {_WORDS.get(table, table) if count == 1 else _plural(table)}"
        for table, count in rows.items()
    )
