"""Numbers, as loggers and spreadsheets write them."""

import functools
import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.errors import UsageError
from pyrastation.ingest.arrays import PADDING, Cells

_EXACT_DIGITS = 15
_POWERS = np.array([10**power for power in range(_EXACT_DIGITS + 1)], float)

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
    return _column(cells, functools.partial(number, decimal=decimal), decimal)


def plain_number(text: str) -> float:
    """A number that never has thousands separators, so that either mark is the decimal one."""
    return number(text.replace(",", "."))


def plain_numbers(cells: Cells) -> Floats:
    return _column(cells, plain_number, ".")


def _column(cells: Cells, parse: Callable[[str], float], decimal: str) -> Floats:
    """Three ways that agree, each for what the faster one before it leaves."""
    values = _short_decimals(cells, decimal)
    others = np.isnan(values) & (cells != "")
    texts = cells[others].tolist()
    joined = "".join(texts)
    if "_" not in joined and (decimal == "." or "." not in joined):  # `float` would misread them.
        with suppress(ValueError):
            values[others] = np.fromiter(map(float, texts), float, len(texts))
            return np.where(np.isfinite(values), values, np.nan)
    known = {text: parse(text) for text in set(texts)}
    values[others] = [known[text] for text in texts]
    return np.where(np.isfinite(values), values, np.nan)


def _short_decimals(cells: Cells, decimal: str) -> Floats:
    """Numbers like -12.345, read digit by digit in all cells at once, and NaN for other cells.

    Up to 15 digits and their power of ten are exact floats, so the one division rounds as `float`
    does (Clinger's fast path).
    """
    width = min(cells.itemsize // 4, _EXACT_DIGITS)
    codes = cells.astype(f"U{width}").view(np.uint32).reshape(-1, width).T.copy()
    digits = codes - np.uint32(ord("0"))
    is_digit, is_mark, negative = digits < 10, codes == ord(decimal), codes[0] == ord("-")
    whole, decimals, marks = np.zeros(len(cells)), *np.zeros((2, len(cells)), np.uint8)
    for place in range(width):
        whole = np.where(is_digit[place], whole * 10 + digits[place], whole)
        marks += is_mark[place]
        decimals += is_digit[place] & (marks > 0)
    count = is_digit.sum(axis=0, dtype=np.uint8)
    plain = (count > 0) & (marks <= 1) & (count + marks + negative == np.strings.str_len(cells))
    return np.where(plain, np.where(negative, -whole, whole) / _POWERS[decimals], np.nan)


def decimal_mark(texts: list[str]) -> str | None:
    """The one that a column uses, or None if it has no fractions."""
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
