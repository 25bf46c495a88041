import json
import re
from datetime import date, timedelta
from html import unescape
from pathlib import Path

import numpy as np
import pytest

from pyrastation.db.records import Record, add_records, add_source

JUNE_1 = date(2024, 6, 1)


def words_of(html):
    words = re.sub(r"<style>.*?</style>|<[^>]*>", " ", html, flags=re.DOTALL)
    return " ".join(unescape(words).split())


class Written:
    """A report on the disk."""

    def __init__(self, path):
        self.path = Path(path)
        self.html = self.path.read_text(encoding="utf-8")
        self.json = json.loads(self.path.with_suffix(".json").read_text(encoding="utf-8"))
        self.sensor = self.json["sensors"][0]
        self.text = words_of(self.html)


class Reporter:
    """A station whose days are counted from 1 June 2024."""

    def __init__(self, station):
        self.station, self.site = station, station.config.site
        self.folder = station.config.storage.reports

    def time(self, day, hour=0):
        return self.site.midnight(JUNE_1 + timedelta(day)) + round(hour * 3600)

    def clear_sky(self, times):
        """Haurwitz's, with pvlib's sun."""
        import pandas as pd
        from pvlib import clearsky, solarposition

        stamps = pd.to_datetime(times, unit="s", utc=True)
        sun = solarposition.spa_python(stamps, self.site.latitude, self.site.longitude)
        return clearsky.haurwitz(sun.apparent_zenith).ghi.to_numpy()

    def measure(self, day, days=1, hours=(0, 24), seconds=600, sensor="ghi", times=1):
        """Cloudless days, as if imported. Returns the values."""
        start = np.arange(self.time(day, hours[0]), self.time(day + days - 1, hours[1]), seconds)
        values = self.clear_sky(start + seconds / 2) * times
        self.station.store(start, values, seconds, sensor)
        return values

    def log(self, *days):
        """One record at noon of each day, as if by the daemon."""
        with self.station.database() as database, database.write() as connection:
            source = add_source(connection, 60, boot_id="boot", boot_time=0.0)
            records = [Record(self.time(day, 12), 60, 500.0) for day in days]
            add_records(connection, "ghi", source, records)

    def run(self, today, *args, hour=1, expect=0):
        return self.station.run("--now", self.time(today, hour), "report", *args, expect=expect)

    def report(self, today, *args, hour=1):
        return Written(self.run(today, *args, hour=hour).stdout.strip())

    def read(self, day):
        return Written(self.folder / f"{JUNE_1 + timedelta(day)}.html")

    def catch_up(self, today):
        """The days that got a report, in order."""
        paths = self.run(today, "--catch-up").stdout.splitlines()
        return [(date.fromisoformat(Path(path).stem) - JUNE_1).days for path in paths]


@pytest.fixture
def make_reporter(make_station):
    return lambda *args, **options: Reporter(make_station(*args, **options))


@pytest.fixture
def reporter(make_reporter):
    return make_reporter()
