"""Long records of real stations, for judging the verdict. Read with pandas alone."""

import functools
from datetime import date
from typing import NamedTuple

import numpy as np

from benchmarks import datasets
from benchmarks.datasets import DATA, unix
from pyrastation.config import Site

# Settings are chosen on the first half only. The other half shows how they hold elsewhere.
CHOSEN_ON = (
    "bondville",
    "desert_rock",
    "table_mountain",
    "penn_state",
    "bauchi",
    "pilar",
    "petrolina_inmet",
    "jaipur_sitapura",
)
HELD_OUT = (
    "fort_peck",
    "gobabeb",
    "lyngby",
    "paramaribo",
    "petrolina_bsrn",
    "buenos_aires",
    "mumbai_powai",
)
NOAA = ("bondville", "desert_rock", "table_mountain", "penn_state", "fort_peck")

_SURFRAD = {
    "bondville": (datasets.BONDVILLE, "bondville/bon_15min_qc.csv.gz"),
    "desert_rock": (datasets.DESERT_ROCK, "desert_rock/dra_15min_qc.csv.gz"),
}


class LongRecord(NamedTuple):
    """The frame is indexed by the UTC start of its intervals, and holds W/m².

    Its columns are `ghi` and some of `dni`, `dhi`, `satellite_ghi` and `satellite_clear_ghi`.
    """

    site: Site
    frame: object
    seconds: int
    healthy: tuple[date, date] | None  # Model-labelled.


@functools.cache
def load(name):
    import pandas as pd

    if name in _SURFRAD:
        site, path = _SURFRAD[name]
        frame = datasets.surfrad(path).rename(columns={"rest2": "satellite_clear_ghi"})
        return LongRecord(site, frame, 900, (date(2023, 1, 1), date(2024, 12, 31)))
    row = pd.read_csv(DATA / "stations/stations.csv", index_col=0).loc[name]
    site = Site(float(row.latitude), float(row.longitude), row.timezone, float(row.elevation), name)
    frame = pd.read_csv(DATA / f"stations/{name}.csv.gz", index_col=0)
    ends = pd.to_datetime(frame.index, utc=True, format="ISO8601")
    seconds = int(np.median(np.diff(unix(ends))))
    frame.index = ends - pd.Timedelta(seconds=seconds)
    limits = (row.healthy_from, row.healthy_to)
    healthy = None if pd.isna(row.healthy_from) else tuple(map(date.fromisoformat, limits))
    return LongRecord(site, frame, seconds, healthy)
