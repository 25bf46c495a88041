"""Dates and times of day in text.

A cell's shape is its text with every digit made 0. A column has few shapes, so each is matched
once, and the digits are then read from the same places in all its cells at a time.
"""

import functools
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyrastation.arrays import Floats, Mask
from pyrastation.config import DAY, HOUR
from pyrastation.ingest.arrays import CELL_WIDTH, PADDING, Cells, runs, whole_between
from pyrastation.ingest.options import DateOrder
from pyrastation.ingest.timestamps.zones import ABBREVIATIONS, is_abbreviation

FIRST_YEAR, LAST_YEAR = 1900, 2099

# English, German, French, Spanish, Portuguese, Italian, Dutch and Scandinavian beginnings.
_MONTHS = (
    *("jan|ene|gen", "feb|fev", "mar|mrz|mrt|maa", "apr|abr|avr", "may|mai|maj|mei|mag"),
    *("jun|juin|giu", "jul|juil|lug", "aug|ago|aou", "sep|set", "oct|okt|out|ott", "nov"),
    "dec|dez|dic|des",
)
_WORD = r"[^\W\d_]"
_NAME = rf"(?P<name>{_WORD}{{3,10}})\.?"
_START = rf"[{PADDING}]*(?:{_WORD}{{2,10}}\.?,? +)??"  # Perhaps a weekday.
_CLOCK = (
    r"(?P<hour>00?)(?:[:.h時时]|시 ?)(?P<minute>00?)[分분]?"
    r"(?:(?:[:.]|(?<=[分분]) ?)(?P<second>00?)(?:[.,](?P<tenth>0)0*)?[秒초]?)?"
)
_FILE_NAME_CLOCK = r"(?P<hour>00)[-_](?P<minute>00)(?:[-_](?P<second>00))?"
_COMPACT_CLOCK = r"(?P<hour>00?)(?:(?P<minute>00)(?P<second>00)?)?[時时시]?"
# Before and after noon, where it is not AM and PM. Asian languages put it before the time.
_AM = (
    r"上午|凌晨|早上|午前|오전|π\.? ?μ\.?|ص|sa|öö|(?:vorm|dop|de|ap|vm)\.?|fm|pg|дп|पूर्वाह्न"
    r"|ق\.?ظ\.?|לפנה[״\"]צ|ก่อนเที่ยง|p\.?d\.?"
)
_PM = (
    r"下午|中午|晚上|午後|오후|μ\.? ?μ\.?|م|ch|ös|(?:nachm|odp|du|ip|nm)\.?|em|ptg|пп|अपराह्न"
    r"|ب\.?ظ\.?|אחה[״\"]צ|หลังเที่ยง|m\.?d\.?"
)
HALF_OF_DAY = rf"{_AM}|{_PM}|[ap](?:\.? ?m\.?)?"
_HALF = rf"(?: ?(?P<half>{HALF_OF_DAY})(?![a-z]))?"
_HALF_FIRST = rf"(?:(?P<half_first>[ap]m|{_AM}|{_PM}) ?)?"
_ZONE = (
    r"(?: ?(?!uhr|hrs?\b|h\b)(?P<zone>[a-z]{1,4}))?"
    r"(?: ?(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?(?: [a-z]{3,4})?"
)
_REMARK = r"(?: ?(?:uhr|hrs?|h|\[[^]]+]|\([a-z ]+\)))?"
_UNTIL = r"(?P<until>(?: - | to |/| ?– ?)(?=.*0:00)[-0/.: tzapm]+)?"
_END = rf"[{PADDING}]*"
_TIME = rf"{_HALF_FIRST}{_CLOCK}{_HALF}{_ZONE}{_REMARK}{_UNTIL}"
_DATES = (
    r"(?P<year>0000)(?:[-/. _:]|[.年년] ?)(?P<month>00?)(?:[-/. _:]|[.月월] ?)(?P<day>00?)[日일.]?",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    r"(?P<first>00?)(?P<mark>[-/.]|\. )(?P<middle>00?)(?P=mark)(?P<last>0000|00)(?!0)\.?",
    rf"(?P<day>00?)(?:st|nd|rd|th|\.| de(?= ))?[-/ ]?{_NAME}(?: de)?[-/, ]*(?P<year>0000|00)(?!0)",
    rf"{_NAME}[-/ ]+(?P<day>00?)(?:st|nd|rd|th)?[-/, ]+(?P<year>0000|00)(?!0|:)",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ](?P<day>00?)",
    r"(?P<year>0000)[-/ ](?P<day_of_year>000)(?!0)",
)
_WEEKDAY = rf" ?(?:\({_WORD}{{1,3}}\)|{_WORD}(?:요일|曜日)|星期{_WORD})"
_JOINT = rf"(?:[ t_:,-]+|(?<=00000000)|(?<=日)| at |{_WEEKDAY} ?)"
_PATTERNS = (
    *(rf"{_START}{date}(?:{_JOINT}{_TIME})?{_END}" for date in _DATES),
    *(rf"{_END}{date}[ t_-]{_FILE_NAME_CLOCK}{_END}" for date in _DATES[:3]),
    *(
        rf"{_START}{date}{_JOINT}{_HALF_FIRST}{_COMPACT_CLOCK}{_HALF}{_ZONE}{_END}"
        for date in _DATES
    ),
    rf"{_END}(?=0{{10}}){_DATES[1]}{_COMPACT_CLOCK}[.,]0{_END}",  # Saved as a decimal number.
    *(rf"{_END}(?=00?:){_CLOCK}{_HALF}{_ZONE},? +{date}{_END}" for date in _DATES),
    rf"{_START}{_NAME} +(?P<day>00?) {_CLOCK}{_ZONE} (?P<year>0000){_END}",
    rf"{_END}(?!00?\.0+ ?(?:hrs?|h)?{_END}$){_TIME}{_END}",
    rf"{_END}{_COMPACT_CLOCK}(?= ?[a-z]){_HALF}{_ZONE}{_END}",
)
_TO_SHAPE = str.maketrans("123456789\xa0\u202f", "000000000  ")


