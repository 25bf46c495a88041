"""The hourly job, and keeping what it concludes."""

from pyrastation.config import Config, Period
from pyrastation.db import Database, summaries
from pyrastation.validation.aggregate.update import update_summaries
from pyrastation.validation.assess import assess
from pyrastation.validation.results import Assessment


def validate_station(config: Config, database: Database, now: int) -> list[Assessment]:
    """The hourly job: summarise what changed, then assess every sensor and store the results."""
    update_summaries(config, database, now)
    with database.read() as connection:
        results = [assess(config, connection, sensor, Period(), now) for sensor in config.sensors]
    for result in results:
        store_assessment(database, result, now)
    return results


def store_assessment(database: Database, result: Assessment, now: int) -> None:
    detail = result.as_json() | {"site_model": result.site_model}
    number = result.fit.clearness_number
    row = summaries.StoredAssessment(now, result.verdict, result.summary, number, detail)
    with database.write() as connection:
        summaries.store_assessment(connection, result.sensor, row)
