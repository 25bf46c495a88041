"""Overhear a logger that sends lines unasked, and propose a profile for them."""

import contextlib
import itertools
import json
import re
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from pyrastation.config import Sensor
from pyrastation.logger.instruments.buses.listening import Heard, Listener
from pyrastation.logger.instruments.profiles import Line

_BAUDRATES = (9600, 115200, 19200, 57600, 38400, 4800, 2400)
_ENOUGH = 6  # Lines of one form.
_SLOW = 15  # Seconds, after which fewer will do.
_GIBBERISH = 3  # Bursts that are no text, which show that the baud rate is wrong.

_STAMP = r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}(?![.\d])|\d\d?:\d\d:\d\d(?:\.\d+)?(?:[-+]\d\d:?\d\d)?"
_CHECKSUM = r"\*[0-9A-Fa-f]{2}$"
_UNIT = r"m\^?-?2\b"
_IRRADIANCE = r"(?i)irr|ghi|poa|rad|sol|pyr|glob|\bg\b"
_TEMPERATURE = r"(?i)temp|\bt\b"


@dataclass(frozen=True)
class Overheard:
    baudrate: int | None  # None behind a gateway that sets it.
    lines: list[Heard]
    noise: bytes  # The last bytes, whether or not they made a line.


@dataclass(frozen=True)
class _Parts:
    """A line cut into its numbers, and the patterns for what stands around them."""

    numbers: tuple[str, ...]
    before: tuple[str, ...]  # The text before each number, and after the last.
    form: tuple[str, ...]  # The same as regular expressions.


def overhear(
    sensor: Sensor, seconds: float, on_line: Callable[[str], None], patience: float
) -> Overheard:
    """Listen at each likely baud rate until text comes. Nothing is sent. Raises SampleError.

    It waits `seconds` for the first line, and `patience` seconds for each of the next few.
    A line that is silent is silent at every rate.
    """
    port = sensor.port or ""
    has_rate = not port.startswith("socket://")
    rates = [sensor.baudrate] if sensor.baudrate else _BAUDRATES[: None if has_rate else 1]
    line = Line("text", bytesize=sensor.bytesize or 8, parity=sensor.parity or "N")
    line = replace(line, timeout=sensor.timeout or line.timeout)
    for rate in rates:
        lines, noise = _listen(port, replace(line, baudrate=rate), seconds, on_line, patience)
        if len(_commonest(lines, comma=False)) > 1 or _is_text(noise.decode("latin-1")):
            break
    return Overheard(rate if has_rate else None, lines, noise)


def propose_profile(overheard: Overheard) -> str | None:
    """The text of a profile for the commonest form of line, if one with numbers came twice."""
    comma = _has_decimal_commas(overheard.lines)
    alike = _commonest(overheard.lines, comma)
    if len(alike) < 2:
        return None
    parts = [_parts(heard.text, comma) for heard in alike]
    columns = list(zip(*(each.numbers for each in parts), strict=True))
    groups = [_pattern(column, "," if comma else r"\.") for column in columns]
    reply = _joined(parts[-1], groups)
    irradiance, temperature = _places(parts[-1], columns)
    interval = statistics.median(b.time - a.time for a, b in itertools.pairwise(alike))
    text = [f"# For lines like {alike[-1].text!a}", "[line]", 'protocol = "text"']
    text += [f"baudrate = {overheard.baudrate}"] if overheard.baudrate else []
    text += ["", "[text]", f"reply = {_quoted(reply)}"]
    text += [f"interval = {interval:.0f}"] if interval >= 2 else []
    text += ["decimal_comma = true"] if comma else []
    numbered = ", ".join(f"{place} is {each}" for place, each in enumerate(parts[-1].numbers))
    text += ["", f"# Check the address: in that line, {numbered}."]
    text += ["[irradiance]", f"address = {irradiance}"]
    text += [f'unit = "{_unit(parts[-1].before[irradiance + 1])}"  # Or "W/m2", "mV", "uV".']
    if (channels := len(columns) - irradiance) > 1:
        text += [f"channels = {channels}  # A sensor with channel = 1 takes the next number."]
    text += [] if temperature is None else ["", "[temperature]", f"address = {temperature}"]
    return "\n".join(text) + "\n"


def _listen(
    port: str, line: Line, seconds: float, on_line: Callable[[str], None], patience: float
) -> tuple[list[Heard], bytes]:
    lines: list[Heard] = []
    gibberish, deadline = 0, time.monotonic() + seconds
    latest = deadline + 3 * patience
    with contextlib.closing(Listener(port, line)) as listener:
        while time.monotonic() < min(deadline, latest) and not _are_enough(lines):
            before = listener.last_bytes
            for heard in listener.listen()[: 10 * _ENOUGH]:
                if _is_text(heard.text):
                    lines.append(heard)
                    on_line(heard.text)
                    deadline = heard.time + patience
            if listener.last_bytes is not before:
                gibberish += not _is_text(listener.last_bytes.decode("latin-1"))
            if gibberish >= _GIBBERISH + 2 * len(lines):
                break
        return lines, listener.last_bytes


