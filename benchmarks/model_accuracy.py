"""The models against pvlib and against measurements: the figures of docs/accuracy.md."""

import sys

import numpy as np
import pandas as pd
import pvlib
import pyreadr

from benchmarks import datasets
from benchmarks.datasets import BONDVILLE, CACHOEIRA, DATA, DESERT_ROCK, LYNGBY
from pyrastation import models
from pyrastation.config import Site

ABASHIRI = Site(44.018, 144.28, "Asia/Tokyo", 38, "Abashiri")
ROSKILDE = Site(55.696, 12.104, "Europe/Copenhagen", 15, "Roskilde")
GOLDEN = Site(39.742, -105.18, "America/Denver", 1829, "Golden")
GOLDEN_PLANES = {
    "Gc1": ("40° south", 40, 180),
    "Gc2": ("north wall", 90, 0),
    "Gc3": ("east wall", 90, 90),
    "Gc4": ("south wall", 90, 180),
    "Gc5": ("west wall", 90, 270),
}


def abashiri():
    return pvlib.iotools.read_bsrn(DATA / "abashiri/abs0723.dat.gz")[0][["ghi", "dni"]]


def roskilde():
    sheet = pd.read_excel(DATA / "roskilde/Roskilde_DK_meteo.xlsx", "Meteo Data", header=2)
    days = pd.to_datetime(sheet[["Year", "Month", "Day"]], utc=True)
    sheet.index = days + pd.to_timedelta(sheet.Hour - 2, "h")  # End labels in UTC+1.
    return sheet.iloc[:, 4:6].set_axis(["ghi", "dni"], axis=1).sort_index()


def with_sun(frame, site, seconds):
    """Add the sun at the middle of each interval, and the local solar day."""
    middle = datasets.unix(frame.index) + seconds / 2
    sun = models.sun_position(middle, site.latitude, site.longitude)
    return frame.assign(
        zenith=sun.zenith,
        azimuth=sun.azimuth,
        day_of_year=models.day_of_year(middle),
        day=(middle + 240 * site.longitude) // 86400,
    )


def sun_position_error(count=20_000):
    """The largest angle in degrees between our sun and SPA's, at random times and places."""
    random = np.random.default_rng(1)
    time = random.uniform(946_684_800, 2_556_144_000, count)  # 2000 to 2050
    latitude, longitude = random.uniform(-90, 90, count), random.uniform(-180, 180, count)
    _, zenith, _, _, azimuth, _ = pvlib.spa.solar_position(
        time, latitude, longitude, 0, 1013.25, 12, 69, 0.5667
    )
    sun = models.sun_position(time, latitude, longitude)
    cosine = pvlib.irradiance.aoi_projection(zenith, azimuth, sun.zenith, sun.azimuth)
    return np.degrees(np.arccos(cosine)).max()


def daily_sunshine(frame, site, seconds):
    """Hours a day by GHI in records of `seconds`, and by DNI at the frame's own step."""
    frame = frame[["ghi"]].assign(sunny=(frame.dni >= 120).where(frame.dni.notna()))
    records = with_sun(frame.astype(float).resample(f"{seconds}s").mean(), site, seconds)
    records["estimated"] = models.sunshine_fraction(
        records.ghi, records.zenith, records.day_of_year, seconds
    )
    daylight = records[records.zenith < 90]
    days = daylight.dropna().groupby("day")
    complete = days.size().div(daylight.groupby("day").size()).dropna() >= 0.95
    return days[["estimated", "sunny"]].sum()[complete] * seconds / 3600


def sunshine_errors():
    trials = [
        ("Lyngby 2016", datasets.lyngby(), LYNGBY, (60, 600, 3600)),
        ("Lyngby June 2015, 2018", datasets.lyngby("201[58]_06"), LYNGBY, (60, 600, 3600)),
        ("Cachoeira Aug-Dec", datasets.cachoeira().loc["2017-08":], CACHOEIRA, (60, 600, 3600)),
        ("Abashiri", abashiri(), ABASHIRI, (60, 600, 3600)),
        ("Desert Rock", datasets.desert_rock(), DESERT_ROCK, (900,)),
        ("Bondville", datasets.bondville(), BONDVILLE, (900,)),
        ("Roskilde", roskilde(), ROSKILDE, (3600,)),
    ]
    rows = {}
    for name, frame, site, steps in trials:
        for seconds in steps:
            days = daily_sunshine(frame, site, seconds)
            rows[name, seconds] = models.error_statistics(days.estimated, days.sunny)._asdict()
    return pd.DataFrame(rows).T[["pairs", "mbe", "rmse"]]


def tilted_errors():
    """RMSE in % of the measured mean, for each model on each plane at Golden."""
    july = pyreadr.read_r(DATA / "golden/NREL.RData")["NREL"]
    july.index = pd.to_datetime(july.Tm, utc=True) + pd.Timedelta("7h") - pd.Timedelta("15min")
    july = with_sun(july.rename(columns={"Gh": "ghi", "Dh": "dhi"}), GOLDEN, 900)
    columns = {
        name: _score_plane(july, july[column], tilt, azimuth, july.rho)
        for column, (name, tilt, azimuth) in GOLDEN_PLANES.items()
    }
    table = pd.DataFrame(columns)
    table["mean of five"] = table.mean(axis=1)

    march = pd.read_csv(DATA / "golden/nrel_data.csv", index_col=0, usecols=range(3))
    march.index = pd.to_datetime(march.index, utc=True) + pd.Timedelta("7h") - pd.Timedelta("1min")
    march = with_sun(march.set_axis(["ghi", "plane"], axis=1).resample("1h").mean(), GOLDEN, 3600)
    march = march[march.zenith < 85].copy()
    march["dhi"] = march.ghi * models.erbs(march.ghi, march.zenith, march.day_of_year)
    table["40° south, March, GHI only"] = _score_plane(march, march.plane, 40, 180, 0.2)
    return table.sort_values("mean of five")


