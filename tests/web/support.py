import re
import subprocess
from contextlib import contextmanager
from datetime import date, datetime

import numpy as np

from pyrastation.simulator.sky import SimulatedSky
from pyrastation.validation import job, results
from pyrastation.validation.kinds import Kind

NOW_TEXT = "2025-06-10T11:00:00+01:00"
NOW = int(datetime.fromisoformat(NOW_TEXT).timestamp())
DAY = 86400
MIDNIGHT = NOW - 11 * 3600

SOILED = results.Assessment(
    sensor="ghi",
    period=None,
    verdict="action",
    summary="It reads 9 % low. Clean the dome.",
    findings=(
        results.Finding(
            Kind.GAIN,
            date(2025, 6, 8),
            date(2025, 6, 10),
            0.91,
            "action",
            ongoing=True,
            what="It reads 9 % low.",
            advice="Clean the dome.",
            cause="soiling",
            witness="sensor",
            soiling=results.Soiling(rate=0.25, cleaning_days=4),
            command="pyrastation calibrate --sensor ghi --reference 'a <b> c' --apply",
        ),
    ),
    fit=results.Fit(None, None, 0, 0),
    gain=results.Gain(0.91, (0.9, 0.92), "sensor", date(2025, 6, 9)),
    checks=(
        results.Check(Kind.GAIN, "failed", "It reads 9 % low."),
        results.Check(Kind.NIGHT_OFFSET, "not_checked", "No night was logged."),
    ),
    witnesses=(
        results.WitnessRatios(
            "sensor", "sensor spare", (MIDNIGHT - 9 * DAY, MIDNIGHT - DAY), (1.0, 0.91)
        ),
    ),
)


def judge(station, assessment):
    """Store a made-up assessment as the hourly job would."""
    with station.database() as database:
        job._store(station.config, database, [assessment], NOW)


def fill(station, days=5, seconds=300):
    """Give a station some validated days of simulated sky, up to NOW."""
    site = station.config.site
    start = np.arange(NOW - days * DAY, NOW, seconds)
    sky = SimulatedSky(site.latitude, site.longitude, 0.95, 0)
    station.store(start, sky.irradiance(start + seconds / 2, 0, 180), seconds)
    with station.database() as database:
        job.validate_station(station.config, database, NOW)
    return station


@contextmanager
def started(station, *args, **options):
    """A command as a real process."""
    process = station.start(*args, **options)
    try:
        yield process
    finally:
        process.terminate()
        process.communicate(timeout=60)


@contextmanager
def serving(station):
    """`serve` on a free port: the process and its address."""
    with started(station, "serve", "--port", 0, stderr=subprocess.PIPE) as process:
        yield process, re.search(r"http://127\.0\.0\.1:\d+/", process.stderr.readline())[0]
