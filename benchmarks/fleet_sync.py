"""Sync a fleet to one PostgreSQL server: `python -m benchmarks.fleet_sync [STATIONS [YEARS]]`.

Every station has 30 days of one-minute records with their summaries, and every sync is a whole
`pyrastation sync` process. The server is a throwaway one on loopback, with its default settings.
Last, one station with years of history shows what that history costs a routine sync.
"""

import os
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.datasets import LYNGBY, write_station
from benchmarks.servers import PostgreSQL, query
from pyrastation.config import DAY, load_config
from pyrastation.db import open_database
from pyrastation.db.records import Record, add_records, add_source
from pyrastation.simulator.sky import SimulatedSky
from pyrastation.validation.job import validate_station

END = 1_751_328_000  # 2025-07-01T00:00Z
AT_ONCE = 8
TOTALS = "SELECT count(*), sum(round(irradiance * 1000)), sum(samples) FROM"


def make_station(folder, url):
    toml = f'[sync]\nurl = "{url}"\nstation = "{folder.name}"\n'
    return load_config(write_station(folder, LYNGBY, toml))


def log(config, start, end):
    """Records with every column filled, as the daemon's are."""
    sky = SimulatedSky(LYNGBY.latitude, LYNGBY.longitude, 0.95, 0)
    with open_database(config) as database, database.write() as connection:
        source = add_source(connection, 60)
        for first in range(start, end, 30 * DAY):
            times = np.arange(first, min(first + 30 * DAY, end), 60)
            pairs = zip(times.tolist(), sky.irradiance(times + 30, 0, 180).tolist(), strict=True)
            records = [
                Record(at, 60, mean, 0.97 * mean, 1.02 * mean, mean / 90, 60, 15 + mean / 80, 0)
                for at, mean in pairs
            ]
            add_records(connection, "ghi", source, records)


def lay_down(config, days):
    log(config, END - days * DAY, END)
    with open_database(config) as database:
        validate_station(config, database, END)


def sync(config):
    """The CPU seconds of one process."""
    command = [sys.executable, "-m", "pyrastation", "--config", config.path, "sync"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{config.path} could not be synced")
    return usage.ru_utime + usage.ru_stime


def server_cpu(server):
    """The seconds used by the server's processes that have ended, one for each connection."""
    fields = Path(f"/proc/{server.process.pid}/stat").read_text().split()
    return (int(fields[15]) + int(fields[16])) / os.sysconf("SC_CLK_TCK")


def sync_all(title, configs, server):
    began, used = time.monotonic(), server_cpu(server)
    with ThreadPoolExecutor(AT_ONCE) as pool:
        cpu = statistics.median(pool.map(sync, configs))
    served = (server_cpu(server) - used) / len(configs)
    print(f"{title}: {time.monotonic() - began:.0f} s, at load {os.getloadavg()[1]:.0f}")
    print(f"  CPU for each: {cpu:.2f} s on the station, {served:.2f} s on the server")


def check(config, url):
    with closing(sqlite3.connect(config.storage.database)) as connection:
        expected = connection.execute(f"{TOTALS} records").fetchall()
    found = query(url, f"{TOTALS} pyrastation.record WHERE station = %s", config.sync.station)
    if found != expected:
        raise SystemExit(f"{config.sync.station}: the fleet has {found}, the station {expected}")


def measure_fleet(folder, server, stations):
    url = server.url()
    configs = [make_station(folder / f"station-{number}", url) for number in range(stations)]
    lay_down(configs[0], days=30)
    for config in configs[1:]:
        with closing(sqlite3.connect(configs[0].storage.database)) as original:
            original.execute("VACUUM INTO ?", (str(config.storage.database),))
    sync_all(f"First sync of {stations} stations, {AT_ONCE} at a time", configs, server)
    for config in configs:
        log(config, END, END + 900)
    sync_all("Sync of 15 more minutes each", configs, server)
    for config in configs:
        check(config, url)
    size = "pg_total_relation_size('pyrastation.record') / count(*)"
    [(records, each)] = query(url, f"SELECT count(*), {size} FROM pyrastation.record")
    print(f"{records} records, equal to the stations' in count and sums; {each} B each")
    began = time.monotonic()
    query(url, "SELECT * FROM pyrastation.verdicts")
    print(f"The verdicts view: {time.monotonic() - began:.2f} s")


def measure_history(folder, url, days):
    config = make_station(folder / f"days-{days}", url)
    lay_down(config, days)
    first = sync(config)
    routine = []
    for start in range(END, END + 5 * 900, 900):
        log(config, start, start + 900)
        routine.append(sync(config))
    check(config, url)
    later = statistics.median(routine)
    print(f"{days} days: CPU of the first sync {first:.1f} s, of a routine one {later:.2f} s")


def main(stations=100, years=10):
    with tempfile.TemporaryDirectory() as folder, PostgreSQL() as server:
        measure_fleet(Path(folder), server, stations)
        for days in (30, 365 * years):
            measure_history(Path(folder), server.url(), days)


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    main(*map(int, sys.argv[1:]))