def _score_plane(sky, measured, tilt, azimuth, albedo):
    plane = {"azimuth": sky.azimuth, "tilt": tilt, "surface_azimuth": azimuth, "albedo": albedo}
    estimates = {
        name: model(sky.ghi, sky.dhi, sky.zenith, sky.day_of_year, **plane).total
        for name, model in models.TILTED_MODELS.items()
    }
    return pd.Series({n: models.error_statistics(e, measured).nrmse for n, e in estimates.items()})


def diffuse_errors():
    """Each model's diffuse against Lyngby's measured DHI of 2016, in monthly means and by hour."""
    minutes = with_sun(datasets.lyngby().dropna(), LYNGBY, 60)
    minutes = minutes.assign(
        ghi=minutes.ghi.clip(lower=0),
        dhi=minutes.dhi.clip(lower=0),
        above=models.extraterrestrial_horizontal(minutes.zenith, minutes.day_of_year),
        sunny=minutes.dni >= 120,
        daylight=minutes.zenith < 90,
    )
    hours = minutes.resample("1h").mean().dropna()
    hours["erbs"] = hours.ghi * models.erbs(hours.ghi, hours.zenith, hours.day_of_year)
    months = hours.groupby(hours.index.month).mean()
    index = models.clearness_index(months.ghi, months.above)
    day = hours[hours.zenith < 85]
    pairs = {
        "liu_jordan, months": (months.ghi * models.liu_jordan_diffuse(index), months.dhi),
        "modi_sukhatme, months": (months.ghi * models.modi_sukhatme(index), months.dhi),
        "garg_garg, months": (
            months.ghi * models.garg_garg(months.sunny / months.daylight),
            months.dhi,
        ),
        "erbs, months": (months.erbs, months.dhi),
        "erbs, single hours": (day.erbs, day.dhi),
    }
    rows = {name: models.error_statistics(*pair)._asdict() for name, pair in pairs.items()}
    return pd.DataFrame(rows).T[["pairs", "nmbe", "nrmse"]].sort_values("nrmse")


def season_errors(frame, site):
    """ASHRAE times one clearness number on clear hours, with its seasons as given and swapped."""
    frame = frame[~frame.index.duplicated()].asfreq("1min")
    place = pvlib.location.Location(site.latitude, site.longitude, altitude=site.elevation)
    position = place.get_solarposition(frame.index, method="ephemeris")
    clear_sky = place.get_clearsky(frame.index, solar_position=position).ghi
    sky = with_sun(frame, site, 60)
    sky["clear"] = pvlib.clearsky.detect_clearsky(frame.ghi.fillna(0), clear_sky)
    sky["clear"] &= (sky.dni > 200) & (sky.zenith < 75)

    day, opposite = sky.day_of_year, (sky.day_of_year + 181.5) % 365 + 1
    distance = models.extraterrestrial_normal(day) / models.extraterrestrial_normal(opposite)
    sky["as given"] = models.ashrae(sky.zenith, day).total
    sky["swapped"] = models.ashrae(sky.zenith, opposite).total * distance
    hours = sky.resample("1h").mean().query("clear == 1")
    row = {"hours": len(hours)}
    for name in ("as given", "swapped"):
        number = hours.ghi.sum() / hours[name].sum()
        row[f"{name}: number"] = number
        row[f"{name}: nrmse"] = models.error_statistics(number * hours[name], hours.ghi).nrmse
    return row


def southern_seasons():
    south = datasets.cachoeira()
    cosine = np.cos(np.radians(with_sun(south, CACHOEIRA, 60).zenith)).clip(lower=0)
    summed = south.assign(ghi=south.dhi + south.dni * cosine)
    rows = {
        "Cachoeira, GHI": season_errors(south, CACHOEIRA),
        "Cachoeira, GHI, Aug-Dec": season_errors(south.loc["2017-08":], CACHOEIRA),
        "Cachoeira, beam + diffuse": season_errors(summed, CACHOEIRA),
        "Lyngby (north)": season_errors(datasets.lyngby(), LYNGBY),
    }
    return pd.DataFrame(rows).T


def main():
    print(f"Sun position: at most {sun_position_error():.4f} degrees from SPA")
    if not DATA.is_dir():
        sys.exit("The rest needs the measured data sets: set PYRASTATION_DATA.")
    tables = {
        "Daily sunshine from GHI against DNI (hours)": sunshine_errors,
        "Tilted models at Golden (RMSE, %)": tilted_errors,
        "Diffuse models at Lyngby (%)": diffuse_errors,
        "ASHRAE's seasons in the south": southern_seasons,
    }
    for title, measure in tables.items():
        print(f"\n{title}\n{measure().round(3).to_string()}")


if __name__ == "__main__":
    main()
