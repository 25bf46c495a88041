import re
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import psycopg
import pytest

from benchmarks.servers import free_port, query
from pyrastation.config import DAY, Period
from pyrastation.db import logbook
from pyrastation.db.records import Record, add_records, add_source, mark_changed
from pyrastation.errors import StationError
from pyrastation.publish.sync import sync
from pyrastation.validation.aggregate.update import update_summaries
from tests.publish.support import (
    SENSOR,
    central_records,
    judge,
    local,
    local_records,
    log_of,
    table,
)
from tests.support import wait_until

JUNE = 1_748_736_000  # 2025-06-01T00:00Z


@pytest.fixture
def member(make_station, fleet):
    def make(name="roof", url=fleet):
        return make_station(toml=SENSOR + table("sync", url=url, station=name))

    return make


@pytest.fixture
def roof(member):
    station = member()
    measure(station, JUNE, days=3)
    return station


def measure(station, start, days, seconds=600, peak=800):
    times = np.arange(start, start + days * DAY, seconds)
    station.store(times, np.maximum(0, -peak * np.cos(times * 2 * np.pi / DAY)), seconds)


def summarise(station):
    with station.database() as database:
        update_summaries(station.config, database, JUNE + 400 * DAY)


def remove(station, period):
    with station.database() as database, database.write() as connection:
        statement = "DELETE FROM record WHERE start >= ? AND start < ? RETURNING start"
        removed = connection.exec_driver_sql(statement, (period.start, period.end))
        mark_changed(connection, "ghi", removed.scalars().all())


def copy_database(source, target):
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)


def assert_equal(station, fleet):
    assert central_records(fleet) == local_records(station)
    for name, columns in {
        "hour": "irradiance, coverage, ashrae, cpr",
        "day": "irradiance, coverage, clearness_index, sunshine_hours",
        "flag_run": "seconds, flags",
    }.items():
        central = f"SELECT extract(epoch FROM time), {columns} FROM pyrastation.{name} ORDER BY 1"
        expected = local(station, f"SELECT start, {columns} FROM {name} ORDER BY 1")
        assert query(fleet, central) == expected


def test_a_record_arrives_whole_and_in_plain_units(member, fleet):
    station = member()
    record = Record(JUNE, 60, 812.345, 800.5, 820.25, 3.125, 59, 31.27, 0xFFFF_FFFF)
    with station.database() as database, database.write() as connection:
        add_records(connection, "ghi", add_source(connection, 60), [record])
    station.run("sync")
    assert query(fleet, "SELECT * FROM pyrastation.record") == [
        ("roof", "ghi", datetime(2025, 6, 1, tzinfo=UTC), *record[1:], 1)
    ]


def test_only_what_is_new_is_sent(roof, fleet):
    summarise(roof)
    assert "Records sent: 432;" in roof.run("sync").stdout
    assert "Records sent: 0; other rows: 0." in roof.run("sync").stdout
    for minute in (0, 1):
        roof.store([JUNE + 3 * DAY + 60 * minute], [1.5])
        assert "Records sent: 1; other rows: 0." in roof.run("sync").stdout
    assert_equal(roof, fleet)


def test_corrections_follow(roof, fleet):
    measure(roof, -100 * DAY, days=1)  # Before 1970, and far from the rest.
    summarise(roof)
    roof.run("sync")
    remove(roof, Period(JUNE + 3600, JUNE + 2 * DAY + 3600))
    measure(roof, JUNE + 3630, days=0.5, peak=500)
    summarise(roof)
    roof.run("sync")
    assert_equal(roof, fleet)
    remove(roof, Period())
    summarise(roof)
    roof.run("sync")
    assert_equal(roof, fleet)
    assert central_records(fleet) == []
    assert list(sync(roof.config)) == []


def test_an_import_that_replaced_records_is_undone(roof, fleet, tmp_path):
    before = local_records(roof)
    rows = (f"2025-06-03T{hour}:00:00+00:00,{600 + hour}\n" for hour in range(10, 14))
    (tmp_path / "other.csv").write_text("time,ghi\n" + "".join(rows))
    roof.run("import", tmp_path / "other.csv", "--label", "start", "--replace")
    roof.run("sync")
    assert central_records(fleet) == local_records(roof) != before
    roof.run("import", "--undo", 1)
    roof.run("sync")
    assert central_records(fleet) == before


def test_summaries_follow_a_change_of_time_zone(roof, fleet):
    summarise(roof)
    roof.run("sync")
    roof.path.write_text(roof.path.read_text().replace("Europe/Copenhagen", "+01:30"))
    summarise(roof)
    roof.run("sync")
    assert_equal(roof, fleet)
    assert query(fleet, "SELECT utc_offset FROM pyrastation.station") == [(5400,)]


