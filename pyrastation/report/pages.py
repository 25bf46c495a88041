"""Rendering HTML pages."""

import functools
import math
import re
from datetime import date
from pathlib import Path

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from pyrastation import __version__
from pyrastation.config import Config, Sensor
from pyrastation.db.sensors import StoredSensor
from pyrastation.errors import UsageError

MISSING = "–"
_CODE_OR_UNIT_SPACE = re.compile(r"(\(?)`([^`]+)`([).,;:]*)|(?<=\d) (?=%|W/m²)")

VERDICT_NAMES = {
    "action": "Action needed",
    "watch": "Keep watch",
    "insufficient_data": "Too little data",
    "ok": "OK",
}
"""The worst first."""

WITNESS_NAMES = {
    "clear_sky": "the clear sky",
    "baseline": "its baseline",
    "satellite": "the satellite series",
    "sensor": "a sensor beside it",
    "closure": "the other components",
}
"""As they follow the word "against"."""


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


def measures(sensor: Sensor | StoredSensor) -> str:
    """What a sensor measures, and on which plane."""
    if sensor.quantity == "direct":
        return "direct normal"
    if not sensor.tilt:
        return f"{sensor.quantity} horizontal"
    return f"{sensor.quantity}, tilt {number(sensor.tilt)}°, facing {number(sensor.azimuth)}°"


def prose(message: str, paste: str | None = None) -> Markup:
    """One of the station's messages, with its `commands` set as code.

    The command `paste` gets a line of its own, which one click selects.
    """

    def typeset(match: re.Match[str]) -> str:
        opening, code, closing = match.groups()
        if code is None:
            return "\N{NO-BREAK SPACE}"
        if code == escape(paste):
            return f'{opening}<code class="paste">{code}</code>{closing.removeprefix(".")}'
        return f'<span class="code">{opening}<code>{code}</code>{closing}</span>'

    return Markup(_CODE_OR_UNIT_SPACE.sub(typeset, str(escape(message))))


@functools.cache
def environment(package: str) -> Environment:
    """The templates in a package's `templates` folder, which may extend "base.html"."""
    templates = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("pyrastation.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # A report is rendered once, so the time goes into compiling.
    )
    filters = (number, signed, percent, counted, day, measures, prose)
    templates.filters.update({function.__name__: function for function in filters})
    templates.globals.update(
        version=__version__, verdict_names=VERDICT_NAMES, witness_names=WITNESS_NAMES
    )
    return templates


def render(package: str, template: str, /, **values: object) -> str:
    return environment(package).get_template(template).render(values)


def check_page_path(config: Config, option: str, path: Path) -> None:
    """Refuse a file that a command's `option` names, unless a web page can go there."""
    if path.resolve() in (config.path.resolve(), config.storage.database.resolve()):
        raise UsageError(f"{option} {path} is one of the station's own files. Choose another.")
    if path.suffix.lower() in (".json", ".pdf") or path.name == "-":
        raise UsageError(
            f"{option} {path}: this is a web page, so end the name in .html. "
            "A browser prints it as PDF."
        )
