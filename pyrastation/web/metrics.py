"""The station's health in Prometheus's text format. What is unknown has no sample."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from pyrastation.config import Config, Site
from pyrastation.errors import StationError
from pyrastation.health import Health, SensorHealth
from pyrastation.report.pages import VERDICT_NAMES
from pyrastation.web.overview import SensorNow, read_sensors

Sample = tuple[str, Mapping[str, str], float | None]

_CHECK_STATES = ("passed", "failed", "not_checked")

GAUGES = {
    "healthy": "1 if the station has no problem.",
    "daemon_running": "1 if the daemon answers.",
    "clock_trusted": "1 if the daemon trusts the system clock.",
    "queued_records": "Records waiting to be written.",
    "lost_records": "Records lost since the daemon started.",
    "disk_free_bytes": "Free space on the database's disk.",
    "database_bytes": "Size of the database.",
    "wal_bytes": "Size of the write-ahead log.",
    "job_success": "1 if the job's last run succeeded.",
    "job_last_run_timestamp_seconds": "When the job last began.",
    "sensor_up": "1 if the sensor is being read.",
    "irradiance_watts_per_square_meter": "The current reading, uncalibrated.",
    "temperature_celsius": "The sensor's current body temperature.",
    "reading_age_seconds": "Time since the last reading.",
    "failed_samples": "Failed samples of yesterday and today.",
    "verdict": "1 for the sensor's latest verdict, 0 for the others.",
    "clearness_number": "The fitted ASHRAE clearness number.",
    "calibration_factor": "The factor that calibrates the current reading.",
    "calibrated_irradiance_watts_per_square_meter": "The current reading, calibrated.",
    "gain": "Calibrated reading over true irradiance, by the leading witness.",
    "gain_low": "The lower end of the gain's 95 % interval.",
    "gain_high": "The upper end of the gain's 95 % interval.",
    "gain_checked_timestamp_seconds": "The start of the last day on which the gain was checked.",
    "check": "1 for the state of each check in the latest verdict, 0 for the other states.",
    "cleaning_due_timestamp_seconds": "The start of the day on which the next cleaning is due.",
}


def as_metrics(config: Config, health: Health) -> str:
    """The text that /metrics serves."""
    samples = [*_station(health)]
    for sensor in health.sensors:
        samples += _sensor(sensor)
    with suppress(StationError, OSError):  # `healthy` tells of that.
        for known in read_sensors(config, health):
            samples += _judged(config.site, known)
    return "".join(line for name in GAUGES for line in _family(name, samples))


def _station(health: Health) -> Iterator[Sample]:
    yield "healthy", {}, health.healthy
    yield "daemon_running", {}, health.running
    yield "clock_trusted", {}, health.clock_trusted
    yield "queued_records", {}, health.queued_records
    yield "lost_records", {}, health.lost_records
    yield "disk_free_bytes", {}, health.free_bytes
    yield "database_bytes", {}, health.database_bytes
    yield "wal_bytes", {}, health.wal_bytes
    for job in health.jobs:
        yield "job_success", {"task": job.name}, job.ok  # Prometheus keeps "job" for itself.
        yield "job_last_run_timestamp_seconds", {"task": job.name}, job.time


def _sensor(sensor: SensorHealth) -> Iterator[Sample]:
    labels = {"sensor": sensor.name}
    if sensor.state != "not_logged":
        yield "sensor_up", labels, sensor.state == "ok"
    if sensor.state == "ok":  # An old reading would be drawn as a steady sky.
        yield "irradiance_watts_per_square_meter", labels, sensor.irradiance
        yield "temperature_celsius", labels, sensor.temperature
    yield "reading_age_seconds", labels, sensor.age_seconds
    for kind, count in sensor.errors.items():
        yield "failed_samples", labels | {"kind": kind}, count
    for verdict in VERDICT_NAMES if sensor.verdict else ():
        yield "verdict", labels | {"verdict": verdict}, verdict == sensor.verdict


def _judged(site: Site, known: SensorNow) -> Iterator[Sample]:
    labels = {"sensor": known.sensor.name}
    yield "calibration_factor", labels, known.factor
    if known.is_current:
        yield "calibrated_irradiance_watts_per_square_meter", labels, known.irradiance
    if known.assessment:
        yield "clearness_number", labels, known.assessment.clearness_number
    if gain := known.gain:
        by_witness = labels | {"witness": gain["witness"]}
        yield "gain", by_witness, gain["value"]
        yield "gain_low", by_witness, gain["interval"][0]
        yield "gain_high", by_witness, gain["interval"][1]
        yield "gain_checked_timestamp_seconds", by_witness, site.midnight(gain["checked"])
    for check, state in itertools.product(known.checks, _CHECK_STATES):
        yield "check", labels | {"kind": check["kind"], "state": state}, state == check["state"]
    if known.cleaning.due:
        yield "cleaning_due_timestamp_seconds", labels, site.midnight(known.cleaning.due)


def _family(name: str, samples: Iterable[Sample]) -> Iterator[str]:
    yield f"# HELP pyrastation_{name} {GAUGES[name]}\n# TYPE pyrastation_{name} gauge\n"
    for family, labels, value in samples:
        if family == name and value is not None:
            # No label needs escaping: a sensor's name can hold no quote, backslash or line break.
            pairs = ",".join(f'{key}="{text}"' for key, text in labels.items())
            yield f"pyrastation_{name}{f'{{{pairs}}}' if pairs else ''} {value:.15g}\n"
