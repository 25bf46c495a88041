"""Numbers, as loggers and spreadsheets write them."""

import functools
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from pyrastation.arrays import Floats, Mask
from pyrastation.errors import UsageError
from pyrastation.ingest.arrays import PADDING, Cells

MISSING_CODES = (
    *(-99, -99.9, -99.99, -999, -999.9, -999.99, -999.999, -5555, -6999, -7999, -8888, -9900),
    *(-9999, -9999.9, -9999.99, -32767, -32768, -99999, -99999.9, -999999, -9999999),
    *(6999, 7999, 9999, 9999.9, 9999.99, 32767, 65535, 99999, 99999.9, 999999),
)
_FILL_VALUE = 1e9  # And beyond, such as NetCDF's 9.97e36.

_SIGNS = str.maketrans("−–—’", "---'")
_NEGATIVE = re.compile(r"\((.+)\)|(.+)-")
_WATTS = re.compile(r"\s*W/m\^?2$", re.IGNORECASE)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}
_EITHER_WAY = re.compile(r"[1-9][.,]\d{3}")
_HUNDREDS = re.compile(r"[1-9]\d\d")


def number(text: str, decimal: str = ".") -> float:
    """The number in a cell, or NaN."""
    if "_" in text:  # Python would skip it.
        return math.nan
    if decimal == "." or "." not in text:
        try:
            return float(text.replace(decimal, "."))
        except ValueError:
            pass
    text = _WATTS.sub("", unicodedata.normalize("NFKC", text).translate(_SIGNS).strip(PADDING))
    if negative := _NEGATIVE.fullmatch(text):
        text = "-" + (negative[1] or negative[2])
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d{decimal}-]", "", text)
    elif decimal == "," and "." in text:
        return math.nan
    try:
        return float(text.replace(decimal, "."))
    except ValueError:
        return math.nan


def numbers(cells: Cells, decimal: str = ".") -> Floats:
    """The numbers in a column, and NaN for all else."""
    return _column(
        cells, functools.partial(number, decimal=decimal), "_" if decimal == "." else "_."
    )


def plain_number(text: str) -> float:
    """A number that never has thousands separators, so that either mark is the decimal one."""
    return number(text.replace(",", "."))


def plain_numbers(cells: Cells) -> Floats:
    return _column(cells, plain_number, "_")


def _column(cells: Cells, parse: Callable[[str], float], misread: str) -> Floats:
    """`float` is much faster than `parse`, but would get the `misread` characters wrong."""
    texts = [text or "nan" for text in cells.tolist()]
    joined, values = "".join(texts), None
    if not any(character in joined for character in misread):
        with suppress(ValueError):
            values = np.fromiter(map(float, texts), float, len(texts))
    if values is None:
        known = {text: parse(text) for text in set(texts)}
        values = np.fromiter(map(known.__getitem__, texts), float, len(texts))
    return np.where(np.isfinite(values), values, np.nan)


class ValueReader:
    """Reads a file's measurements. The first ones that have a decimal mark settle which it is."""

    def __init__(self, decimal: str | None, codes: Sequence[float], missing: Sequence[str]) -> None:
        self.decimal = decimal
        self._codes = [*codes, *map(plain_number, missing)]
        self._words = set(missing)

    def read(self, cells: Cells) -> Floats:
        """Values, and NaN for what is missing or unreadable."""
        self.decimal = self.decimal or _decimal_mark(cells.tolist())
        values = numbers(cells, self.decimal or ".")
        return np.where(np.isin(values, self._codes) | (abs(values) >= _FILL_VALUE), np.nan, values)

    def garbled(self, cells: Cells) -> Mask:
        """Which cells have digits, yet are no number, missing-value code or spreadsheet error."""
        return np.array([self._is_garbled(text.strip()) for text in cells.tolist()], bool)

    def _is_garbled(self, text: str) -> bool:
        if text in self._words or text.startswith("#") or not re.search(r"\d", text):
            return False
        known = plain_number(text) in self._codes  # Codes often keep their point among commas.
        return not known and math.isnan(number(text, self.decimal or "."))


def _decimal_mark(texts: list[str]) -> str | None:
    votes = {".": 0, ",": 0}
    undecided = None
    for text in texts:
        if "." not in text and "," not in text:
            continue
        if _EITHER_WAY.fullmatch(text.strip(PADDING)):
            undecided = text.strip(PADDING)
            continue
        readable = [mark for mark in votes if not math.isnan(number(text, mark))]
        if readable:
            votes[readable[0] if len(readable) == 1 or "." in text else ","] += 1
        if max(votes.values()) >= 20:
            break
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    if undecided and ("," in undecided or any(_HUNDREDS.fullmatch(text) for text in texts)):
        raise UsageError(
            f'in "{undecided}", the mark may be a decimal mark or a thousands separator. '
            "Give the decimal mark: --decimal point or --decimal comma."
        )
    return "." if undecided else None
