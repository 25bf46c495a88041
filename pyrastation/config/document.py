"""Read a TOML file however an editor saved it."""

import codecs
import re
import tomllib
from pathlib import Path

from pyrastation.config.tables import ConfigError

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it begins with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

_HINTS = (
    (r"[“”„‘’]", 'Use straight quotes ("), not curly ones.'),
    (r"[\u00a0\u200b\u202f]", "Retype the spaces in this line: one is a special character."),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point, as in 21.12."),
    (r"=\s*[−–]\d", "Write the minus sign as a plain hyphen (-)."),
    (r"=\s*(?i:true|false)\b", "Write true and false in lower case."),
    (r"=\s*[-+]?[\d.]+\s*[^\d\s.#]", "Write a number alone, with no unit; put text in quotes."),
    (r'=\s*"[^"]*\\', "Put text that has a backslash in single quotes."),
    (r"=\s*[^\s\"'\d\[{+-]", 'Put text in quotes, as in name = "Roof".'),
)

_SECRET_TABLE = re.compile(r"web|alert|mqtt|sync", re.IGNORECASE)
_SECRET_LINE = re.compile(r"password|url|token|secret|://", re.IGNORECASE)


def read_document(path: Path) -> dict[str, object]:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"cannot be read: {error.strerror}") from None
    text = re.sub(r"\r+\n?", "\n", decode(raw))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(_explain(str(error), text)) from None


def decode(raw: bytes) -> str:
    encoding = next((name for mark, name in BYTE_ORDER_MARKS if raw.startswith(mark)), "utf-8")
    try:
        return raw.decode(encoding).removeprefix("\N{BYTE ORDER MARK}")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ConfigError(f"line {line} is not UTF-8 text. Save the file as UTF-8.") from None


def _explain(complaint: str, text: str) -> str:
    lines = text.rstrip().split("\n")
    place = re.search(r"at line (\d+)", complaint)
    *before, line = lines[: int(place[1])] if place else lines
    if "\0" in text:
        return "this is not UTF-8 text. Save the file as UTF-8."
    if _is_toml("\n".join(before)) and _is_toml(line):  # Each alone is, so they clash.
        hint = "Give each key and table once; each sensor begins with its own [[sensor]]."
    else:
        general = "Each line is a [table], a key = value, or a # comment."
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), general)
    shown = "(not shown: it may hold a secret)" if _is_private(line, before) else line.strip()
    return f"not valid TOML: {complaint}\n    {shown}\n{hint}"


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _is_private(line: str, before: list[str]) -> bool:
    table = next((text for text in reversed(before) if re.match(r"\s*\[+[\w .]+\]", text)), "")
    return bool(_SECRET_TABLE.search(table) or _SECRET_LINE.search(line))
