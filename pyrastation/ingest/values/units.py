"""Units of irradiance, of energy per interval, and of a thermopile's voltage."""

import math
import re
import shlex
import unicodedata
from collections.abc import Sequence
from typing import Literal, NamedTuple

from pyrastation.errors import UsageError
from pyrastation.ingest.options import Found, ImportOptions


class Unit(NamedTuple):
    name: str
    kind: Literal["power", "energy", "voltage"]
    size: float  # In W/m², J/m² or µV.


class Conversion(NamedTuple):
    factor: float
    per_interval: bool  # Whether to divide by the interval's seconds too.


WATTS = Unit("W/m²", "power", 1)

_AMOUNTS = {  # In watts or joules.
    "W": 1,
    "kW": 1e3,
    "mW": 1e-3,
    "J": 1,
    "kJ": 1e3,
    "MJ": 1e6,
    "Wh": 3600,
    "kWh": 3.6e6,
    "cal": 4.184,
    "Btu": 1055.056,
}
_AREAS = {"m": 1, "cm": 1e-4, "ft": 0.09290304}
_DURATIONS = {"s": 1, "min": 60, "h": 3600, "d": 86400, "day": 86400}
_VOLTS = {"V": 1e6, "mV": 1e3, "µV": 1}
_SPELLINGS = (
    (r"watts?|вт", "w"),
    (r"joules?|дж|w[ .·]?s(?=[ /]*m)", "j"),
    (r"к(?=[wj])", "k"),
    (r"м(?=[j2])", "m"),
    (r"(?<=w)[ ·*]?ч", "h"),
    (r"volts?", "v"),
    (r"kilo", "k"),
    (r"mega|milli", "m"),
    (r"micro|μ", "u"),
    (r"hours?|hrs?", "h"),
    (r"met(?:er|re)s?|mt", "m"),
    (r"sq(?:uare)?[. ]*(m|ft)|(m|ft)[. ]*sq(?:uared?)?", r"\1\g<2>2"),
    (r"langleys?|\bly\b", "cal/cm2"),
    (r"(?<=m)(?:a2|y\b|[?\ufffd]+)", "2"),  # A ² that went through the wrong code page.
    (r"\bper\b|_per_", "/"),
    (r"[\^*{}]", ""),
    (r"−", "-"),
)
_GLUED = re.compile(r"(?<=[a-z]{2})(?=(?:k[JW]|MJ|(?<!k)Wh|[mu]V)(?:h?m2|h)?(?![a-z]))")  # SlrkJ
_PER_AREA = re.compile(
    r"(?:(?<![\d.,])(?P<fraction>0[.,]0*1) ?)?"
    r"(?<![a-z])(?P<amount>k?w[ .·-]?h|[km]?[wj]|cal|btu)[ /_.·(]*(?:(?P<before>h|min)[ /.·-]*)?"
    r"(?P<area>c?m|ft)[ _]?-?2(?:[ /.·]*(?P<after>s|min|h|day|d)(?:-1)?(?![a-z]))?"
)
_VOLTAGE = re.compile(r"(?<![a-z])(?P<prefix>[mu]?)v(?:dc)?(?: ?x ?10(?P<power>-\d))?(?![a-z/\d])")
_FOREIGN = re.compile(
    r"(?<![a-z])(k?lux|k?lx|[um]?mol|deg|°[cf]|h?pa|mbar|m/s|ma|counts?|mm|k?wh?|[km]j)(?![a-z])|%"
)


def find_unit(text: str) -> Unit | None:
    """The unit that a heading or an option names."""
    text = _respelled(text)
    if found := _PER_AREA.search(text):
        letters = re.sub(r"[^a-z]", "", found["amount"])
        amount = next(name for name in _AMOUNTS if name.lower() == letters)
        name, size = f"{amount}/{found['area']}²", _AMOUNTS[amount] / _AREAS[found["area"]]
        if fraction := found["fraction"]:
            name, size = f"{fraction} {name}", size * float(fraction.replace(",", "."))
        if amount.endswith("W"):
            return Unit(name, "power", size)
        if duration := found["before"] or found["after"]:
            return Unit(f"{name}/{duration}", "power", size / _DURATIONS[duration])
        return Unit(name, "energy", size)
    if found := _VOLTAGE.search(text):
        name = {"": "V", "m": "mV", "u": "µV"}[found["prefix"]]
        power = int(found["power"] or 0)
        return Unit(f"1e{power} {name}" if power else name, "voltage", _VOLTS[name] * 10.0**power)
    return None


