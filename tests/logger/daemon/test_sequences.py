"""Whatever befalls a station, in whatever order, no record that a sound file holds is lost.

Each sample and each imported row has a number of its own as its value, so a file's records show
exactly which of them it holds.
"""

import itertools
import os
import shutil
import tempfile
from contextlib import ExitStack, suppress
from datetime import date, timedelta
from pathlib import Path

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from benchmarks import faults
from benchmarks.clocks import HandClock
from pyrastation.config import DAY, HOUR
from pyrastation.db.logbook import add_note, remove_note
from pyrastation.db.recovery.backups import make_backup
from pyrastation.db.recovery.files import list_backups
from pyrastation.db.recovery.restore import restore_station
from pyrastation.errors import StationError
from pyrastation.logger.instruments import Sample
from tests.logger.daemon.support import NOON, recording
from tests.support import Station

SAMPLE = 30
SETTINGS = f"""
[logging]
sample_seconds = {SAMPLE}
record_seconds = 60
[storage]
database = "disk/station.db"
keep_backups = 1
[[sensor]]
name = "ghi"
profile = "simulated"
port = "port"
"""
HELD = """SELECT mean - coalesce(below, 0), mean + coalesce(above, 0) FROM record
    UNION ALL SELECT mean - coalesce(below, 0), mean + coalesce(above, 0) FROM displaced_record"""
PLACED = """SELECT start, seconds, samples, mean - below, clock_trusted FROM record
    JOIN source ON source.id = source_id ORDER BY start"""
