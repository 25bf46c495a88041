"""Formats that are ordinary tables, known by their headings and titles."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC
from unicodedata import normalize

from pyrastation.errors import StationError
from pyrastation.ingest.formats.format import (
    CONDITIONS,
    STATISTICS,
    Format,
    pvgis_delay,
    zone_of_hours,
)
from pyrastation.ingest.header import Column, Header
from pyrastation.ingest.tables import Table, bsrn, containers
from pyrastation.ingest.timestamps.parser import TimestampParser
from pyrastation.ingest.timestamps.zones import Zone, fixed, zone_in_titles
from pyrastation.ingest.values.numbers import plain_number
from pyrastation.ingest.values.units import WATTS, find_unit, given_unit

_MIDC_ZONES = {"HST": -10, "PST": -8, "MST": -7, "CST": -6, "EST": -5, "AST": -4}


def recognise(table: Table, header: Header) -> Format | None:
    names = {normalize("NFKC", column.name).lower(): column for column in header.columns[::-1]}
    measured = (_weewx, _bsrn, _pangaea, _export, _midc, _inmet, _dwd, _knmi)
    modelled = (_tmy3, _pvgis, _power, _nsrdb, _cams, _solcast, _open_meteo)
    file = _Headed(table, header, names)
    return next(filter(None, (recogniser(file) for recogniser in measured + modelled)), None)


@dataclass(frozen=True)
class _Headed:
    table: Table
    header: Header
    names: Mapping[str, Column]

    def has(self, *names: str) -> bool:
        return self.names.keys() >= set(names)

    @property
    def titles(self) -> str:
        return "\n".join(self.header.title_lines)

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
    parser = TimestampParser(dict(zip(roles, file.header.columns, strict=False)))
    statistics = (file.names[name] for name in ("ghi_min", "ghi_max", "ghi_std"))
    extras = dict(zip(STATISTICS, statistics, strict=True))
    return Format("BSRN", file.header, UTC, "start", parser, file.names["ghi"], WATTS, extras)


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
    zones = (
        zone_of_hours(row[3]) for row in file.header.titles if len(row) > 6 and row[0].isdigit()
    )
    zone = next(zones, None)
    return Format("TMY3", file.header, zone, "end", series="tmy3")


def _midc(file: _Headed) -> Format | None:
    zone = next((name for name in _MIDC_ZONES if file.has(name.lower())), None)
    if zone is None:
        return None
    if not file.has("year", "doy"):
        alike = file.has("date (mm/dd/yyyy)") or any("[w/m^2]" in name for name in file.names)
        return Format("MIDC", file.header, fixed(_MIDC_ZONES[zone]), "end") if alike else None
    columns = (file.names[name] for name in ("year", "doy", zone.lower()))
    parser = TimestampParser(dict(zip(("year", "day of year", "hhmm"), columns, strict=True)))
    return Format("MIDC raw data", file.header, fixed(_MIDC_ZONES[zone]), "end", parser)


def _pvgis(file: _Headed) -> Format | None:
    if not (file.has("g(h)", "gd(h)") or file.has("h_sun", "int")):
        return None
    horizontal = file.stated(r"slope:?\s*(0)(?![.,]?\d)") is not None
    column = file.names.get("g(h)") or (file.names.get("g(i)") if horizontal else None)
    delay = pvgis_delay(file.titles) or 0
    return Format(
        "PVGIS", file.header, UTC, "instant", None, column, WATTS, delay=delay, series="pvgis"
    )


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


def _dwd(file: _Headed) -> Format | None:
    column = file.names.get("fg_lberg") or file.names.get("gs_10")
    if not (column and file.has("stations_id", "mess_datum")):
        return None
    stamp = file.names["mess_datum"]
    in_utc = file.has("fg_lberg") or file.header.sample(stamp)[0].strip() >= "2000"
    parser, unit = TimestampParser({"stamp": stamp}), given_unit("J/cm2")
    return Format("DWD", file.header, UTC if in_utc else None, "end", parser, column, unit)


def _knmi(file: _Headed) -> Format | None:
    hour = file.names.get("hh") or file.names.get("h")
    if not (hour and file.has("stn", "yyyymmdd", "q")):
        return None
    parser = TimestampParser({"stamp": file.names["yyyymmdd"], "hour": hour})
    return Format("KNMI", file.header, UTC, "end", parser, file.names["q"], given_unit("J/cm2"))


def _cams(file: _Headed) -> Format | None:
    if not file.has("observation period", "toa", "clear sky ghi"):
        return None
    zone = UTC if file.stated(r"time reference: (universal)") else None
    return Format("CAMS", file.header, zone, unit=given_unit("Wh/m2"), series="modelled")


def _solcast(file: _Headed) -> Format | None:
    if file.has("period", "ghi") and (file.has("period_end") or file.has("periodend")):
        return Format("Solcast", file.header, unit=WATTS, series="modelled")
    return None


def _open_meteo(file: _Headed) -> Format | None:
    if not file.stated("(utc_offset_seconds) timezone"):
        return None
    instants = any(name.startswith("shortwave_radiation_instant") for name in file.names)
    return Format("Open-Meteo", file.header, label=None if instants else "end", series="modelled")
