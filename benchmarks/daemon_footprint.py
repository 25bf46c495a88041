"""The resident process beside WeeWX's: memory once each has reported, and CPU between reports.

Both run at once, in real time, for up to four minutes. pyrastation reads a simulated instrument
over Modbus at 1 Hz; WeeWX has its own simulator driver at 0.4 Hz, and its default report.
"""

import shutil
import sys
import tempfile
import time
from importlib import resources
from pathlib import Path

import numpy as np

from benchmarks.datasets import LYNGBY, store, write_station
from benchmarks.processes import pyrastation, running, usage, wait_for
from pyrastation.config import DAY, load_config
from pyrastation.health import check_health
from pyrastation.simulator.sky import Sky

WINDOW_SECONDS = 90
WEEWX_REPORT_SECONDS = 120  # Its default of 300 would only make the wait longer.


def make_station(folder):
    """A station with a day that is due for its report."""
    toml = '[[sensor]]\nname = "ghi"\nprofile = "simulated"\n'
    config = load_config(write_station(folder, LYNGBY, toml))
    today = LYNGBY.midnight(LYNGBY.date_of(time.time()))
    start = np.arange(today - DAY, today, 60)
    store(config, start, Sky(LYNGBY.latitude, LYNGBY.longitude, 0.95, 0).irradiance(start, 0, 180))
    return config


def make_weewx(folder):
    from configobj import ConfigObj

    shipped = Path(str(resources.files("weewx_data")))
    for name in ("skins", "bin"):
        shutil.copytree(shipped / name, folder / name)
    settings = ConfigObj(str(shipped / "weewx.conf"), encoding="utf-8", interpolation=False)
    settings["WEEWX_ROOT"] = str(folder)
    settings["StdArchive"]["archive_interval"] = WEEWX_REPORT_SECONDS
    settings["Engine"]["Services"]["restful_services"] = []  # No uploads.
    settings["Logging"] = {"handlers": {"syslog": {"address": str(folder / "no-syslog")}}}
    settings["Logging"]["root"] = {"handlers": ["console"]}
    settings.filename = str(folder / "weewx.conf")
    settings.write()
    return [sys.executable, "-m", "weewxd", settings.filename]


def has_reported(config):
    health = check_health(config, int(time.time()))
    return health.job("backup") and any(config.storage.reports.glob("????-??-??.html"))


def measure():
    """For each program, its resident MiB and its percentage of one core."""
    with tempfile.TemporaryDirectory() as scratch:
        config, weewx_root = make_station(Path(scratch, "ours")), Path(scratch, "weewx")
        with (
            running(pyrastation(config.path, "run")) as ours,
            running(make_weewx(weewx_root)) as weewx,
        ):
            wait_for((weewx_root / "public_html/index.html").exists)
            wait_for(lambda: usage(weewx.pid).threads == 1)  # Its report thread has ended.
            wait_for(lambda: has_reported(config) or time.sleep(1))
            processes = {"pyrastation": ours, "WeeWX": weewx}
            before = {name: usage(process.pid) for name, process in processes.items()}
            time.sleep(WINDOW_SECONDS)
            after = {name: usage(process.pid) for name, process in processes.items()}
            health = check_health(config, int(time.time()))
            if not health.healthy:
                raise RuntimeError(f"the daemon was not logging properly: {health.problems}")
    return {
        name: (
            end.resident_mib,
            100 * (end.cpu_seconds - before[name].cpu_seconds) / WINDOW_SECONDS,
        )
        for name, end in after.items()
    }


def main():
    results = measure()
    for name, (memory, cpu) in results.items():
        print(f"{name:12} {memory:5.1f} MiB resident after a report, {cpu:.2f} % of a core")
    print(f"memory ratio {results['pyrastation'][0] / results['WeeWX'][0]:.2f}")


if __name__ == "__main__":
    main()
