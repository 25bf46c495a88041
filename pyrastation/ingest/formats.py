"""The named formats: how each is recognised, and what it says that its columns don't.

They are recognised from cells, so a copy that a spreadsheet has saved again is the same format.
"""

import itertools
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC
from unicodedata import normalize

from pyrastation.config import HOUR, Site
from pyrastation.errors import StationError
from pyrastation.ingest.calendars import Calendar
from pyrastation.ingest.cells import Kind, kind_of
from pyrastation.ingest.choices import Label
from pyrastation.ingest.header import Column, Header, find_header, named_columns
from pyrastation.ingest.numbers import MISSING_CODES, plain_number
from pyrastation.ingest.tables import Row, Table, bsrn, containers
from pyrastation.ingest.units import WATTS, Unit, find_unit
from pyrastation.ingest.zone_names import Zone, fixed, zone_in_titles

STATISTICS = ("minimum", "maximum", "deviation")
CONDITIONS = ("samples", "temperature", "status")

_TITLE_ROWS = 8  # That someone may have put above a format's own first row.
_MIDC_ZONES = {"HST": -10, "PST": -8, "MST": -7, "CST": -6, "EST": -5, "AST": -4}
_SRML_ELEMENTS = {"100": "ghi", "201": "dni", "300": "dhi"}
_NOAA_TIME = ("year", "day_of_year", "month", "day", "hour", "minute", "decimal_hour", "zenith")


@dataclass(frozen=True)
class Format:
    """Whatever is None is left to the user's choices, and to the table's own headings."""

    name: str
    header: Header
    zone: Zone | None = None
    label: Label | None = None
    calendar: Calendar | None = None
    column: Column | None = None
    unit: Unit | None = None  # Of `column`.
    extras: Mapping[str, Column] = field(default_factory=dict)  # More about `column`.
    length: tuple[Column, int] | None = None  # A column of lengths, and its seconds per unit.
    delay: int = 0  # Seconds from a stamp to the moment it stands for.
    series: str | None = None  # Where modelled values go.
    missing_codes: Sequence[float] = MISSING_CODES
    void_flag: int | None = None  # In the column after a value.


def recognise(table: Table, site: Site) -> Format:
    rows = [row for row in table.head[:40] if any(row)]
    for first in range(min(len(rows) - 1, _TITLE_ROWS)):
        for by_first_rows in (_toa5, _epw, _srml, _noaa):
            if found := by_first_rows(table, rows[first:], site):
                return found
    header = find_header(table.head, spaced=table.separator == " ")
    names = {normalize("NFKC", column.name).lower(): column for column in header.columns[::-1]}
    by_names: Sequence[Callable[[_Headed], Format | None]] = (
        *(_weewx, _bsrn, _pangaea, _export, _tmy3, _midc, _pvgis, _power, _nsrdb, _inmet),
    )
    formats = (recogniser(_Headed(table, header, names)) for recogniser in by_names)
    return next(filter(None, formats), Format("a table", header))


def _toa5(table: Table, rows: list[Row], site: Site) -> Format | None:
    """Names, units and kinds of statistic follow the logger's own row, which people delete."""
    if rows[0][0].strip('"').upper() == "TOA5":
        rows = rows[next((at for at, row in enumerate(rows) if row[0] == "TIMESTAMP"), 1) :]
    elif (rows[0][0].upper(), rows[1][0].upper()) != ("TIMESTAMP", "TS"):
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
    calendar = Calendar(dict(zip(roles, header.columns, strict=False)))
    zone = _hours(place[-2])
    epw = Format("EPW", header, zone, "end", calendar, header.columns[13], WATTS, series="epw")
    # PVGIS writes its instants in UTC, whichever zone it states.
    delay = _pvgis_delay(" ".join(map(" ".join, rows[:8])))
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
        Calendar({"day of year": columns[0], "hhmm": columns[1]}, year=int(first[1])),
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
    calendar = Calendar({column.name: column for column in columns[:1] + columns[2:6]})
    header = Header(table.head, table.head.index(rows[2]), columns)
    name = "SURFRAD" if surfrad else "SOLRAD"
    return Format(name, header, UTC, "end", calendar, columns[8], WATTS)


@dataclass(frozen=True)
class _Headed:
    table: Table
    header: Header
    names: Mapping[str, Column]

    def has(self, *names: str) -> bool:
        return self.names.keys() >= set(names)

    @property
    def titles(self) -> str:
        return "\n".join(" ".join(filter(None, row)) for row in self.header.titles)

    def stated(self, pattern: str) -> str | None:
        """What the title block says, where the pattern has its group."""
        found = re.search(pattern, self.titles, re.IGNORECASE)
        return found[1] if found else None


def _weewx(file: _Headed) -> Format | None:
    if not file.has("datetime", "usunits", "interval"):
        return None
    if file.table.container == containers.WEEWX and not file.has("radiation"):
        raise StationError("this WeeWX database has no column for radiation.")
    return Format(
        "WeeWX",
        file.header,
        label="end",
        column=file.names.get("radiation"),
        unit=WATTS,
        length=(file.names["interval"], 60),
    )