def test_the_logbook_and_the_verdict_follow(roof, fleet):
    text = "Rinsed; \"it's\" 100 % {clean} \\ '); DROP TABLE note; -- धूल"
    with roof.database() as database, database.write() as connection:
        wrong = logbook.add_note(connection, "ghi", "remark", JUNE, None, "NULL")
        logbook.add_note(connection, "ghi", "cleaning", JUNE, None, text)
        logbook.store_baseline(connection, "ghi", Period(JUNE, JUNE + DAY))
    judge(roof, "ok")
    roof.run("sync")
    assert query(fleet, "SELECT text FROM pyrastation.note ORDER BY number") == [("NULL",), (text,)]
    assert query(fleet, "SELECT (until - time)::text FROM pyrastation.baseline") == [("1 day",)]

    with roof.database() as database, database.write() as connection:
        logbook.remove_note(connection, "ghi", wrong)
        logbook.store_baseline(connection, "ghi", None)
    judge(roof, "watch", clearness=0.91)
    roof.run("sync")
    assert query(fleet, "SELECT text FROM pyrastation.note") == [(text,)]
    assert query(fleet, "SELECT * FROM pyrastation.baseline") == []
    assert query(fleet, "SELECT detail FROM pyrastation.assessment") == [({"verdict": "watch"},)]
    latest = "SELECT name, verdict, clearness_number, last_record FROM pyrastation.verdicts"
    last = datetime(2025, 6, 3, 23, 50, tzinfo=UTC)
    assert query(fleet, latest) == [("Lyngby", "watch", 0.91, last)]


def test_an_entry_sends_no_record_again(roof, fleet):
    roof.run("sync")
    roof.run("calibrate", "--factor", 1.25, "--from", "2025-06-01")
    assert "Records sent: 0;" in roof.run("sync").stdout
    assert query(fleet, "SELECT DISTINCT calibration_factor FROM pyrastation.hours") == [(1.25,)]


def test_the_manuals_sql_runs(roof, fleet):
    summarise(roof)
    judge(roof, "ok")
    roof.run("sync")
    manual = (Path(__file__).parents[2] / "docs" / "fleet.md").read_text()
    examples = re.findall(r"```sql\n(.*?)```", manual.partition("## TimescaleDB")[0], re.DOTALL)
    assert len(examples) >= 4
    with psycopg.connect(fleet) as connection:  # Roles are the server's, so all is rolled back.
        for example in examples:
            grafana = r"\1 BETWEEN '2025-06-01' AND '2025-06-03'"
            cursor = connection.execute(re.sub(r"\$__timeFilter\((\w+)\)", grafana, example))
            assert cursor.description is None or cursor.fetchall(), example
        connection.rollback()


def test_a_sync_killed_halfway_resumes(member, fleet, launch):
    station = member()
    station.database().close()
    station.run("sync")
    measure(station, JUNE, days=9, seconds=60)
    with psycopg.connect(fleet) as obstacle:
        # Days go newest first, so an uncommitted row on the oldest stops the last transaction.
        obstacle.execute(
            "INSERT INTO pyrastation.record (station, sensor, time, generation) "
            "VALUES ('roof', 'ghi', '2025-06-01T12:00Z', 1)"
        )
        process = launch(station, "sync")
        wait_until(lambda: query(fleet, "SELECT 1 FROM pg_locks WHERE NOT granted"))
        process.kill()
        process.wait()
        obstacle.rollback()
    missing = 9 * 1440 - len(central_records(fleet))
    assert 0 < missing < 3 * 1440
    assert f"Records sent: {missing};" in station.run("sync").stdout
    assert_equal(station, fleet)


def test_a_second_sync_waits_and_a_clone_is_stopped(member, fleet, launch):
    station, clone = member(), member()
    measure(station, JUNE, days=9, seconds=60)
    running = sync(station.config)
    next(running)
    second = launch(station, "sync")
    wait_until(lambda: "Waiting for another" in log_of(station))
    copy_database(station.config.storage.database, clone.config.storage.database)
    clone.run("sync")
    with pytest.raises(StationError, match="another station is syncing"):
        next(running)
    second.wait()
    assert_equal(clone, fleet)


def test_many_stations_create_the_schema_at_once(member, fleet):
    stations = [member(f"field {number}") for number in range(8)]
    for number, station in enumerate(stations):
        station.store([JUNE], [number])
    with ThreadPoolExecutor(len(stations)) as pool:
        list(pool.map(lambda station: list(sync(station.config)), stations))
    for number in range(8):
        assert central_records(fleet, f"field {number}") == [(JUNE, number)]


def test_a_second_station_of_the_same_name_is_refused(roof, member, fleet):
    roof.run("sync")
    namesake = member()
    measure(namesake, JUNE, days=1, peak=100)
    assert "two stations have that name" in namesake.run("sync", expect=1).stderr
    roof.run("sync")
    assert_equal(roof, fleet)


