"""The daemon's hold on its database, through damage, deletion and disks that come and go."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pyrastation.config import Config
from pyrastation.db import Database, open_database
from pyrastation.db.connection import DatabaseError, HistoryLostError, inode_of, is_empty
from pyrastation.db.events import DATABASE_EXCHANGED
from pyrastation.db.recovery import backups, disks
from pyrastation.db.recovery.files import anchor, beside, claim
from pyrastation.errors import StationError

_BUSY_SECONDS = 1


class Custody:
    """Opens the database anew whenever it has to. For one thread at a time."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._path = config.storage.database
        self._database: Database | None = None
        self.inode: int | None = None
        self._claims: dict[Path, tuple[ExitStack, int | None]] = {}
        self._news: list[tuple[str, str]] = []

    @contextmanager
    def opened(self) -> Iterator[Database]:
        # Writing on to a file that was deleted, emptied or mounted over would lose all.
        if self._database and (self.inode != inode_of(self._path) or is_empty(self._path)):
            self._let_go(self._database)
        try:
            if self._database is None:
                self._database = self._open()
                self.inode = inode_of(self._path)
            yield self._database
        except DatabaseError as error:
            if self._database and not error.is_busy:
                self._database.close()  # It connects anew when it is next used.
            raise

    @property
    def has_news(self) -> bool:
        return bool(self._news)

    def take_news(self) -> list[tuple[str, str]]:
        """The kinds and messages of events that have not been announced."""
        news, self._news = self._news, []
        return news

    def is_damaged(self) -> bool:
        with self.opened() as database:
            return bool(backups.find_damage(database.path))

    def recover(self) -> str:
        """Go on from the best backup, and say what was done."""
        from pyrastation.db.recovery.restore import choose_backup, restore  # Seldom needed.

        self.close()
        choice = choose_backup(self.config)
        if not (choice.backup or self._path.exists() or disks.had_database(self.config)):
            restore(self.config, choice, "replaced")
            return f"A new history begins: no backup in {self.config.storage.backups} is of use."
        state = "gone" if not self._path.exists() else "empty" if is_empty(self._path) else None
        restored = restore(self.config, choice, "damaged")
        what = f"was {state}" if state else f"was damaged, and is set aside as {restored.replaced}"
        origin = restored.backup or "an empty one (`pyrastation restore FILE` can add a backup)"
        return " ".join([f"The database {what}. Logging goes on from {origin}.", *restored.remarks])

    def close(self) -> None:
        if self._database:
            self._database.close()
            self._database = None

    def release(self) -> None:
        """Let another process log to the database, or replace it."""
        while self._claims:
            self._claims.popitem()[1][0].close()

    def _open(self) -> Database:
        with suppress(OSError):  # The station's own folder may be read-only.
            self._claim(anchor(self.config))
        disks.require_database_disk(self.config)
        self._claim(self._path)
        if not self._path.exists() and disks.had_database(self.config):
            raise HistoryLostError(f"the database {self._path} is gone.")
        return open_database(self.config, busy_seconds=_BUSY_SECONDS)

    def _claim(self, place: Path) -> None:
        lock = beside(place, ".lock")
        if place in self._claims and self._claims[place][1] != inode_of(lock):
            self._claims.pop(place)[0].close()
        if place not in self._claims:
            held = ExitStack()
            held.enter_context(claim(self._path, place))
            self._claims[place] = held, inode_of(lock)

    def _let_go(self, database: Database) -> None:
        from pyrastation.db.recovery.restore import reinstate

        if inode_of(self._path) not in (None, self.inode):
            message = (
                f"Another file has taken the place of {self._path}, and logging goes on in it. "
                "If a disk was mounted there, what was logged before lies under its mount point."
            )
            self._news.append((DATABASE_EXCHANGED, message))
        with suppress(StationError, OSError):
            disks.require_database_disk(self.config)
            if not self._path.exists():
                reinstate(database)
                message = f"{self._path} was deleted while in use, and has been written anew."
                self._news.append(("database_deleted", message))
        self.close()
