"""`pyrastation run`, whole."""

import os
import random
import signal
import socket
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from benchmarks import kills
from benchmarks.clocks import HandClock
from benchmarks.datasets import LYNGBY, lyngby, unix
from benchmarks.faults import unmounted
from benchmarks.processes import daemon_thread
from pyrastation.config import DAY, HOUR
from pyrastation.health import check_health
from pyrastation.logger.instruments.buses import open_buses
from pyrastation.logger.instruments.profiles import check_station
from pyrastation.simulator.line import SimulatedLine
from pyrastation.simulator.pyranometer import Pyranometer
from pyrastation.simulator.recording import Recording
from tests.logger.daemon.support import NOON, Ramp, problem_keys, records, sql
from tests.support import wait_until
from tests.wires import device, serial_server

SIMULATED = '[[sensor]]\nname = "ghi"\nprofile = "simulated"\n'
QUICK = "[logging]\nsample_seconds = 0.05\nrecord_seconds = 3600\n"
RED_HAT = """
import sys
sys.modules.update(dict.fromkeys(["_md5", "_sha1", "_sha2", "_sha256", "_sha512", "_sha3"]))
"""


def health(station):
    return check_health(station.config, int(time.time()))


def wait_for_state(station, state):
    return wait_until(lambda: (found := health(station)).sensors[0].state == state and found)


def children(process):
    tasks = Path(f"/proc/{process.pid}/task").iterdir()
    return [int(pid) for task in tasks for pid in (task / "children").read_text().split()]


def command_of(pid):
    try:
        return Path(f"/proc/{pid}/cmdline").read_text().split("\0")
    except OSError:
        return []


@pytest.fixture
def systemd():
    """A datagram socket, and the environment that tells a service of it."""
    with closing(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)) as receiver:
        receiver.bind("")
        receiver.settimeout(60)
        address = "@" + receiver.getsockname()[1:].decode()
        yield receiver, {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "1000000"}


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_it_reads_a_pymodbus_server_and_stores_the_open_record(make_station, start_daemon, stop):
    # Normal mode, no status bits, one decimal, 812.3 W/m² and -5.2 °C; an SMP11 of 2024.
    words = [603, 102, 1, 0, 1, 8123, 8100, 0, -52, 120]
    inputs = [(n, "INT16", word) for n, word in [*enumerate(words), (41, 24), (42, 17)]]
    with serial_server([device(1, inputs=inputs)]) as port:
        sensor = f'[[sensor]]\nname = "ghi"\nprofile = "kipp-smp"\nport = "{port}"\nparity = "N"\n'
        station = make_station(toml=QUICK + sensor)
        daemon = start_daemon(station, preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL))
        reading = wait_for_state(station, "ok").sensors[0]
        daemon.send_signal(stop)
        assert daemon.wait() == 0
    assert (reading.irradiance, reading.temperature) == pytest.approx((812.3, -5.2))
    last = records(station)[-1]
    assert (last.mean, last.minimum, last.maximum, last.temperature) == (812.3, 812.3, 812.3, -5.2)
    assert "Traceback" not in daemon.stderr.read()


def test_it_starts_without_its_adapter_and_is_the_only_daemon(make_station, start_daemon):
    station = make_station(toml=QUICK + SIMULATED + 'port = "adapter"\n')
    start_daemon(station)
    assert "sensor:ghi" in problem_keys(wait_for_state(station, "no_port"))

    second = start_daemon(station)
    assert second.wait() == 1
    assert "a daemon is already logging" in second.stderr.read()
    assert "already logging" in station.run("restore", expect=1).stderr

    with SimulatedLine([Pyranometer(lambda _: 500)], link=station.folder / "adapter"):
        assert wait_for_state(station, "ok").sensors[0].irradiance == 500


def test_it_runs_the_jobs_on_a_python_whose_only_hashes_are_openssls(make_station, start_daemon):
    station = make_station()
    (station.folder / "sitecustomize.py").write_text(RED_HAT)
    path = os.pathsep.join([str(station.folder), *sys.path])
    daemon = start_daemon(station, env=os.environ | {"PYTHONPATH": path})
    wait_until(lambda: daemon.poll() is not None or health(station).job("validate"))
    assert station.run("status").stdout.startswith("Lyngby is healthy.")
    daemon.terminate()
    log = daemon.communicate()[1]
    assert "No sensor has a port" in log
    assert "Traceback" not in log


def test_status_finds_it_without_its_disk_and_says_when_a_restart_is_due(make_station):
    station = make_station(toml='[storage]\ndatabase = "usb/roof/station.db"\n')
    station.store([NOON], [1])
    settings = station.path.read_text()
    with unmounted(station.folder / "usb"), daemon_thread(station.config, HandClock(NOON), []):
        wait_until(lambda: "storage" in problem_keys(health(station)))
        station.path.write_text(f"{settings}# A remark.\n[web]\nport = 8001\n")
        assert problem_keys(health(station)) == ["storage", "database"]
        station.path.write_text(settings + SIMULATED)
        assert "has changed (sensor) since" in station.run("status", expect=1).stdout