class Stamps(NamedTuple):
    """What cells say. Each part is NaN where a cell lacks it, or is no date or time at all."""

    days: Floats  # Since 1970.
    unordered: Floats  # Three rows, for dates like 01/02/2024 that can be read in several orders.
    clock: Floats  # Seconds since midnight; infinite if there is no such time, as 25:70.
    offset: Floats  # Seconds east of UTC.

    def dates(self, order: DateOrder | None) -> Floats:
        if order is None:
            return self.days
        return np.where(np.isnan(self.days), ordered_days(self.unordered, order), self.days)


def shape_of(text: str) -> str:
    return text.translate(_TO_SHAPE)


@functools.lru_cache(maxsize=1024)
def match_shape(shape: str) -> re.Match[str] | None:
    if "0" not in shape or len(shape) > CELL_WIDTH:
        return None
    for pattern in _PATTERNS:
        if match := re.fullmatch(pattern, shape, re.IGNORECASE):
            name, zone = (match.groupdict().get(key) for key in ("name", "zone"))
            is_zone = not zone or zone.upper() in ABBREVIATIONS
            is_zone = is_zone or (":" in shape and is_abbreviation(zone or ""))
            if is_zone and (not name or month_number(name)):
                return match
    return None


def shapes_in(cells: Cells) -> list[str]:
    return [shape for shape, _, _ in _by_shape(cells)]


def is_span(cell: str) -> bool:
    match = match_shape(shape_of(cell))
    return bool(match and match.groupdict().get("until"))


def iso_date(day: float) -> str:
    """A number of days since 1970, as YYYY-MM-DD."""
    return str(np.datetime64(int(day), "D"))


def month_number(name: str) -> int | None:
    plain = unicodedata.normalize("NFKD", name.strip().lower()).encode("ascii", "ignore").decode()
    return next((index for index, start in enumerate(_MONTHS, 1) if re.match(start, plain)), None)


def read_stamps(cells: Cells) -> Stamps:
    count = len(cells)
    stamps = Stamps(*(np.full(size, np.nan) for size in (count, (3, count), count, count)))
    for shape, rows, codes in _by_shape(cells):
        if match := match_shape(shape):
            parts = _Parts(match, codes)
            if "first" in parts:
                stamps.unordered[:, rows] = [parts["first"], parts["middle"], parts["last"]]
            elif "year" in parts:
                stamps.days[rows] = _days(parts)
            if "hour" in parts:
                stamps.clock[rows] = _clock(parts)
                stamps.offset[rows] = _offset(parts)
    return stamps


def civil_days(year: Floats, month: Floats | int, day: Floats) -> Floats:
    """Days since 1970, or NaN where there is no such date."""
    months = (_full_year(year) - FIRST_YEAR) * 12 + whole_between(np.asarray(month, float), 1, 12)
    index = np.nan_to_num(months, nan=1).astype(np.intp)
    before, length = _MONTH_STARTS[index - 1], _MONTH_LENGTHS[index - 1]
    return np.where(np.isnan(months), np.nan, before + whole_between(day, 1, length) - 1)


