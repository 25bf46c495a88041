"""Opening the station's SQLite file, and its transactions."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Self

from sqlalchemy import Connection, NullPool, QueuePool, create_engine
from sqlalchemy.exc import DBAPIError

from pyrastation.config import Config
from pyrastation.db import sensors
from pyrastation.db.schema import versions
from pyrastation.errors import StationError
from pyrastation.files import give_group_of, make_folder, refuse_planted_links, writing

_WRITER_PRAGMAS = (
    "PRAGMA foreign_keys = ON",
    "PRAGMA synchronous = FULL",  # In WAL mode NORMAL may lose the last commits at a power cut.
    "PRAGMA journal_size_limit = 4194304",
)


class DatabaseError(StationError):
    """SQLite refused. `code` is its name for the reason, such as "SQLITE_BUSY"."""

    def __init__(self, path: Path, cause: BaseException) -> None:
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
            return "Run the command as the user who owns the file and its folder."
        return ""


class Database:
    """One SQLite file. Safe to share between threads."""

    def __init__(self, path: Path, *, readonly: bool = False, busy_seconds: float = 60) -> None:
        self.path = path.absolute()
        self.readonly = readonly
        self._busy_seconds = busy_seconds
        self._has_written = False
        self._engine = create_engine(
            "sqlite://",
            creator=lambda: self._connect(readonly=readonly),
            # A reader opens the file anew each time, and so follows it through a restore.
            poolclass=NullPool if readonly else QueuePool,
        )

    def _connect(self, *, readonly: bool) -> sqlite3.Connection:
        # With no isolation level the driver begins nothing itself, so DDL rolls back too.
        connection = sqlite3.connect(
            f"{self.path.as_uri()}?mode={'ro' if readonly else 'rwc'}",
            uri=True,
            timeout=self._busy_seconds,
            isolation_level=None,
            check_same_thread=False,
        )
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
        try:
            with self._engine.connect() as connection:
                yield connection
        except DBAPIError as error:
            raise DatabaseError(self.path, error.orig or error) from error
        except sqlite3.Error as error:
            raise DatabaseError(self.path, error) from error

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
        if not self.readonly:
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
    """The station's database. A writer creates or migrates it, and brings it in line with `config`.

    A database from a newer version is refused untouched.
    """
    database = Database(config.storage.database, readonly=readonly, busy_seconds=busy_seconds)
    try:
        if readonly:
            _check_readable(database)
        else:
            _prepare(database, config)
    except BaseException:
        database.close()
        raise
    database.share_side_files()
    return database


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


def _check_readable(database: Database) -> None:
    require_database(database.path)
    with database.read() as connection:
        if not versions.is_current(connection, database.path):
            raise StationError(
                f"database {database.path} is from an older version. "
                "Run `pyrastation validate` as its owner to upgrade it."
            )


def _prepare(database: Database, config: Config) -> None:
    refuse_planted_links(database.path)
    if not database.path.exists():
        make_folder(database.path.parent)
        with writing(database.path.resolve(), replace=False) as partial:
            partial.touch(exist_ok=False)
    with database.connect() as connection:
        current = versions.is_current(connection, database.path)
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        if current and sensors.is_described(connection, config):
            return
    with database.write() as connection:
        versions.upgrade(connection, database.path)
        sensors.describe(connection, config)
