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
