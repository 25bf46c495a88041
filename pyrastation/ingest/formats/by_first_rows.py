"""Formats that are known by their first rows, and whose columns stand in fixed places."""

import itertools
import math
import re
from dataclasses import replace
from datetime import UTC

from pyrastation.config import HOUR, Site
from pyrastation.ingest.formats.format import (
    Format,
    by_quantity,
    pvgis_delay,
    zone_of_hours,
)
from pyrastation.ingest.header import Header, named_columns
from pyrastation.ingest.tables import Row, Table
from pyrastation.ingest.timestamps.parser import TimestampParser
from pyrastation.ingest.timestamps.zones import fixed
from pyrastation.ingest.values.cells import Kind, kind_of
from pyrastation.ingest.values.numbers import plain_number
from pyrastation.ingest.values.units import WATTS

_TITLE_ROWS = 8  # That someone may have put above a format's own first row.
_SRML_ELEMENTS = {"100": "ghi", "201": "dni", "300": "dhi"}
_NOAA_TIME = ("year", "day_of_year", "month", "day", "hour", "minute", "decimal_hour", "zenith")


def recognise(table: Table, site: Site) -> Format | None:
    rows = [row for row in table.head[:40] if any(row)]
    for first in range(min(len(rows) - 1, _TITLE_ROWS)):
        for recogniser in (_toa5, _epw, _srml, _noaa):
            if found := recogniser(table, rows[first:], site):
                return found
    return None


def _toa5(table: Table, rows: list[Row], site: Site) -> Format | None:
    """Names, units and kinds of statistic follow the logger's own row, which people delete."""
    firsts = [next(filter(None, row)).strip('"').upper() for row in rows]
    if firsts[0] == "TOA5":
        rows = rows[firsts.index("TIMESTAMP") if "TIMESTAMP" in firsts else 1 :]
    elif firsts[:2] != ["TIMESTAMP", "TS"]:
        return None
    headings = list(itertools.takewhile(lambda row: not any(map(_is_reading, row)), rows[:3]))
    if not headings:
        return None
    header = Header(table.head, table.head.index(headings[-1]) + 1, named_columns(*headings))
    return Format("Campbell TOA5", header, label="end")


def _is_reading(cell: str) -> bool:
    return kind_of(cell) is Kind.DATE or plain_number(cell) > 10_000  # A spreadsheet's date.


def _epw(table: Table, rows: list[Row], site: Site) -> Format | None:
    periods = next((row for row in rows if row[0].upper() == "DATA PERIODS"), ())
    place = [cell for cell in rows[0] if cell]  # It ends with the zone and the elevation.
    if rows[0][0].upper() != "LOCATION" or len(periods) < 3 or len(place) < 5:
        return None
    names = ["year", "month", "day", "hour", "minute", *[""] * 8, "ghi", "dni", "dhi"]
    header = Header(table.head, table.head.index(periods) + 1, named_columns(names))
    roles = ["year", "month", "day", "hour"]
    if plain_number(periods[2]) > 1:  # Several records in each hour.
        roles[3:] = ["hour from 1", "minute"]
    parser = TimestampParser(dict(zip(roles, header.columns, strict=False)))
    zone = zone_of_hours(place[-2])
    columns = by_quantity(*header.columns[13:16])
    epw = Format("EPW", header, zone, "end", parser, columns, WATTS, series="epw", typical=True)
    # PVGIS writes its instants in UTC, whichever zone it states.
    delay = pvgis_delay(" ".join(map(" ".join, rows[:8])))
    return epw if delay is None else replace(epw, zone=UTC, label="instant", delay=delay)


def _srml(table: Table, rows: list[Row], site: Site) -> Format | None:
    first = [f"{plain_number(cell):g}" for cell in rows[0] if cell]
    if not re.fullmatch(r"\d{5} (19|20)\d\d( \d{4} 0)+", " ".join(first)):
        return None
    names = ["day", "time"]
    for element in first[2::2]:
        names += [f"{_SRML_ELEMENTS.get(element[:3], 'element')} {element}", "flag"]
    columns = named_columns(names)
    return Format(
        "SRML",
        Header(table.head, table.head.index(rows[0]) + 1, columns),
        fixed(-7 if site.utc_offset == -7 * HOUR else -8),  # It reaches into the Mountain zone.
        "end",
        TimestampParser({"day of year": columns[0], "hhmm": columns[1]}, year=int(first[1])),
        unit=WATTS,
        void_flag=99,
    )


def _noaa(table: Table, rows: list[Row], site: Site) -> Format | None:
    """SURFRAD and SOLRAD: the station's name and place, then rows that give the time twice."""
    if len(rows) < 3 or len(rows[2]) < 14 or not re.match(r"-?\d+[.,]\d", rows[1][0]):
        return None
    year, day, month, _, hour, minute, decimal_hour = map(plain_number, rows[2][:7])
    agree = abs(hour + minute / 60 - decimal_hour) < 0.01 and abs(day / 30.5 + 0.5 - month) < 0.7
    if not (year > 1990 and agree and math.isnan(plain_number(rows[0][0]))):
        return None
    surfrad = sum(map(bool, rows[2])) > 35
    values = ("ghi", "reflected", "dni", "dhi") if surfrad else ("ghi", "dni", "dhi")
    columns = named_columns(
        [*_NOAA_TIME, *(name for value in values for name in (value, f"{value}_flag"))],
        width=len(rows[2]),
    )
    parser = TimestampParser({column.name: column for column in columns[:1] + columns[2:6]})
    header = Header(table.head, table.head.index(rows[2]), columns)
    name = "SURFRAD" if surfrad else "SOLRAD"
    components = (column for column in columns if column.name in ("ghi", "dni", "dhi"))
    return Format(name, header, UTC, "end", parser, by_quantity(*components), WATTS)
