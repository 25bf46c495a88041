"""Whether 01/02/2024 is in January or February. Only the whole file can tell."""

import re
import time
from collections.abc import Iterable

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import DAY
from pyrastation.errors import StationError, UsageError
from pyrastation.ingest.arrays import Cells
from pyrastation.ingest.options import DateOrder, Found
from pyrastation.ingest.timestamps.stamps import match_shape, ordered_days, read_stamps, shapes_in

ORDERS: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_PATTERN = re.compile(r"(d|m|y)\1*[-/. ](d|m)\2*[-/. ](d|y)\3*", re.IGNORECASE)


def needs_order(cells: Cells) -> bool:
    matches = map(match_shape, shapes_in(cells))
    return any(match and match.groupdict().get("first") for match in matches)


def find_date_order(blocks: Iterable[Cells], heading: str) -> Found[DateOrder]:
    dates, example = _distinct_dates(blocks)
    readings = _possible_readings(dates, example)
    first = next(iter(readings))
    if all(np.array_equal(days, readings[first]) for days in readings.values()):
        return Found(first, "as no other order fits" if len(readings) == 1 else "or the reverse")
    consecutive = {order: (np.diff(np.unique(days)) == 1).sum() for order, days in readings.items()}
    best, second = sorted(readings, key=consecutive.__getitem__, reverse=True)[:2]
    if consecutive[best] > 2 * consecutive[second] and 2 * consecutive[best] >= dates.shape[1] - 1:
        return Found(best, "as only then do the days follow each other")
    pattern = _PATTERN.search(heading)
    for order in readings:
        if pattern and "".join(pattern.groups()).lower() == order:
            return Found(order, "from the heading")
    if "dmy" in readings and re.search(r"\d\.\d\d?\.\d{4}", example):
        return Found("dmy", "as is usual with dots")
    options = " or ".join(f"--date-order {order} ({ORDERS[order]})" for order in readings)
    raise UsageError(
        f'the date "{example}" is ambiguous: nothing in the file shows whether the day or the '
        f"month comes first. Give {options}."
    )


def _distinct_dates(blocks: Iterable[Cells]) -> tuple[Floats, str]:
    codes, ordinary, example = np.empty(0), np.empty(0), ""
    for cells in blocks:
        stamps = read_stamps(cells)
        code = np.array([1e6, 1e4, 1]) @ stamps.unordered
        if (found := ~np.isnan(code)).any():
            codes, example = np.union1d(codes, code[found]), example or str(cells[found][0])
        if len(days := stamps.days[~np.isnan(stamps.days)]) > 2:  # Fewer may be in a title.
            ordinary = np.union1d(ordinary, days)
    dates = np.array([codes // 1e6, codes // 1e4 % 100, codes % 1e4])
    _refuse_half_converted(dates, ordinary, example)
    return dates, example.strip()


def _refuse_half_converted(dates: Floats, ordinary: Floats, example: str) -> None:
    """A spreadsheet in another locale swaps the dates it can read, and leaves the rest as text."""
    days = ordinary.astype("datetime64[D]")
    day_of_month = (days - days.astype("datetime64[M]")).astype(int) + 1
    if len(days) and (day_of_month <= 12).all() and (dates[:2].max(axis=0) > 12).all():
        raise StationError(
            f'only the dates that a spreadsheet could not read are text, like "{example}", so it '
            "has probably swapped day and month in the others. Import the original file."
        )


def _possible_readings(dates: Floats, example: str) -> dict[DateOrder, Floats]:
    readings = {order: ordered_days(dates, order) for order in ORDERS}
    real = ~np.isnan(list(readings.values())).all(axis=0)
    if (dates[2] > 99).any() or (readings["ymd"] * DAY > time.time() + DAY).any():
        del readings["ymd"]
    possible = {
        order: days[real] for order, days in readings.items() if not np.isnan(days[real]).any()
    }
    if not possible:
        raise StationError(
            f'some dates have the day first and others the month (the first is "{example}"). '
            "Export the file again with one kind of date."
        )
    return possible