def _are_enough(lines: Sequence[Heard]) -> bool:
    alike = _commonest(lines, comma=False)
    is_slow = len(alike) > 1 and alike[-1].time - alike[0].time > _SLOW
    return is_slow or len(alike) >= _ENOUGH or len(lines) >= 20 * _ENOUGH


def _is_text(text: str) -> bool:
    return len(re.findall(r"[ -~\t\r\n°²µ]", text)) >= 0.85 * len(text)


def _commonest(lines: Sequence[Heard], comma: bool) -> list[Heard]:
    forms: dict[tuple[str, ...], list[Heard]] = {}
    for heard in lines:
        if (parts := _parts(heard.text, comma)).numbers:
            forms.setdefault(parts.form, []).append(heard)
    # Banners come first, so of two forms that are as common the later is the data.
    return max(reversed(forms.values()), key=len, default=[])


def _has_decimal_commas(lines: Sequence[Heard]) -> bool:
    """Only where something else parts the numbers: "812,4" alone may as well be two."""
    pattern = r"\d,\d+(?:[;\t]| +[^\d\s]| +-?\d+,\d)|[;\t] *-?\d+,\d"
    commas = [each for each in lines if "." not in each.text and re.search(pattern, each.text)]
    return len(commas) > len(lines) / 2


def _parts(text: str, comma: bool) -> _Parts:
    point = "," if comma else r"\."
    number = rf"[-+]?(?:\d+(?:{point}\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
    # Digits in a name, such as CH1=, in a unit, a date or a time are no values.
    other = rf"{_STAMP}|{_CHECKSUM}|{_UNIT}|[A-Za-z_]+\d+(?=\"?\s*[=:])"
    numbers, before, start = [], [], 0
    for found in re.finditer(rf"{other}|(?P<number>{number})", text):
        if found["number"]:
            numbers.append(found["number"])
            before.append(text[start : found.start()])
            start = found.end()
    before.append(text[start:])
    form = [_literal(each) for each in before]
    return _Parts(tuple(numbers), tuple(before), tuple(form))


def _literal(text: str) -> str:
    def pattern(found: re.Match[str]) -> str:
        if found["stamp"]:
            return re.sub(r"\d+", r"\\d+", found[0].replace(".", r"\.").replace("+", r"\+"))
        if found["checksum"]:
            return r"\*\w\w"
        return r"\s*" if found[0].isspace() else re.escape(found[0])

    pieces = rf"(?P<stamp>{_STAMP})|(?P<checksum>{_CHECKSUM})|\s+|."
    return re.sub(pieces, pattern, text.strip())


def _joined(parts: _Parts, groups: Sequence[str]) -> str:
    """Padding comes and goes with a number's width, so it is allowed before each."""
    pattern = ""
    for place, group in enumerate(groups):
        before, literal = parts.before[place], parts.form[place]
        if literal:
            pattern += r"\s*" * before[0].isspace() + literal + r"\s*"
        elif place and before:
            pattern += r"\s+"
        pattern += group
    return pattern + r"\s*" * parts.before[-1][:1].isspace() + parts.form[-1]


def _pattern(column: Sequence[str], point: str) -> str:
    """As strict as the examples allow, so that a number that is cut short does not pass."""
    if any("e" in number.lower() for number in column):
        return rf"([-+]?\d+(?:{point}\d+)?(?:[eE][-+]?\d+)?)"
    decimals = {len(re.split("[.,]", number + ".")[1]) for number in column}
    if len(decimals) > 1 or decimals == {0}:
        return rf"([-+]?\d+(?:{point}\d+)?)"
    return rf"([-+]?\d*{point}\d{{{decimals.pop()}}})"


def _places(parts: _Parts, columns: Sequence[Sequence[str]]) -> tuple[int, int | None]:
    """Where the irradiance and the temperature seem to be, by their labels and units."""

    def followed_by(unit: str) -> list[int]:
        return [place for place, after in enumerate(parts.before[1:]) if re.match(unit, after)]

    def named(label: str) -> list[int]:
        labels = (re.split("[,;]", before.rstrip(",; "))[-1] for before in parts.before[:-1])
        return [place for place, each in enumerate(labels) if re.search(label, each)]

    temperature = next(
        iter(followed_by(r"\s*(?:°|deg)?\s?C\b(?![=:])") + named(_TEMPERATURE)), None
    )
    likely = followed_by(r"\s*W/m") + named(_IRRADIANCE) + followed_by(r"\s*[muµ]V\b(?![=:])")
    likely += [n for n, column in enumerate(columns) if n != temperature and not _counts(column)]
    irradiance = next(iter(likely), 0)
    return irradiance, None if temperature == irradiance else temperature


def _counts(column: Sequence[str]) -> bool:
    """Whether the numbers are whole and only rise, like a record number or an uptime."""
    if not all(number.isdecimal() for number in column):
        return False
    return all(int(a) < int(b) for a, b in itertools.pairwise(column))


def _unit(after: str) -> str:
    found = re.match(r"\s*([muµ]V)\b", after)
    return found[1].replace("µ", "u") if found else "W/m2"


def _quoted(pattern: str) -> str:
    is_plain = "'" not in pattern and pattern.isprintable()
    return f"'{pattern}'" if is_plain else json.dumps(pattern)
