"""Measures of the station's skill on real data, shared by the scorecard and the tests."""

import json
import subprocess
from datetime import date

import numpy as np
import pandas as pd

from benchmarks import datasets
from benchmarks.datasets import DATA, unix, write_station
from benchmarks.processes import pyrastation
from benchmarks.trials import Trial, between, clear_hours, sun_and_sky
from pyrastation import Station
from pyrastation.config import Site

# Each data set's site, files and import options.
FIELD_DATA = {
    "Lyngby": (datasets.LYNGBY, "lyngby/dtu_2016_*", ""),
    "Cachoeira Paulista": (datasets.CACHOEIRA, "cachoeira_paulista/*", "--column 5 --timezone UTC"),
    "Jaipur": (
        Site(26.92, 75.8, "Asia/Kolkata", 430),
        "jaipur/*",
        "--timezone +05:30",
    ),
    "Málaga": (Site(6.7, -72.73, "America/Bogota", 2200), "malaga_colombia/*", ""),
    "KPC_L": (
        Site(79.911, -24.083, "UTC", 372),
        "greenland_kpc_l/*",
        "--timezone UTC --column ShortwaveRadiationIn_Avg --scale 0.713776",
    ),
    "Caicó": (Site(-6.4675, -37.085, "-03:00", 171), "caico/*", ""),
    "Manaus": (Site(-3.1033, -60.0164, "-04:00", 61), "manaus/*", ""),
    "Roskilde": (Site(55.696, 12.104, "+01:00", 15), "roskilde/*", "--timezone +01:00"),
    "Abashiri": (Site(44.018, 144.28, "Asia/Tokyo", 38), "abashiri/*", ""),
}


def run(config, *arguments):
    done = subprocess.run(pyrastation(config, *arguments), capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout


def imported(folder, name):
    """The station.toml of a station into which a data set was imported as a user would."""
    site, files, options = FIELD_DATA[name]
    config = write_station(folder, site)
    run(config, "import", *sorted(DATA.glob(files)), *options.split())
    return config


def detection(trial, frame):
    """With the sun above 15°: the share of our clear records with a DNI over 200 W/m², and the
    share of pvlib's clear records that we find."""
    ours = Station(trial.config.path).arrays("record", quality="clear")["time"].astype(np.int64)
    frame = frame.assign(ours=np.isin(unix(frame.index), ours))[frame.zenith < 75]
    return (frame.dni[frame.ours].dropna() > 200).mean(), frame.ours[frame.clear].mean()


def next_year(folder, site, frame):
    """RMSE in % on the clear hours of 2024, of the models fitted on 2023 and of two others."""
    config = Trial(folder, site).add(between(frame.ghi, site, date(2023, 1, 1), 365)).config.path
    run(config, "validate")
    rows = json.loads(
        run(config, "predict", "--from=2024-01-01", "--to=2024-12-31", "--format=json")
    )
    ours = pd.DataFrame(rows)
    ours.index = pd.to_datetime(ours.time, utc=True)
    hours = clear_hours(sun_and_sky(frame, site)).join(ours, how="inner")
    return {
        name: 100 * np.sqrt(((hours[name] - hours.ghi) ** 2).mean()) / hours.ghi.mean()
        for name in ("ashrae", "ashrae_fitted", "site", "ineichen", "rest2")
    }


def patras(folder):
    """Two pyranometers side by side, one logged with a sensitivity of 5.12."""
    toml = '[[sensor]]\nname = "GTI"\nsensitivity = 5.12\n[[sensor]]\nname = "GHI"\n'
    config = write_station(folder, Site(38.29, 21.79, "Europe/Athens", 45), toml)
    files = sorted(DATA.glob("patras/solar1min_*"))
    for name in ("GTI", "GHI"):
        run(config, "import", *files, "--sensor", name, "--column", f"{name}_Avg", "--label=end")
    return config
