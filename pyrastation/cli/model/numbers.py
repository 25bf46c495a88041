"""Option types for numbers, and for lists of them, that are typed by hand."""

import math
import re

import click
import numpy as np

from pyrastation.arrays import Floats

_MISSING = ("", "-", "na", "nan")


class Number(click.FloatRange):
    """A range that refuses "nan", which compares as inside every range."""

    name = "number"

    def convert(
        self, value: float, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number = float(super().convert(value, param, ctx))
        if not math.isfinite(number):
            self.fail(f"{value!r} is not a number.", param, ctx)
        return number


class Numbers:
    """Numbers between commas, semicolons or spaces. An empty place or a dash is missing."""

    __name__ = "list"  # What the help calls it.

    def __init__(self, low: float = -math.inf, high: float = math.inf) -> None:
        self._low, self._high = low, high

    def __call__(self, text: str) -> Floats:
        # One kind of separator to a list, so that "5,1 6,2" is refused rather than misread.
        separator = next((mark for mark in ";," if mark in text), r"\s+")
        fields = [field.strip() for field in re.split(separator, text.strip())]
        try:
            return self._arranged([self._number(field) for field in fields])
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    def _number(self, field: str) -> float:
        if field.lower() in _MISSING:
            return math.nan
        try:
            number = float(field)
        except ValueError:
            raise ValueError(f"{field!r} is not a number. Write a list as 5.1,6.2,7.") from None
        if math.isinf(number) or not self._low <= number <= self._high:
            raise ValueError(f"{field} is not in the range {self._low:g} to {self._high:g}.")
        return number

    def _arranged(self, numbers: list[float]) -> Floats:
        if all(map(math.isnan, numbers)):
            raise ValueError("the list has no number.")
        return np.array(numbers)


class Months(Numbers):
    """Twelve numbers from January on, or one for every month."""

    __name__ = "months"

    def _arranged(self, numbers: list[float]) -> Floats:
        if len(numbers) not in (1, 12):
            raise ValueError(
                f"got {len(numbers)} values. Give twelve from January on, with a dash for a "
                "missing month, or one for every month. Write decimals with a point."
            )
        return np.resize(super()._arranged(numbers), 12)


def require_at_most(option: str, values: Floats, limits: Floats, limit_name: str) -> None:
    """Refuse the first month whose value lies over its limit."""
    for month, (value, limit) in enumerate(zip(values, limits, strict=True), start=1):
        if value > limit:
            raise click.BadParameter(
                f"month {month} has {value:g}, more than {limit_name} of {limit:.2f}. "
                "Check the unit and the latitude's sign.",
                param_hint=option,
            )
