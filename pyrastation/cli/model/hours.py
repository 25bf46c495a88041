"""The calculator's hourly models."""

from datetime import date

import click
import numpy as np

from pyrastation import models
from pyrastation.arrays import Floats
from pyrastation.cli.model import options
from pyrastation.cli.model.numbers import Number, Numbers
from pyrastation.cli.model.output import Calculation, printed
from pyrastation.study.mean_days import fraction
from pyrastation.study.scores import beside
from pyrastation.study.table import Table, rounded

_hours_option = click.option(
    "--hours",
    type=Numbers(0, 24),
    required=True,
    help="Solar times: 11.5 stands for the hour from 11 to 12.",
)
_ghi_option = click.option(
    "--ghi", type=Numbers(0, 2000), required=True, help="Global horizontal irradiance at each."
)


@click.command()
@options.latitude_option
@options.date_option
@click.option("--global", "total", type=Number(min=0), required=True, help="The day's total.")
@click.option(
    "--diffuse", type=Number(min=0), help="Its diffuse part. [default: by Liu and Jordan]"
)
@options.unit_option
@printed
def cpr(latitude: float, day: date, total: float, diffuse: float | None, unit: str) -> Calculation:
    """A daily total spread over its hours.

    Gives global irradiance by Collares-Pereira-Rabl and by Gueymard's variant, which adds up to
    the total exactly, and diffuse irradiance by Liu and Jordan.

    \b
    Example:
      pyrastation model cpr --lat 17.36 --date 2025-04-15 --global 6.4
    """
    number, sun = options.solar_day(latitude, day)
    above = models.extraterrestrial_daily(latitude, number) * options.PER_KWH[unit]
    if total > above:
        problem = f"{total:g} is more than the extraterrestrial {above:.2f}. Check --unit."
        raise click.BadParameter(problem, param_hint="--global")
    if diffuse is None:
        diffuse = total * float(models.liu_jordan_diffuse(fraction(np.array(total), above)))
    elif diffuse > total:
        raise click.BadParameter(f"{diffuse:g} is more than --global.", param_hint="--diffuse")

    angles = sun.hour_angle, models.sunset_hour_angle(latitude, sun.declination)
    watt_hours = 1000 / options.PER_KWH[unit]
    hours = rounded(
        1,
        cpr=watt_hours * total * models.collares_pereira_rabl(*angles),
        gueymard=watt_hours * total * models.collares_pereira_rabl_gueymard(*angles),
        diffuse=watt_hours * diffuse * models.liu_jordan_hourly(*angles),
    )
    table: Table = {"solar_hour": options.SOLAR_HOURS, **hours}
    return Calculation(table, tuple(hours), "W/m²", f"The hours of {day}")


@click.command()
@options.latitude_option
@options.date_option
@_hours_option
@_ghi_option
@printed
def erbs(latitude: float, day: date, hours: Floats, ghi: Floats) -> Calculation:
    """Single hours split into beam and diffuse.

    \b
    Example:
      pyrastation model erbs --lat 17.36 --date 2025-04-04 --hours 9.5,10.5 --ghi 568,610
    """
    options.require_same_length(hours=hours, ghi=ghi)
    number, sun = options.solar_day(latitude, day, hours=hours)
    index = models.clearness_index(ghi, models.extraterrestrial_horizontal(sun.zenith, number))
    share = models.erbs(ghi, sun.zenith, number)
    table: Table = {
        "solar_hour": hours,
        "global": ghi,
        **rounded(3, clearness_index=index, diffuse_share=share),
        **rounded(1, beam=ghi * (1 - share), diffuse=ghi * share),
    }
    return Calculation(table, ("global", "beam", "diffuse"), "W/m²", f"Erbs on {day}")


@click.command("tilted-hours")
@options.latitude_option
@options.date_option
@_hours_option
@_ghi_option
@click.option("--dhi", type=Numbers(0, 2000), help="Its diffuse part. [default: by Erbs]")
@click.option("--tilt", type=Number(0, 180), required=True, help="The plane's tilt.")
@options.azimuth_option
@options.albedo_option
@click.option("--reference", type=Numbers(0, 2000), help="What was measured on the plane.")
@printed
def tilted_hours(
    latitude: float,
    day: date,
    hours: Floats,
    ghi: Floats,
    dhi: Floats | None,
    azimuth: float | None,
    reference: Floats | None,
    **plane: float,
) -> Calculation:
    """The six tilted-surface models on single hours.

    \b
    Example:
      pyrastation model tilted-hours --lat 28.383 --date 2025-10-15 --tilt 26 \\
          --hours 11.5 --ghi 652.8 --dhi 273.9
    """
    options.require_same_length(hours=hours, ghi=ghi, dhi=dhi, reference=reference)
    number, sun = options.solar_day(latitude, day, hours=hours)
    if dhi is None:
        dhi = ghi * models.erbs(ghi, sun.zenith, number)
    elif (dhi > ghi).any():
        raise click.BadParameter("a value is more than its --ghi.", param_hint="--dhi")
    plane["surface_azimuth"] = options.facing(azimuth, latitude)
    totals = {
        name: model(ghi, dhi, sun.zenith, number, azimuth=sun.azimuth, **plane).total
        for name, model in models.TILTED_MODELS.items()
    }
    table: Table = {
        "solar_hour": hours,
        "horizontal": ghi,
        **rounded(1, **totals),
        **beside(totals, "reference", reference),
    }
    title = f"Tilted {plane['tilt']:g}° on {day}"
    return Calculation(table, ("horizontal", *totals, "reference"), "W/m²", title)
