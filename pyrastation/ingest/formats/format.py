"""What a format says that its columns don't."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from pyrastation.config import HOUR
from pyrastation.config.sensor import Quantity
from pyrastation.ingest.header import Column, Header
from pyrastation.ingest.options import Label
from pyrastation.ingest.timestamps.parser import TimestampParser
from pyrastation.ingest.timestamps.zones import Zone, fixed
from pyrastation.ingest.values.numbers import plain_number
from pyrastation.ingest.values.units import Unit

STATISTICS = ("minimum", "maximum", "deviation")
CONDITIONS = ("samples", "temperature", "status")


@dataclass(frozen=True)
class Format:
    """Whatever is None is left to the user's choices, and to the table's own headings."""

    name: str
    header: Header
    zone: Zone | None = None
    label: Label | None = None
    parser: TimestampParser | None = None
    columns: Mapping[Quantity, Column | None] = field(default_factory=dict)
    unit: Unit | None = None  # Of `columns`, or of all if none is named.
    extras: Mapping[Column, Mapping[str, Column]] = field(default_factory=dict)  # Such as maxima.
    length: tuple[Column, int] | None = None  # A column of lengths, and its seconds per unit.
    delay: int = 0  # Seconds from a stamp to the moment it stands for.
    series: str | None = None  # Where modelled values go.
    typical: bool = False  # A typical year, which never happened.
    has_codes: bool = True  # Whether some numbers may stand for missing values.
    void_flag: int | None = None  # In the column after a value.


def by_quantity(
    ghi: Column | None, dni: Column | None = None, dhi: Column | None = None
) -> dict[Quantity, Column | None]:
    return {"global": ghi, "direct": dni, "diffuse": dhi}


def pvgis_delay(titles: str) -> int | None:
    found = re.search(r"irradiance.time.offset[^:]*:\s*(-?[01](?:[.,]\d+)?)", titles, re.IGNORECASE)
    return round(plain_number(found[1]) * HOUR) if found else None


def zone_of_hours(text: str) -> Zone | None:
    hours = plain_number(text)
    return fixed(hours) if abs(hours) <= 14 else None
