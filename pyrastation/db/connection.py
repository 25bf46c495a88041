"""Opening the station's SQLite file, and its transactions."""

import logging
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Self

from sqlalchemy import Connection, NullPool, QueuePool, create_engine, event
from sqlalchemy.exc import DBAPIError

from pyrastation.config import Config
from pyrastation.db import sensors
from pyrastation.db.recovery import disks
from pyrastation.db.recovery.files import beside, list_backups, set_aside
from pyrastation.db.schema import versions
from pyrastation.db.state import write_state
from pyrastation.errors import StationError
from pyrastation.files import give_group_of, make_folder, refuse_planted_links, writing

log = logging.getLogger(__name__)

LINEAGE = "lineage"  # The key, in the state, of what tells this history from others.

_FIRST_PAGE = 4096
_WRITER_PRAGMAS = (
    "PRAGMA foreign_keys = ON",
    "PRAGMA synchronous = FULL",  # In WAL mode NORMAL may lose the last commits at a power cut.
    "PRAGMA journal_size_limit = 4194304",
)


class DatabaseError(StationError):
    """SQLite refused. `code` is its name for the reason, such as "SQLITE_BUSY"."""

    def __init__(self, path: Path, cause: BaseException) -> None:
        self._path = path
        self.cause = str(cause)
        self.code: str = getattr(cause, "sqlite_errorname", "")
        super().__init__(f"database {path}: {cause}. {self._fix()}".rstrip())

    @property
    def is_busy(self) -> bool:
        return self.code.startswith("SQLITE_BUSY")

    @property
    def is_damage(self) -> bool:
        return self.code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB"))

    @property
    def is_forbidden(self) -> bool:
        return self.code.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN"))

    def _fix(self) -> str:
        if self.is_busy:
            return "Another program is writing to it; try again when it has finished."
        if self.is_damage:
            return "Run `pyrastation check`."
        if self.code.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            return "Check the disk and its free space."
        if self.is_forbidden:
            return _why_forbidden(self._path)
        return ""


class HistoryLostError(StationError):
    """The database is empty or gone, where there was a history."""


class _Connection(sqlite3.Connection):
    inode: int | None = None


class Database:
    """One SQLite file. Safe to share between threads."""

    def __init__(
        self, path: Path, *, readonly: bool = False, busy_seconds: float = 60, create: bool = True
    ) -> None:
        self.path = path.absolute()
        self._writing_mode = "rwc" if create else "rw"
        self.readonly = readonly
        self._busy_seconds = busy_seconds
        self._has_written = False
        self._engine = create_engine(
            "sqlite://",
            creator=lambda: self._connect(readonly=readonly),
            # A reader opens the file anew each time, and so follows it through a restore.
            poolclass=NullPool if readonly else QueuePool,
        )
        event.listen(self._engine, "commit", self._refuse_if_replaced)

    def _refuse_if_replaced(self, connection: Connection) -> None:
        """What is committed to a file that has been deleted or set aside would be lost."""
        driver = connection.connection.driver_connection
        if isinstance(driver, _Connection) and driver.inode != inode_of(self.path):
            connection.invalidate()
            raise StationError(
                f"database {self.path} was replaced or removed meanwhile, and this change was not "
                "stored. Try again."
            )

    def _connect(self, *, readonly: bool) -> sqlite3.Connection:
        # With no isolation level the driver begins nothing itself, so DDL rolls back too.
        connection = sqlite3.connect(
            f"{self.path.as_uri()}?mode={'ro' if readonly else self._writing_mode}",
            uri=True,
            timeout=self._busy_seconds,
            isolation_level=None,
            check_same_thread=False,
            factory=_Connection,
        )
        connection.inode = inode_of(self.path)
        try:
            for pragma in () if readonly else _WRITER_PRAGMAS:
                connection.execute(pragma)
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """A connection outside any transaction."""
        with _translated(self.path), self._engine.connect() as connection:
            yield connection

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One consistent view of the database, which blocks no writer."""
        with self.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that is stored whole, or not at all."""
        with self.connect() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()
            self._has_written = True

    def close(self) -> None:
        if not self.readonly and not is_empty(self.path):
            with suppress(sqlite3.Error, DatabaseError):
                self._close_leaving_side_files()
        self._engine.dispose()
        self.share_side_files()

    def share_side_files(self) -> None:
        """SQLite gives them the database's mode, and its owner and group only when root runs it."""
        for suffix in ("-wal", "-shm"):
            give_group_of(self.path, Path(f"{self.path}{suffix}"))

    def _close_leaving_side_files(self) -> None:
        """The last writer to close would delete the -wal and -shm files.

        Users who may only read need them, and cannot make them. So a reader closes last.
        """
        if self._has_written:
            with self.connect() as connection:
                connection.exec_driver_sql("PRAGMA busy_timeout = 0")
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
        with closing(self._connect(readonly=True)) as reader:
            reader.execute("PRAGMA schema_version").fetchall()
            self._engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def open_database(config: Config, *, readonly: bool = False, busy_seconds: float = 60) -> Database:
    """The station's database. A writer creates it, and brings it in line with `config`.

    One from an older version is upgraded, and one from a newer version is refused untouched. No
    second history is begun where the first, or its disk, has only gone missing.
    """
    path = config.storage.database
    require_history(config)
    if not readonly:
        refuse_planted_links(path)
    is_suspect = _size(path) <= _FIRST_PAGE and disks.had_history(config)
    if not (readonly or path.exists()):
        _create(config)
    require_database(path)
    database = Database(path, readonly=readonly, busy_seconds=busy_seconds, create=False)
    try:
        with database.read() as connection:
            revision = versions.stored_revision(connection, path)
        if revision is None and is_suspect:
            raise _history_lost(config)
        if not readonly:
            _prepare(database, config)
        elif revision != versions.REVISIONS[-1]:
            _upgrade_for_reader(path, revision, busy_seconds)
    except BaseException:
        database.close()
        raise
    database.share_side_files()
    return database


