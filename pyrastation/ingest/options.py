"""What the user says about a file. Whatever is left out must come from the file itself."""

from dataclasses import dataclass
from typing import Generic, Literal, NamedTuple, TypeVar

T = TypeVar("T")

Label = Literal["start", "end", "instant"]
DateOrder = Literal["dmy", "mdy", "ymd"]


@dataclass(frozen=True)
class ImportOptions:
    column: str | None = None
    time_columns: tuple[str, ...] = ()
    timezone: str | None = None
    label: Label | None = None
    step: int | None = None
    date_order: DateOrder | None = None
    unit: str | None = None
    scale: float | None = None
    sensitivity: float | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    sheet: str | None = None
    modelled: bool = False


class Found(NamedTuple, Generic[T]):
    """A decision about a file, and its ground, for the user to check."""

    value: T
    why: str