DAMAGE = {
    "emptied": lambda path: path.write_bytes(b""),
    "deleted": Path.unlink,
    "cut": lambda path: os.truncate(path, path.stat().st_size // 2),
    "header": lambda path: faults.overwrite_page(path, 1),
    **{
        table: lambda path, table=table: faults.damage_table(path, table)
        for table in ("record", "record_day", "source", "state", "imported_file", "note", "hour")
    },
}


def numbers_in(path):
    return [n for low, high in faults.ask(path, HELD) for n in range(low // 100, high // 100 + 1)]


class Life(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.station = Station(self.folder, toml=SETTINGS)
        self.database = self.station.config.storage.database
        self.clock, self.error = HandClock(NOON, uptime=0), 0
        self.day = date(2025, 3, 21)
        self.numbers, self.imported = itertools.count(1000), itertools.count(5000)
        self.is_damaged = self.has_lost_entries = False
        self.due = set()  # What the database must hold.
        self.spooled = set()
        self.backed_up = set()  # What the backups must hold between them.
        self.undone = set()
        self.notes = set()
        self.lost, self.remarks = set(), []  # At stake in the last damage; what `restore` said.
        self.taken = {}  # The true time of each sample.

    def teardown(self):
        shutil.rmtree(self.folder)

    def run_daemon(self, samples, step=0):
        def read():
            self.taken[number := next(self.numbers)] = self.clock.now() - self.error
            self.spooled.add(number)
            return Sample(number / 10)

        with recording(self.station, self.clock) as (recorder, bus):
            bus.read = read
            self.clock.advance(samples * SAMPLE)
            if step:
                self.step_clock(step)
                self.clock.advance(2 * SAMPLE)
            recorder.writer.await_storing()

    def step_clock(self, seconds):
        """Any other step than back to the true time happens without NTP."""
        self.clock.synchronised = self.error != 0
        step = -self.error or seconds
        self.clock.step(step)
        self.error += step

    def after_recovery(self):
        if self.is_damaged:
            self.has_lost_entries = True
            self.due = self.backed_up - self.undone
            held = set(numbers_in(self.database))
            told = faults.ask(self.database, "SELECT message FROM event")
            assert self.lost <= held or any("Not carried over" in text for text in self.told(told))
            self.due |= held - self.undone
        self.is_damaged = False

    def told(self, events):
        return [*self.remarks, *(message for (message,) in events)]

    @initialize()
    def begin(self):
        self.log(3, 0)
        self.back_up(0)

    @rule(samples=st.integers(1, 7), step=st.sampled_from([0, 0, -HOUR, 40 * DAY]))
    def log(self, samples, step):
        self.run_daemon(samples, step)
        self.remarks = []
        self.after_recovery()
        self.due |= self.spooled
        self.spooled = set()

    @rule(samples=st.integers(1, 4))
    def log_without_the_disk(self, samples):
        with faults.unmounted(self.database.parent) as under:
            self.run_daemon(samples)
        assert list(under.iterdir()) == []

    @precondition(lambda self: not self.error)
    @rule(seconds=st.sampled_from([HOUR, DAY]))
    def reboot_on_a_stale_clock(self, seconds):
        boot = str(next(self.imported))
        self.clock = HandClock(self.clock.now(), boot=boot, uptime=0, synchronised=False)
        self.error = -seconds

    @rule(seconds=st.sampled_from([60, 120, 300]))
    def change_the_record_length(self, seconds):
        before, _, after = self.station.path.read_text().partition("record_seconds = ")
        rest = after.partition("\n")[2]
        self.station.path.write_text(f"{before}record_seconds = {seconds}\n{rest}")

    @precondition(lambda self: not self.is_damaged)
    @rule(offset=st.sampled_from([-DAY, -180, 0]), seconds=st.sampled_from([60, 120]))
    def import_a_file(self, offset, seconds):
        now, file = int(self.clock.now()), self.folder / "in.csv"
        times = range(now // 120 * 120 + offset, now + DAY, seconds)[:4]
        rows = {time: next(self.imported) for time in times}
        lines = (f"{self.station.config.site.isoformat(t)},{n / 10}\n" for t, n in rows.items())
        file.write_text("time,ghi (W/m2)\n" + "".join(lines))
        self.station.run("--now", now, "import", file, "--label", "start", "--replace")
        self.due |= set(rows.values())

    @precondition(lambda self: not self.is_damaged)
    @rule()
    def undo_an_import(self):
        if faults.ask(self.database, "SELECT id FROM imported_file"):
            before = set(numbers_in(self.database))
            self.station.run("import", "--undo")
            gone = before - set(numbers_in(self.database))
            assert len(gone) <= 4
            assert gone.isdisjoint(self.taken)
            self.undone |= gone
            self.due -= gone

    @precondition(lambda self: not self.is_damaged)
    @rule(remove=st.booleans())
    def keep_notes(self, remove):
        with self.station.database() as database, database.write() as connection:
            if remove and self.notes:
                remove_note(connection, "ghi", number := min(self.notes))
                self.notes.remove(number)
            else:
                self.notes.add(add_note(connection, "ghi", "remark", NOON, None, ""))

    @rule(days=st.integers(-1, 1))
    def back_up(self, days):
        self.day += timedelta(days)
        with suppress(StationError) if self.is_damaged else ExitStack():
            self.backed_up |= set(numbers_in(make_backup(self.station.config, self.day)))

    @precondition(lambda self: not self.is_damaged)
    @rule(how=st.sampled_from(sorted(DAMAGE)))
    def damage_the_database(self, how):
        DAMAGE[how](self.database)
        self.is_damaged, self.lost = True, self.due

    @rule(samples=st.integers(1, 7))
    def start_on_a_new_card(self, samples):
        """The backups' disk is plugged in only afterwards, and then gets a lesser history."""
        with faults.unmounted(self.station.config.storage.backups):
            faults.delete_database(self.database)
            self.station.database().close()
        self.is_damaged, self.has_lost_entries = False, True
        self.due, self.notes = set(), set()
        self.log(samples, 0)
        self.back_up(samples % 2)

    @rule(choice=st.sampled_from([None, 0, -1]))
    def restore(self, choice):
        backups = list_backups(self.station.config.storage)
        file = None if choice is None or self.is_damaged else backups[choice]
        self.remarks = restore_station(self.station.config, file).remarks
        self.after_recovery()
        if file is None:
            self.due |= self.backed_up - self.undone

    @invariant()
    def the_backups_keep_all_that_they_were_given(self):
        backups = list_backups(self.station.config.storage)
        assert {number for path in backups for number in numbers_in(path)} >= self.backed_up

    @precondition(lambda self: not self.is_damaged)
    @invariant()
    def the_database_holds_each_record_once_and_in_its_place(self):
        held = numbers_in(self.database)
        assert set(held) >= self.due
        rows = faults.ask(self.database, PLACED)
        assert all(a[0] + a[1] <= b[0] for a, b in itertools.pairwise(rows))
        for start, seconds, samples, first, trusted in rows:
            assert (samples or 0) * SAMPLE <= seconds
            if samples and trusted:
                assert start - 300 <= self.taken[first // 100] <= start + seconds + 300
        if not self.has_lost_entries:
            assert len(held) == len(set(held))
            assert self.undone.isdisjoint(held)
            assert {n for (n,) in faults.ask(self.database, "SELECT id FROM note")} == self.notes


# PYRASTATION_SEQUENCES=500 makes a long search of it.
Life.TestCase.settings = settings(
    max_examples=int(os.environ.get("PYRASTATION_SEQUENCES", "6")),
    stateful_step_count=20,
    phases=[Phase.generate],
)
TestLife = Life.TestCase