def test_a_restored_station_never_wipes_the_fleets_history(roof, fleet, tmp_path):
    path, afternoon = roof.config.storage.database, JUNE + 3 * DAY + DAY // 2
    roof.run("sync")
    copy_database(path, tmp_path / "backup.db")
    measure(roof, JUNE + 3 * DAY, days=0.5)
    summarise(roof)
    roof.run("sync")
    history = central_records(fleet)
    hours = "SELECT time, irradiance FROM pyrastation.hour WHERE coverage > 0.5 ORDER BY time"
    covered = query(fleet, hours)

    copy_database(tmp_path / "backup.db", path)
    roof.store([afternoon], [7])  # That day has the same revision again, with other records.
    summarise(roof)
    for _ in range(3):
        assert "restored from a backup" in roof.run("sync", expect=1).stderr
    assert central_records(fleet) == history

    roof.run("sync", "--take-over")
    assert central_records(fleet) == [*history, (afternoon, 7)]
    remove(roof, Period(afternoon, afternoon + 1))
    summarise(roof)
    roof.run("sync")
    assert central_records(fleet) == history
    assert query(fleet, hours) == covered


def test_a_restore_in_the_middle_of_a_sync_ends_it(member, tmp_path):
    station = member()
    measure(station, JUNE, days=9, seconds=60)
    copy_database(station.config.storage.database, tmp_path / "backup.db")
    running = sync(station.config)
    next(running)
    copy_database(tmp_path / "backup.db", station.config.storage.database)
    with pytest.raises(StationError, match="restored from a backup"):
        next(running)


def test_a_station_begun_anew_takes_over_and_the_old_one_is_then_refused(roof, member, fleet):
    with roof.database() as database, database.write() as connection:
        logbook.store_calibration(connection, "ghi", logbook.Calibration(JUNE, 1.25))
    roof.run("sync")
    successor = member()
    successor.store([JUNE + 9 * DAY], [7])
    successor.run("sync", "--take-over")
    roof.run("sync", expect=1)
    assert central_records(fleet) == local_records(roof) + local_records(successor)
    factors = query(fleet, "SELECT calibration_factor FROM pyrastation.records ORDER BY time")
    assert factors[-2:] == [(1.25,), (1,)]


def test_a_fleet_restored_from_its_backup_is_filled_again(roof, postgresql, fleet):
    roof.run("sync")
    name = fleet.rpartition("/")[2]
    query(postgresql.url(), f"CREATE DATABASE {name}_old TEMPLATE {name}")
    measure(roof, JUNE + 3 * DAY, days=1)
    roof.run("sync")
    roof.path.write_text(roof.path.read_text().replace(fleet, f"{fleet}_old"))
    assert "Records sent: 144;" in roof.run("sync").stdout
    assert_equal(roof, f"{fleet}_old")


def test_a_newer_schema_is_left_untouched(roof, fleet):
    roof.run("sync")
    query(fleet, "UPDATE pyrastation.schema_version SET version = 2")
    remove(roof, Period())
    assert "Upgrade pyrastation" in roof.run("sync", expect=1).stderr
    assert len(central_records(fleet)) == 432


def test_without_a_database_the_name_is_not_claimed(member, fleet):
    assert "there is no database" in member().run("sync", expect=1).stderr
    assert query(fleet, "SELECT to_regclass('pyrastation.station')") == [(None,)]


def test_a_wrong_password_is_named_but_not_shown(member, postgresql, fleet):
    station = member(url=fleet.replace(postgresql.password, "hunter2"))
    station.store([JUNE], [1])
    output = station.run("sync", expect=1).output
    assert "password authentication failed" in output
    assert "hunter2" not in output


@pytest.mark.parametrize(
    ("url", "code", "complaint"),
    [
        ("postgres://me:hunter2@127.0.0.1:{port}/x", 1, "Connection refused"),
        ("postgresql://me@127.0.0.1:{port}/x?password=hunter2", 1, "Connection refused"),
        ("postgresql://me:a@hunter2@127.0.0.1:{port}/x", 2, "write @ as %40"),
        ("postgresql://me:hunter2", 2, "must look like"),
        ("mysql://me:hunter2@127.0.0.1:{port}/x", 2, "must look like"),
        ("host=127.0.0.1 password=hunter2", 2, "must look like"),
    ],
)
def test_a_bad_url_is_explained_but_not_shown(make_station, url, code, complaint):
    url = url.format(port=free_port())
    station = make_station(toml=SENSOR + table("sync", url=url, station="roof"))
    station.store([JUNE], [1])
    output = station.run("sync", expect=code).output
    assert complaint in output
    assert "hunter2" not in output


def test_sync_is_off_until_configured(station):
    assert "has no [sync] table" in station.run("sync", expect=2).stderr
