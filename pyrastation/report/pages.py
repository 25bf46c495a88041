"""Rendering HTML pages."""

import functools
import math
import re
from datetime import date

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from pyrastation import __version__

MISSING = "–"

VERDICT_NAMES = {
    "action": "Action needed",
    "watch": "Keep watch",
    "insufficient_data": "Too little data",
    "ok": "OK",
}
"""The worst first."""


def number(value: float | None, decimals: int = 0, unit: str = "", *, sign: bool = False) -> str:
    """A value for people to read, with its unit; a dash if it is None or NaN."""
    if value is None or not math.isfinite(value):
        return MISSING
    plus = "+" if sign and round(value, decimals) else ""
    digits = f"{value:{plus}z.{decimals}f}".replace("-", "−")
    return f"{digits}\N{NO-BREAK SPACE}{unit}" if unit else digits


def signed(value: float | None, decimals: int = 0, unit: str = "") -> str:
    return number(value, decimals, unit, sign=True)


def percent(share: float | None) -> str:
    """A share of 1 in whole percent, in which only none is 0 and only all is 100."""
    if share is not None and 0.0005 < share < 0.9995:
        share = min(max(share, 0.01), 0.99)
    return number(None if share is None else 100 * share, 0, "%")


def counted(count: int, noun: str) -> str:
    return f"{count}\N{NO-BREAK SPACE}{noun}{'' if count == 1 else 's'}"


def day(when: date) -> str:
    return f"{when.day} {when:%b %Y}".replace(" ", "\N{NO-BREAK SPACE}")


def prose(message: str) -> Markup:
    """One of the station's messages, with its `commands` set as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(message))))


@functools.cache
def environment(package: str) -> Environment:
    """The templates in a package's `templates` folder, which may extend "base.html"."""
    templates = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("pyrastation.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = (number, signed, percent, counted, day, prose)
    templates.filters.update({function.__name__: function for function in filters})
    templates.globals.update(version=__version__, verdict_names=VERDICT_NAMES)
    return templates


def render(package: str, template: str, /, **values: object) -> str:
    return environment(package).get_template(template).render(values)
