"""The measured data sets that tests and benchmarks use, read with pandas alone.

Each reader returns a frame indexed by the UTC start of its intervals, with `ghi` and `dni`.
"""

import functools
import json
import os
from pathlib import Path

import numpy as np

from pyrastation.config import Site
from pyrastation.db import open_database
from pyrastation.db.records import Record, add_records, add_source

DATA = Path(os.environ.get("PYRASTATION_DATA", Path(__file__).parents[2] / "shared" / "data"))

LYNGBY = Site(55.79064, 12.52505, "Europe/Copenhagen", 50, "Lyngby")
CACHOEIRA = Site(-22.69, -45.006, "America/Sao_Paulo", 574, "Cachoeira Paulista")
DESERT_ROCK = Site(36.62373, -116.01947, "America/Los_Angeles", 1007, "Desert Rock")
BONDVILLE = Site(40.05192, -88.37309, "America/Chicago", 230, "Bondville")


def write_station(folder, site, toml='[[sensor]]\nname = "ghi"\n'):
    keys = ("name", "latitude", "longitude", "elevation", "timezone")
    lines = [f"{key} = {json.dumps(getattr(site, key), ensure_ascii=False)}" for key in keys]
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "station.toml"
    path.write_text("\n".join(["[site]", *lines, "", toml]), encoding="utf-8")
    return path


def unix(index):
    return index.as_unit("s").asi8


def store(config, start, irradiance, seconds=60, sensor="ghi"):
    """Put records straight into a station's database; NaN leaves a gap."""
    pairs = zip(np.asarray(start).tolist(), np.asarray(irradiance, float).tolist(), strict=True)
    records = [Record(int(time), seconds, value) for time, value in pairs if value == value]
    with open_database(config) as database, database.write() as connection:
        add_records(connection, sensor, add_source(connection, seconds), records)


@functools.cache
def lyngby(months="2016_*"):
    """One-minute values from the Technical University of Denmark; also has `dhi`."""
    import pandas as pd

    paths = sorted(DATA.glob(f"lyngby/dtu_{months}.csv.gz"))
    frame = pd.concat(pd.read_csv(path, index_col=0, usecols=range(4)) for path in paths)
    frame.index = pd.to_datetime(frame.index, utc=True)
    return frame.rename(columns=str.lower)


@functools.cache
def cachoeira(months="*"):
    """One-minute values of 2017 from INPE's SONDA network; also has `dhi`."""
    import pandas as pd

    names = ["station", "year", "day", "minute", "ghi", "dni", "dhi"]
    frame = pd.concat(
        pd.read_csv(path, sep=";", names=names, usecols=range(7), na_values=["N/A", "N/S"])
        for path in sorted(DATA.glob(f"cachoeira_paulista/CPA17{months}ED.csv.gz"))
    )
    minutes = (frame.day - 1) * 1440 + frame.minute
    frame.index = pd.Timestamp("2017", tz="UTC") + pd.to_timedelta(minutes.to_numpy(), "min")
    return frame[["ghi", "dni", "dhi"]]


def desert_rock():
    return surfrad("desert_rock/dra_15min_qc.csv.gz")


def bondville():
    return surfrad("bondville/bon_15min_qc.csv.gz")


@functools.cache
def surfrad(name):
    """15-minute values of 2023 and 2024 from NOAA; `rest2` is NSRDB's clear-sky GHI.

    Daytime rows that were filled from the satellite before publication are NaN.
    """
    import pandas as pd

    raw = pd.read_csv(DATA / name, index_col=0)
    raw.index = pd.to_datetime(raw.index, utc=True) - pd.Timedelta("15min")
    filled = (raw.measured_GHI == raw.modeled_GHI) & (raw.measured_DNI == raw.modeled_DNI)
    measured = raw[["measured_GHI", "measured_DNI"]].mask(filled & (raw.measured_GHI > 0), axis=0)
    return measured.set_axis(["ghi", "dni"], axis=1).assign(
        rest2=raw["clear-sky_GHI"], satellite_ghi=raw.modeled_GHI
    )
