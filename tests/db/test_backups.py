import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.clocks import HandClock
from benchmarks.faults import damage_table, delete_database, overwrite_page, unmounted
from pyrastation.config import DAY
from pyrastation.db.recovery.disks import is_unmounted
from pyrastation.db.recovery.files import list_backups
from tests.logger.daemon.support import (
    LOGGED,
    NOON,
    record_for,
    recording,
    records,
)


@pytest.fixture
def clock():
    return HandClock(NOON)


@pytest.fixture
def station(make_station, clock):
    """With two records."""
    station = make_station(toml=LOGGED + "[storage]\nkeep_backups = 2")
    record_for(station, clock, 120)
    return station


def count_records(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("SELECT count(*) FROM record").fetchone()[0]


def back_up(station, day=0):
    return station.run("--now", NOON + day * DAY, "backup").stdout.strip()


def test_a_backup_has_the_records_that_a_plain_copy_misses(station, clock, tmp_path):
    with recording(station, clock) as (recorder, _):
        clock.advance(180)
        recorder.writer.await_storing()
        station.run("backup", tmp_path / "backup.db")
        shutil.copy(station.config.storage.database, tmp_path / "plain.db")
    assert count_records(tmp_path / "backup.db") == 5
    assert count_records(tmp_path / "plain.db") == 2
    assert [path.name for path in tmp_path.glob("backup*")] == ["backup.db"]


def test_rotation_keeps_the_newest_and_touches_nothing_else(station):
    folder = station.config.storage.backups
    station.run("backup", folder / "station-before-the-move.db")
    for day in range(4):
        back_up(station, day)
    assert sorted(path.name for path in folder.iterdir()) == [
        "station-2025-03-23.db",
        "station-2025-03-24.db",
        "station-before-the-move.db",
    ]


def begin_anew(station, clock):
    """As on a new card that was first started without the backups' disk."""
    with unmounted(station.config.storage.backups):
        delete_database(station.config.storage.database)
        station.database().close()
    record_for(station, clock, 60)


def test_a_lesser_history_replaces_and_pushes_out_nothing(station, clock, tmp_path):
    history = back_up(station)
    station.run("backup", tmp_path / "named.db")
    begin_anew(station, clock)
    record_for(station, clock, 300)  # It has more records by now, but not those.
    assert back_up(station).endswith("station-2025-03-21-2.db")
    for day in range(1, 5):
        back_up(station, day)
    assert "holds records that" in station.run("backup", tmp_path / "named.db", expect=2).stderr
    assert [path.name[16:-3] for path in list_backups(station.config.storage)] == ["25", "24", "21"]
    assert count_records(history) == count_records(tmp_path / "named.db") == 2

    station.config.storage.database.write_bytes(b"")
    station.run("restore")
    assert len(records(station)) == 8
    back_up(station, 5)
    assert len(list_backups(station.config.storage)) == 2


def test_of_the_backups_from_before_an_undone_import_one_stays(station, tmp_path):
    rows = "".join(f"2025-03-01T12:0{minute}:00+01:00,40{minute}\n" for minute in range(5))
    (tmp_path / "old.csv").write_text("time,ghi\n" + rows)
    station.run("import", tmp_path / "old.csv")
    for day in range(6):
        if day == 2:
            station.run("import", "--undo")
        back_up(station, day)
    assert [path.name[16:-3] for path in list_backups(station.config.storage)] == ["26", "25", "22"]
    delete_database(station.config.storage.database)
    station.run("restore")
    assert len(records(station)) == 2


def test_no_backup_goes_under_the_mount_point_of_an_absent_disk(make_station):
    station = make_station(toml='[storage]\nbackups = "stick/roof"')
    station.store([NOON], [1])
    back_up(station)
    with unmounted(station.folder / "stick") as under:
        assert "not to be mounted" in station.run("backup", expect=1).stderr
        assert "not to be mounted" in station.run("status", expect=1).stdout
    assert list(under.iterdir()) == []
    station.run("status")


def test_the_system_says_which_mount_points_are_bare(tmp_path):
    fstab = tmp_path / "fstab"
    fstab.write_text(
        f"proc /proc proc defaults 0 0\nLABEL=a {tmp_path}/my\\040disk ext4 nofail 0 2"
    )
    assert is_unmounted(tmp_path / "my disk/roof/station.db", fstab)
    assert not is_unmounted(tmp_path / "station.db", fstab)
    assert not is_unmounted(Path("/proc/self"), fstab)


def test_a_damaged_database_is_reported_and_pushes_out_no_good_backup(station):
    back_up(station, 0)
    back_up(station, 1)
    before = {path: path.read_bytes() for path in list_backups(station.config.storage)}
    assert "is sound" in station.run("check").stdout

    damage_table(station.config.storage.database, "record")
    assert "pyrastation restore" in station.run("check", expect=1).stderr
    assert "pyrastation check" in station.run("--now", NOON + 2 * DAY, "backup", expect=1).stderr
    assert {p: p.read_bytes() for p in station.config.storage.backups.iterdir()} == before

    station.run("restore")
    assert len(records(station)) == 2


def test_a_backup_replaces_only_a_backup(station, tmp_path):
    before = station.path.read_text()
    for taken in (station.path, station.config.storage.database):
        assert "is not a backup" in station.run("backup", taken, expect=2).stderr
    assert station.path.read_text() == before
    for _ in range(2):
        assert station.run("--now", NOON, "backup", tmp_path).stdout.endswith("2025-03-21.db\n")


def test_restoring_on_a_new_card_passes_over_a_damaged_backup(station):
    good, bad = back_up(station, 0), back_up(station, 1)
    overwrite_page(bad, 1)
    for path in station.folder.glob("station.db*"):
        path.unlink()
    assert "Choose another" in station.run("restore", bad, expect=1).stderr
    assert good in station.run("restore").stdout
    assert len(records(station)) == 2


@pytest.mark.parametrize("content", [b"", b"time,ghi\n" * 99])
def test_what_is_no_backup_is_not_restored(station, tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    station.run("check", tmp_path / "file", expect=1)
    station.run("restore", tmp_path / "file", expect=1)
    assert len(records(station)) == 2


@pytest.mark.parametrize("command", ["backup", "check", "restore"])
def test_a_station_with_no_database_is_told_so(make_station, command):
    assert "there is no" in make_station().run(command, expect=1).stderr
