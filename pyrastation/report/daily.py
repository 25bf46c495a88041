"""Writing one day's report: the page and its JSON twin."""

from datetime import date, datetime
from pathlib import Path

from pyrastation.config import Config
from pyrastation.db import Database
from pyrastation.db.flags import Flag
from pyrastation.db.reports import Headline, StoredReport
from pyrastation.files import write_file
from pyrastation.report import plots
from pyrastation.report.contents import Report, SensorReport, gather
from pyrastation.report.due import fingerprint
from pyrastation.report.hours import LEAST_COMPARED
from pyrastation.report.json_report import as_json
from pyrastation.report.pages import render


def write_report(
    config: Config, database: Database, day: date, now: int, path: Path
) -> StoredReport:
    """Write the page to `path` and the twin beside it, and return the gist."""
    with database.read() as connection:
        report = gather(config, connection, day, now)
    is_stream = path.exists() and not path.is_file()
    write_file(path, _as_html(report))
    if not is_stream:
        write_file(path.resolve().with_suffix(".json"), as_json(report))
    return StoredReport(report.period.start, now, list(map(_headline, report.sensors)))


def _as_html(report: Report) -> str:
    return render(
        "pyrastation.report",
        "report.html",
        report=report,
        site=report.site,
        plots=plots,
        local=lambda time: datetime.fromtimestamp(time, report.site.standard_time),
        Flag=Flag,
        LEAST_COMPARED=LEAST_COMPARED,
    )


def _headline(part: SensorReport) -> Headline:
    return Headline(
        sensor=part.sensor.name,
        verdict=part.assessment.verdict,
        summary=part.assessment.summary,
        insolation_kwh_m2=part.total.insolation_kwh_m2,
        coverage=part.total.coverage,
        daylight_coverage=part.total.daylight_coverage,
        fingerprint=fingerprint(part.day),
    )
