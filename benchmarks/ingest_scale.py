"""Importing one year and ten years of one-minute rows, each as one file, beside a running daemon.

The daemon logs a simulated instrument in real time, into the same sensor, a record every two
seconds. The import's figures include the validation that follows it.
"""

import os
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.datasets import LYNGBY, write_station
from benchmarks.performance import cost
from benchmarks.processes import pyrastation, running, wait_for
from pyrastation.config import DAY, Period, load_config
from pyrastation.db import open_database
from pyrastation.db.records import read_records
from pyrastation.simulator.sky import SimulatedSky

FIRST = 1_420_070_400  # 2015
RECORD_SECONDS = 2
STATION = f"""
[logging]
record_seconds = {RECORD_SECONDS}

[[sensor]]
name = "ghi"
profile = "simulated"
"""


def write_rows(path, years):
    sky = SimulatedSky(LYNGBY.latitude, LYNGBY.longitude, 0.95, 0)
    with path.open("w") as file:
        file.write("Time (UTC),GHI,temperature\n")
        for start in range(FIRST, FIRST + years * 365 * DAY, 5 * DAY):
            times = np.arange(start, start + 5 * DAY, 60)
            stamps = times.astype("datetime64[s]").astype(str).tolist()
            rows = zip(stamps, sky.irradiance(times, 0, 180).tolist(), strict=True)
            file.writelines(f"{stamp},{ghi:.2f},15.0\n" for stamp, ghi in rows)


def logged(config, since):
    with open_database(config) as database, database.read() as connection:
        return [record.start for record in read_records(connection, "ghi", Period(since))]


def cpu_of_children():
    return os.times().children_user + os.times().children_system


def measure(folder, years):
    config, path = load_config(write_station(folder, LYNGBY, STATION)), folder / "history.csv"
    write_rows(path, years)
    since = int(time.time())
    open_database(config).close()
    with running(pyrastation(config.path, "run")):
        wait_for(lambda: logged(config, since) or time.sleep(1))
        began, before = time.time(), cpu_of_children()
        spent = cost(pyrastation(config.path, "import", path))
        ended, cpu = time.time(), cpu_of_children() - before
        wait_for(lambda: logged(config, int(ended)) or time.sleep(1))
    due = range(int(began) // RECORD_SECONDS * RECORD_SECONDS, int(ended), RECORD_SECONDS)
    lost = len(set(due) - set(logged(config, since)))
    print(f"{years:2} years: {spent}, {cpu:.1f} s of CPU; {lost} of {len(due)} records lost")
    return spent.seconds, cpu


def main():
    with tempfile.TemporaryDirectory() as scratch:
        one, ten = (np.array(measure(Path(scratch, str(years)), years)) for years in (1, 10))
    print("ten years over one: {:.1f} times the time, {:.1f} times the CPU".format(*ten / one))


if __name__ == "__main__":
    main()
