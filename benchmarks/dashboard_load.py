"""Twenty busy visitors on the dashboard, beside a daemon that samples at 1 Hz in real time.

The station has ten years of hourly records, and a last week of one-minute ones. Every 2 s each
visitor asks for the live value and zooms to a random length; after one zoom in ten it downloads.
"""

import json
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import numpy as np

from benchmarks.datasets import LYNGBY, store, write_station
from benchmarks.processes import pyrastation, running, usage, wait_for
from pyrastation.config import DAY, HOUR, Period, load_config
from pyrastation.db import open_database
from pyrastation.db.records import read_records
from pyrastation.health import check_health
from pyrastation.simulator.sky import SimulatedSky

VISITORS = 20
SECONDS = 60
PAUSE_SECONDS = 2
RECORD_SECONDS = 10
SPANS = (HOUR, DAY, 7 * DAY, 31 * DAY, 366 * DAY, 3653 * DAY)
TOML = f"""
[logging]
record_seconds = {RECORD_SECONDS}
[[sensor]]
name = "ghi"
profile = "simulated"
"""


def make_station(folder):
    config = load_config(write_station(folder, LYNGBY, TOML))
    sky = SimulatedSky(LYNGBY.latitude, LYNGBY.longitude, 0.95, 0)
    end = int(time.time()) // HOUR * HOUR
    for first, last, step in ((3653, 7, HOUR), (7, 0, 60)):
        start = np.arange(end - first * DAY, end - last * DAY, step)
        store(config, start, sky.irradiance(start + step / 2, 0, 180), step)
    return config


def visit(port, seed, until):
    """The kind and duration of each request. Any failure ends the benchmark."""
    dice, timings = random.Random(seed), []

    def get(kind, path):
        began = time.monotonic()
        server.request("GET", path)
        response = server.getresponse()
        body = response.read()
        if response.status != 200:
            raise RuntimeError(f"{path}: status {response.status}")
        timings.append((kind, time.monotonic() - began))
        return body

    time.sleep(dice.uniform(0, PAUSE_SECONDS))
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as server:
        get("page", "/")
        while (now := int(time.time())) < until:
            get("live", "/live")
            chart = json.loads(get("chart", f"/chart?from={now - dice.choice(SPANS)}&to={now}"))
            if dice.random() < 0.1:
                get("download", "/" + chart["downloads"][-1]["url"])
            time.sleep(PAUSE_SECONDS)
    return timings


def samples_logged(config, period):
    with open_database(config, readonly=True) as database, database.read() as connection:
        return [record.samples for record in read_records(connection, "ghi", period)]


def measure():
    with tempfile.TemporaryDirectory() as scratch:
        config = make_station(Path(scratch))
        serve = pyrastation(config.path, "serve", "--port", "0")
        with (
            running(pyrastation(config.path, "run")),
            running(serve, stderr=subprocess.PIPE, text=True) as server,
        ):
            port = int(re.search(r":(\d+)/", server.stderr.readline())[1])
            wait_for(lambda: check_health(config, 0).job("backup") or time.sleep(1), 900)
            time.sleep(-time.time() % RECORD_SECONDS)
            start, before = round(time.time()), usage(server.pid)
            window = Period(start, start + SECONDS)
            with ThreadPoolExecutor(VISITORS) as pool:
                visits = pool.map(lambda seed: visit(port, seed, window.end), range(VISITORS))
                timings = [timing for timings in visits for timing in timings]
            after, elapsed = usage(server.pid), time.time() - start
            wait_for(lambda: samples_logged(config, Period(window.end)), 120)
        share = (after.cpu_seconds - before.cpu_seconds) / elapsed
        return timings, sum(samples_logged(config, window)), after.resident_mib, share


def main():
    timings, samples, memory, share = measure()
    print(f"{VISITORS} visitors for {SECONDS} s: {samples} of {SECONDS} samples logged")
    print(f"server: {memory:.0f} MiB resident, {100 * share:.0f} % of a core")
    for kind in ("page", "live", "chart", "download"):
        times = [1000 * seconds for name, seconds in timings if name == kind]
        median, slow = statistics.median(times), statistics.quantiles(times, n=20)[-1]
        print(f"{kind:9}{len(times):4} requests, median {median:4.0f} ms, 95 % in {slow:4.0f} ms")
    sys.exit(samples != SECONDS)


if __name__ == "__main__":
    main()
