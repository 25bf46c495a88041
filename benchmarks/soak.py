"""Weeks in a few minutes, with every fault mixed in: `python -m benchmarks.soak [DAYS]`.

Two simulated instruments share a pseudo-terminal. The daemon runs in this process, on a clock
that is moved by hand, with its real drivers, database and child jobs. Every two minutes have a
value of their own, so a record that is misread, misplaced or the neighbour's shows.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks import faults
from benchmarks.clocks import HandClock
from benchmarks.datasets import LYNGBY, write_station
from benchmarks.processes import Usage, daemon_thread, pyrastation, usage, wait_for
from pyrastation.config import DAY, HOUR, load_config
from pyrastation.db import open_database
from pyrastation.db.connection import limit_memory
from pyrastation.db.recovery.backups import make_backup
from pyrastation.db.recovery.files import list_backups
from pyrastation.logger.instruments.buses import open_buses
from pyrastation.logger.instruments.profiles import check_station
from pyrastation.simulator.line import FAULTS, SimulatedLine
from pyrastation.simulator.pyranometer import Pyranometer
from pyrastation.simulator.sky import SimulatedSky

DAYS = int(sys.argv[1]) if __name__ == "__main__" and sys.argv[1:] else 30
START = LYNGBY.midnight(date(2025, 4, 1))
SAMPLE, RECORD = 60, 120
SPEED = 12_000  # At most. Drivers wait in real time, which would otherwise cost days.
FAULT_RATE = 0.0002  # For each kind of fault on the line.
SENSORS = {"ghi": 1, "spare": 2}
STORAGE = '[storage]\ndatabase = "disk/station.db"\nkeep_backups = 3\n'
STATION = f"{STORAGE}[logging]\nsample_seconds = {SAMPLE}\nrecord_seconds = {RECORD}\n" + "".join(
    f'[[sensor]]\nname = "{name}"\nprofile = "simulated"\nport = "adapter"\n'
    f"address = {address}\ntimeout = 0.05\n"
    for name, address in SENSORS.items()
)


def true_values(address):
    """For each record, in W/m². Neighbours in time and on the bus differ even at night."""
    start = np.arange(START, START + (DAYS + 1) * DAY, RECORD)
    sky = SimulatedSky(LYNGBY.latitude, LYNGBY.longitude, 0.95, 0).irradiance(
        start + RECORD / 2, 0, 180
    )
    return np.round(sky) + (start // RECORD % 5 + 5 * (address - 1)) / 10


class Soak:
    def __init__(self, folder):
        self.config = check_station(load_config(write_station(folder, LYNGBY, STATION)))
        self.database = self.config.storage.database
        self.truth = {name: true_values(address) for name, address in SENSORS.items()}
        self.instruments = [
            Pyranometer(lambda _, name=name: self.true_value(name, self.true_time), address)
            for name, address in SENSORS.items()
        ]
        rates = dict.fromkeys(FAULTS, FAULT_RATE)
        self.line = SimulatedLine(self.instruments, link=folder / "adapter", rates=rates)
        self.line.late_seconds, self.line.unplugged_seconds = 0.08, 0.1
        self.booted, self.clock = START, HandClock(START, uptime=0, speed=SPEED)
        self.daemon = ExitStack()
        self.seconds_off = 0
        self.usage = []

    @property
    def true_time(self):
        return self.booted + self.clock.monotonic()

    def true_value(self, name, moment):
        return float(self.truth[name][int(moment - START) // RECORD])

    def start(self):
        buses = open_buses(self.config.sensors)
        self.daemon.enter_context(daemon_thread(self.config, self.clock, buses))

    def run(self, seconds):
        for _ in range(int(seconds) // SAMPLE):
            began = time.monotonic()
            self.clock.advance(SAMPLE)
            time.sleep(max(0, began + SAMPLE / SPEED - time.monotonic()))
            if self.true_time % HOUR == 0:
                self.usage.append(usage(os.getpid()))

    @contextmanager
    def stopped(self):
        self.daemon.close()
        yield
        self.start()

    def write_lock(self):
        with open_database(self.config) as database, database.write():
            self.run(4 * HOUR)

    def full_disk(self):
        with faults.no_room():
            self.run(4 * HOUR)

    def stuck_reader(self):
        with faults.stuck_reader(self.database):
            self.run(4 * HOUR)

    def damage(self):
        with self.stopped():
            faults.damage_table(self.database, "hour")

    def emptied(self):
        """Just after a backup, since nothing can bring back what came later."""
        with self.stopped():
            make_backup(self.config, LYNGBY.date_of(self.true_time))
            self.database.write_bytes(b"")

    def absent_disk(self):
        self.daemon.close()
        with faults.unmounted(self.database.parent):
            self.start()
            self.run(4 * HOUR)

    def restore_the_oldest_backup(self):
        with self.stopped():
            self.command("restore", list_backups(self.config.storage)[-1])

    def import_ahead(self):
        """A file that reaches into the coming hours, and is undone once they have passed."""
        file, now = self.config.path.with_name("ahead.csv"), int(self.true_time)
        times = map(LYNGBY.isoformat, range(now + 600, now + 3 * HOUR, 600))
        file.write_text("time,ghi\n" + "".join(f"{moment},123\n" for moment in times))
        self.command("import", file, "--sensor", "ghi", "--label", "start")
        self.run(2 * HOUR)
        self.command("import", "--undo")

    def command(self, *words):
        command = pyrastation(self.config.path, "--now", str(self.true_time), *words)
        subprocess.run(command, capture_output=True, check=True)

    def swap(self):
        self.instruments[1].silent = True
        self.run(3 * HOUR)
        self.instruments[1].silent = False
        self.instruments[1].serial_number += 1

    def restart_inside_a_record(self):
        self.run(SAMPLE)
        with self.stopped():
            pass

    def power_cut(self, seconds=7 * HOUR):
        """The clock comes back as it was, until the network turns up."""
        with self.stopped():
            self.clock, self.booted = (
                HandClock(self.clock.now(), boot=str(self.booted), uptime=0, speed=SPEED),
                self.true_time + seconds,
            )
            self.clock.synchronised = False
            self.seconds_off += seconds
        self.run(3 * HOUR)
        self.clock.synchronised = True
        self.clock.step(seconds)

    def wrong_clock(self, error):
        self.clock.synchronised = False
        self.clock.step(error)
        self.run(3 * HOUR)
        self.clock.synchronised = True
        self.clock.step(-error)

    def live(self):
        """After a quiet day, every fault twice, evenly spread."""
        plagues = [
            self.write_lock,
            self.full_disk,
            self.stuck_reader,
            self.swap,
            self.restart_inside_a_record,
            self.power_cut,
            self.damage,
            self.absent_disk,
            self.import_ahead,
            self.emptied,
            self.restore_the_oldest_backup,
            lambda: self.wrong_clock(-HOUR),
            lambda: self.wrong_clock(30 * DAY),
            lambda: self.wrong_clock(50 * 365 * DAY),
        ]
        with self.line, self.daemon:
            self.start()
            self.run(DAY)
            make_backup(self.config, LYNGBY.date_of(START))
            apart = (DAYS - 2) * 24 // (2 * len(plagues)) * HOUR
            for number, plague in enumerate(plagues * 2):
                self.run(max(HOUR, START + DAY + number * apart - self.true_time))
                print(f"fault {number}", end="\r", file=sys.stderr)
                plague()
            self.run(START + DAYS * DAY + RECORD - self.true_time)
            wait_for(lambda: self.days_reported() == DAYS or time.sleep(1), 1800)

    def days_reported(self):
        days = (LYNGBY.date_of(START + day * DAY) for day in range(DAYS))
        return sum((self.config.storage.reports / f"{day}.html").exists() for day in days)

    def is_wrong(self, name, start, mean, spread, trusted):
        is_placed = trusted and START <= start <= self.true_time
        return not (
            is_placed and spread == 0 and mean == round(1000 * self.true_value(name, start))
        )

    def total(self, query):
        return faults.ask(self.database, query)[0][0] or 0


def report(soak):
    """Print the outcome, and say whether all was well."""
    rows = faults.ask(
        soak.database,
        "SELECT name, start, mean, above + below, clock_trusted FROM record "
        "JOIN sensor ON sensor.id = sensor_id JOIN source ON source.id = source_id",
    )
    wrong = sum(soak.is_wrong(*row) for row in rows)
    wrong += soak.total("SELECT count(*) FROM displaced_record")
    due = len(SENSORS) * int(soak.true_time - START) // SAMPLE
    stored = soak.total("SELECT sum(samples) FROM record")
    failed = soak.total("SELECT sum(count) FROM error_count")
    off = len(SENSORS) * soak.seconds_off // SAMPLE
    print(f"{len(rows)} records, {wrong} wrong; {soak.days_reported()} of {DAYS} days reported")
    print(f"{due} samples due: {stored} stored, {failed} counted as failed, {off} in power cuts")
    for table, amount in (("error_count", "sum(count)"), ("event", "count(*)")):
        print(dict(faults.ask(soak.database, f"SELECT kind, {amount} FROM {table} GROUP BY kind")))

    days = [
        Usage(*map(statistics.median_low, zip(*soak.usage[hour : hour + 24], strict=True)))
        for hour in range(0, len(soak.usage) - 23, 24)
    ]
    print("MiB, day by day:", *(f"{day.resident_mib:.1f}" for day in days))
    print("threads:", *(day.threads for day in days))
    print("handles:", *(day.handles for day in days))
    # Soon after the middle every fault has come once, and whatever it needs has been loaded.
    middle, last = days[len(days) * 3 // 5], days[-1]
    is_flat = (
        last.resident_mib < middle.resident_mib + 1
        and last.threads <= days[1].threads
        and last.handles <= days[1].handles + 2  # A job's pipe may be open.
    )
    return wrong == 0 and due == stored + failed + off and is_flat


def main():
    limit_memory()
    with tempfile.TemporaryDirectory() as scratch:
        soak = Soak(Path(scratch))
        soak.live()
        sys.exit(not report(soak))


if __name__ == "__main__":
    main()
