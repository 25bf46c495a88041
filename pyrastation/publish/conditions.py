"""What there is to say about the station: the state of each subject that alerts follow."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pyrastation.config import DAY, Config, Period, Site
from pyrastation.db import open_database
from pyrastation.db.reports import Headline, StoredReport, read_reports
from pyrastation.db.summaries import StoredAssessment, read_assessment
from pyrastation.errors import StationError
from pyrastation.health import Health, alerts
from pyrastation.health.check import LOW_DISK_BYTES
from pyrastation.publish.outbox import Level, Message
from pyrastation.validation.kinds import Kind


class Condition(NamedTuple):
    """A subject that has no condition is unknown for now, which is not a recovery."""

    state: str | None  # None when a problem is over.
    message: Message | None


# By the kind of problem: the titles of its beginning and its end.
_TITLES = {
    "sensor": ("no data from {}", "{} is sending data again"),
    "job": ("the {} job failed", "the {} job works again"),
    "disk": ("the disk is nearly full", "the disk has room again"),
    "daemon": ("the daemon is not working", "the daemon works again"),
    "database": ("the database cannot be read", "the database can be read again"),
    "storage": ("records cannot be stored", "records are being stored again"),
    "clock": ("the clock cannot be trusted", "the clock can be trusted again"),
    "wal": ("the write-ahead log keeps growing", "the write-ahead log is small again"),
    "backups": ("no backup can be made", "backups can be made again"),
    "overlap": ("new records are kept out of the history", "new records join the history again"),
    "restart": ("the daemon needs a restart", "the daemon runs on the present settings"),
    "publish": ("publishing keeps stopping", "publishing works again"),
    "lost": ("records were lost", None),
    "damaged": ("the database was damaged", None),
    "swapped": ("{} is another instrument now", None),
}

_FAILING = "failing"
_RECOVERY = "The problem that was reported earlier is over."
_NO_RECOVERY = "This is no recovery: too little can be checked to say that the fault is gone."
_LEVELS: dict[str, Level] = {"action": "failure", "ok": "success"}
_CHECK_LABELS = {"failed": "Failed checks", "not_checked": "Not checked", "passed": "Passed"}


def observe(
    config: Config, health: Health, failures: Mapping[str, str | None], told: Mapping[str, str]
) -> dict[str, Condition]:
    """`failures` has the last outcome of this process's own jobs, `told` the announced states."""
    problems = {
        problem.key: problem.message
        for problem in health.problems
        if not problem.key.startswith(f"{alerts.PROBLEM_KIND}:")  # It would only join the queue.
    }
    problems |= {f"job:{name}": reason for name, reason in failures.items() if reason}
    conditions = dict(_stored(config, health.time, told))
    for subject in problems.keys() | {key for key, state in told.items() if state == _FAILING}:
        kind, _, name = subject.partition(":")
        began, ended = _TITLES.get(kind, (f"there is a {kind} problem", f"{kind} works again"))
        if subject in problems:
            message = Message(began.format(name), problems[subject], "failure")
            conditions[subject] = Condition(_FAILING, message)
        elif _is_over(kind, name, health, failures):
            recovery = Message(ended.format(name), _RECOVERY, "success") if ended else None
            conditions[subject] = Condition(None, recovery)
    return conditions


def _is_over(kind: str, name: str, health: Health, failures: Mapping[str, str | None]) -> bool:
    if kind == "sensor":
        return any(sensor.name == name and sensor.state == "ok" for sensor in health.sensors)
    if kind == "job":
        return name in failures or health.job(name) is not None
    if kind == "disk":  # With a margin, or each night's backup would raise and clear it.
        return (health.free_bytes or 0) >= 1.5 * LOW_DISK_BYTES
    if kind in ("clock", "storage", "overlap", "restart", "publish"):  # Only the daemon knows.
        return health.running
    if kind in ("swapped", "lost"):
        return all(problem.key != "database" for problem in health.problems)
    return True


def _stored(config: Config, now: int, told: Mapping[str, str]) -> Iterator[tuple[str, Condition]]:
    try:
        with (
            open_database(config, readonly=True, busy_seconds=2) as database,
            database.read() as connection,
        ):
            stored = (
                (item.name, read_assessment(connection, item.name)) for item in config.sensors
            )
            assessments = {name: assessment for name, assessment in stored if assessment}
            for name, assessment in assessments.items():
                subject = f"verdict:{name}"
                yield subject, _verdict(name, told.get(subject), assessment)
            if config.alerts and config.alerts.nightly_summary:
                lately = Period(now - 3 * DAY, now - DAY + 1)
                for report in read_reports(connection, lately, limit=1):
                    if report.finished:
                        yield "summary", _summary(config.site, report, assessments)
    except (StationError, OSError):
        return  # The health check has that problem.


def _verdict(sensor: str, before: str | None, assessment: StoredAssessment) -> Condition:
    verdict = assessment.verdict
    if before is None and verdict in ("ok", "insufficient_data"):
        return Condition(verdict, None)  # No change, and no cause for alarm.
    title = f"the verdict on {sensor} is now {verdict.replace('_', ' ')}"
    lines = [assessment.summary, *_what_was_checked(assessment)]
    if verdict == "insufficient_data" and before != "ok":
        lines.insert(0, _NO_RECOVERY)
    return Condition(verdict, Message(title, "\n".join(lines), _LEVELS.get(verdict, "warning")))


def _what_was_checked(assessment: StoredAssessment) -> Iterator[str]:
    if gain := assessment.detail.get("gain"):
        low, high = gain["interval"]
        yield (
            f"Gain: {gain['value']:.3f} (95 %: {low:.3f} to {high:.3f}), checked on "
            f"{gain['checked']}. Witness: {gain['witness'].replace('_', ' ')}."
        )
    else:
        yield "Gain: not checked."
    checks = assessment.detail.get("checks", ())
    for state, label in _CHECK_LABELS.items():
        if kinds := [Kind(check["kind"]) for check in checks if check["state"] == state]:
            yield f"{label}: {', '.join(kind.subject.lower() for kind in kinds)}."


def _summary(
    site: Site, report: StoredReport, assessments: Mapping[str, StoredAssessment]
) -> Condition:
    day = site.date_of(report.start).isoformat()
    parts = (_headline(line, assessments.get(line["sensor"])) for line in report.headlines)
    return Condition(day, Message(f"summary of {day}", "\n\n".join(parts), "info"))


def _headline(headline: Headline, assessment: StoredAssessment | None) -> str:
    """The day's total, and the verdict as it stands now."""
    total = headline["insolation_kwh_m2"]
    amount = "no data" if total is None else f"{total:.2f} kWh/m²"
    coverage = f"{100 * headline['coverage']:.0f} % coverage"
    lines = [assessment.summary, *_what_was_checked(assessment)] if assessment else []
    verdict = "\n".join(lines) or headline["summary"]
    return f"{headline['sensor']}: {amount}, {coverage}. {verdict}"
