"""What the user says about a file. Whatever is left out must come from the file itself."""

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from pyrastation.config import HOUR, Config, Sensor
from pyrastation.errors import UsageError

T = TypeVar("T")

Label = Literal["start", "end", "middle", "instant"]
DateOrder = Literal["dmy", "mdy", "ymd"]

_FOR_EACH_SENSOR = ("column", "unit", "scale", "sensitivity")
_STEP_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": HOUR}
_DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True)
class ImportOptions:
    column: str | None = None
    time_columns: tuple[str, ...] = ()
    timezone: str | None = None
    label: Label | None = None
    step: int | None = None
    date_order: DateOrder | None = None
    date: datetime.date | None = None
    unit: str | None = None
    scale: float | None = None
    sensitivity: float | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    sheet: str | None = None
    where: tuple[str, ...] = ()
    modelled: bool = False
    clear_sky: bool = False


class Target(NamedTuple):
    """A sensor to be filled from a file, and how to read its column."""

    sensor: Sensor
    options: ImportOptions
    named: bool = False  # By the user, who thereby claims even modelled values for it.
    one_of_several: bool = False


class Found(NamedTuple, Generic[T]):
    """A decision about a file, and its ground, for the user to check."""

    value: T
    why: str


def parse_step(text: str) -> int:
    """The seconds in "600", "10min" or "1h". Raises ValueError."""
    found = re.fullmatch(r"(\d{1,4}) ?(|s|m|min|h)", str(text).strip().lower())
    if not found or not 1 <= (seconds := int(found[1]) * _STEP_UNITS[found[2]]) <= HOUR:
        raise ValueError("write seconds up to 3600, or a length such as 10min or 1h.")
    return seconds


def parse_factor(text: str) -> float:
    """A number such as "0.75" or "1000/8.63". Raises ValueError."""
    top, _, bottom = str(text).partition("/")
    try:
        factor = float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        factor = math.nan
    if not 1e-12 <= abs(factor) <= 1e12:
        raise ValueError("write a number other than 0, such as 0.75 or 1000/8.63.")
    return factor


def parse_date(text: str) -> datetime.date:
    """A date as YYYY-MM-DD. Raises ValueError."""
    try:
        return datetime.date.fromisoformat(text.strip())
    except ValueError:
        raise ValueError("write the year, month and day, as in 2025-03-21.") from None


def parse_decimal(text: str) -> str:
    """The mark that "point" or "comma" names. Raises ValueError."""
    if text.lower() not in _DECIMAL_MARKS:
        raise ValueError("write point or comma.")
    return _DECIMAL_MARKS[text.lower()]


def deal_out(config: Config, sensor_names: Sequence[str], **given: Any) -> list[Target]:
    """A target for each named sensor, or for the first if none is named.

    `given` has the fields of `ImportOptions`. Those that may differ between sensors are sequences:
    one value serves all, and several go to the sensors in order. A lone sensor takes the last.
    """
    names: Sequence[str | None] = list(dict.fromkeys(sensor_names)) or [None]
    several = len(names) > 1
    each: list[dict[str, Any]] = [{} for _ in names]
    for option in _FOR_EACH_SENSOR:
        values = given.pop(option)
        if not several or (len(values) == 1 and (option != "column" or given.get("where"))):
            values = values[-1:] * len(names)
        if values and len(values) != len(names):
            raise UsageError(
                f"there are {len(names)} sensors but {len(values)} of --{option}. "
                f"Give one --{option} after each --sensor, or none."
            )
        for options, value in zip(each, values, strict=False):
            options[option] = value
    for options, where in zip(each, _deal_conditions(given.pop("where"), len(names)), strict=True):
        options["where"] = where
    return [
        Target(config.sensor(name), ImportOptions(**given, **options), name is not None, several)
        for name, options in zip(names, each, strict=True)
    ]


def _deal_conditions(conditions: Sequence[str], sensors: int) -> list[tuple[str, ...]]:
    """A column that is named once holds for all sensors; otherwise each has its own."""
    by_column: dict[str, list[str]] = {}
    for condition in conditions:
        by_column.setdefault(condition.partition("=")[0], []).append(condition)
    for column, some in by_column.items():
        if len(some) not in (1, sensors):
            raise UsageError(
                f'--where names "{column}" {len(some)} times. Give one for each --sensor.'
            )
    return [
        tuple(some[index % len(some)] for some in by_column.values()) for index in range(sensors)
    ]
