"""Formats that are ordinary tables, known by their headings and titles."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC
from unicodedata import normalize

from pyrastation.config.sensor import Quantity
from pyrastation.errors import StationError
from pyrastation.ingest.formats.format import (
    CONDITIONS,
    STATISTICS,
    Format,
    by_quantity,
    pvgis_delay,
    zone_of_hours,
)
from pyrastation.ingest.header import Column, Header
from pyrastation.ingest.tables import Table, bsrn, containers
from pyrastation.ingest.timestamps.parser import TimestampParser
from pyrastation.ingest.timestamps.zones import Zone, fixed, zone_in_titles
from pyrastation.ingest.values.numbers import plain_number
from pyrastation.ingest.values.units import WATTS, find_unit, given_unit

_POWER_NAMES = r"(?:all|clr)sky_sfc_sw_(?:dwn|dni|diff)"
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

    def components(self, *names: str) -> dict[Quantity, Column | None]:
        """The columns that are so named for global, direct and diffuse irradiance."""
        return by_quantity(*(self.names.get(name) if name else None for name in names))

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
        columns=file.components("radiation"),
        unit=WATTS,
        length=(file.names["interval"], 60),
    )


def _bsrn(file: _Headed) -> Format | None:
    if file.table.container != bsrn.CONTAINER:
        return None
    roles = ("year", "month", "day", "minute of the day")
    parser = TimestampParser(dict(zip(roles, file.header.columns, strict=False)))
    names = ("ghi", "dni", "dhi")
    extras = {
        file.names[name]: {
            statistic: file.names[f"{name}_{suffix}"]
            for statistic, suffix in zip(STATISTICS, ("min", "max", "std"), strict=True)
        }
        for name in names
    }
    return Format("BSRN", file.header, UTC, "start", parser, file.components(*names), WATTS, extras)


def _pangaea(file: _Headed) -> Format | None:
    if file.has("date/time", "swd [w/m**2]") and file.stated("(BSRN)"):
        return Format("BSRN from PANGAEA", file.header, UTC, "start")
    return None


def _export(file: _Headed) -> Format | None:
    columns = file.components(*["irradiance"] * 3)  # Whichever the sensor measured.
    if file.has("time", "irradiance", "coverage", "ashrae"):
        return Format("pyrastation's hours", file.header, None, "start", None, columns, WATTS)
    if not file.has("time", "irradiance", "seconds", "samples"):
        return None
    extras = {name: file.names[name] for name in STATISTICS + CONDITIONS if file.has(name)}
    return Format(
        "pyrastation's records",
        file.header,
        label="start",
        columns=columns,
        unit=WATTS,
        extras={file.names["irradiance"]: extras},
        length=(file.names["seconds"], 1),
        has_codes=False,
    )


def _tmy3(file: _Headed) -> Format | None:
    if not file.has("ghi (w/m^2)", "ghi source", "etr (w/m^2)"):
        return None
    zones = (
        zone_of_hours(row[3]) for row in file.header.titles if len(row) > 6 and row[0].isdigit()
    )
    zone = next(zones, None)
    return Format("TMY3", file.header, zone, "end", series="tmy3", typical=True)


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
    typical = file.has("g(h)")
    names = ("g(h)", "gb(n)", "gd(h)") if typical else ("g(i)", "gb(n)", "gd(i)")
    return Format(
        "PVGIS",
        file.header,
        UTC,
        "instant",
        columns=file.components(*names) if typical or horizontal else {},
        unit=WATTS,
        delay=pvgis_delay(file.titles) or 0,
        series="pvgis",
        typical=typical,
    )


def _power(file: _Headed) -> Format | None:
    named = any(re.fullmatch(_POWER_NAMES, name) for name in file.names)
    if not (named or file.stated("(NASA/POWER)")):
        return None
    # Its "local solar time" is that of the nearest meridian at a multiple of 15°.
    longitude = plain_number(file.stated(r"longitude\s+(-?[\d.]+)") or "")
    local = fixed(round(longitude / 15)) if abs(longitude) <= 180 else None
    zones: dict[str | None, Zone | None] = {"UTC": UTC, "LST": local}
    unit = file.stated(rf"{_POWER_NAMES}\b.*\((.+)\)") or ""
    return Format(
        "NASA POWER",
        file.header,
        zones.get(file.stated(r"\bin (UTC|LST)\b")),
        "start",
        columns=file.components(*(f"allsky_sfc_sw_{part}" for part in ("dwn", "dni", "diff"))),
        unit=find_unit(unit.replace("MJ/hr", "MJ/m2/h")),
        series="nasa-power",
    )


def _nsrdb(file: _Headed) -> Format | None:
    if not (file.stated(r"(?m)^(NSRDB) ") and file.has("year", "minute")):
        return None
    zone = zone_in_titles(file.header.titles)
    return Format("NSRDB", file.header, zone, "instant", unit=WATTS, series="nsrdb")


def _inmet(file: _Headed) -> Format | None:
    hour = any(re.fullmatch(r"hora \(?utc\)?|hora medicao", name) for name in file.names)
    if hour and any(re.match(r"radia.{1,4}o.*kj", name) for name in file.names):
        return Format("INMET", file.header, UTC, "end")
    return None


def _dwd(file: _Headed) -> Format | None:
    hourly = file.has("fg_lberg")
    names = ("fg_lberg", "", "fd_lberg") if hourly else ("gs_10", "", "ds_10")
    if not file.has("stations_id", "mess_datum", names[0]):
        return None
    stamp = file.names["mess_datum"]
    in_utc = hourly or file.header.sample(stamp)[0].strip() >= "2000"
    parser, unit = TimestampParser({"stamp": stamp}), given_unit("J/cm2")
    zone = UTC if in_utc else None
    return Format("DWD", file.header, zone, "end", parser, file.components(*names), unit)


def _knmi(file: _Headed) -> Format | None:
    hour = file.names.get("hh") or file.names.get("h")
    if not (hour and file.has("stn", "yyyymmdd", "q")):
        return None
    parser = TimestampParser({"stamp": file.names["yyyymmdd"], "hour": hour})
    return Format(
        "KNMI", file.header, UTC, "end", parser, file.components("q"), given_unit("J/cm2")
    )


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
