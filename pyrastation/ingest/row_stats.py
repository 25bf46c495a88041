"""What became of a file's rows."""

from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum

from pyrastation.config import Period
from pyrastation.errors import StationError

_DAMAGED_SHARE = 0.05
_DAMAGED_ROWS = 2  # Allowed in a file of any length: a totals row, a last line cut short.


class Skip(StrEnum):
    MISSING = "with no value, or a missing-value code"
    NOT_DATA = "with neither a time nor a value"
    REPEATED = "repeating another row"
    UNDECIDED = "in the hour that is repeated when daylight saving time ends, in no clear order"
    TOO_LONG = "longer than an hour"
    CLOCK_RESET = "dated by a clock that had lost its time"
    NO_TIME = "with no readable time"
    GARBLED = "with an unreadable value"
    BROKEN = "with cells missing or cut short"
    CONTRADICTING = "giving an earlier row's time another value"


# Too many of these mean that the file is misunderstood, rather than damaged here and there.
_DAMAGE = {
    Skip.NO_TIME: "Check --time-column and --date-order, or correct those rows.",
    Skip.GARBLED: "Check --column and --decimal, or name a missing-value code with --missing.",
    Skip.BROKEN: "Export it with commas or tabs between the cells.",
    Skip.CONTRADICTING: "If it holds several sensors or stations, choose one with --where; "
    "if the times lack their seconds or AM and PM, export it again.",
}


@dataclass
class RowStats:
    taken: int = 0
    first: int | None = None
    last: int | None = None
    total: float = 0
    highest: float = float("-inf")
    lengths: Counter[int] = field(default_factory=Counter)
    days: Counter[int] = field(default_factory=Counter)  # Records on each UTC day since 1970.
    skipped: Counter[Skip] = field(default_factory=Counter)
    examples: dict[Skip, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def period(self) -> Period:
        """One that holds all the records, even if the last is an instant."""
        return Period(self.first or 0, (self.last or 0) + (0 in self.lengths))

    def skip(self, reason: Skip, count: int, example: str = "") -> None:
        if count:
            self.skipped[reason] += int(count)
            if example:
                self.examples.setdefault(reason, example)

    def describe(self, reason: Skip) -> str:
        example = f" (first: {self.examples[reason]})" if reason in self.examples else ""
        return f"{self.skipped[reason]:,} {reason}{example}"

    def check_damage(self, sound_rows: int) -> None:
        damaged = sum(self.skipped[reason] for reason in _DAMAGE)
        if damaged > max(_DAMAGED_ROWS, _DAMAGED_SHARE * (sound_rows + damaged)):
            worst = max(_DAMAGE, key=self.skipped.__getitem__)
            raise StationError(f"too many rows are amiss: {self.describe(worst)}. {_DAMAGE[worst]}")

    def all_warnings(self) -> list[str]:
        lost = (
            reason
            for reason in (*_DAMAGE, Skip.UNDECIDED, Skip.TOO_LONG, Skip.CLOCK_RESET)
            if self.skipped[reason]
        )
        return [
            *(f"rows were left out: {self.describe(reason)}." for reason in lost),
            *self.warnings,
        ]
