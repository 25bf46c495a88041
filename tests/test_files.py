import os
import tempfile
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import pytest

from benchmarks.faults import ask
from pyrastation.db import open_database
from pyrastation.db.logbook import add_note
from pyrastation.db.recovery.backups import make_backup
from pyrastation.db.recovery.restore import restore_station
from pyrastation.errors import StationError
from pyrastation.files import append, write_file
from tests.support import Station


def test_a_reader_of_the_old_file_is_not_disturbed(tmp_path):
    path = tmp_path / "page.html"
    write_file(path, "old")
    with path.open() as reader:
        write_file(path, "new")
        assert reader.read() == "old"
    assert path.read_text() == "new"
    assert list(tmp_path.iterdir()) == [path]


def test_links_and_pipes_are_written_through(tmp_path):
    link, pipe = tmp_path / "link", tmp_path / "pipe"
    link.symlink_to("target")
    write_file(link, "text")
    assert (tmp_path / "target").read_text() == "text"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_file(pipe, "text")
        assert reader.read() == "text"


def test_a_failure_names_the_users_path(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match=r"file/page\.html"):
        write_file(tmp_path / "file" / "page.html", "text")


SERVICE, MEMBER, GROUP = 61001, 61002, 61000
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to be several users")


@pytest.fixture
def shared():
    """A station in the service's folder. Unlike pytest's folders, other users can reach it."""
    with tempfile.TemporaryDirectory() as name:
        station = Station(Path(name))
        os.chown(name, SERVICE, GROUP)
        os.chown(station.path, SERVICE, GROUP)
        yield station


@contextmanager
def acting_as(user, umask):
    """Users have a group of their own, and belong to the station's. What they need is loaded."""
    groups, mask = os.getgroups(), os.umask(umask)
    os.setgroups([GROUP])
    os.setegid(user)
    os.seteuid(user)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(0)
        os.setgroups(groups)
        os.umask(mask)


def work(station):
    config = station.config
    with open_database(config) as database, database.write() as connection:
        add_note(connection, "ghi", "remark", 0, None, "was here")
    make_backup(config, date(2025, 3, 21))
    restore_station(config, None)
    write_file(config.storage.reports / "index.html", "page")
    append(station.folder / "station.db.spool", b"\n")


def access(station):
    found = (path.stat() for path in station.folder.rglob("*") if path != station.path)
    return {(each.st_uid, each.st_gid, each.st_mode & 0o666) for each in found}


@as_root
@pytest.mark.parametrize("folder_mode", [0o2770, 0o770], ids=["setgid", "plain"])
def test_what_root_and_a_member_make_the_service_can_write(shared, folder_mode):
    shared.folder.chmod(folder_mode)
    with acting_as(0, 0o077):
        work(shared)
    assert access(shared) == {(SERVICE, GROUP, 0o660)}
    with acting_as(MEMBER, 0o077):
        work(shared)
    assert access(shared) <= {(SERVICE, GROUP, 0o660), (MEMBER, GROUP, 0o660)}
    with acting_as(SERVICE, 0o007):
        work(shared)
    assert ask(shared.config.storage.database, "SELECT count(*) FROM note") == [(3,)]


@as_root
def test_a_refusal_names_the_file_that_cannot_be_written(shared):
    open_database(shared.config).close()
    database = shared.config.storage.database
    os.chown(database, 0, 0)
    with acting_as(SERVICE, 0o022), pytest.raises(StationError) as refusal:
        work(shared)
    assert f"may not write {database}. " in str(refusal.value)


@as_root
@pytest.mark.parametrize("name", ["station.db", "station.db.lock", "station.db.spool", "backups"])
def test_root_follows_no_link_that_the_service_has_planted(shared, tmp_path, name):
    link, secret = shared.folder / name, tmp_path / "only-root"
    secret.mkdir() if name == "backups" else secret.touch()
    link.symlink_to(secret)
    os.lchown(link, SERVICE, GROUP)
    with pytest.raises(OSError, match=name):
        work(shared)
    with pytest.raises(PermissionError, match="another user's link"):
        write_file(link / "page" if name == "backups" else link, "page")
    assert secret.stat().st_uid == 0
    assert not (list(secret.iterdir()) if name == "backups" else secret.read_bytes())
