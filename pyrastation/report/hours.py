"""The hourly table: measurements beside the models, and the percent differences."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from pyrastation.config import HOUR
from pyrastation.db.flags import SUSPECT, Flag
from pyrastation.db.summaries import Hour

MODELS = ("ashrae", "ashrae_fitted", "cpr")

# An offline station's clock may go untrusted for months, which says nothing about the readings.
FAULTY = SUSPECT & ~Flag.CLOCK_UNTRUSTED

LEAST_COMPARED = 50  # W/m². In less light a percentage says more about the divisor than the model.


@dataclass(frozen=True)
class HourRow:
    """An hour's calibrated means in W/m²."""

    start: int
    irradiance: float | None
    coverage: float
    clear: bool | None
    flags: Flag
    models: dict[str, float | None]

    @property
    def faults(self) -> Flag:
        return self.flags & FAULTY

    @property
    def is_dark(self) -> bool:
        """Whether there is nothing to see: no sun, no light and no fault."""
        lit = abs(self.irradiance or 0) >= LEAST_COMPARED
        return not (self.models["ashrae"] or lit or self.faults)

    @property
    def compared(self) -> list[str]:
        """The models that have a value."""
        return [model for model, value in self.models.items() if value is not None]

    def difference(self, model: str) -> float | None:
        """Model minus measured, in percent of measured."""
        modelled = self.models[model]
        if modelled is None or self.irradiance is None or self.irradiance < LEAST_COMPARED:
            return None
        return 100 * (modelled - self.irradiance) / self.irradiance


def hour_row(hour: Hour, factor: float, clearness_number: float | None, has_total: bool) -> HourRow:
    models = {
        "ashrae": hour.ashrae,
        "ashrae_fitted": None if clearness_number is None else hour.ashrae * clearness_number,
        "cpr": hour.cpr * factor if has_total else None,
    }
    irradiance = None if hour.irradiance is None else hour.irradiance * factor
    return HourRow(hour.start, irradiance, hour.coverage, hour.clear, Flag(hour.flags), models)


def empty_hours(start: int, ashrae: Sequence[float]) -> list[Hour]:
    """The hours of a day that has no records, and so no stored hours."""
    return [
        Hour(start + index * HOUR, None, 0.0, None, 0, value, 0.0, 0.0, 0.0, 0.0, 0.0)
        for index, value in enumerate(ashrae)
    ]


def mean_differences(rows: Sequence[HourRow]) -> dict[str, float | None]:
    """For each model, the mean of the hours' percent differences."""
    means: dict[str, float | None] = {}
    for model in MODELS:
        known = [value for row in rows if (value := row.difference(model)) is not None]
        means[model] = statistics.fmean(known) if known else None
    return means
