"""The options that choose a sunshine regression and its coefficients."""

from collections.abc import Callable, Sequence
from typing import TypedDict, TypeVar

import click
import numpy as np
from numpy.typing import ArrayLike

from pyrastation import models
from pyrastation.arrays import Floats
from pyrastation.cli.model.numbers import Number, Numbers
from pyrastation.study.mean_days import REGRESSIONS, MeanDays

F = TypeVar("F", bound=Callable[..., None])


class RegressionOptions(TypedDict):
    regression: str
    coefficients: str | None
    elevation: float | None


def regression_options(command: F) -> F:
    regression = click.option(
        "--regression",
        type=click.Choice(list(REGRESSIONS)),
        default="angstrom_prescott",
        show_default=True,
        help="Linear, quadratic or cubic in the relative sunshine.",
    )
    coefficients = click.option(
        "--coefficients",
        metavar="HOW",
        help="latitude or gopinathan (both for angstrom_prescott), published, fit (to the measured "
        "totals), or your own, as 0.25,0.57. [default: latitude if linear, else published]",
    )
    elevation = click.option(
        "--elevation", type=Number(-500, 9000), help="In metres, for gopinathan."
    )
    return regression(coefficients(elevation(command)))


def chosen_coefficients(
    days: MeanDays, relative: Floats, measured_index: Floats | None, chosen: RegressionOptions
) -> Sequence[ArrayLike]:
    """The coefficients a, b and so on that the options ask for."""
    regression = REGRESSIONS[chosen["regression"]]
    linear = regression.degree == 1
    match chosen["coefficients"] or ("latitude" if linear else "published"):
        case "published":
            return regression.published
        case "fit":
            return _fitted(relative, measured_index, regression.degree)
        case "latitude" | "gopinathan" if not linear:
            raise _refusal("latitude and gopinathan are for --regression angstrom_prescott only.")
        case "latitude":
            return models.latitude_coefficients(relative, days.latitude)
        case "gopinathan":
            if chosen["elevation"] is None:
                raise _refusal("gopinathan needs --elevation.")
            return models.gopinathan_coefficients(relative, days.latitude, chosen["elevation"])
        case text:
            return _typed(text, regression.degree + 1)


def _fitted(relative: Floats, measured_index: Floats | None, degree: int) -> Sequence[float]:
    if measured_index is None:
        raise _refusal("fit needs the --measured totals of `pyrastation model sunshine`.")
    try:
        return models.fit_sunshine(relative, measured_index, degree)
    except ValueError:
        raise _refusal(f"fit needs {degree + 1} measured months of different sunshine.") from None


def _typed(text: str, count: int) -> Sequence[float]:
    expected = _refusal(f"give latitude, gopinathan, published, fit or {count} numbers.")
    try:
        numbers = Numbers()(text)
    except click.BadParameter:
        raise expected from None
    if len(numbers) != count or np.isnan(numbers).any():
        raise expected
    return list(numbers)


def _refusal(problem: str) -> click.BadParameter:
    return click.BadParameter(problem, param_hint="--coefficients")
