"""The station's health in Prometheus's text format. What is unknown has no sample."""

from collections.abc import Iterable, Iterator, Mapping

from pyrastation.config import Config
from pyrastation.health import Health, SensorHealth
from pyrastation.history.access import latest_verdict
from pyrastation.report.pages import VERDICT_NAMES

Sample = tuple[str, Mapping[str, str], float | None]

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
}


def as_metrics(config: Config, health: Health) -> str:
    samples = [*_station(health)]
    for sensor in health.sensors:
        verdict = latest_verdict(config, sensor.name) if sensor.verdict else None
        samples += _sensor(sensor, verdict["clearness_number"] if verdict else None)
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


def _sensor(sensor: SensorHealth, clearness_number: float | None) -> Iterator[Sample]:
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
    yield "clearness_number", labels, clearness_number


def _family(name: str, samples: Iterable[Sample]) -> Iterator[str]:
    yield f"# HELP pyrastation_{name} {GAUGES[name]}\n# TYPE pyrastation_{name} gauge\n"
    for family, labels, value in samples:
        if family == name and value is not None:
            # No label needs escaping: a sensor's name can hold no quote, backslash or line break.
            pairs = ",".join(f'{key}="{text}"' for key, text in labels.items())
            yield f"pyrastation_{name}{f'{{{pairs}}}' if pairs else ''} {value:.15g}\n"
