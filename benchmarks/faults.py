"""Real faults of storage, for tests and the soak."""

import resource
import signal
import sqlite3
import subprocess
from contextlib import closing, contextmanager


@contextmanager
def no_room():
    """Every write by this process to a file fails, as on a disk that is full or has failed."""
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@contextmanager
def stuck_reader(database):
    with closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True)) as reader:
        reader.execute("BEGIN").execute("SELECT count(*) FROM record").fetchall()
        yield


@contextmanager
def unmounted(mount_point):
    """Only an empty folder is there. Gives the place of whatever is written into it meanwhile."""
    disk, under = (mount_point.with_suffix(suffix) for suffix in (".disk", ".under"))
    mount_point.rename(disk)
    under.rename(mount_point) if under.exists() else mount_point.mkdir()
    try:
        yield under
    finally:
        mount_point.rename(under)
        disk.rename(mount_point)


def delete_database(database):
    for path in database.parent.glob(f"{database.name}*"):
        path.unlink()


def overwrite_page(path, number):
    """From another process, since closing a file drops all of this one's locks on it."""
    command = ["dd", f"of={path}", "bs=4096", f"seek={number - 1}", "conv=notrunc"]
    subprocess.run(command, input=b"\xa5" * 4096, capture_output=True, check=True)


def damage_table(database, table):
    ((page,),) = ask(database, f"SELECT rootpage FROM sqlite_master WHERE name = '{table}'")
    overwrite_page(database, page)


def ask(database, query):
    """As an outside reader would."""
    with closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True)) as connection:
        return connection.execute(query).fetchall()
