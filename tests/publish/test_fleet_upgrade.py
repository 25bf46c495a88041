"""A fleet of the first release, whose stations are upgraded one by one."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from benchmarks.servers import query
from pyrastation.db.fleet.views import VIEWS
from pyrastation.publish.sync import sync
from tests.promises.first_release import SAID, as_said, kept, north
from tests.publish.support import SENSOR, table
from tests.support import wait_until

COLUMNS = """SELECT table_name, column_name FROM information_schema.columns
    WHERE table_schema = 'pyrastation' ORDER BY table_name, ordinal_position"""


@pytest.fixture
def old_fleet(fleet):
    query(fleet, kept("fleet.sql").decode())
    return fleet


def calibrated(fleet, view, station):
    product = f"SELECT irradiance * calibration_factor FROM pyrastation.{view}"
    return [
        value for (value,) in query(fleet, f"{product} WHERE station = %s ORDER BY time", station)
    ]


def assert_whole(fleet):
    """North has been upgraded and has synced. South has not."""
    for resolution in ("record", "hour", "day"):
        view = f"{resolution}s"
        assert calibrated(fleet, view, "north") == as_said(resolution)
        assert calibrated(fleet, view, "south") == SAID["fleet"][view]


def login(postgresql, fleet, rights):
    """The URL of a new user, who has some rights on every table."""
    user = f"user_{fleet.rpartition('/')[2]}"
    query(
        fleet,
        f"CREATE USER {user} PASSWORD '{postgresql.password}';"
        f"GRANT USAGE ON SCHEMA pyrastation TO {user};"
        f"GRANT {rights} ON ALL TABLES IN SCHEMA pyrastation TO {user}",
    )
    return fleet.replace("//fleet:", f"//{user}:")


def test_it_is_upgraded_whole_and_no_record_is_sent_again(make_station, postgresql, old_fleet):
    grafana = login(postgresql, old_fleet, "SELECT")
    query(old_fleet, "CREATE VIEW theirs AS SELECT * FROM pyrastation.days")
    station = north(make_station, table("sync", url=old_fleet, station="north"))
    station.run("validate")
    assert "Records sent: 0;" in station.run("sync").stdout
    assert_whole(grafana)
    for view in VIEWS:
        query(grafana, f"SELECT * FROM pyrastation.{view}")
    for view, promised in SAID["fleet_columns"].items():
        columns = [column for name, column in query(old_fleet, COLUMNS) if name == view]
        assert columns[: len(promised)] == promised

    # What a station of the first release needs: its version, and no new column that it must fill.
    assert query(old_fleet, "SELECT version FROM pyrastation.schema_version") == [(1,)]
    required = f"SELECT * FROM ({COLUMNS.replace('WHERE', 'WHERE is_nullable = %s AND')}) AS c"
    added = {"quantity", "calibration_factor", "fault_periods", "flags"}
    assert not added & {column for _, column in query(old_fleet, required, "NO")}


def test_stations_that_upgrade_it_at_once_give_it_a_new_fleets_columns(
    make_station, postgresql, old_fleet
):
    query(postgresql.url(), f"CREATE DATABASE {old_fleet.rpartition('/')[2]}_new")
    urls = [f"{old_fleet}_new", *[old_fleet] * 2]
    stations = [
        make_station(toml=SENSOR + table("sync", url=url, station=str(number)))
        for number, url in enumerate(urls)
    ]
    for station in stations:
        station.store([0], [1])
    with ThreadPoolExecutor(len(stations)) as pool:
        list(pool.map(lambda station: list(sync(station.config)), stations))
    assert set(query(old_fleet, COLUMNS)) == set(query(urls[0], COLUMNS))


def test_a_user_who_may_not_alter_it_goes_on_syncing(make_station, postgresql, old_fleet, caplog):
    writer = login(postgresql, old_fleet, "SELECT, INSERT, UPDATE, DELETE")
    station = north(make_station, table("sync", url=writer, station="north"))
    before = query(old_fleet, COLUMNS)
    station.database().close()
    station.run("sync")
    assert 'their owner, "fleet"' in caplog.text
    assert query(old_fleet, COLUMNS) == before
    assert calibrated(old_fleet, "records", "north") == as_said("record")

    other = make_station(toml=SENSOR + table("sync", url=old_fleet, station="east"))
    other.store([0], [1])
    other.run("sync")
    station.run("sync")
    assert caplog.text.count("may not alter") == 1
    assert_whole(old_fleet)


def test_an_upgrade_killed_halfway_loses_nothing(make_station, old_fleet, launch):
    station = north(make_station, table("sync", url=old_fleet, station="north"))
    station.database().close()
    before = query(old_fleet, COLUMNS)
    with psycopg.connect(old_fleet) as obstacle:
        obstacle.execute("LOCK TABLE pyrastation.day IN ACCESS SHARE MODE")  # Hours come first.
        process = launch(station, "sync")
        wait_until(lambda: query(old_fleet, "SELECT 1 FROM pg_locks WHERE NOT granted"))
        process.kill()
        process.wait()
    assert calibrated(old_fleet, "hours", "north") == SAID["fleet"]["hours"]
    assert query(old_fleet, COLUMNS) == before
    station.run("sync")
    assert_whole(old_fleet)
