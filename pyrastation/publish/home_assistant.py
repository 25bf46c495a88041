"""The MQTT discovery messages that make a station a device in Home Assistant."""

import hashlib
from collections.abc import Iterator

from pyrastation import __version__
from pyrastation.config import Config

_MEASURED = {"state_class": "measurement"}
_IRRADIANCE = {"device_class": "irradiance", "unit_of_measurement": "W/m²", **_MEASURED}

# Unless it has a template of its own, each shows the field of that name in a sensor's message.
_ENTITIES: dict[str, dict[str, object]] = {
    "irradiance": {**_IRRADIANCE},
    "calibrated_irradiance": {**_IRRADIANCE},
    "temperature": {"device_class": "temperature", "unit_of_measurement": "°C", **_MEASURED},
    "clearness_number": {"suggested_display_precision": 3, **_MEASURED},
    "verdict": {"device_class": "enum", "options": ["ok", "watch", "action", "insufficient_data"]},
    "gain": {
        "suggested_display_precision": 3,
        "value_template": "{{ value_json.gain.value if value_json.gain else None }}",
        "json_attributes_template": "{{ (value_json.gain or {}) | tojson }}",
        **_MEASURED,
    },
    "failed_checks": {
        "value_template": (
            "{{ value_json.checks | selectattr('state', 'eq', 'failed') | list | count"
            " if value_json.checks else None }}"
        ),
        "json_attributes_template": "{{ {'checks': value_json.checks} | tojson }}",
    },
}


def identifier(name: str) -> str:
    """Stands for any name where only a few ASCII letters and digits may."""
    return hashlib.sha256(name.encode()).hexdigest()[:12]


def discovery(config: Config, topic: str) -> Iterator[tuple[str, dict[str, object]]]:
    """The topic and content of each entity's configuration."""
    node = f"pyrastation_{identifier(topic)}"
    shared: dict[str, object] = {
        "availability_topic": f"{topic}/status",
        "device": {"identifiers": [node], "name": config.site.name, "sw_version": __version__},
        "origin": {"name": "pyrastation", "sw_version": __version__},
    }
    problem: dict[str, object] = {
        "name": "Problem",
        "unique_id": f"{node}_problem",
        "device_class": "problem",
        "state_topic": f"{topic}/health",
        "value_template": "{{ 'OFF' if value_json.healthy else 'ON' }}",
        "json_attributes_topic": f"{topic}/health",
    }
    yield f"homeassistant/binary_sensor/{node}/problem/config", problem | shared
    for sensor in config.sensors:
        for field, kind in _ENTITIES.items():
            key = f"{field}_{identifier(sensor.name)}"
            entity: dict[str, object] = {
                "name": f"{sensor.name} {field.replace('_', ' ')}",
                "unique_id": f"{node}_{key}",
                "state_topic": f"{topic}/sensor/{sensor.name}",
                "value_template": f"{{{{ value_json.{field} }}}}",
            }
            if "json_attributes_template" in kind:
                entity["json_attributes_topic"] = entity["state_topic"]
            yield f"homeassistant/sensor/{node}/{key}/config", entity | kind | shared
