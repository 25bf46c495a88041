"""Skies made by pvlib, so that no expected value comes from the station's own models."""

import functools
from datetime import date

import numpy as np
import pandas as pd
import pvlib

from benchmarks.datasets import unix
from pyrastation.config import DAY, Site
from pyrastation.validation.aggregate.update import update_summaries
from pyrastation.validation.diagnosis.checks import diagnose
from pyrastation.validation.evidence import gather

SITE = Site(35.0, -106.0, "America/Denver", 300, "Mesa")
FIRST = date(2024, 4, 1)


@functools.cache
def _clear(site, first, days, step):
    start = pd.Timestamp(site.midnight(first), unit="s", tz="UTC")
    index = pd.date_range(start, periods=days * DAY // step, freq=f"{step}s")
    middle = index + pd.Timedelta(seconds=step / 2)
    place = pvlib.location.Location(site.latitude, site.longitude, altitude=site.elevation)
    sun = place.get_solarposition(middle, method="ephemeris")
    sky = place.get_clearsky(middle, solar_position=sun, model="simplified_solis")
    return sky.assign(zenith=sun.zenith, azimuth=sun.azimuth).set_axis(index)


def clear(days, step=600, site=SITE, first=FIRST):
    """Cloudless days, with `day` counting them from 0 and `hour` in standard time."""
    frame = _clear(site, first, days, step)
    elapsed = unix(frame.index) - site.midnight(first)
    return frame.assign(day=elapsed // DAY, hour=elapsed % DAY / 3600)


def hazy(frame, scatter=0.012, seed=1):
    """GHI with each day's own haze, and a thermopile's noise."""
    random = np.random.default_rng(seed)
    haze = 1 + scatter * random.standard_normal(frame.day.max() + 1)
    return frame.ghi * haze[frame.day] + random.normal(-1, 0.3, len(frame))


def clouded(frame, low=0.15, high=0.45, seed=2):
    return frame.ghi * np.random.default_rng(seed).uniform(low, high, len(frame))


def put(station, series, sensor="ghi", seconds=None):
    times = unix(series.index)
    station.store(
        times, series, int(np.median(np.diff(times))) if seconds is None else seconds, sensor
    )
    return station


def findings(result, kind=None):
    return [found for found in result["findings"] if kind in (None, found["kind"])]


def diagnosis(station, sensor="ghi", last=None, now=2**31 - 1):
    """What the checks that need no witness say, up to the day `last`."""
    config = station.config
    end = config.site.period(None, last).end
    with station.database() as database:
        update_summaries(config, database, now)
        with database.read() as connection:
            arguments = connection, config.site, config.sensor(sensor), end, now
            return diagnose(gather(*arguments, assume_clear=False))


def ongoing(found):
    return sorted((each.kind.value, each.severity) for each in found.findings if each.ongoing)
