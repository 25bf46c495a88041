"""Speed, memory and size beside the peers: whole processes, taking turns, as medians."""

import compileall
import os
import platform
import shutil
import sqlite3
import statistics
import subprocess
import sys
import tempfile
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import daemon_footprint, stations
from benchmarks.datasets import DATA, LYNGBY, lyngby, store, unix, write_station
from benchmarks.processes import pyrastation
from pyrastation.config import DAY, HOUR, load_config
from pyrastation.db import open_database
from pyrastation.db.records import Record, add_records, add_source, mark_changed
from pyrastation.db.sensors import StoredSensor, store_sensor

ROUNDS = 5
YEAR = 365 * DAY

# A child's peak memory starts from its parent's, so each command is started by a small process.
_TIMER = """
import os, subprocess, sys, time
began = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - began, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""


class Cost(NamedTuple):
    seconds: float
    mib: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.mib:.0f} MiB"


def cost(*commands):
    """Of commands run one after the other."""
    costs = []
    for command in commands:
        timer = [sys.executable, "-S", "-c", _TIMER, *map(str, command)]
        done = subprocess.run(timer, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr)
        costs.append(Cost(*map(float, done.stdout.split())))
    return Cost(sum(each.seconds for each in costs), max(each.mib for each in costs))


def medians(*contenders):
    """Each contender is a function that returns a cost. The first round only warms the caches."""
    rounds = [[contender() for contender in contenders] for _ in range(ROUNDS + 1)][1:]
    return [
        Cost(*map(statistics.median, zip(*costs, strict=True)))
        for costs in zip(*rounds, strict=True)
    ]


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def against_pvlib(folder):
    files = sorted(DATA.glob("lyngby/dtu_2016_*"))
    config = folder / "station.toml"

    def from_files():
        shutil.rmtree(folder, ignore_errors=True)
        write_station(folder, LYNGBY)
        return cost(pyrastation(config, "import", *files), pyrastation(config, "validate"))

    site = (LYNGBY.latitude, LYNGBY.longitude, LYNGBY.elevation)
    peer, fresh, again = medians(
        lambda: cost([sys.executable, "-m", "benchmarks.peer_pvlib", *site, *files]),
        from_files,
        lambda: cost(pyrastation(config, "validate", "--rebuild")),
    )
    for work, ours in (("Lyngby 2016, files to verdict", fresh), ("Recomputing that year", again)):
        row(work, ours, f"pvlib: {peer}", f"{ours.seconds / peer.seconds:.2f} ×")


def logged_years(folder, years):
    """Lyngby's year, repeated up to the end of 2016, with every field that the daemon stores."""
    config = load_config(write_station(folder, LYNGBY))
    ghi = lyngby().ghi.iloc[-YEAR // 60 :].dropna()
    spread = ghi.diff().abs().fillna(0).to_numpy() / 2 + 0.5
    with open_database(config) as database:
        for back in reversed(range(years)):
            start = unix(ghi.index) - back * YEAR
            columns = (start, ghi, ghi - spread, ghi + spread, spread / 2)
            records = [
                Record(begin, 60, *values, samples=60, temperature=21.3, status=8)
                for begin, *values in zip(*(np.asarray(x).tolist() for x in columns), strict=True)
            ]
            with database.write() as connection:
                add_records(connection, "ghi", add_source(connection, 60), records)
    cost(pyrastation(config.path, "validate"))
    return config


def long_history(folder):
    one, ten = logged_years(folder / "one", 1), logged_years(folder / "ten", 10)

    def hourly_job(config):
        with open_database(config) as database, database.write() as connection:
            mark_changed(connection, "ghi", [LYNGBY.day(date(2016, 12, 31)).end - HOUR])
        return cost(pyrastation(config.path, "validate"))

    month = ("query", "--from=2016-12-01", "--to=2016-12-31", "--resolution=record", "--format=csv")
    for work, run in {
        "Hourly job": hourly_job,
        "Nightly report": lambda config: cost(
            pyrastation(config.path, "report", "--date=2016-12-31")
        ),
        "One month's records": lambda config: cost(pyrastation(config.path, *month)),
    }.items():
        short, long = medians(lambda run=run: run(one), lambda run=run: run(ten))
        ratio = f"{long.seconds / short.seconds:.2f} ×"
        row(f"{work}, ten years stored", long, f"one year: {short}", ratio)

    version, days = medians(
        lambda: cost(pyrastation(ten.path, "--version")),
        lambda: cost(pyrastation(ten.path, "query", "--resolution=day", "--format=csv")),
    )
    extra = f"+{days.seconds - version.seconds:.2f} s"
    row("Daily totals for ten years", days, f"`--version`: {version}", extra)

    with closing(sqlite3.connect(ten.storage.database)) as database:
        (count,) = database.execute("SELECT count(*) FROM records").fetchone()
    size = ten.storage.database.stat().st_size
    row(
        "Database, summaries included",
        f"{size / 2**20:.0f} MiB",
        "",
        f"{size / count:.1f} B a record",
    )


def witnessed_years(folder, years):
    """Three pyranometers and a satellite's clear sky, from a sunny year of Desert Rock repeated."""
    names, series = ("ghi", "second", "third"), "satellite_clear_ghi"
    record = stations.load("desert_rock")
    toml = "".join(f'[[sensor]]\nname = "{name}"\n' for name in names)
    config = load_config(write_station(folder, record.site, toml))
    with open_database(config) as database, database.write() as connection:
        store_sensor(connection, StoredSensor(series, 0, 180, True, "global", "clear"))
    year, random = record.frame["2024":"2024-12-30"], np.random.default_rng(0)
    for back in reversed(range(years)):
        start = unix(year.index) - (back * 365 + back // 4) * DAY
        store(config, start, year[series], record.seconds, series)
        for name in names:
            store(
                config, start, year.ghi * random.normal(1, 0.005, len(year)), record.seconds, name
            )
    cost(pyrastation(config.path, "validate"))
    return config


def witnesses(folder):
    def hourly_job(config):
        with open_database(config) as database, database.write() as connection:
            for sensor in config.sensors:
                mark_changed(connection, sensor.name, [config.site.midnight(date(2024, 12, 30))])
        return cost(pyrastation(config.path, "validate"))

    one, ten = (witnessed_years(folder / str(years), years) for years in (1, 10))
    short, long = medians(lambda: hourly_job(one), lambda: hourly_job(ten))
    work = "Hourly job, ten years of three sensors and a satellite"
    row(work, long, f"one year: {short}", f"{long.seconds / short.seconds:.2f} ×")


def start_up():
    bare, ours = medians(
        lambda: cost([sys.executable, "-c", "pass"]),
        lambda: cost([sys.executable, "-m", "pyrastation", "--help"]),
    )
    row("`--help`", ours, f"bare Python: {bare}", f"+{ours.seconds - bare.seconds:.2f} s")


def against_weewx():
    results = daemon_footprint.measure()
    (memory, cpu), (peer_memory, peer_cpu) = results["pyrastation"], results["WeeWX"]
    ratio = f"{memory / peer_memory:.2f} ×"
    row(
        "Daemon at 1 Hz, after a report",
        f"{memory:.1f} MiB",
        f"WeeWX: {peer_memory:.1f} MiB",
        ratio,
    )
    row(
        "Daemon CPU at 1 Hz",
        f"{cpu:.2f} %",
        f"WeeWX at 0.4 Hz: {peer_cpu:.2f} %",
        "",
    )


def whole_station():
    parts = daemon_footprint.measure_whole_station()
    shares = ", ".join(f"{name} {mib:.1f}" for name, mib in parts.items())
    total = f"{sum(parts.values()):.1f} MiB"
    row("Resident with alerts, MQTT and a visited dashboard", total, "", shares)


def main():
    if not DATA.is_dir():
        sys.exit("This needs the measured data sets: set PYRASTATION_DATA.")
    compileall.compile_dir(Path(__file__).parents[1] / "pyrastation", quiet=1)  # As pip does.
    print(f"Python {platform.python_version()}, {os.cpu_count()} {platform.machine()} cores\n")
    row("Work", "pyrastation", "Beside", "Result")
    row(*["---"] * 4)
    with tempfile.TemporaryDirectory() as scratch:
        against_pvlib(Path(scratch, "lyngby"))
        long_history(Path(scratch))
        witnesses(Path(scratch, "witnesses"))
    start_up()
    against_weewx()
    whole_station()


if __name__ == "__main__":
    main()
