"""Turn TOML tables into frozen dataclasses, naming the key of whatever is wrong.

A dataclass is the whole specification of its table: annotations give the types, `setting` the
limits, and `__post_init__` raises `ConfigError("key ...")` for rules that span several keys.
"""

import dataclasses
import functools
import math
import re
import typing
from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar

T = TypeVar("T")

_EXPECTED = {
    bool: "true or false, without quotes",
    int: "a whole number, without quotes",
    float: "a number, without quotes",
    str: "text in quotes",
    Path: "a path in quotes",
    date: "a date such as 2025-03-21",
}
_type_hints = functools.cache(typing.get_type_hints)


class ConfigError(Exception):
    """A setting is wrong. The message names the key and the fix."""


def setting(
    default: object = dataclasses.MISSING,
    *,
    between: tuple[float, float] | None = None,
    hint: str = "",
    key: str | None = None,
    secret: bool = False,
) -> Any:
    """Declare a field with limits, a hint for errors, or a key that differs from its name."""
    metadata = {"between": between, "hint": hint, "key": key, "secret": secret}
    return dataclasses.field(default=default, metadata=metadata, repr=not secret)


def check_name(key: str, name: str) -> None:
    if not re.fullmatch(r"\w[\w .-]{0,63}", name):
        raise ConfigError(
            f"{key} is {name!r}, but must be 1 to 64 letters, digits, spaces, "
            "dots, hyphens or underscores, beginning with a letter or digit."
        )


def suggest(word: str, known: Collection[str]) -> str:
    """The sentence that mends an unknown name."""
    import difflib  # Only a mistake needs it, and the resident processes would keep it.

    by_lower_case = {name.lower(): name for name in known}
    if close := difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7):
        return f'Did you mean "{by_lower_case[close[0]]}"?'
    return f"Use one of: {', '.join(known)}."


def build(kind: type[T], table: object, *, folder: Path, where: str = "") -> T:
    """Make the dataclass `kind` from a table. Relative paths count from `folder`."""
    if not isinstance(table, Mapping):
        raise ConfigError(f"{where} must be a table. Begin it with the line [{where}].")
    prefix = f"{where}." if where else ""
    fields = {
        field.metadata.get("key") or field.name: field
        for field in dataclasses.fields(typing.cast(Any, kind))
        if field.init
    }
    for key in table:
        if key not in fields:
            raise ConfigError(f"{prefix}{key} is not a known key. {suggest(key, fields)}")
    types = _type_hints(typing.cast(Any, kind))
    values = {}
    for key, field in fields.items():
        reader = _Reader(prefix + key, folder, field.metadata)
        if key in table:
            values[field.name] = reader.convert(types[field.name], table[key])
        elif isinstance(field.default, Path):
            values[field.name] = reader.convert(Path, str(field.default))
        elif dataclasses.is_dataclass(types[field.name]):
            values[field.name] = reader.convert(types[field.name], {})
        elif field.default is field.default_factory is dataclasses.MISSING:
            raise reader.error("is missing. Add it.")
    try:
        return kind(**values)
    except ConfigError as error:
        raise ConfigError(f"{prefix}{error}") from None


@dataclasses.dataclass(frozen=True)
class _Reader:
    """Converts the value of one key."""

    key: str
    folder: Path
    rules: Mapping[str, Any]

    def error(self, complaint: str) -> ConfigError:
        return ConfigError(f"{self.key} {complaint} {self.rules.get('hint', '')}".rstrip())

    def refuse(self, value: object, expected: str) -> ConfigError:
        found = "wrong" if self.rules.get("secret") else repr(value)
        return self.error(f"is {found}, but must be {expected}.")

    def convert(self, kind: Any, value: object) -> object:
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)
        if origin in (UnionType, typing.Union):
            first, *others = (option for option in arguments if option is not NoneType)
            if first is int and str in others and isinstance(value, str) and value.isdecimal():
                value = int(value)
            return self.convert(type(value) if type(value) in others else first, value)
        if origin is Literal:
            return self.choice(arguments, value)
        if origin is tuple:
            return self.several(arguments[0], value)
        if isinstance(kind, type) and dataclasses.is_dataclass(kind):
            if hasattr(kind, "SHORTHAND") and not isinstance(value, Mapping):
                value = {kind.SHORTHAND: value}  # A bare value stands for that key of the table.
            return build(kind, value, folder=self.folder, where=self.key)
        return self.scalar(kind, value)

    def choice(self, options: tuple[object, ...], value: object) -> object:
        for option in options:
            if str(option).lower() == str(value).lower():
                return option
        raise self.refuse(value, f"one of {', '.join(map(repr, options))}")

    def several(self, kind: Any, value: object) -> tuple[object, ...]:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(
            _Reader(
                f"{self.key}[{number}]" if len(items) > 1 else self.key, self.folder, self.rules
            ).convert(kind, item)
            for number, item in enumerate(items, 1)
        )

    def scalar(self, kind: type, value: Any) -> object:
        if kind is Path and isinstance(value, str):
            return self.folder / Path(value).expanduser()
        converted = _coerce(kind, value)
        if type(converted) is not kind:
            raise self.refuse(value, _EXPECTED[kind])
        if isinstance(converted, float) and not math.isfinite(converted):
            raise self.refuse(value, "a finite number")
        limits = None if kind is str else self.rules.get("between")
        if limits and not limits[0] <= converted <= limits[1]:
            raise self.refuse(value, f"from {limits[0]:g} to {limits[1]:g}")
        return converted


def _coerce(kind: type, value: Any) -> Any:
    """Accept the spellings that leave no doubt: 45 for 45.0, 60.0 for 60, a quoted date."""
    try:
        if kind is float and type(value) is int:
            return float(value)
        if kind is int and type(value) is float and value.is_integer():
            return int(value)
        if kind is date and isinstance(value, str):
            return date.fromisoformat(value)
    except (ValueError, OverflowError):
        pass
    return value