def ordinal_days(year: Floats, day_of_year: Floats) -> Floats:
    """Days since 1970, or NaN where the year has no such day."""
    one = np.ones_like(year)
    first = civil_days(year, 1, one)
    return first + whole_between(day_of_year, 1, civil_days(year, 12, 31 * one) - first + 1) - 1


def ordered_days(unordered: Floats, order: DateOrder) -> Floats:
    return civil_days(*(unordered[order.index(part)] for part in "ymd"))


def clock_seconds(hour: Floats, minute: Floats | int = 0, second: Floats | int = 0) -> Floats:
    """Seconds since midnight, up to 24:00, or NaN."""
    minute, second = np.asarray(minute, float), np.asarray(second, float)
    seconds = whole_between(hour, 0, 24) * HOUR + whole_between(minute, 0, 59) * 60
    return whole_between(seconds + whole_between(second, 0, 60), 0, DAY)


_MONTH_STARTS = (
    np.arange(f"{FIRST_YEAR}-01", f"{LAST_YEAR + 1}-02", dtype="datetime64[M]")
    .astype("datetime64[D]")
    .astype(float)
)
_MONTH_LENGTHS = np.diff(_MONTH_STARTS)


def _full_year(year: Floats) -> Floats:
    century = np.where((year < 0) | (year >= 100), 0, np.where(year < 70, 2000, 1900))
    return whole_between(year + century, FIRST_YEAR, LAST_YEAR)


class _Parts:
    """The named parts of the cells of one shape."""

    def __init__(self, match: re.Match[str], codes: NDArray[np.uint32]) -> None:
        self.text = {name: text for name, text in match.groupdict().items() if text}
        self._match = match
        self._codes = codes

    def __contains__(self, name: str) -> bool:
        return name in self.text

    def __getitem__(self, name: str) -> Floats:
        value = np.zeros(len(self._codes), np.uint32)
        for place in range(*self._match.span(name)) if name in self else ():
            value = value * 10 + (self._codes[:, place] - ord("0"))
        return value.astype(float)


def _by_shape(cells: Cells) -> Iterator[tuple[str, Mask | slice, NDArray[np.uint32]]]:
    """Each shape, the rows that have it, and their characters."""
    width = int(np.strings.str_len(cells).max(initial=0))
    if not width:
        return
    codes = np.ascontiguousarray(cells, f"U{width}").view(np.uint32).reshape(-1, width)
    digits = codes - np.uint32(ord("0"))
    blanked = codes - digits * (digits < 10)
    shapes = blanked.view(f"U{width}")[:, 0]
    if np.array_equal(blanked[1:], blanked[:-1]):
        yield shape_of(str(shapes[0])), slice(None), codes
        return
    distinct, which = np.unique(shapes, return_inverse=True)
    for index, shape in enumerate(map(shape_of, distinct.tolist())):
        if match_shape(shape):
            rows = which == index
            yield shape, rows, codes[rows]


def _days(parts: _Parts) -> Floats:
    if "day_of_year" in parts:
        day = parts["day_of_year"]
        closing: Mask = (day > 365) & (parts["hour"] + parts["minute"] == 0) & ("hour" in parts)
        return ordinal_days(parts["year"], day - closing) + closing
    month = month_number(parts.text["name"]) or 0 if "name" in parts else parts["month"]
    # Rows come in runs of one date, which is worked out once.
    dates, _, counts = runs((parts["year"] * 1e4 + month * 100 + parts["day"]).astype(np.int64))
    each = np.array([dates // 10_000, dates // 100 % 100, dates % 100], np.float64)
    return civil_days(*each).repeat(counts)


def _clock(parts: _Parts) -> Floats:
    hour = parts["hour"]
    if half := parts.text.get("half") or parts.text.get("half_first"):
        after_noon = re.fullmatch(rf"p[. m]*|{_PM}", half, re.IGNORECASE)
        hour = whole_between(hour, 0, 12) % 12 + (12 if after_noon else 0)
    seconds = clock_seconds(hour, parts["minute"], parts["second"])
    if "tenth" in parts:
        seconds += parts["tenth"] >= 5
    real_zone = (parts["zone_hour"] <= 14) & (parts["zone_minute"] % 15 == 0)
    return np.where(np.isnan(seconds) | ~real_zone, np.inf, seconds)


def _offset(parts: _Parts) -> Floats | float:
    if sign := parts.text.get("sign"):
        return (parts["zone_hour"] * HOUR + parts["zone_minute"] * 60) * (-1 if sign == "-" else 1)
    hours = ABBREVIATIONS.get(parts.text.get("zone", "").upper(), ())
    return hours[0] * HOUR if len(hours) == 1 else np.nan
