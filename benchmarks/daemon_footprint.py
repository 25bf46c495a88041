"""What stays in memory: the daemon beside WeeWX, and then a station with everything switched on.

First the daemon and WeeWX run at once, in real time, for up to four minutes. pyrastation reads a
simulated instrument over Modbus at 1 Hz; WeeWX has its own simulator driver at 0.4 Hz, and its
default report. With `--whole-station` that part is left out.

Then the daemon runs with alerts and MQTT, beside a dashboard that is visited. The figure is the
proportional set size (PSS) of those processes among themselves: see `proportional_mib`.
"""

import compileall
import mmap
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from array import array
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from importlib import resources
from pathlib import Path
from urllib.request import urlopen

import numpy as np

from benchmarks.datasets import LYNGBY, store, write_station
from benchmarks.processes import pyrastation, running, usage, wait_for
from benchmarks.servers import Mosquitto, Receiver, Subscriber
from pyrastation.config import DAY, load_config
from pyrastation.health import check_health
from pyrastation.simulator.line import SimulatedLine
from pyrastation.simulator.pyranometer import Pyranometer
from pyrastation.simulator.sky import SimulatedSky

WINDOW_SECONDS = 90
WEEWX_REPORT_SECONDS = 120  # Its default of 300 would only make the wait longer.


def make_station(folder, tables="", days=1):
    """A station with some days of history, the last of which is due for its report."""
    toml = f'[[sensor]]\nname = "ghi"\nprofile = "simulated"\n{tables}'
    config = load_config(write_station(folder, LYNGBY, toml))
    today = LYNGBY.midnight(LYNGBY.date_of(time.time()))
    start = np.arange(today - days * DAY, today, 60)
    sky = SimulatedSky(LYNGBY.latitude, LYNGBY.longitude, 0.95, 0)
    store(config, start, sky.irradiance(start, 0, 180))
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


def measure_whole_station():
    """For the daemon, its publisher and the dashboard, their PSS in MiB straight after a visit."""
    # As pip does. Compiling at the start would leave some megabytes behind.
    compileall.compile_dir(str(resources.files("pyrastation")), quiet=1)
    with (
        tempfile.TemporaryDirectory() as scratch,
        SimulatedLine([Pyranometer(lambda time: 2 + time % 1)]) as line,
        Mosquitto() as broker,
        Receiver() as receiver,
    ):
        tables = (
            f'port = "{line.port}"\n[alerts]\nurls = "{receiver.url}"\ndelay_seconds = 0\n'
            f'[mqtt]\nhost = "127.0.0.1"\nport = {broker.port}\n'
        )
        config = make_station(Path(scratch), tables, days=60)
        # A problem at the start, so that the station has had an alert to send.
        (damaged := Path(f"{config.storage.database}.damaged-1")).touch()
        serve = pyrastation(config.path, "serve", "--port", "0")
        with (
            running(pyrastation(config.path, "run")) as daemon,
            running(serve, stderr=subprocess.PIPE, text=True) as dashboard,
            Subscriber(broker) as topics,
        ):
            wait_for(lambda: receiver.messages)
            damaged.unlink()
            wait_for(lambda: has_reported(config) or time.sleep(1))
            wait_for(lambda: topics.json("pyrastation/lyngby/sensor/ghi").get("time"))
            visit(re.search(r"http://\S+", dashboard.stderr.readline())[0])
            (publisher,) = wait_for(lambda: len(below := descendants(daemon.pid)) == 1 and below)
            names = {daemon.pid: "daemon", publisher: "publisher", dashboard.pid: "dashboard"}
            if descendants(dashboard.pid):
                raise RuntimeError("the dashboard has left a child running")
            return {names[pid]: mib for pid, mib in proportional_mib(names).items()}


def visit(url):
    """Open every part of the dashboard and watch it for a while, as a browser's threads would."""
    now = int(time.time())
    charts = [f"chart?from={now - days * DAY}&to={now}" for days in (1, 3, 7, 31, 366, 3653)]
    paths = ["", "live", "ratios", "metrics", "api/status", "api/history", "reports/", *charts]

    def get(path):
        with urlopen(url + path) as response:
            response.read()

    with ThreadPoolExecutor(3) as browser:
        for _ in range(10):
            list(browser.map(get, paths))
            time.sleep(2)


def descendants(pid):
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(child) for listing in lists for child in listing.read_text().split()]
    return children + [below for child in children for below in descendants(child)]


def proportional_mib(pids):
    """Each process's PSS as if nothing else ran.

    The kernel divides a library's page among all who map it, so any other Python on the machine,
    this one included, would make its figure too good. Here a page of a file is divided among
    `pids` alone. The kernel's own figure is taken for anonymous memory, which only they share.
    """
    pages = {pid: set(file_pages(pid)) for pid in pids}
    users = Counter(page for mapped in pages.values() for page in mapped)
    sizes = {}
    for pid, mapped in pages.items():
        rollup = Path(f"/proc/{pid}/smaps_rollup").read_text()
        anonymous = 1024 * int(re.search(r"Pss_Anon: +(\d+)", rollup)[1])
        sizes[pid] = (anonymous + sum(mmap.PAGESIZE / users[page] for page in mapped)) / 2**20
    return sizes


def file_pages(pid):
    """The device, inode and offset of each resident page of a file (see the kernel's pagemap)."""
    present_and_of_a_file = 1 << 63 | 1 << 61
    with Path(f"/proc/{pid}/pagemap").open("rb", buffering=0) as pagemap:
        for line in Path(f"/proc/{pid}/maps").read_text().splitlines():
            span, _, offset, device, inode = line.split()[:5]
            if inode == "0":
                continue
            first, last = (int(address, 16) // mmap.PAGESIZE for address in span.split("-"))
            entries = array("Q", os.pread(pagemap.fileno(), 8 * (last - first), 8 * first))
            for index, entry in enumerate(entries):
                if entry & present_and_of_a_file == present_and_of_a_file:
                    yield device, inode, int(offset, 16) + index * mmap.PAGESIZE


def main():
    if "--whole-station" not in sys.argv:
        results = measure()
        for name, (memory, cpu) in results.items():
            print(f"{name:12} {memory:5.1f} MiB resident after a report, {cpu:.2f} % of a core")
        print(f"memory ratio {results['pyrastation'][0] / results['WeeWX'][0]:.2f}")
    sizes = measure_whole_station()
    parts = ", ".join(f"{name} {mib:.1f}" for name, mib in sizes.items())
    print(f"with alerts, MQTT and a visited dashboard: {sum(sizes.values()):.1f} MiB PSS ({parts})")


if __name__ == "__main__":
    main()
