"""The commented station.toml that `init` writes."""

import contextlib
import json
import os
from collections.abc import Mapping
from pathlib import Path

from pyrastation.config.period import HOUR
from pyrastation.config.zones import parse_zone, standard_offset

OWN_PROFILE = "logger.toml"  # The one that `init` proposes for a logger that sends unasked.

_COMMENT_COLUMN = 30
_FARTHEST_FROM_SOLAR_TIME = 2 * HOUR

# For each table: its keys, each with an example for when it is not given, and a comment.
_TABLES: dict[str, list[tuple[str, object, str]]] = {
    "[site]": [
        ("name", "Roof", "Heads the reports."),
        ("latitude", None, "Degrees, north positive."),
        ("longitude", None, "Degrees, east positive."),
        ("elevation", 0, "Metres above sea level."),
        ("timezone", None, "Days and hours follow its standard time, all year."),
    ],
    "[logging]": [
        ("sample_seconds", 1, "How often each sensor is read."),
        ("record_seconds", 60, "Samples are stored as one record for each such interval."),
    ],
    "[[sensor]]": [
        ("name", "ghi", "Its history is kept under this name."),
        ("profile", "kipp-smp", "The kind of instrument; `pyrastation init --help` lists them."),
        ("port", "/dev/serial/by-id/...", "With no port, the sensor only receives imports."),
        ("address", 1, "Address and line settings default to the profile's;"),
        ("baudrate", 19200, "`pyrastation probe --scan` finds the ones in use."),
        ("parity", "N", "N, E or O."),
        ("echo", False, "true for an adapter that hears its own requests."),
        ("quantity", "global", 'Or "diffuse" if it is shaded, "direct" for a pyrheliometer.'),
        ("tilt", 0, "Degrees from horizontal."),
        ("azimuth", 180, "Degrees clockwise from north."),
        ("iso_class", "C", "ISO 9060 class A, B or C, which sets the tolerances."),
        ("sensitivity", 10.0, "µV per W/m², from the calibration certificate."),
        ("calibrated", "2025-03-21", "The date of that certificate."),
    ],
}
_HEADING = """\
# A pyrastation station. Remove the # in front of a key to set it.
# Relative paths count from this file, and the database and reports are kept beside it.
# For each further sensor, add another [[sensor]] table.
# docs/configuration.md lists the other keys, such as those of the dashboard and of alerts.
"""


def station_text(site: Mapping[str, object], sensor: Mapping[str, object]) -> str:
    """Keys that are absent or None are written as comments."""
    given = {"[site]": site, "[[sensor]]": sensor}
    lines = [_HEADING]
    for table, keys in _TABLES.items():
        lines.append(table)
        for key, example, comment in keys:
            value = given.get(table, {}).get(key)
            line = f"# {key} = {_toml(example)}" if value is None else f"{key} = {_toml(value)}"
            lines.append(f"{line:{_COMMENT_COLUMN}}  # {comment}")
        lines.append("")
    return "\n".join(lines)


def zone_for(longitude: float) -> str:
    """This machine's time zone if it suits the longitude, else the nearest whole hour."""
    name = os.environ.get("TZ") or str(Path("/etc/localtime").resolve())
    name = name.lstrip(":").rpartition("zoneinfo/")[2]
    with contextlib.suppress(ValueError):
        lead = standard_offset(parse_zone(name)) - longitude / 15 * HOUR
        is_a_place = "/" in name and not name.startswith("Etc/")
        if is_a_place and abs(lead) <= _FARTHEST_FROM_SOLAR_TIME:
            return name
    return f"{round(longitude / 15):+03d}:00"


def _toml(value: object) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, bool):
        return json.dumps(value)
    return repr(value).removesuffix(".0")