def require_history(config: Config) -> None:
    """Raise if the database is empty, or gone although it has backups, or its disk is absent."""
    path = config.storage.database
    disks.require_database_disk(config)
    if disks.had_history(config) if is_empty(path) else _is_gone(config):
        raise _history_lost(config)


def begin_history(connection: Connection, path: Path) -> None:
    """Give an empty database its tables, and a lineage of its own."""
    versions.upgrade(connection, path)
    write_state(connection, LINEAGE, [os.urandom(8).hex()])


@contextmanager
def building(path: Path) -> Iterator[Connection]:
    """One transaction on a scratch file. It needs no journal, since a failure discards the file."""
    engine = create_engine(
        "sqlite://", creator=lambda: sqlite3.connect(path, isolation_level=None), poolclass=NullPool
    )
    with _translated(path), engine.connect() as connection:
        connection.exec_driver_sql("PRAGMA journal_mode = MEMORY")
        connection.exec_driver_sql("PRAGMA synchronous = OFF")
        connection.exec_driver_sql("BEGIN")
        yield connection
        connection.commit()


def limit_memory() -> None:
    """Keep this process's page caches small, where each would otherwise grow to 2 MB."""
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute("PRAGMA soft_heap_limit = 500000")


def require_database(path: Path) -> None:
    if not path.exists():
        raise StationError(
            f"there is no database at {path} yet. "
            "`pyrastation run` or `pyrastation import FILE` creates it."
        )


def is_empty(path: Path) -> bool:
    """SQLite takes such a file for a new database, and deletes its write-ahead log on opening."""
    return path.exists() and _size(path) <= 1


def inode_of(path: Path) -> int | None:
    try:
        return path.stat().st_ino
    except OSError:
        return None


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _is_gone(config: Config) -> bool:
    return not config.storage.database.exists() and bool(list_backups(config.storage))


def _history_lost(config: Config) -> HistoryLostError:
    path, folder = config.storage.database, config.storage.backups
    fix = (
        f"Run `pyrastation restore`. To begin anew instead, move it and the backups in "
        f"{folder} away."
        if list_backups(config.storage)
        else "Run `pyrastation restore FILE` with a backup, or delete the file to begin anew."
    )
    state = "empty" if path.exists() else "gone"
    return HistoryLostError(f"database {path} is {state}, though the station had a history. {fix}")


def _create(config: Config) -> None:
    """The file appears whole, so that an empty one is always a sign of damage."""
    path = config.storage.database
    make_folder(path.resolve().parent)
    with writing(path.resolve(), replace=False) as partial:
        with building(partial) as connection:
            begin_history(connection, partial)
        if not path.exists() and disks.had_database(config):
            log.warning("The database %s is gone, and has no backup. A new one begins.", path)
        if not path.exists() and _size(beside(path, "-wal")):
            set_aside(path, "damaged")


def _upgrade_for_reader(path: Path, revision: str | None, busy_seconds: float) -> None:
    if revision is None:
        raise StationError(f"database {path} is empty. `pyrastation run` or `import` fills it.")
    refuse_planted_links(path)
    try:
        with (
            Database(path, busy_seconds=busy_seconds, create=False) as database,
            database.write() as connection,
        ):
            versions.upgrade(connection, path)
    except DatabaseError as error:
        if not error.is_forbidden:
            raise
        raise StationError(
            f"database {path} is from an older version. Restart the service, or run "
            "`pyrastation validate` as a user who may write it, to upgrade it."
        ) from None


def _prepare(database: Database, config: Config) -> None:
    with database.connect() as connection:
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        is_current = versions.is_current(connection, database.path)
        is_ready = is_current and sensors.is_described(connection, config)
    if not is_ready:
        with database.write() as connection:
            if versions.stored_revision(connection, database.path) is None:
                begin_history(connection, database.path)
            versions.upgrade(connection, database.path)
            sensors.describe(connection, config)
    disks.remember(config, config.storage.database, database.path.resolve().parent)


@contextmanager
def _translated(path: Path) -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        raise DatabaseError(path, error.orig or error) from error
    except sqlite3.Error as error:
        raise DatabaseError(path, error) from error


def _why_forbidden(path: Path) -> str:
    """SQLite does not say which of four files it could not write."""
    with suppress(OSError):
        if not path.parent.is_dir():
            return f"The folder {path.parent} is not there. Is its disk mounted?"
        if os.statvfs(path.parent).f_flag & os.ST_RDONLY:
            return "Its disk is mounted read-only, as happens after errors. Check it, and remount."
        for place in (path, beside(path, "-wal"), beside(path, "-shm"), path.parent):
            if place.exists() and not os.access(place, os.R_OK | os.W_OK, effective_ids=True):
                return (
                    f"This user may not write {place}. Run the command as its owner, or as a "
                    "member of its group. On an installed station, `sudo pyrastation "
                    "install-service` resets the owners."
                )
    return "Check that it is a file, in a folder that this user may enter."
