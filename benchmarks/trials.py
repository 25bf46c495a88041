"""Faults put into real measurements, and what the station makes of them."""

import shutil
import time
from datetime import date

import numpy as np
import pandas as pd
import pvlib

from benchmarks.datasets import store, unix, write_station
from pyrastation.config import DAY, Period, load_config
from pyrastation.db import open_database
from pyrastation.db.logbook import store_baseline
from pyrastation.validation.aggregate.update import update_summaries
from pyrastation.validation.assess import assess


class Trial:
    """A station in a folder, fed from a series whose index holds the starts of equal intervals."""

    def __init__(self, folder, site):
        self.site = site
        self.config = load_config(write_station(folder, site))

    def add(self, ghi):
        times = unix(ghi.index)
        store(self.config, times, ghi, int(np.median(np.diff(times))))
        with open_database(self.config) as database:
            update_summaries(self.config, database, int(time.time()))
        return self

    def freeze(self, first, last):
        with open_database(self.config) as database, database.write() as connection:
            store_baseline(connection, "ghi", self.site.period(first, last))
        return self

    def copy(self, folder):
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(self.config.path.parent, folder)
        return Trial(folder, self.site)

    def assess(self, last=None):
        period = self.site.period(None, last) if last else Period()
        with open_database(self.config) as database, database.read() as connection:
            return assess(self.config, connection, self.config.sensor(), period, int(time.time()))

    def findings(self, kind, last=None):
        return [found for found in self.assess(last).findings if found.kind == kind]


def between(series, site, first: date, days):
    start, times = site.midnight(first), unix(series.index)
    return series[(times >= start) & (times < start + days * DAY)]


def with_sun(frame, site):
    """The frame on a regular grid, with pvlib's sun and clear sky (Ineichen)."""
    step = pd.Series(frame.index).diff().median()
    frame = frame.reindex(pd.date_range(frame.index[0], frame.index[-1], freq=step))
    place = pvlib.location.Location(site.latitude, site.longitude, altitude=site.elevation)
    middle = frame.index + step / 2
    sun = place.get_solarposition(middle, method="ephemeris")
    ineichen = place.get_clearsky(middle, solar_position=sun).ghi.to_numpy()
    return frame.assign(
        zenith=sun.zenith.to_numpy(), azimuth=sun.azimuth.to_numpy(), ineichen=ineichen
    )


def sun_and_sky(frame, site):
    """The same, with pvlib's detection of a clear sky."""
    frame = with_sun(frame, site)
    coarse = frame.index[1] - frame.index[0] > pd.Timedelta("1min")
    clear = pvlib.clearsky.detect_clearsky(frame.ghi, frame.ineichen, infer_limits=coarse)
    return frame.assign(clear=clear)


def clear_hours(frame):
    """Hourly means where pvlib finds it clear throughout, DNI is over 200 and the sun above 15°."""
    hourly = frame.resample("1h")
    whole = hourly.clear.mean().eq(1) & hourly.ghi.count().eq(hourly.size())
    return hourly.mean()[whole & (hourly.dni.min() > 200) & (hourly.zenith.mean() < 75)]


def tilted(frame, tilt, azimuth):
    """What a leaning sensor would have read, by pvlib from the measured GHI and DNI."""
    beam = frame.dni.clip(lower=0).fillna(0) * np.cos(np.radians(frame.zenith)).clip(lower=0)
    beam = np.minimum(beam, frame.ghi.clip(lower=0))
    dni = (beam / np.cos(np.radians(frame.zenith))).where(frame.zenith < 89.5, 0)
    return pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, frame.zenith, frame.azimuth, dni, frame.ghi, frame.ghi - beam
    ).poa_global
