"""Telling measurements from the codes that stand for missing ones."""

import math
import re
from collections.abc import Sequence

import numpy as np

from pyrastation.arrays import Floats, Mask
from pyrastation.ingest.arrays import Cells
from pyrastation.ingest.header import Column, Header
from pyrastation.ingest.values.numbers import decimal_mark, number, numbers, plain_number

# Irradiance in W/m² that no sensor in working order gives, however wrongly it is calibrated.
LOWEST, HIGHEST = -50, 2500

_COMMON = (
    *(-99, -99.9, -99.99, -999, -999.9, -999.99, -999.999, -5555, -6999, -7999, -8888, -9900),
    *(-9999, -9999.9, -9999.99, -32767, -32768, -99999, -99999.9, -999999, -9999999),
    *(6999, 7999, 9999, 9999.9, 9999.99, 32767, 65535, 99999, 99999.9, 999999),
)
_FILL_VALUE = 1e9  # And beyond, such as NetCDF's 9.97e36.
# One digit over and over, as Onset's -888.88, or the end of a 16-bit register.
_LIKE_A_CODE = re.compile(r"([5-9])\1\1+[0-9]?|9[09]*|[67]9{3}|3276[6-8]|6553[45]")

_WORDS = (
    r"missing|no[ _-]?(?:data|value)|fill[ _]?value|invalid|not available|unavailable|undefined"
    r"|error (?:code|value)|bad (?:data|value)|\bn/a\b|\bnan\b|\bnull\b|fehlwert|fehlkennung"
    r"|fehlend|ausfall|manquant|faltante|ausente|sin datos?|sem dados?|mancant|ontbre|欠測|缺测"
    r"|not (?:measured|recorded|observed)|failure|\bfault\b|\bgaps?\b|no[nt]? disponib|indispon"
    r"|saknas|mangler|puuttu|brak danych|нет данных|пропуск|결측|缺測|缺值|无效|無效"
)
_NUMBER = r"(?<![\w.,:/-])(-?\d+(?:[.,]\d+)?)(?![\w%/-]|[.,:]\d)"
_LEGEND = (
    re.compile(rf"(?:{_WORDS})([^\d;]*?(?:{_NUMBER}(?:,| or| and| /)? ?)+)", re.IGNORECASE),
    re.compile(rf"({_NUMBER}[^\d;,]{{0,30}}?)(?:{_WORDS})", re.IGNORECASE),
)
_COUNTED = re.compile(r"\b(rows|records|count|number of|total)\b", re.IGNORECASE)


def codes_in_legend(header: Header, column: Column) -> list[float]:
    """The codes that the titles, the footer or the column's own heading say are missing values."""
    others = {other.name for other in header.columns if other.name and other != column}
    codes = set()
    for line in (*header.title_lines, column.heading, *header.footer_lines):
        subject = re.split(r" - |[:=]|  ", line[:300].lstrip("# "))[0].strip()
        if subject in others or _COUNTED.search(line):
            continue
        for found in (found for pattern in _LEGEND for found in pattern.finditer(line[:300])):
            numbers = map(plain_number, re.findall(_NUMBER, found[1]))
            codes |= {n for n in numbers if n < 0 or _is_no_count(n)}
    return sorted(codes)


def _is_no_count(value: float) -> bool:
    """A legend may also say how many values are missing, but hardly 999, 1111 or 2000."""
    is_chosen = re.fullmatch(r"(\d)\1{3,}|\d0{3,}", f"{value:.10g}") is not None
    return is_chosen or (value > 9 and looks_like_a_code(value))


def _unstated_codes(values: Floats, watts: float) -> Mask:
    """Which of a file's values are codes that it does not announce.

    Those are the common ones, and any that look like one and would be impossible at `watts` W/m²
    for each unit. Among neighbours of its own size either is a reading, as 6999 µV may well be.
    """
    codes = abs(values) >= _FILL_VALUE
    impossible = (values * watts < LOWEST) | (values * watts > HIGHEST)
    odd = np.unique(values[impossible | (values <= -99) | (values >= 6999)])
    common = np.isin(odd, _COMMON)
    beyond = odd[~common & ((odd * watts < LOWEST) | (odd * watts > HIGHEST))]
    suspects = [*odd[common], *filter(looks_like_a_code, beyond.tolist())]
    if suspects:
        suspect = np.isin(values, suspects)
        codes[suspect] |= ~_in_like_company(values, suspect, ~(suspect | codes | np.isnan(values)))
    return codes


def looks_like_a_code(value: float) -> bool:
    digits = f"{abs(value):.10g}".replace(".", "")
    return _LIKE_A_CODE.fullmatch(digits) is not None and (
        digits.count("9") > 1 or "0" not in digits
    )


def _in_like_company(values: Floats, suspect: Mask, sound: Mask) -> Mask:
    """For each suspect, whether one within two rows is about as large, and it is not stuck."""
    places, own = np.flatnonzero(suspect), values[suspect]
    padded = np.pad(np.where(sound, values, np.nan), 2, constant_values=np.nan)
    shares = np.array([padded[places + shift] / own for shift in (0, 1, 3, 4)])
    # Campbell's 6999 and 7999 are rare as codes and ordinary as microvolts, unlike 9999.
    least = np.where(np.isin(own, (6999, 7999)), 0.6, 0.9)
    is_alike = ((shares >= least) & (shares * least <= 1)).any(axis=0)
    _, run, lengths = np.unique(
        np.cumsum(np.r_[True, (np.diff(places) > 1) | (np.diff(own) != 0)]),
        return_inverse=True,
        return_counts=True,
    )
    is_reading = is_alike & (lengths[run] < 3)
    # A number that mostly stands out is a code even where it happens not to.
    _, which = np.unique(own, return_inverse=True)
    alone, among = (np.bincount(which, side)[which] for side in (~is_reading, is_reading))
    return np.asarray(is_reading & (alone < np.maximum(3, 2 * among)))


class ValueReader:
    """Reads a file's measurements. The first ones that have a decimal mark settle which it is."""

    def __init__(self, decimal: str | None, missing: Sequence[str], watts: float | None) -> None:
        """`missing` has the stated codes. With `watts` for each unit, others are looked for."""
        self.decimal = decimal
        self._words = set(missing)
        self._codes = list(map(plain_number, missing))
        self._watts = watts

    def read(self, cells: Cells) -> Floats:
        """Values, and NaN for what is missing or unreadable."""
        self.decimal = self.decimal or decimal_mark(cells.tolist())
        values = numbers(cells, self.decimal or ".")
        if self._codes:
            values[np.isin(values, self._codes)] = np.nan
        is_code = (
            abs(values) >= _FILL_VALUE
            if self._watts is None
            else _unstated_codes(values, self._watts)
        )
        return np.where(is_code, np.nan, values)

    def garbled(self, cells: Cells) -> Mask:
        """Which cells have digits, yet are no number, missing-value code or spreadsheet error."""
        texts = cells.tolist()
        known = {text: self._is_garbled(text.strip()) for text in set(texts)}
        return np.array([known[text] for text in texts], bool)

    def _is_garbled(self, text: str) -> bool:
        if text in self._words or text.startswith("#") or not re.search(r"\d", text):
            return False
        # Codes often keep their point among commas.
        known = plain_number(text) in (*self._codes, *_COMMON)
        return not known and math.isnan(number(text, self.decimal or "."))
