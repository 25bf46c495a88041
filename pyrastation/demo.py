"""The whole station on two simulated instruments, of which one grows dirty. Internal."""

import itertools
import logging
import subprocess
import sys
import time
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from pyrastation import timeline
from pyrastation.config import DAY, HOUR, Config, Period, Sensor, Site, load_config
from pyrastation.config.station import FILE_NAME
from pyrastation.config.template import station_text
from pyrastation.db import Database, logbook, open_database, records
from pyrastation.errors import StationError, UsageError
from pyrastation.health import check_health
from pyrastation.simulator.sky import SimulatedSky
from pyrastation.simulator.thermopile import Thermopile, simulated_thermopile
from pyrastation.validation.job import validate_station
from pyrastation.validation.results import Assessment

SITE = Site(21.12, 85.65, "Asia/Kolkata", 45, "Demo roof (simulated)")
CLEARNESS = 0.9
SOUND, DIRTY = "ghi", "spare"
SOILING_RATE = 0.3  # Percent a day.

# In days before the report's.
_FIRST_DAY, _BASELINE_ENDS, _CLEANINGS = 120, 45, (92, 64, 36)
_HISTORY_SECONDS = 300
_LIVE_HOURS = 8  # Before midnight: an afternoon, a sunset and the evening.
_SPEED = 1500
_PATIENCE = 600  # Real seconds; a Raspberry Pi is slow.

# docs/tutorial.md imports these files, and names their dates.
_TUTORIAL_FILES = {
    "winter.csv": ("2025-01-01", "2025-04-15"),
    "spring.csv": ("2025-04-16", "2025-05-10"),
}
_DUSTY, _DUST_TRANSMITTANCE = SITE.period("2025-03-12", "2025-04-15"), 0.8
_TUTORIAL_SECONDS = 600

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    config: Config
    report: Path
    sound: Assessment
    dirty: Assessment

    def true_gain(self, day: date) -> float:
        """That of the dirty sensor, at noon."""
        thermopile = simulated_thermopile(SITE, self.config.simulation, self.config.sensor(DIRTY))
        return float(thermopile.dirt.transmittance(SITE.midnight(day) + DAY / 2))


def free_folder() -> Path:
    names = (f"pyrastation-demo-{n}" if n > 1 else "pyrastation-demo" for n in itertools.count(1))
    return next(path for path in map(Path, names) if not path.exists())


def run_demo(folder: Path, now: int) -> Outcome:
    """Make a station in an empty folder, with a history that ends at the Unix time `now`."""
    # On a slow machine the sped-up clock runs far past midnight, but must not reach the future.
    day = SITE.date_of(now) - timedelta(days=3)
    midnight = SITE.day(day).end
    live = midnight - _LIVE_HOURS * HOUR
    if folder.exists() and any(folder.iterdir()):
        raise UsageError(f"{folder} is not empty. Name a new folder, or none.")
    folder.mkdir(parents=True, exist_ok=True)
    config = _write_station(folder, day, sped_up_from=live)

    _log.info("Laying down %d days of simulated history in %s ...", _FIRST_DAY, folder)
    with open_database(config) as database:
        _lay_down_history(config, database, day, live)
        _log.info("Running the daemon on two simulated instruments, %d times as fast ...", _SPEED)
        _run_daemon_past(config, midnight)

        config = _write_station(folder, day, sped_up_from=None)
        for sensor in config.sensors:
            with database.read() as connection:
                logged = records.extent(connection, sensor.name, Period()) or Period()
            _lay_down(config, database, sensor, Period(logged.end, now - 60), 60)
        sound, dirty = validate_station(config, database, now)
    _write_tutorial_files(folder / "tutorial")
    return Outcome(config, config.storage.reports / f"{day}.html", sound, dirty)


def _write_station(folder: Path, day: date, sped_up_from: int | None) -> Config:
    text = station_text(asdict(SITE), {"name": SOUND, "profile": "simulated"})
    text += f'\n[[sensor]]\nname = "{DIRTY}"\nprofile = "simulated"\n'
    text += f"\n[simulation]\nclearness = {CLEARNESS}\nseed = {_seed_with_some_clouds(day)}\n"
    if sped_up_from:
        text = text.replace("# sample_seconds = 1 ", "sample_seconds = 30")
        text += f'speed = {_SPEED}\nstart = "{SITE.isoformat(sped_up_from)}"\n'
    clean = [day - timedelta(back) for back in (_FIRST_DAY, *_CLEANINGS)]
    for since, cleaned in itertools.zip_longest(clean, clean[1:]):
        text += f'\n[[simulation.soiling]]\nsensor = "{DIRTY}"\npercent_per_day = {SOILING_RATE}\n'
        text += f"since = {since}\n" + (f"cleaned = {cleaned}\n" if cleaned else "")
    (folder / FILE_NAME).write_text(text, encoding="utf-8")
    return load_config(folder / FILE_NAME)


def _seed_with_some_clouds(day: date) -> int:
    """The seed whose weather makes that day's report worth looking at."""
    daylight = SITE.midnight(day) + HOUR * np.arange(7, 18, dtype=np.int64)
    skies = [SimulatedSky(SITE.latitude, SITE.longitude, CLEARNESS, seed) for seed in range(40)]
    return min(skies, key=lambda sky: abs(sky.cloud_cover(daylight).mean() - 0.12)).seed


def _lay_down_history(config: Config, database: Database, day: date, end: int) -> None:
    """The records up to `end`, the cleaning rounds, and a baseline for the sound sensor."""

    def days_ago(count: int) -> int:
        return SITE.midnight(day - timedelta(count))

    history = Period(days_ago(_FIRST_DAY), days_ago(0))
    for sensor in config.sensors:
        _lay_down(config, database, sensor, history, _HISTORY_SECONDS)
        _lay_down(config, database, sensor, Period(history.end, end), 60)
    with database.write() as connection:
        logbook.store_baseline(connection, SOUND, Period(history.start, days_ago(_BASELINE_ENDS)))
        for name, when in itertools.product((SOUND, DIRTY), map(days_ago, _CLEANINGS)):
            timeline.add_note(connection, name, "cleaning", when, None, "Monthly round")


def _lay_down(
    config: Config, database: Database, sensor: Sensor, period: Period, seconds: int
) -> None:
    starts = np.arange(period.start, period.end, seconds, dtype=np.int64)
    thermopile = simulated_thermopile(SITE, config.simulation, sensor)
    values = thermopile.irradiance(starts + seconds / 2).tolist()
    history = list(map(records.Record, starts.tolist(), itertools.repeat(seconds), values))
    with database.write() as connection:
        source = records.add_source(connection, seconds)
        records.add_records(connection, sensor.name, source, history)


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


def _write_tutorial_files(folder: Path) -> None:
    """What a logger might have saved through a dust storm and a cleaning."""
    thermopile = Thermopile(SimulatedSky(SITE.latitude, SITE.longitude, CLEARNESS))
    folder.mkdir()
    for name, dates in _TUTORIAL_FILES.items():
        period = SITE.period(*dates)
        starts = np.arange(period.start, period.end, _TUTORIAL_SECONDS, dtype=np.int64)
        values = thermopile.irradiance(starts + _TUTORIAL_SECONDS / 2)
        values[(starts >= _DUSTY.start) & (starts < _DUSTY.end)] *= _DUST_TRANSMITTANCE
        rows = map("{},{:.1f}\n".format, map(SITE.isoformat, starts.tolist()), values.tolist())
        (folder / name).write_text("Time,GHI (W/m2)\n" + "".join(rows), encoding="utf-8")
