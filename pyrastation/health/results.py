"""What a health check finds."""

from dataclasses import asdict, dataclass, field
from typing import Any

from pyrastation.config import DAY, HOUR, Site


@dataclass(frozen=True)
class Problem:
    """Something that needs a person. `key` stays the same for as long as it lasts."""

    key: str
    message: str


@dataclass(frozen=True)
class SensorHealth:
    """A sensor's last reading: the daemon's last sample, else the newest record.

    `state` is "ok", "starting", "stalled", "stopped" (no daemon), "not_logged" (no port), or the
    kind of error that keeps it from being read, such as "no_reply".
    """

    name: str
    state: str
    age_seconds: float | None = None
    irradiance: float | None = None
    temperature: float | None = None
    errors: dict[str, int] = field(default_factory=dict)  # Failed samples, yesterday and today.
    verdict: str | None = None  # Of the latest validation.
    gain: dict[str, Any] | None = None  # Likewise, as `validate --json` gives it.


@dataclass(frozen=True)
class JobResult:
    """The last run of "validate", "report" or "backup"."""

    name: str
    time: int  # When it began, by the station's clock.
    seconds: float
    ok: bool
    message: str = ""  # Why it failed.


@dataclass(frozen=True)
class Health:
    time: int  # By the daemon's clock while it runs, which a simulation may have sped up.
    running: bool
    clock_trusted: bool | None  # Only a running daemon knows.
    sensors: tuple[SensorHealth, ...]
    jobs: tuple[JobResult, ...]  # Those that have run.
    queued_records: int
    lost_records: int  # Since the daemon started.
    free_bytes: int | None
    database_bytes: int
    wal_bytes: int
    problems: tuple[Problem, ...]

    @property
    def healthy(self) -> bool:
        return not self.problems

    def job(self, name: str) -> JobResult | None:
        return next((job for job in self.jobs if job.name == name), None)

    def as_json(self, site: Site) -> dict[str, object]:
        """What `status --json` prints."""
        return {
            "healthy": self.healthy,
            **asdict(self),
            "time": site.isoformat(self.time),
            "jobs": [asdict(job) | {"time": site.isoformat(job.time)} for job in self.jobs],
        }


def ago(seconds: float) -> str:
    for unit, length in (("days", DAY), ("h", HOUR), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds // length:.0f} {unit} ago"
    return f"{max(0, seconds):.0f} s ago"