def test_it_imports_nothing_heavy(make_station, tmp_path):
    station = make_station(toml=QUICK + SIMULATED + 'port = "adapter"\n')
    log = tmp_path / "imports"
    with (
        SimulatedLine([Pyranometer(lambda _: 500)], link=station.folder / "adapter"),
        log.open("w") as errors,
        station.start(
            "run", stderr=errors, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
        ) as run,
    ):
        try:
            wait_for_state(station, "ok")
        finally:
            run.terminate()
    imported = {line.rpartition("|")[2].strip() for line in log.read_text().splitlines()}
    assert "apscheduler" in imported
    assert imported.isdisjoint({"numpy", "matplotlib", "alembic", "jinja2", "flask"})


def test_the_publisher_is_niced_revived_and_never_orphaned(make_station, start_daemon):
    with socket.create_server(("127.0.0.1", 0)) as broker:  # It need not answer.
        station = make_station(toml=f'[mqtt]\nhost = "127.0.0.1"\nport = {broker.getsockname()[1]}')
        daemon = start_daemon(station)

        def publishers():  # The first is a fork of the daemon, and has its command line.
            return [pid for pid in children(daemon) if {"publish", "run"} & set(command_of(pid))]

        def is_niced(pid):
            return os.getpriority(os.PRIO_PROCESS, pid) == min(19, os.nice(0) + 10)

        wait_until(lambda: health(station).running)
        (first,) = wait_until(lambda: list(filter(is_niced, publishers())))[:1]
        os.kill(first, signal.SIGKILL)
        (second,) = wait_until(lambda: [p for p in publishers() if "publish" in command_of(p)])
        wait_until(lambda: is_niced(second))
        daemon.kill()
        wait_until(lambda: "publish" not in command_of(second))


def test_systemd_hears_of_readiness_progress_and_stopping(make_station, start_daemon, systemd):
    receiver, environment = systemd
    daemon = start_daemon(make_station(), env=os.environ | environment)
    assert [receiver.recv(64) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
    daemon.terminate()
    wait_until(lambda: receiver.recv(64) == b"STOPPING=1")


def test_the_watchdog_starves_while_a_poll_is_blocked(station, clock, systemd):
    receiver, environment = systemd
    bus = Ramp(station.config.sensors, clock)
    with daemon_thread(station.config, clock, [bus], environment):
        clock.advance(0)
        bus.unblocked.clear()
        poll = threading.Thread(target=clock.advance, args=[10])
        poll.start()
        wait_for_state(station, "stalled")
        receiver.settimeout(1.5)
        with pytest.raises(TimeoutError):
            list(iter(lambda: receiver.recv(64), None))
        bus.unblocked.set()
        receiver.settimeout(60)
        assert receiver.recv(64) == b"WATCHDOG=1"
        poll.join()


def test_a_step_of_the_clock_wakes_the_jobs(make_station):
    station = make_station(toml="[storage]\nkeep_backups = 0")
    clock = HandClock(NOON)
    with daemon_thread(station.config, clock, []):
        wait_until(lambda: health(station).job("report"))
        clock.step(DAY)
        wait_until(lambda: health(station).job("report").time == NOON + DAY)
        assert health(station).job("backup") is None


def test_sigkill_loses_and_duplicates_nothing(tmp_path):
    outcome = kills.measure(tmp_path, kills=3, chance=random.Random(1))
    assert outcome.records > 0
    assert (outcome.lost, outcome.duplicated, outcome.damaged) == (0, 0, 0)


def test_a_measured_day_comes_through_the_wire_whole(data, make_station):
    day = LYNGBY.period("2016-06-05", "2016-06-05")
    frame = lyngby("2016_06")
    start, ghi = unix(frame.index), frame.ghi.to_numpy()
    expected = np.nansum(ghi[(start >= day.start) & (start < day.end)].clip(0)) / 60_000

    toml = "[logging]\nsample_seconds = 60\n" + SIMULATED + 'port = "adapter"\ntimeout = 5\n'
    station = make_station(toml=toml)
    clock = HandClock(day.start, speed=HOUR)
    sensor = Pyranometer(Recording(start, np.full(len(start), 60), ghi).at)
    with SimulatedLine([sensor], clock, link=station.folder / "adapter"):
        config = station.config
        buses = open_buses(check_station(config).sensors)
        with daemon_thread(config, clock, buses):
            clock.advance(DAY + 120)
            wait_until((station.folder / "reports/2016-06-05.html").exists, 150)

    assert sql(station, f"SELECT count(irradiance) FROM hour WHERE start < {day.end}") == [(24,)]
    ((insolation,),) = sql(station, f"SELECT insolation FROM day WHERE start = {day.start}")
    assert insolation == pytest.approx(expected, rel=0.005)
