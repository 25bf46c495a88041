"""The hourly job, and keeping what it concludes."""

from collections.abc import Iterator
from dataclasses import asdict

from pyrastation.config import Config, Period, Site
from pyrastation.db import Database, summaries
from pyrastation.db.faults import replace_fault_periods
from pyrastation.validation.aggregate.update import update_summaries
from pyrastation.validation.assess import assess
from pyrastation.validation.results import Assessment


def validate_station(config: Config, database: Database, now: int) -> list[Assessment]:
    """The hourly job: summarise what changed, then assess every sensor and store the results."""
    update_summaries(config, database, now)
    with database.read() as connection:
        results = [assess(config, connection, sensor, Period(), now) for sensor in config.sensors]
    for result in results:
        store_assessment(config, database, result, now)
    return results


def store_assessment(config: Config, database: Database, result: Assessment, now: int) -> None:
    private = {"site_model": result.site_model, "ratios": list(map(asdict, result.witnesses))}
    detail = result.as_json() | private
    number = result.fit.clearness_number
    row = summaries.StoredAssessment(now, result.verdict, result.summary, number, detail)
    with database.write() as connection:
        summaries.store_assessment(connection, result.sensor, row)
        replace_fault_periods(connection, result.sensor, _spoilt(config.site, result))


def _spoilt(site: Site, result: Assessment) -> Iterator[Period]:
    for finding in result.findings:
        if finding.severity == "action" and finding.kind.spoils_data:
            period = finding.period(site)
            yield Period(start=period.start) if finding.ongoing else period
