"""A real station's record lived through again, with faults put in, by the station's own code."""

import shutil
import time
from datetime import timedelta

import numpy as np

from benchmarks import stations
from benchmarks.datasets import store, unix, write_station
from pyrastation.config import DAY, Period, load_config
from pyrastation.db import logbook, open_database
from pyrastation.db.sensors import StoredSensor, store_sensor
from pyrastation.validation.aggregate.update import update_summaries
from pyrastation.validation.assess import assess_station

GHI, COMPONENTS = ("ghi",), ("ghi", "dhi", "dni")
CLEAR_SKY, ALL_SKY = ("ghi", "satellite_clear_ghi"), ("ghi", "satellite_ghi")

_QUANTITIES = {"ghi": "global", "dhi": "diffuse", "dni": "direct"}
_SKIES = {"satellite_clear_ghi": "clear", "satellite_ghi": "all"}


def days(count):
    return timedelta(days=count)


class Replay:
    """A station whose owner began on `first`. It holds the record up to the day before `end`."""

    def __init__(self, folder, name, first, columns=GHI):
        self.folder, self.name, self.columns = folder, name, columns
        self.record, self.first, self.end = stations.load(name), first, first
        self.site = self.record.site
        tables = (
            f'[[sensor]]\nname = "{column}"\nquantity = "{_QUANTITIES[column]}"\n'
            for column in columns
            if column in _QUANTITIES
        )
        self.config = load_config(write_station(folder, self.site, "".join(tables)))
        with open_database(self.config) as database, database.write() as connection:
            for column in _SKIES.keys() & columns:
                series = StoredSensor(column, 0, 180, True, "global", _SKIES[column])
                store_sensor(connection, series)

    def live_until(self, end, gain=1.0, sensors=GHI):
        """`gain` is a number, or a function of the days since the first that this call adds."""
        period = Period(self.site.midnight(self.end), self.site.midnight(end))
        times = unix(self.record.frame.index)
        chosen = (times >= period.start) & (times < period.end)
        factor = gain((times[chosen] - period.start) / DAY) if callable(gain) else gain
        for column in self.columns:
            values = self.record.frame[column].to_numpy()[chosen] * (
                factor if column in sensors else 1
            )
            store(self.config, times[chosen], values, self.record.seconds, column)
        with open_database(self.config) as database:
            update_summaries(self.config, database, int(time.time()))
        self.end = end
        return self

    def freeze(self, length):
        """Make the first so many days the baseline; with 0, have none."""
        start = self.site.midnight(self.first)
        period = Period(start, start + length * DAY) if length else None
        with open_database(self.config) as database, database.write() as connection:
            for sensor in self.config.sensors:
                logbook.store_baseline(connection, sensor.name, period)
        return self

    def clean_every(self, interval, until):
        times = np.arange(self.site.midnight(self.first), self.site.midnight(until), interval * DAY)
        with open_database(self.config) as database, database.write() as connection:
            for moment in times[1:].tolist():
                logbook.add_note(connection, "ghi", "cleaning", moment, None, "")
        return self

    def branch(self):
        """A copy to put a fault into. It lasts until the next is made."""
        folder = self.folder.with_name(f"{self.folder.name}-branch")
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(self.folder, folder)
        copy = Replay(folder, self.name, self.first, self.columns)
        copy.end = self.end
        return copy

    def checks(self, dates):
        """For each date, the assessments on its morning, by sensor."""
        with open_database(self.config) as database, database.read() as connection:
            for day in dates:
                end = self.site.midnight(day)
                results = assess_station(self.config, connection, Period(end=end), end)
                yield {result.sensor: result for result in results}

    def now(self):
        return next(self.checks([self.end]))


def wrong_gains(result):
    """The ongoing findings of a wrong gain or level."""
    kinds = ("gain", "implausible_clearness")
    return [found for found in result.findings if found.ongoing and found.kind in kinds]


def worst(result):
    """The severity of the gravest ongoing finding, gaps aside."""
    ongoing = (found for found in result.findings if found.ongoing and found.kind != "gap")
    return next((found.severity for found in ongoing), None)