def _bsrn(file: _Headed) -> Format | None:
    if file.table.container != bsrn.CONTAINER:
        return None
    roles = ("year", "month", "day", "minute of the day")
    calendar = Calendar(dict(zip(roles, file.header.columns, strict=False)))
    statistics = (file.names[name] for name in ("ghi_min", "ghi_max", "ghi_std"))
    extras = dict(zip(STATISTICS, statistics, strict=True))
    return Format("BSRN", file.header, UTC, "start", calendar, file.names["ghi"], WATTS, extras)


def _pangaea(file: _Headed) -> Format | None:
    if file.has("date/time", "swd [w/m**2]") and file.stated("(BSRN)"):
        return Format("BSRN from PANGAEA", file.header, UTC, "start")
    return None


def _export(file: _Headed) -> Format | None:
    if file.has("time", "irradiance", "coverage", "ashrae"):
        return Format("pyrastation's hours", file.header, label="start", unit=WATTS)
    if not file.has("time", "irradiance", "seconds", "samples"):
        return None
    return Format(
        "pyrastation's records",
        file.header,
        label="start",
        column=file.names["irradiance"],
        unit=WATTS,
        extras={name: file.names[name] for name in STATISTICS + CONDITIONS if file.has(name)},
        length=(file.names["seconds"], 1),
        missing_codes=(),
    )


def _tmy3(file: _Headed) -> Format | None:
    if not file.has("ghi (w/m^2)", "ghi source", "etr (w/m^2)"):
        return None
    zones = (_hours(row[3]) for row in file.header.titles if len(row) > 6 and row[0].isdigit())
    zone = next(zones, None)
    return Format("TMY3", file.header, zone, "end", series="tmy3")


def _midc(file: _Headed) -> Format | None:
    zone = next((name for name in _MIDC_ZONES if file.has(name.lower())), None)
    if zone is None:
        return None
    if file.has("date (mm/dd/yyyy)"):
        return Format("MIDC", file.header, fixed(_MIDC_ZONES[zone]), "end")
    if not file.has("year", "doy"):
        return None
    columns = (file.names[name] for name in ("year", "doy", zone.lower()))
    calendar = Calendar(dict(zip(("year", "day of year", "hhmm"), columns, strict=True)))
    return Format("MIDC raw data", file.header, fixed(_MIDC_ZONES[zone]), "end", calendar)


def _pvgis(file: _Headed) -> Format | None:
    if not (file.has("g(h)", "gd(h)") or file.has("h_sun", "int")):
        return None
    horizontal = file.stated(r"slope:?\s*(0)(?![.,]?\d)") is not None
    column = file.names.get("g(h)") or (file.names.get("g(i)") if horizontal else None)
    delay = _pvgis_delay(file.titles) or 0
    return Format(
        "PVGIS", file.header, UTC, "instant", None, column, WATTS, delay=delay, series="pvgis"
    )


def _pvgis_delay(titles: str) -> int | None:
    found = re.search(r"irradiance.time.offset[^:]*:\s*(-?[01](?:[.,]\d+)?)", titles, re.IGNORECASE)
    return round(plain_number(found[1]) * HOUR) if found else None


def _power(file: _Headed) -> Format | None:
    if not (file.has("allsky_sfc_sw_dwn") or file.stated("(NASA/POWER)")):
        return None
    # Its "local solar time" is that of the nearest meridian at a multiple of 15°.
    longitude = plain_number(file.stated(r"longitude\s+(-?[\d.]+)") or "")
    local = fixed(round(longitude / 15)) if abs(longitude) <= 180 else None
    zones: dict[str | None, Zone | None] = {"UTC": UTC, "LST": local}
    unit = file.stated(r"ALLSKY_SFC_SW_DWN\b.*\((.+)\)") or ""
    return Format(
        "NASA POWER",
        file.header,
        zones.get(file.stated(r"\bin (UTC|LST)\b")),
        "start",
        column=file.names.get("allsky_sfc_sw_dwn"),
        unit=find_unit(unit.replace("MJ/hr", "MJ/m2/h")),
        series="nasa-power",
    )


def _nsrdb(file: _Headed) -> Format | None:
    if not (file.stated(r"(?m)^(NSRDB) ") and file.has("year", "minute", "ghi")):
        return None
    zone = zone_in_titles(file.header.titles)
    return Format("NSRDB", file.header, zone, "instant", unit=WATTS, series="nsrdb")


def _inmet(file: _Headed) -> Format | None:
    hour = any(re.fullmatch(r"hora \(?utc\)?|hora medicao", name) for name in file.names)
    if hour and any(re.match(r"radia.{1,4}o.*kj", name) for name in file.names):
        return Format("INMET", file.header, UTC, "end")
    return None


def _hours(text: str) -> Zone | None:
    hours = plain_number(text)
    return fixed(hours) if abs(hours) <= 14 else None
