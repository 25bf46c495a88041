"""The calculator's monthly tables. Each month is its mean day."""

from typing import Literal, Unpack

import click
import numpy as np

from pyrastation.arrays import Floats
from pyrastation.cli.model import options
from pyrastation.cli.model.numbers import Months, Number, require_at_most
from pyrastation.cli.model.output import Calculation, printed
from pyrastation.cli.model.regression import (
    RegressionOptions,
    chosen_coefficients,
    regression_options,
)
from pyrastation.study import calculator
from pyrastation.study.calculator import MonthlyRadiation
from pyrastation.study.mean_days import DIFFUSE_MODELS, MeanDays, fraction

_AXIS_LABELS = {"kwh": "kWh/m² a day", "mj": "MJ/m² a day"}
_SUNSHINE_HELP = "Hours of sunshine a day: twelve values from January on, or one for all."
_GLOBAL_HELP = "Daily totals on the horizontal: twelve values from January on."

_diffuse_model_option = click.option(
    "--diffuse-model",
    type=click.Choice(DIFFUSE_MODELS),
    default="modi_sukhatme",
    show_default=True,
    help="Where the diffuse share comes from.",
)


@click.command()
@options.latitude_option
@click.option("--sunshine", "hours", type=Months(0, 24), required=True, help=_SUNSHINE_HELP)
@click.option("--relative", is_flag=True, help="--sunshine is a share of the day length, 0 to 1.")
@regression_options
@_diffuse_model_option
@click.option("--measured", type=Months(0), help="Measured daily totals to compare with.")
@click.option("--satellite", type=Months(0), help="A satellite's daily totals to compare with.")
@options.unit_option
@printed
def sunshine(
    latitude: float,
    hours: Floats,
    relative: bool,
    diffuse_model: str,
    measured: Floats | None,
    satellite: Floats | None,
    unit: str,
    **chosen: Unpack[RegressionOptions],
) -> Calculation:
    """The monthly table, from hours of sunshine.

    Gives the geometry, the coefficients, the daily totals H0 (extraterrestrial), H (global) and
    Hd (diffuse), the clearness index Kt, and irradiance at noon. Errors are those of H, in percent.

    \b
    Example:
      pyrastation model sunshine --lat 26.76 --unit mj \\
          --sunshine 6.9,7.6,7.7,8.7,8.5,6.6,5.4,5.7,7.3,8.7,8.3,7.0
    """
    days = MeanDays(latitude)
    if relative:
        require_at_most("--sunshine", hours, np.ones(12), "the --relative limit")
    share = hours if relative else _relative_sunshine(days, hours)
    known = None if measured is None else _from_totals(days, unit, measured, share, "--measured")
    months = _from_sunshine(days, unit, share, chosen, known)
    table = calculator.sunshine_table(months, diffuse_model, measured, satellite)
    plotted = ("global", "diffuse", "extraterrestrial", "measured", "satellite")
    return Calculation(table, plotted, _AXIS_LABELS[unit], "Radiation from sunshine")


@click.command()
@options.latitude_option
@click.option("--global", "total", type=Months(0), required=True, help=_GLOBAL_HELP)
@click.option("--sunshine", "hours", type=Months(0, 24), help=f"{_SUNSHINE_HELP} For garg_garg.")
@options.unit_option
@printed
def diffuse(latitude: float, total: Floats, hours: Floats | None, unit: str) -> Calculation:
    """The diffuse share of monthly totals, by three models.

    \b
    Example:
      pyrastation model diffuse --lat 17.36 --sunshine 7 \\
          --global 5.06,5.82,6.36,6.51,6.28,4.84,4.26,4.18,4.52,4.79,4.85,4.74
    """
    days = MeanDays(latitude)
    months = _from_totals(days, unit, total, _relative_sunshine(days, hours), "--global")
    table = calculator.diffuse_table(months)
    return Calculation(table, DIFFUSE_MODELS, "Diffuse / global", "Diffuse share")


@click.command()
@options.latitude_option
@click.option("--global", "total", type=Months(0), help=_GLOBAL_HELP)
@click.option(
    "--sunshine", "hours", type=Months(0, 24), help=f"{_SUNSHINE_HELP} Can replace --global."
)
@regression_options
@_diffuse_model_option
@click.option("--tilt", type=Number(0, 180), help="The plane's tilt. [default: the latitude]")
@options.azimuth_option
@options.albedo_option
@click.option(
    "--geometry",
    type=click.Choice(["day", "noon"]),
    default="day",
    show_default=True,
    help="Follow the sun through the day, or take the beam ratio of noon, as some papers do.",
)
@click.option("--reference", type=Months(0), help="Daily totals on the plane, for percent errors.")
@click.option("--yearly", is_flag=True, help="Print the year's mean day, with a row a model.")
@options.unit_option
@printed
def tilted(
    latitude: float,
    total: Floats | None,
    hours: Floats | None,
    diffuse_model: str,
    tilt: float | None,
    azimuth: float | None,
    albedo: float,
    geometry: Literal["day", "noon"],
    reference: Floats | None,
    yearly: bool,
    unit: str,
    **chosen: Unpack[RegressionOptions],
) -> Calculation:
    """The six tilted-surface models, month by month.

    \b
    Example:
      pyrastation model tilted --lat 28.61 --sunshine 7 --coefficients 0.25,0.57 \\
          --yearly --reference 6.41
    """
    days = MeanDays(latitude)
    if hours is None and (total is None or diffuse_model == "garg_garg"):
        raise click.UsageError("Give --global or --sunshine; garg_garg needs --sunshine.")
    share = _relative_sunshine(days, hours)
    if total is None:
        months = _from_sunshine(days, unit, share, chosen, None)
    else:
        months = _from_totals(days, unit, total, share, "--global")
    if yearly and any(
        np.isnan(each).any() for each in (months.total, reference) if each is not None
    ):
        raise click.BadParameter("a year needs all twelve months.", param_hint="--yearly")
    tilt, facing = abs(latitude) if tilt is None else tilt, options.facing(azimuth, latitude)
    totals = months.on_plane(diffuse_model, tilt, facing, albedo, geometry)
    tabulate = calculator.tilted_by_model if yearly else calculator.tilted_by_month
    table = tabulate(months.total, totals, reference)
    plotted = ("horizontal", "tilted", *totals, "reference")
    return Calculation(table, plotted, _AXIS_LABELS[unit], f"Tilted {tilt:g}°, azimuth {facing:g}°")


def _relative_sunshine(days: MeanDays, hours: Floats | None) -> Floats:
    if hours is None:
        return np.full(12, np.nan)
    # Near the poles the month's longest day is much longer than its mean day.
    require_at_most("--sunshine", hours, days.longest, "the longest day")
    return fraction(hours, days.length)


def _from_totals(
    days: MeanDays, unit: str, total: Floats, share: Floats, option: str
) -> MonthlyRadiation:
    per_kwh = options.PER_KWH[unit]
    require_at_most(option, total, days.most_possible * per_kwh, "the possible total")
    return MonthlyRadiation.from_totals(days, per_kwh, total, share)


def _from_sunshine(
    days: MeanDays,
    unit: str,
    share: Floats,
    chosen: RegressionOptions,
    measured: MonthlyRadiation | None,
) -> MonthlyRadiation:
    index = measured.clearness_index if measured else None
    coefficients = chosen_coefficients(days, share, index, chosen)
    return MonthlyRadiation.from_sunshine(
        days, options.PER_KWH[unit], share, chosen["regression"], coefficients
    )
