"""Writing one day's report: the page and its JSON file."""

from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path

from sqlalchemy import Connection

from pyrastation.config import Config, Period
from pyrastation.db import Database
from pyrastation.db.flags import Flag
from pyrastation.db.reports import Headline, StoredReport
from pyrastation.files import write_file
from pyrastation.logger.instruments.profiles import describe_status
from pyrastation.report import evidence_plots, hours, plots
from pyrastation.report.contents import Report, SensorReport, gather
from pyrastation.report.due import Fingerprints
from pyrastation.report.json_report import as_json
from pyrastation.report.pages import render
from pyrastation.validation.results import Assessment


def write_report(
    config: Config,
    database: Database,
    day: date,
    now: int,
    path: Path,
    present: Sequence[Assessment] | None,
) -> StoredReport:
    """Write the page to `path` and the JSON file beside it, and return the gist.

    The verdicts are those of the day's end, unless the `present` ones are given.
    """
    with database.read() as connection:
        report = gather(config, connection, day, now, present)
        headlines = [_headline(connection, part, report.period) for part in report.sensors]
    is_stream = path.exists() and not path.is_file()
    write_file(path, _as_html(report))
    if not is_stream:
        write_file(path.resolve().with_suffix(".json"), as_json(report))
    return StoredReport(report.period.start, now, headlines)


def _as_html(report: Report) -> str:
    return render(
        "pyrastation.report",
        "report.html",
        report=report,
        site=report.site,
        made=report.made,
        plots=plots,
        evidence_plots=evidence_plots,
        hourly=hours,
        local=lambda time: datetime.fromtimestamp(time, report.site.standard_time),
        Flag=Flag,
        describe_status=describe_status,
    )


def _headline(connection: Connection, part: SensorReport, day: Period) -> Headline:
    fingerprints = Fingerprints(connection, part.sensor.name, day)
    return Headline(
        sensor=part.sensor.name,
        verdict=part.assessment.verdict,
        summary=part.assessment.summary,
        insolation_kwh_m2=part.total.insolation_kwh_m2,
        coverage=part.total.coverage,
        daylight_coverage=part.total.daylight_coverage,
        fingerprint=fingerprints.of_data(day.start),
        entries=fingerprints.of_entries(day.start),
    )
