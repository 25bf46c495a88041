"""The monthly calculator: from sunshine to global, diffuse and tilted radiation, as tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from pyrastation import models
from pyrastation.arrays import Floats
from pyrastation.study.mean_days import (
    MONTHS,
    REGRESSIONS,
    MeanDays,
    diffuse_shares,
    fraction,
    yearly_mean,
)
from pyrastation.study.scores import beside
from pyrastation.study.table import Table, rounded


@dataclass(frozen=True)
class MonthlyRadiation:
    """Twelve mean days, with daily totals in the user's unit."""

    days: MeanDays
    per_kwh: float  # 1 kWh/m² in that unit.
    total: Floats
    clearness_index: Floats
    relative_sunshine: Floats
    coefficients: Sequence[ArrayLike] = ()

    @classmethod
    def from_totals(
        cls, days: MeanDays, per_kwh: float, total: Floats, relative_sunshine: Floats
    ) -> Self:
        index = fraction(total / per_kwh, days.extraterrestrial)
        return cls(days, per_kwh, total, index, relative_sunshine)

    @classmethod
    def from_sunshine(
        cls,
        days: MeanDays,
        per_kwh: float,
        relative_sunshine: Floats,
        regression: str,
        coefficients: Sequence[ArrayLike],
    ) -> Self:
        index = REGRESSIONS[regression].model(relative_sunshine, *coefficients)
        total = index * days.extraterrestrial * per_kwh
        return cls(days, per_kwh, total, index, relative_sunshine, coefficients)

    @property
    def diffuse_shares(self) -> dict[str, Floats]:
        return diffuse_shares(self.clearness_index, self.relative_sunshine)

    def on_plane(
        self,
        diffuse_model: str,
        tilt: float,
        surface_azimuth: float,
        albedo: float,
        geometry: Literal["day", "noon"],
    ) -> dict[str, Floats]:
        """The daily totals on a plane, by each of the tilted models."""
        total = self.total / self.per_kwh
        diffuse = total * self.diffuse_shares[diffuse_model]
        totals = {}
        for name in models.TILTED_MODELS:
            plane = models.tilted_daily(
                total,
                diffuse,
                self.days.latitude,
                models.MEAN_DAYS,
                tilt=tilt,
                surface_azimuth=surface_azimuth,
                model=name,
                albedo=albedo,
                geometry=geometry,
            )
            totals[name] = plane.total * self.per_kwh
        return totals


def sunshine_table(
    months: MonthlyRadiation, diffuse_model: str, measured: Floats | None, satellite: Floats | None
) -> Table:
    days, total = months.days, months.total
    above, diffuse = days.extraterrestrial, total * months.diffuse_shares[diffuse_model]
    coefficients = dict(zip("abcd", months.coefficients, strict=False))
    return {
        "month": MONTHS,
        "day_of_year": models.MEAN_DAYS,
        **rounded(2, declination=days.declination, sunset=days.sunset, day_length=days.length),
        **rounded(3, relative_sunshine=months.relative_sunshine, **coefficients),
        **rounded(2, extraterrestrial=above * months.per_kwh, **{"global": total}, diffuse=diffuse),
        **rounded(3, clearness_index=np.where(above > 0, months.clearness_index, np.nan)),
        **rounded(1, noon=days.noon(total / months.per_kwh)),
        **beside({"measured": total}, "measured", measured),
        **beside({"satellite": total}, "satellite", satellite),
    }


def diffuse_table(months: MonthlyRadiation) -> Table:
    return {
        "month": MONTHS,
        "global": months.total,
        **rounded(3, clearness_index=months.clearness_index, **months.diffuse_shares),
    }


def tilted_by_month(
    horizontal: Floats, totals: dict[str, Floats], reference: Floats | None
) -> Table:
    return {
        "month": MONTHS,
        **rounded(2, horizontal=horizontal, **totals),
        **beside(totals, "reference", reference),
    }


def tilted_by_model(
    horizontal: Floats, totals: dict[str, Floats], reference: Floats | None
) -> Table:
    """The year's mean day."""
    means = [yearly_mean(months) for months in totals.values()]
    expected = None if reference is None else round(yearly_mean(reference), 3)
    return {
        "model": list(totals),
        **rounded(2, horizontal=yearly_mean(horizontal), tilted=means),
        **beside({"tilted": means}, "reference", expected),
    }
