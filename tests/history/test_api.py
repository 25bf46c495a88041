import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pvlib
import pytest

import pyrastation
from benchmarks.datasets import unix


def test_importing_the_package_loads_no_library():
    code = "import sys, pyrastation; print({'numpy', 'sqlalchemy', 'click'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
    assert set(pyrastation.__all__) <= set(dir(pyrastation))


def test_arrays_hold_the_records(week, measured):
    records = pyrastation.Station(week.path).arrays("record", date(2025, 6, 2), "2025-06-03")
    expected = measured["2025-06-02":"2025-06-03"]
    np.testing.assert_array_equal(records["time"].astype(int), unix(expected.index))
    np.testing.assert_array_equal(records["irradiance"], expected)
    assert np.isnan(records["temperature"]).all()


def test_missing_is_nan(week):
    hours = pyrastation.Station(week.folder).arrays("hour", "2025-05-31", "2025-05-31")
    assert np.isnan([hours["irradiance"], hours["clear"]]).all()
    assert hours["coverage"].tolist() == [0] * 24


def test_pvlib_finds_its_own_sky_in_a_frame(week):
    station = pyrastation.Station(week.path)
    frame = station.frame("record")
    sky = pvlib.location.Location(**station.location).get_clearsky(frame.index, model="haurwitz")
    np.testing.assert_allclose(frame.ghi, sky.ghi - 1, atol=0.2)  # By start, it would be 5 off.
    day = frame.loc["2025-06-02", "ghi"]
    assert pvlib.clearsky.detect_clearsky(day, sky.ghi[day.index], window_length=30).sum() > 150


def test_a_frame_is_indexed_by_the_middle_of_each_interval(week):
    station = pyrastation.Station(week.path)
    may = station.frame("month").iloc[0]
    assert may.name == pd.Timestamp("2025-05-16T12:00+01:00")
    assert may.start == pd.Timestamp("2025-05-01T00:00+01:00")
    assert station.frame("hour").index[0] == pd.Timestamp("2025-05-29T00:30+01:00")
    assert "poa_global" in station.frame("hour", sensor="roof")


def test_a_frame_has_pvlibs_name_for_each_quantity(make_station):
    names = {"ghi": "global", "dhi": "diffuse", "dni": "direct"}
    toml = "".join(f'[[sensor]]\nname = "{q}"\nquantity = "{q}"\n' for q in names.values())
    station = pyrastation.Station(make_station(toml=toml).path)
    assert [station.frame("hour", sensor=q).columns[0] for q in names.values()] == list(names)


def test_the_times_that_it_returns_are_taken_back(week):
    station = pyrastation.Station(week.path)
    times = station.arrays("hour")["time"]
    starts = station.frame("hour")["start"]
    for given in (times, times.astype("M8[ns]"), starts.array, starts.to_numpy()):
        np.testing.assert_array_equal(station.arrays("hour", *given[[5, 8]])["time"], times[5:8])
    day = np.datetime64("2025-06-02")
    assert station.frame("day", day, day)["start"].tolist() == [pd.Timestamp("2025-06-02T00:00+01")]


@pytest.mark.parametrize(
    "time",
    [1748822400, 2025.5, pd.NaT, np.datetime64("NaT", "s"), np.datetime64("2025-06"), ["2025"]],
)
def test_what_is_no_time_is_refused(station, time):
    with pytest.raises(pyrastation.StationError, match="no date or time"):
        pyrastation.Station(station.path).arrays("hour", end=time)


def test_the_verdict_is_what_validate_said(week):
    said = week.json("validate", "--json")
    verdict = pyrastation.Station(week.path).verdict()
    assert verdict.items() >= said.items()
    assert verdict.keys() - said.keys() == {"time"}


def test_an_empty_station_has_empty_answers(station):
    empty = pyrastation.Station(station.path)
    assert (empty.sensors, empty.verdict()) == (["ghi"], None)
    assert empty.arrays("day")["time"].dtype == "datetime64[s]"
    assert empty.frame("month").empty


def test_every_refusal_is_a_station_error(week, tmp_path):
    station = pyrastation.Station(week.path)
    for ask, words in [
        (lambda: pyrastation.Station(tmp_path), "pyrastation init"),
        (lambda: station.arrays("hours"), 'Did you mean "hour"'),
        (lambda: station.arrays("hour", quality="best"), "usable"),
        (lambda: station.frame("hour", "June"), "not a date"),
        (lambda: station.verdict("dni"), "no sensor"),
    ]:
        with pytest.raises(pyrastation.StationError, match=words):
            ask()
