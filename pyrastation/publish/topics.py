"""What the station's MQTT topics should hold now."""

import json
import re
from contextlib import suppress

from sqlalchemy import Connection

from pyrastation.config import Config, Period
from pyrastation.config.publish import Mqtt
from pyrastation.db import open_database
from pyrastation.db.records import latest_record
from pyrastation.db.summaries import read_assessment
from pyrastation.errors import StationError
from pyrastation.health import Health
from pyrastation.publish.home_assistant import discovery
from pyrastation.timeline import read_timeline

_SENSOR_FIELDS = (
    "time", "irradiance", "calibrated_irradiance", "temperature", "verdict", "clearness_number",
    "gain",
)  # fmt: skip
_CHECKED = {"gain", "checks"}  # A verdict that version 0.1 stored has neither.
_STORING_SECONDS = 60


def root_topic(config: Config, mqtt: Mqtt) -> str:
    name = re.sub(r"[\s/+#$\0]+", "-", config.site.name.lower()).strip("-")
    return mqtt.topic or f"pyrastation/{name or 'station'}"


def payloads(config: Config, mqtt: Mqtt, health: Health) -> dict[str, str]:
    """By topic, in the order to publish them: "online" must not vouch for older values."""
    root = root_topic(config, mqtt)
    contents = dict(discovery(config, root)) if mqtt.home_assistant else {}
    for name, fields in _sensors(config, health.time).items():
        contents[f"{root}/sensor/{name}"] = fields
    problems = [problem.message for problem in health.problems]
    contents[f"{root}/health"] = {"healthy": health.healthy, "problems": problems}
    texts = {topic: json.dumps(content, ensure_ascii=False) for topic, content in contents.items()}
    return texts | {f"{root}/status": "online"}


def _sensors(config: Config, now: int) -> dict[str, dict[str, object]]:
    sensors: dict[str, dict[str, object]] = {
        sensor.name: {"quantity": sensor.quantity, **dict.fromkeys(_SENSOR_FIELDS), "checks": []}
        for sensor in config.sensors
    }
    with (
        suppress(StationError, OSError),  # The health topic has that problem.
        open_database(config, readonly=True, busy_seconds=2) as database,
        database.read() as connection,
    ):
        for name, fields in sensors.items():
            fields |= _stored(connection, config, name, now)
    return sensors


def _stored(connection: Connection, config: Config, sensor: str, now: int) -> dict[str, object]:
    fields: dict[str, object] = {}
    recent = Period(now - 2 * config.logging.record_seconds - _STORING_SECONDS, now + 1)
    if record := latest_record(connection, sensor, recent):
        time = config.site.isoformat(record.start)
        fields |= {"time": time, "irradiance": record.mean, "temperature": record.temperature}
        factor = read_timeline(connection, sensor).factor_at(record.start)
        fields["calibrated_irradiance"] = round(record.mean * factor, 3)
    if assessment := read_assessment(connection, sensor):
        fields |= {"verdict": assessment.verdict, "clearness_number": assessment.clearness_number}
        fields |= {key: assessment.detail[key] for key in assessment.detail.keys() & _CHECKED}
    return fields
