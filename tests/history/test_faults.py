"""Rows in the period of an `action` finding, and when the findings are made anew for a query."""

import time

import numpy as np
import pytest

import pyrastation
from pyrastation.config import DAY
from pyrastation.validation.aggregate.update import update_summaries
from tests.validation.skies import SITE, clear, hazy, put


@pytest.fixture
def dying(make_station):
    """April 2024 is sound up to its last two days, which alone leave it nine tenths complete."""
    sky = clear(30, 1800)
    return make_station(SITE), hazy(sky).mask(sky.day >= 28, 0), sky.day


def test_a_query_straight_after_an_import_knows_the_faulty_days(dying):
    station, values, _ = dying
    values.rename("ghi").rename_axis("time").to_csv(station.folder / "april.csv")
    station.run("import", station.folder / "april.csv", "--label=start")
    (month,) = station.json("query", "--resolution=month", "--format=json")
    assert (month["faulty_days"], month["daylight_coverage"] > 0.9) == (2, True)

    history = pyrastation.Station(station.path)
    for resolution in ("record", "hour", "day"):
        good = history.frame(resolution, quality="good")
        assert sorted(set(good.index.day)) == list(range(1, 29))
    assert history.frame("month", quality="good").empty


def test_findings_follow_records_that_another_command_has_summarised(dying):
    station, values, day = dying
    put(station, values[day < 28]).run("validate")
    with put(station, values[day >= 28]).database() as database:
        update_summaries(station.config, database, int(time.time()))
    assert pyrastation.Station(station.path).arrays("month")["faulty_days"].tolist() == [2]


def test_a_query_beside_the_logger_leaves_the_verdict_to_the_hourly_job(make_station):
    station = make_station(toml='[[sensor]]\nname = "ghi"\nprofile = "simulated"\n')
    now = int(time.time())
    station.store([now - 120], [0])
    station.run("validate")
    with station.database() as database, database.write() as connection:
        connection.exec_driver_sql("UPDATE assessment SET made = made - 600")
    history = pyrastation.Station(station.path)
    made = history.verdict()["time"]

    station.store([now - 60], [0])
    assert history.arrays("hour")["coverage"].sum() == pytest.approx(2 / 60, abs=1e-3)
    assert history.verdict()["time"] == made
    station.store(now - 30 * DAY + 60 * np.arange(3), [0, 0, 0])  # No logger's doing.
    history.arrays("hour")
    assert history.verdict()["time"] > made