def given_unit(text: str) -> Unit:
    if unit := find_unit(text) or find_unit(f"{text}/m2"):
        return unit
    raise UsageError(
        f'--unit: "{text}" is not known. Use W/m2, kW/m2, Wh/m2, kJ/m2, MJ/m2, J/cm2, mV or uV; '
        "for any other, give the W/m² per unit with --scale."
    )


def find_conversion(
    heading: str, stated: Unit | None, options: ImportOptions, sensitivity: float | None
) -> Found[Conversion]:
    """How a column's values become W/m². `sensitivity` is the configured sensor's."""
    unit, why = _unit(heading, stated, options)
    scale = 1.0 if options.scale is None else options.scale
    scaled = "" if options.scale is None else f", times {scale:g}"
    if unit.kind != "voltage":
        return Found(Conversion(unit.size * scale, unit.kind == "energy"), why + scaled)
    if options.scale is not None and options.sensitivity is None:
        return Found(Conversion(scale, False), f"{why}{scaled} gives W/m²")
    sensitivity = options.sensitivity or sensitivity
    if sensitivity is None:
        raise UsageError(
            f'the column "{heading}" is in {unit.name}. Give the µV per W/m² on the sensor\'s '
            "certificate with --sensitivity, or the W/m² per unit with --scale."
        )
    source = "" if options.sensitivity else " as configured"
    why = f"{why}, at {sensitivity:g} µV per W/m²{source}{scaled}"
    return Found(Conversion(unit.size / sensitivity * scale, False), why)


def unit_in_titles(notes: Sequence[str], titles: Sequence[str]) -> Unit | None:
    """For a heading without a unit. `notes` are about its column; `titles` may be about any."""
    noted = set(filter(None, map(find_unit, notes)))
    if len(noted) == 1:
        return noted.pop()
    mentioned = {unit for unit in map(find_unit, titles) if unit and unit.kind == "energy"}
    if others := (noted or mentioned) - {WATTS}:
        name = min(others).name
        raise UsageError(
            f"the column's heading has no unit, but the file mentions {name}. Say which the values "
            f"are in: --unit {shlex.quote(name.replace('²', '2'))}, or another such as --unit W/m2."
        )
    return None


def repeats_conversion(conversion: Conversion, options: ImportOptions, step: int) -> bool:
    """Whether --scale is the very factor of the header's unit, which must not be applied twice."""
    if options.scale is None or options.unit or options.sensitivity:
        return False
    of_unit = conversion.factor / options.scale / (step if conversion.per_interval else 1)
    return abs(of_unit - 1) > 0.02 and math.isclose(of_unit, options.scale, rel_tol=0.01)


def _unit(heading: str, stated: Unit | None, options: ImportOptions) -> Found[Unit]:
    if options.unit is not None:
        unit = given_unit(options.unit)
        return Found(unit, f"{unit.name}, as given")
    if found := stated or find_unit(heading):
        if options.sensitivity is None or found.kind == "voltage":
            return Found(found, f"{found.name}, from the file")
        raise UsageError(
            f'--sensitivity is for voltages, but "{heading}" is in {found.name}. '
            "Leave it out, or add --unit mV."
        )
    if options.sensitivity is not None:
        return Found(given_unit("mV"), "mV, assumed")
    if options.scale is not None:
        return Found(WATTS, "the file's own")
    if heading.endswith(" Tot"):  # Campbell's mark for a sum.
        raise UsageError("the column holds totals, but has no unit. Give it, as in --unit kJ/m2.")
    if foreign := _FOREIGN.search(_respelled(heading)):
        raise UsageError(
            f'the column "{heading}" is in "{foreign[0]}", which is no unit of irradiance. Choose '
            "another with --column, correct it with --unit, or convert it with --scale."
        )
    return Found(WATTS, "W/m², assumed; --unit changes it")


def _respelled(text: str) -> str:
    text = _GLUED.sub(" ", text)
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).lower()
    for spelling, plain in _SPELLINGS:
        text = re.sub(spelling, plain, text)
    return text
