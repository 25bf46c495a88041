"""What kind of thing a cell holds, going by its looks."""

import functools
import math
import re
from enum import Enum, auto

from pyrastation.ingest.arrays import PADDING
from pyrastation.ingest.timestamps.stamps import match_shape, shape_of
from pyrastation.ingest.values.numbers import number

_NOTHING = {"", "nan", "na", "n/a", "n/s", "null", "none", "inf", "-inf", "#n/a", "missing"}
# What spreadsheets, Access and pandas put before a time of day that has no date.
_NO_DATE = re.compile(r"\s*(1899-12-3[01]|1900-01-0[01]|(12/3[01]|3[01][/.]12)[/.]1899)[ T]")


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    DATE = auto()  # With or without a time of day.
    CLOCK = auto()
    TEXT = auto()


def kind_of(cell: str) -> Kind:
    kind = _kind_of_shape(shape_of(cell[:100]).strip(PADDING))
    return Kind.CLOCK if kind is Kind.DATE and _NO_DATE.match(cell) else kind


@functools.lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Kind:
    if shape.lower() in _NOTHING or not shape.strip("-*/?."):
        return Kind.EMPTY
    if any(not math.isnan(number(shape.replace("0", "1"), mark)) for mark in ".,"):
        return Kind.NUMBER
    if match := match_shape(shape):
        return Kind.DATE if match.groupdict().keys() & {"year", "first"} else Kind.CLOCK
    return Kind.TEXT
