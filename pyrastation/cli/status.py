"""`pyrastation status`."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import click

from pyrastation.cli.options import now, pass_config
from pyrastation.config import Config, Site
from pyrastation.health import Health, JobResult, SensorHealth, check_health
from pyrastation.health.results import ago

_WITNESSES = {
    "clear_sky": "the clear sky",
    "baseline": "its baseline",
    "satellite": "the satellite series",
    "sensor": "another sensor",
    "closure": "the sum of the components",
}


@click.command("status")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@pass_config
def command(config: Config, as_json: bool) -> None:
    """Say whether the station is healthy.

    Gives each sensor's last reading and its age, its failed samples by kind, its verdict and gain,
    the jobs' results and the free disk. Exits with 1 if there is a problem.

    \b
    Example:
      pyrastation status --json
    """
    health = check_health(config, now())
    if as_json:
        click.echo(json.dumps(health.as_json(config.site), indent=2))
    else:
        click.echo("\n".join(_as_lines(config.site, health)))
    click.get_current_context().exit(0 if health.healthy else 1)


def _as_lines(site: Site, health: Health) -> Iterator[str]:
    rows = [("daemon", "running" if health.running else "not running")]
    for sensor in health.sensors:
        rows.append((f"sensor {sensor.name}", _sensor(sensor)))
        if errors := ", ".join(f"{count} {kind}" for kind, count in sorted(sensor.errors.items())):
            rows.append(("", f"failed samples since yesterday: {errors}"))
        if sensor.verdict:
            rows.append(("", f"verdict: {sensor.verdict}; {_gain(sensor.gain)}"))
    rows += [(f"job {job.name}", _job(job, health.time)) for job in health.jobs]
    if health.queued_records or health.lost_records:
        rows.append(("records", f"{health.queued_records} waiting, {health.lost_records} lost"))
    free = "" if health.free_bytes is None else f"{_size(health.free_bytes)} free; "
    used = f"database {_size(health.database_bytes)}, write-ahead log {_size(health.wal_bytes)}"
    rows.append(("disk", free + used))

    yield f"{site.name} is {'healthy' if health.healthy else 'NOT healthy'}."
    yield from (f"  ! {problem.message}" for problem in health.problems)
    yield ""
    width = max(len(label) for label, _ in rows)
    yield from (f"{label:{width}}  {text}" for label, text in rows)


def _sensor(sensor: SensorHealth) -> str:
    state = sensor.state.replace("_", " ")
    if sensor.age_seconds is None:
        return f"{state}; no reading yet"
    body = "" if sensor.temperature is None else f" at {sensor.temperature:.1f} °C"
    return f"{state}; {sensor.irradiance:.1f} W/m²{body}, {ago(sensor.age_seconds)}"


def _gain(gain: Mapping[str, Any] | None) -> str:
    if not gain:
        return "gain not checked"
    (low, high), witness = gain["interval"], _WITNESSES.get(gain["witness"], gain["witness"])
    return (
        f"gain {gain['value']:.3f} ({low:.3f} to {high:.3f}) against {witness}, "
        f"checked {gain['checked']}"
    )


def _job(job: JobResult, time: int) -> str:
    return f"{'ok' if job.ok else 'failed'}, {ago(time - job.time)}, took {job.seconds:.1f} s"


def _size(size: int) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"
