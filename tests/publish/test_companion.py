"""`publish` as a process, alone and beside the real daemon."""

import json
import re
import socket
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

from benchmarks.servers import PostgreSQL, Subscriber, find_program
from pyrastation.health import check_health
from pyrastation.publish.turns import turn
from pyrastation.simulator.line import SimulatedLine
from pyrastation.simulator.pyranometer import Pyranometer
from tests.publish.support import (
    SENSOR,
    central_records,
    judge,
    local_records,
    log_of,
    table,
)
from tests.support import wait_until


@pytest.fixture
def line(tmp_path):
    with SimulatedLine([Pyranometer(lambda time: 2 + time % 1)], link=tmp_path / "port") as line:
        yield line


@pytest.fixture
def black_hole():
    """A server that takes connections, and never says a word."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server.getsockname()[1]


def logged(line):
    sensor = f'{SENSOR}profile = "simulated"\nport = "{line.port}"\n'
    return sensor + table("logging", sample_seconds=0.5, record_seconds=1)


def wait_for_records(station, more):
    wanted = len(local_records(station)) + more
    wait_until(lambda: len(local_records(station)) >= wanted)


def test_unplugging_and_replugging_send_one_alert_each(make_station, line, receiver, launch):
    alerts = table("alerts", urls=receiver.url, delay_seconds=1)
    station = make_station(toml=logged(line) + alerts + table("simulation", speed=5))
    station.database().close()
    daemon = launch(station, "run")
    wait_for_records(station, 2)
    wait_until((station.folder / "station.db.alerts.json").exists)
    line.unplug()
    wait_until(lambda: "no data from ghi" in receiver.titles)
    line.replug()
    wait_until(lambda: "ghi is sending data again" in receiver.titles)
    wait_for_records(station, 12)  # Long enough for a repeated message to show.
    daemon.terminate()
    assert daemon.wait() == 0
    assert receiver.titles == ["no data from ghi", "ghi is sending data again"]
    assert "token-4f9a1c" not in log_of(station)


@pytest.mark.skipif(not find_program("initdb"), reason="needs PostgreSQL: apt install postgresql")
def test_sampling_goes_on_while_the_servers_are_away(make_station, line, broker, launch):
    with PostgreSQL("fsync=off") as server:
        fleet = server.url()
        mqtt = table("mqtt", host="127.0.0.1", port=broker.port)
        sync = table("sync", url=fleet, station="roof", every_seconds=1)
        station = make_station(toml=logged(line) + mqtt + sync)
        station.database().close()
        daemon = launch(station, "run")
        wait_until(lambda: central_records(fleet))

        server.stop()
        broker.stop()
        wait_until(lambda: "sync: the fleet" in log_of(station) and "mqtt: no" in log_of(station))
        wait_for_records(station, 4)
        backlog = local_records(station)
        server.start()
        broker.start()

        wait_until(lambda: central_records(fleet)[: len(backlog)] == backlog)
        with Subscriber(broker) as topics:
            wait_until(lambda: topics.json("pyrastation/lyngby/sensor/ghi").get("irradiance"))
        assert check_health(station.config, 0).lost_records == 0
        daemon.terminate()
        assert daemon.wait() == 0
        station.run("sync")
        assert central_records(fleet) == local_records(station)
    # A busy test machine may itself stall for a second or two. The outage was longer.
    assert max(later[0] - earlier[0] for earlier, later in pairwise(local_records(station))) <= 3
    assert server.password not in log_of(station)


def test_what_is_rarely_needed_does_not_stay_loaded(make_station, line, fleet, receiver, launch):
    alerts = table("alerts", urls=receiver.url, delay_seconds=0)
    station = make_station(toml=logged(line) + alerts + table("sync", url=fleet, station="roof"))
    station.store([60], [512.5])
    (station.folder / "station.db.damaged-1").touch()
    daemon = launch(station, "run")
    wait_until(lambda: receiver.messages and (60, 512.5) in central_records(fleet))
    children = Path(f"/proc/{daemon.pid}/task/{daemon.pid}/children").read_text().split()
    (publisher,) = (Path(f"/proc/{pid}") for pid in children)
    assert not re.search("psycopg|yaml|numpy", (publisher / "maps").read_text())  # Apprise: yaml.

    daemon.kill()
    daemon.wait()
    with turn(station.config, "publish"):  # Which waits for the publisher to follow.
        assert "the database was damaged" in receiver.titles


def test_hanging_servers_hold_up_neither_alerts_nor_the_exit(
    make_station, black_hole, receiver, launch
):
    mail = f"mailto://127.0.0.1:{black_hole}?from=a@example.org&to=b@example.org&rto=600"
    station = make_station(
        toml=table("alerts", urls=[mail, receiver.url], delay_seconds=0)
        + table("mqtt", host="127.0.0.1", port=black_hole)
        + table(
            "sync", url=f"postgresql://127.0.0.1:{black_hole}/x?connect_timeout=600", station="a"
        )
    )
    judge(station, "watch")
    process = launch(station, "publish")
    wait_until(lambda: receiver.messages)
    judge(station, "action")
    wait_until(lambda: len(receiver.messages) == 2)
    assert receiver.titles == [f"the verdict on ghi is now {word}" for word in ("watch", "action")]
    process.terminate()
    assert process.wait(20) == 0


def test_a_part_that_cannot_start_is_told_of_by_the_others(make_station, receiver, launch):
    broken = '[sync]\nstation = "roof"\nurl = { file = "absent" }\n'
    station = make_station(toml=table("alerts", urls=receiver.url, delay_seconds=0) + broken)
    station.database().close()
    launch(station, "publish")
    wait_until(lambda: receiver.titles == ["the sync job failed"])
    assert "absent cannot be read" in receiver.messages[0]["message"]


def test_status_tells_of_a_refused_recipient(make_station, receiver, launch):
    ntfy = f"ntfy://127.0.0.1:{receiver.server_port}/open/closed?mode=private"
    receiver.refuses = lambda message: message["topic"] == "closed"
    station = make_station(toml=table("alerts", urls=ntfy, delay_seconds=0))
    judge(station, "watch")
    launch(station, "publish")
    wait_until(lambda: not check_health(station.config, 0).healthy)
    assert "A recipient of alert target 1 (ntfy)" in station.run("status", expect=1).stdout
    assert receiver.titles == ["the verdict on ghi is now watch"]


def test_alerts_outlive_the_databases_disk(make_station, receiver, launch, tmp_path):
    disk = tmp_path / "disk"
    storage = table("storage", database=str(disk / "station.db"))
    station = make_station(toml=storage + table("alerts", urls=receiver.url, delay_seconds=0))
    judge(station, "watch")
    told = {"states": {"verdict:ghi": "watch"}, "queues": {}}  # Where version 0.1 kept it.
    (disk / "station.db.alerts.json").write_text(json.dumps(told))
    launch(station, "publish")
    wait_until((station.folder / ".station.alerts.json").exists)
    disk.rename(tmp_path / "unmounted")
    wait_until(lambda: receiver.messages)
    assert receiver.titles == ["the database cannot be read"]
    assert not disk.exists()


def test_a_second_publisher_waits_its_turn(make_station, receiver, launch):
    station = make_station(toml=table("alerts", urls=receiver.url, delay_seconds=0))
    judge(station, "watch")
    first = launch(station, "publish")
    wait_until(lambda: receiver.messages)
    launch(station, "publish")
    wait_until(lambda: "Waiting for another" in log_of(station))
    first.terminate()
    first.wait()
    judge(station, "ok")
    wait_until(lambda: len(receiver.messages) > 1)
    assert receiver.titles == [f"the verdict on ghi is now {word}" for word in ("watch", "ok")]


def test_missing_extras_are_named(make_station):
    station = make_station(
        toml=table("alerts", urls="json://127.0.0.1:1")
        + table("mqtt", host="127.0.0.1", port=1)
        + table("sync", url="postgresql://127.0.0.1:1/x", station="a")
    )
    without = "import sys; sys.modules.update(apprise=None, paho=None, psycopg=None, numpy=None)"
    program = f"{without}; from pyrastation.cli import main; main()"
    command = [sys.executable, "-c", program, "publish", "--config", station.path]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode == 1
    for extra in ("alerts", "mqtt", "postgresql"):
        assert f"pip install 'pyrastation[{extra}]'" in result.stderr


def test_publishing_is_off_until_configured(station):
    process = station.start("publish", stderr=subprocess.PIPE)
    assert "has no [alerts], [mqtt] or [sync] table" in process.communicate()[1]
    assert process.returncode == 2


@pytest.mark.parametrize("page", ["alerts.md", "fleet.md"])
def test_the_manuals_tables_load(make_station, page):
    manual = (Path(__file__).parents[2] / "docs" / page).read_text()
    examples = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    assert make_station(toml="".join(examples)).config.publishes
