"""The whole station on a simulated instrument. Internal."""

import itertools
import logging
import subprocess
import sys
import time
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from pyrastation.config import DAY, HOUR, Config, Period, Site, load_config
from pyrastation.config.station import FILE_NAME
from pyrastation.config.template import station_text
from pyrastation.db import open_database, records
from pyrastation.errors import StationError, UsageError
from pyrastation.health import check_health
from pyrastation.simulator.sky import Sky
from pyrastation.simulator.thermopile import Thermopile
from pyrastation.validation import logbook
from pyrastation.validation.results import Assessment

SITE = Site(21.12, 85.65, "Asia/Kolkata", 45, "Demo roof (simulated)")
CLEARNESS = 0.9

_HISTORY_DAYS, _BASELINE_DAYS = 120, 75
_LIVE_HOURS = 8  # Before midnight: an afternoon, a sunset and the evening.
_SPEED = 1500
_PATIENCE = 600  # Real seconds; a Raspberry Pi is slow.

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    config: Config
    report: Path
    assessment: Assessment


def free_folder() -> Path:
    names = (f"pyrastation-demo-{n}" if n > 1 else "pyrastation-demo" for n in itertools.count(1))
    return next(path for path in map(Path, names) if not path.exists())


def run_demo(folder: Path, now: int) -> Outcome:
    # On a slow machine the sped-up clock runs far past midnight, but must not reach the future.
    day = SITE.date_of(now) - timedelta(days=3)
    midnight = SITE.day(day).end
    first, live = midnight - _HISTORY_DAYS * DAY, midnight - _LIVE_HOURS * HOUR
    sky = _sky_with_some_clouds(day)
    if folder.exists() and any(folder.iterdir()):
        raise UsageError(f"{folder} is not empty. Name a new folder, or none.")
    folder.mkdir(parents=True, exist_ok=True)
    config = _write_station(folder, sky, sped_up_from=live)
    sensor = config.sensor()

    _log.info("Laying down %d days of simulated history in %s ...", _HISTORY_DAYS, folder)
    with open_database(config) as database:
        _lay_down(config, sky, Period(first, live))
        logbook.set_baseline(
            config, database, sensor, Period(first, first + _BASELINE_DAYS * DAY), live
        )
        logbook.add_note(database, sensor, "cleaning", live - 5 * DAY, None, "Weekly round")

        _log.info("Running the daemon on a simulated instrument, %d times as fast ...", _SPEED)
        _run_daemon_past(config, midnight)

        config = _write_station(folder, sky, sped_up_from=None)
        with database.read() as connection:
            logged = records.extent(connection, sensor.name, Period()) or Period()
        _lay_down(config, sky, Period(logged.end, now - 60))
        assessment = logbook.reassess(config, database, sensor, now)
    return Outcome(config, config.storage.reports / f"{day}.html", assessment)


def _sky_with_some_clouds(day: date) -> Sky:
    """The seed whose weather makes that day's report worth looking at."""
    daylight = SITE.midnight(day) + HOUR * np.arange(7, 18)
    skies = [Sky(SITE.latitude, SITE.longitude, CLEARNESS, seed) for seed in range(40)]
    return min(skies, key=lambda sky: abs(sky.cloud_cover(daylight).mean() - 0.12))


def _write_station(folder: Path, sky: Sky, sped_up_from: int | None) -> Config:
    text = station_text(asdict(SITE), {"name": "ghi", "profile": "simulated"})
    text += f"\n[simulation]\nclearness = {sky.clearness}\nseed = {sky.seed}\n"
    if sped_up_from:
        text = text.replace("# sample_seconds = 1 ", "sample_seconds = 20")
        text += f'speed = {_SPEED}\nstart = "{SITE.isoformat(sped_up_from)}"\n'
    (folder / FILE_NAME).write_text(text, encoding="utf-8")
    return load_config(folder / FILE_NAME)


def _lay_down(config: Config, sky: Sky, period: Period) -> None:
    starts = np.arange(period.start, period.end, 60)
    values = Thermopile(sky).irradiance(starts + 30)
    history = list(map(records.Record, starts.tolist(), itertools.repeat(60), values.tolist()))
    with open_database(config) as database, database.write() as connection:
        source = records.add_source(connection, 60)
        records.add_records(connection, config.sensor().name, source, history)


def _run_daemon_past(config: Config, midnight: int) -> None:
    """Until the nightly report after `midnight` has been written."""
    command = [sys.executable, "-m", "pyrastation", "--config", str(config.path), "run"]
    log = config.path.with_name("daemon.log")
    deadline = time.monotonic() + _PATIENCE
    with log.open("w") as output, subprocess.Popen(command, stderr=output) as daemon:
        try:
            while daemon.poll() is None and time.monotonic() < deadline:
                report = check_health(config, midnight).job("report")
                if report and not report.ok:
                    raise StationError(f"the demo's report failed: {report.message}")
                if report and report.time >= midnight:
                    return
                time.sleep(0.2)
        finally:
            daemon.terminate()
    raise StationError(f"the demo's daemon wrote no report. {log} says why.")
