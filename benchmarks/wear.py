"""The bytes that a day of logging one sensor writes, as the kernel counts them for each process.

The file system's journal and the card's own write amplification come on top. Needs a temporary
folder on a real disk: set TMPDIR if /tmp is in memory.
"""

import resource
import subprocess
import tempfile
from collections import Counter
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.datasets import LYNGBY, store, write_station
from benchmarks.processes import pyrastation
from pyrastation.config import DAY, HOUR, load_config
from pyrastation.db.records import Record
from pyrastation.logger.clock_trust import ClockState
from pyrastation.logger.persistence.store import Store
from pyrastation.logger.sampling.interval import Interval
from pyrastation.simulator.sky import SimulatedSky

MIDNIGHT = LYNGBY.midnight(date(2025, 6, 1))
SKY = SimulatedSky(LYNGBY.latitude, LYNGBY.longitude, 0.95, 0)


def written():
    users = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    return 512 * sum(resource.getrusage(user).ru_oublock for user in users)


def job(config, now, *arguments):
    command = pyrastation(config.path, "--now", str(now), *arguments)
    subprocess.run(command, capture_output=True, check=True)


def log_hour(database, hour):
    """One commit for each record, as the daemon makes them."""
    minutes = np.arange(hour, hour + HOUR, 60)
    for start, mean in zip(minutes.tolist(), SKY.irradiance(minutes, 0, 180).tolist(), strict=True):
        clock = ClockState("boot", MIDNIGHT, True, start, start, MIDNIGHT, synchronised=True)
        record = Record(start, 60, mean, mean - 3, mean + 3, 1.5, 60, 21.5, 0)
        interval = Interval("ghi", clock.epoch, start, record, {})
        database.write([interval], clock, [])


def measure(folder):
    config = load_config(write_station(folder, LYNGBY))
    month = np.arange(MIDNIGHT - 30 * DAY, MIDNIGHT, 60)
    store(config, month, SKY.irradiance(month, 0, 180))
    job(config, MIDNIGHT, "report")
    totals, database = Counter(), Store(config)

    @contextmanager
    def counted(name):
        before = written()
        yield
        totals[name] += written() - before

    for hour in range(MIDNIGHT, MIDNIGHT + DAY, HOUR):
        with counted("records"):
            log_hour(database, hour)
        with counted("validation"):
            job(config, hour + HOUR + 60, "validate")
    with counted("report"):
        job(config, MIDNIGHT + DAY + 60, "report")
    database.close()
    return totals


def main():
    with tempfile.TemporaryDirectory() as scratch:
        totals = measure(Path(scratch))
    for name, size in [*totals.items(), ("total", totals.total())]:
        print(f"{name:12}{size / 1e6:6.1f} MB a day")


if __name__ == "__main__":
    main()
