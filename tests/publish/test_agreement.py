"""The command, Python, the station's views and the fleet's, against pandas' own sums."""

import numpy as np
import pandas as pd
import pytest

import pyrastation
from benchmarks.servers import query
from pyrastation.db.flags import Flag, flag_names
from pyrastation.db.summaries import StoredAssessment, store_assessment
from tests.publish.support import SENSOR, local, table
from tests.support import Station
from tests.validation.skies import SITE, clear, hazy, put

DIFFUSE = '[[sensor]]\nname = "shaded"\nquantity = "diffuse"\n'


def live_through(station):
    """Fill a station with a fortnight, and return each record's value, factor and state.

    On 4 April a factor begins, an hour is excluded and the sensor is replaced. It dies on the 11th.
    """
    sky = clear(14)
    raw = hazy(sky).mask(sky.day >= 10, 0).round(3)
    put(station, raw)
    station.run("note", "replacement", "--at", "2024-04-04T15:20")
    station.run("calibrate", "--factor", 1.04, "--from", "2024-04-04T10:30")
    station.run("calibrate", "--factor", 0.98, "--from", "2024-04-06")
    station.run("note", "exclude", "--from", "2024-04-04T12:10", "--to", "2024-04-04T13:05")
    times = raw.index.tz_convert("Etc/GMT+7")

    def between(start, end):
        return (times >= start) & (times < end)

    steps = [between("2024-04-04T10:30", "2024-04-04T15:20"), times >= "2024-04-06"]
    columns = {
        "calibrated": raw.to_numpy() * np.select(steps, [1.04, 0.98], 1),
        "excluded": between("2024-04-04T12:10", "2024-04-04T13:05"),
        "faulty": times >= "2024-04-11",
    }
    return pd.DataFrame(columns, times)


@pytest.fixture(scope="module")
def synced(tmp_path_factory, postgresql):
    query(postgresql.url(), "CREATE DATABASE agreement")
    fleet = postgresql.url("agreement")
    toml = SENSOR + DIFFUSE + table("sync", url=fleet, station="roof")
    station = Station(tmp_path_factory.mktemp("agreement"), SITE, toml)
    expected = live_through(station)
    station.run("sync")
    return station, fleet, expected


def answers(station, fleet, resolution, column, in_sql):
    """A column of calibrated rows, as each of the four gives it."""
    printed = station.json("query", "--resolution", resolution, "--calibrated", "--format=json")
    yield [row[column] for row in printed]
    yield pyrastation.Station(station.path).arrays(resolution, calibrated=True)[column]
    statement = f"SELECT {in_sql} FROM {{}}{resolution}s WHERE sensor = 'ghi' ORDER BY time"
    for rows in (
        local(station, statement.format("")),
        query(fleet, statement.format("pyrastation.")),
    ):
        yield [value for (value,) in rows]


@pytest.mark.parametrize(("resolution", "step"), [("record", "10min"), ("hour", "h")])
def test_records_and_hours_agree(synced, resolution, step):
    station, fleet, expected = synced
    wanted = expected.resample(step).mean()
    sound = wanted.faulty == 0  # A dead sensor's daylight is left out of its means.
    for values in answers(
        station, fleet, resolution, "irradiance", "irradiance * calibration_factor"
    ):
        np.testing.assert_allclose(
            np.array(values, float)[sound], wanted.calibrated[sound], atol=0.01
        )

    printed, in_python, viewed, central = answers(station, fleet, resolution, "flags", "flags")
    assert printed == list(in_python) == [" ".join(flag_names(flags)) for flags in viewed]
    assert central == viewed
    for name in ("excluded", "faulty"):
        assert [bool(flags & Flag[name.upper()]) for flags in viewed] == list(wanted[name] > 0)


def test_days_agree(synced):
    station, fleet, expected = synced
    totals = expected.calibrated.clip(lower=0).resample("D").sum()[:10] / 6 / 1000
    product = "insolation_kwh_m2 * calibration_factor"
    for values in answers(station, fleet, "day", "insolation_kwh_m2", product):
        np.testing.assert_allclose(values[:10], totals, atol=0.001)
    for values in answers(station, fleet, "day", "faulty_days", "faulty_days"):
        assert list(values) == [0] * 10 + [1] * 4


def test_good_records_are_those_that_no_view_suspects(synced):
    station, fleet, _ = synced
    good = pyrastation.Station(station.path).arrays("record", quality="good")["time"].astype(int)
    viewed = local(station, "SELECT unix_time FROM records WHERE NOT suspect ORDER BY 1")
    central = (
        "SELECT extract(epoch FROM time) FROM pyrastation.records WHERE NOT suspect ORDER BY 1"
    )
    assert viewed == query(fleet, central) == [(time,) for time in good.tolist()]


def test_verdicts_checks_findings_and_quantities_agree(synced):
    station, fleet, _ = synced
    gain = {"value": 0.9, "interval": [0.88, 0.92], "witness": "closure", "checked": "2024-04-09"}
    check = {"kind": "gain", "state": "failed", "reason": "It is 10 % low."}
    finding = {"kind": "gain", "from": "2024-04-02", "cause": "soiling", "witness": "closure"}
    detail = {"gain": gain, "checks": [check], "findings": [finding]}
    with station.database() as database, database.write() as connection:
        store_assessment(connection, "shaded", StoredAssessment(0, "action", "", None, detail))
    station.run("sync")
    for view, columns, wanted in [
        ("verdicts", "gain, gain_low, gain_high", (0.9, 0.88, 0.92)),
        ("verdicts", "gain_witness, CAST(gain_checked AS text)", ("closure", "2024-04-09")),
        ("checks", "kind, state, reason", tuple(check.values())),
        ("findings", "kind, CAST(first_date AS text), cause, witness", tuple(finding.values())),
        ("sensors", "quantity", ("diffuse",)),
    ]:
        statement = f"SELECT {columns} FROM {{}}{view} WHERE sensor = 'shaded'"
        assert local(station, statement.format("")) == [wanted]
        assert query(fleet, statement.format("pyrastation.")) == [wanted]


def test_the_fleets_detail_is_what_validate_prints_and_no_more(synced):
    station, fleet, _ = synced
    ((detail,),) = query(fleet, "SELECT detail FROM pyrastation.verdicts WHERE sensor = 'ghi'")
    assert detail.keys() == station.json("validate", "--json", "--to", "2024-04-02").keys()
