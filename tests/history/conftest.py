import shutil

import numpy as np
import pandas as pd
import pvlib
import pytest

from benchmarks.datasets import LYNGBY, unix
from pyrastation.db import open_database
from pyrastation.validation.job import validate_station
from tests.support import Station

TWO_SENSORS = '[[sensor]]\nname = "ghi"\n[[sensor]]\nname = "roof"\ntilt = 30\n'


@pytest.fixture(scope="session")
def measured():
    """pvlib's clear sky from 29 May to 4 June 2025, without 31 May and the morning of 3 June."""
    starts = pd.date_range("2025-05-29", "2025-06-04 23:55", freq="5min", tz="Etc/GMT-1")
    place = pvlib.location.Location(LYNGBY.latitude, LYNGBY.longitude)
    sky = place.get_clearsky(starts + pd.Timedelta("150s"), model="haurwitz").ghi.to_numpy()
    series = pd.Series(np.round(sky - 1, 3), starts)
    return series.drop(series["2025-05-31":"2025-05-31"].index).drop(
        series["2025-06-03":"2025-06-03 11:55"].index
    )


@pytest.fixture(scope="session")
def validated_folder(tmp_path_factory, measured):
    station = Station(tmp_path_factory.mktemp("week"), toml=TWO_SENSORS)
    station.store(unix(measured.index), measured, 300)
    with open_database(station.config) as database:
        validate_station(station.config, database, int(unix(measured.index)[-1]) + 3600)
    return station.folder


@pytest.fixture
def week(make_station, validated_folder):
    """A validated station that holds `measured`."""
    station = make_station(toml=TWO_SENSORS)
    shutil.copytree(validated_folder, station.folder, dirs_exist_ok=True)
    return station
