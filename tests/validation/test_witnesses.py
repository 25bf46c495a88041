"""Second witnesses: sensors beside it, closure and modelled series. The skies are pvlib's."""

import shlex
from itertools import permutations

import numpy as np
import pandas as pd
import pvlib
import pytest

from pyrastation import Station
from tests.validation.skies import SITE, clear, findings, put
from tests.validation.test_gain import check, day, holds

DAYS, ONSET = 50, 30
QUANTITIES = {"dhi": "diffuse", "dni": "direct"}


def weather(days=DAYS, clear_every=2, haze=1.0):
    """Clear, broken and overcast days, whose three components close."""
    sky, random = clear(days, 1800), np.random.default_rng(4)
    is_clear = sky.day % clear_every == 0 if clear_every else sky.day < 0
    sun = np.where(is_clear, 1, random.random(len(sky)) * (sky.day % 4 == 1) * 0.8)
    daily = haze * (1 + 0.012 * random.standard_normal(days))[sky.day]
    dni = sky.dni * sun * daily
    dhi = sky.dhi.where(is_clear, sky.ghi * random.uniform(0.12, 0.28, len(sky))) * daily
    return sky.assign(dni=dni, dhi=dhi, ghi=dni * np.cos(np.radians(sky.zenith)).clip(0) + dhi)


def station_of(make_station, columns, **settings):
    """Each column is a sensor, with noise of its own."""
    tables = (
        f'[[sensor]]\nname = "{name}"\nquantity = "{QUANTITIES.get(name, "global")}"\n'
        + settings.get(name, "")
        for name in columns
    )
    station = make_station(SITE, "\n".join(tables))
    for seed, (name, values) in enumerate(columns.items()):
        random = np.random.default_rng(seed)
        put(
            station,
            values * random.normal(1, 0.002, len(values)) + random.normal(0, 0.3, len(values)),
            name,
        )
    return station


def verdicts(station):
    station.run("validate")
    stored = Station(station.path)
    return {sensor.name: stored.verdict(sensor.name) for sensor in station.config.sensors}


def accused(results):
    return {
        name: found
        for name, each in results.items()
        for found in findings(each)
        if found["ongoing"]
    }


def step(sky, gain):
    return np.where(sky.day < ONSET, 1, gain)


def add_series(station, values, *options):
    path = station.folder / "series.csv"
    values.rename("ghi").rename_axis("time").round(1).to_csv(path)
    station.run("import", path, "--label=start", "--modelled", *options)


def test_of_two_the_sky_says_which_one_moved(make_station):
    sky = weather()
    results = verdicts(station_of(make_station, {"a": sky.ghi, "b c": sky.ghi * step(sky, 0.96)}))
    ((name, found),) = accused(results).items()
    assert (name, found["kind"], found["witness"], found["from"]) == (
        "b c",
        "gain",
        "sensor",
        day(ONSET),
    )
    assert found["value"] == pytest.approx(0.96, abs=0.004)
    assert "note cleaning --sensor 'b c'" in found["message"]
    assert results["a"]["verdict"] == "ok"


def test_under_cloud_neither_of_two_can_be_singled_out(make_station):
    sky = weather(clear_every=0)
    found = accused(
        verdicts(station_of(make_station, {"a": sky.ghi, "b": sky.ghi * step(sky, 0.9)}))
    )
    assert {name: each["severity"] for name, each in found.items()} == {"a": "watch", "b": "watch"}
    assert "may as well lie with b" in found["a"]["message"]
    assert found["b"]["command"] is None


@pytest.mark.parametrize("gain", [0.92, 1.08])
def test_of_three_the_majority_says_which_and_the_command_mends_it(make_station, gain):
    sky = weather(clear_every=0)
    station = station_of(make_station, {"a": sky.ghi * step(sky, gain), "b": sky.ghi, "c": sky.ghi})
    results = verdicts(station)
    ((name, found),) = accused(results).items()
    assert (name, found["severity"], results["b"]["verdict"]) == ("a", "action", "ok")
    assert found["command"] in found["message"]
    station.run(*shlex.split(found["command"])[1:])
    assert {each["verdict"] for each in verdicts(station).values()} == {"ok"}


def test_a_neighbour_narrows_the_interval_and_clears_what_only_haze_accuses(make_station):
    sky = weather(haze=0.8)
    alone = verdicts(station_of(make_station, {"a": sky.ghi}))["a"]
    beside = verdicts(station_of(make_station, {"a": sky.ghi, "b": sky.ghi}))["a"]
    assert (alone["verdict"], beside["verdict"]) == ("watch", "ok")
    assert beside["gain"]["witness"] == "sensor"
    assert np.ptp(beside["gain"]["interval"]) < 0.07


def test_two_that_are_both_too_high_do_not_clear_each_other(make_station):
    sky = weather(20)
    results = verdicts(station_of(make_station, {"a": 1.2 * sky.ghi, "b": 1.2 * sky.ghi}))
    assert set(accused(results)) == {"a", "b"}


@pytest.mark.parametrize("fault", ["dead", "late", "wrong unit"])
def test_a_faulty_witness_accuses_no_sound_sensor(make_station, fault):
    sky = weather()
    wrong = {"dead": 0 * sky.ghi, "late": sky.ghi.shift(4).fillna(0), "wrong unit": sky.ghi / 3.6}
    results = verdicts(
        station_of(make_station, {"a": sky.ghi, "b": sky.ghi.mask(sky.day >= ONSET, wrong[fault])})
    )
    assert (results["a"]["verdict"], results["b"]["verdict"]) == ("ok", "action")


def test_a_sensor_on_another_plane_is_compared_by_transposition(make_station):
    sky = weather()
    extra = pvlib.irradiance.get_extra_radiation(sky.index)
    plane = pvlib.irradiance.get_total_irradiance(
        30, 180, sky.zenith, sky.azimuth, sky.dni, sky.ghi, sky.dhi, extra, model="reindl"
    ).poa_global.fillna(0)
    sound, faulty = (
        verdicts(station_of(make_station, {"ghi": sky.ghi, "poa": plane * gain}, poa="tilt = 30\n"))
        for gain in (1, step(sky, 0.9))
    )
    assert accused(sound) == {}
    assert list(accused(faulty)) == ["poa"]
    assert holds(faulty["poa"]["gain"], 0.9)


@pytest.mark.parametrize("name", ["ghi", "dhi", "dni"])
def test_closure_lays_a_loss_on_the_right_component(make_station, name):
    sky = weather()
    columns = {
        each: sky[each] * step(sky, 0.97 if each == name else 1) for each in ("ghi", "dhi", "dni")
    }
    ((blamed, found),) = accused(verdicts(station_of(make_station, columns))).items()
    assert (blamed, found["kind"], found["witness"]) == (name, "gain", "closure")
    assert found["value"] == pytest.approx(0.97, abs=0.005)


def in_turn(columns, sky, first, second, gain):
    """The same loss in two sensors, 25 days apart."""
    onsets = {first: ONSET, second: ONSET + 25}
    return {
        name: values * np.where(sky.day < onsets.get(name, np.inf), 1, gain)
        for name, values in columns.items()
    }


@pytest.mark.parametrize(("names", "gain"), [("abc", 0.95), ("ab", 0.88)])
def test_two_that_lose_alike_in_turn_outvote_no_sound_witness(make_station, names, gain):
    sky = weather(80)
    columns = in_turn(dict.fromkeys(names, sky.ghi), sky, "a", "b", gain)
    found = accused(verdicts(station_of(make_station, columns)))
    assert set(found) == {"a", "b"}
    assert [each["value"] for each in found.values()] == pytest.approx([gain, gain], abs=0.015)


@pytest.mark.parametrize(("first", "second"), list(permutations(["ghi", "dhi", "dni"], 2)))
def test_a_second_loss_that_restores_the_closure_clears_neither(make_station, first, second):
    sky = weather(80)
    columns = in_turn(sky[["ghi", "dhi", "dni"]], sky, first, second, 0.95)
    results = verdicts(station_of(make_station, columns))
    assert first in accused(results)
    assert set(accused(results)) <= {first, second}
    assert results[second]["verdict"] != "ok" or holds(results[second]["gain"], 0.95)


def test_mending_the_first_of_two_losses_clears_it(make_station):
    sky = weather(100)
    columns = in_turn(sky[["ghi", "dhi", "dni"]], sky, "dni", "ghi", 0.95)
    columns["dni"] = columns["dni"].where(sky.day < 85, sky.dni)
    assert set(accused(verdicts(station_of(make_station, columns)))) == {"ghi"}


def test_a_sensor_that_was_wrong_twice_before_it_was_right(make_station):
    sky = weather(90)
    gain = np.select([sky.day < 12, sky.day < 24], [1.3, 0.7], 1)
    results = verdicts(station_of(make_station, {"a": sky.ghi * gain, "b": sky.ghi, "c": sky.ghi}))
    assert accused(results) == {}
    past = [found["value"] for found in findings(results["a"], "gain")]
    assert past == pytest.approx([0.7, 1.3], abs=0.01)


@pytest.mark.parametrize("wrong", [["dni"], ["dhi"], ["dhi", "dni"]], ids=" and ".join)
def test_a_tracker_off_the_sun_is_not_a_loss_of_gain(make_station, wrong):
    sky = weather()
    off = {"ghi": sky.ghi, "dhi": sky.ghi, "dni": 0.01 * sky.dni}
    columns = {name: sky[name].mask((sky.day >= 40) & (name in wrong), off[name]) for name in off}
    results = verdicts(station_of(make_station, columns))
    assert {name: found["kind"] for name, found in accused(results).items()} == dict.fromkeys(
        wrong, "tracking"
    )
    assert check(results["dni"], "tracking")["state"] == ("failed" if "dni" in wrong else "passed")


def test_global_and_diffuse_check_each_other_under_overcast(make_station):
    sky = weather()
    results = verdicts(station_of(make_station, {"ghi": sky.ghi, "dhi": sky.dhi * step(sky, 0.92)}))
    ((name, found),) = accused(results).items()
    assert (name, found["witness"]) == ("dhi", "closure")
    assert found["value"] == pytest.approx(0.92, abs=0.01)


def test_a_diffuse_sensor_alone_is_never_called_ok(make_station):
    result = verdicts(station_of(make_station, {"dhi": weather(12).dhi}))["dhi"]
    assert (result["verdict"], result["gain"]) == ("insufficient_data", None)
    assert "global sensor beside it" in result["summary"]


@pytest.mark.parametrize(
    ("haze", "sensor", "series", "blamed"),
    [(0.8, 1, 1, False), (1, 0.9, 1, True), (1, 1, 1.25, False)],
    ids=["haze", "wrong sensitivity", "wrong series"],
)
def test_a_satellites_clear_sky(make_station, haze, sensor, series, blamed):
    sky = weather(30, haze=haze)
    station = station_of(make_station, {"ghi": sky.ghi * sensor})
    add_series(station, clear(30, 1800).ghi * haze * series, "--clear-sky")
    result = verdicts(station)["ghi"]
    assert [found["witness"] for found in findings(result)] == ["satellite"] * blamed
    assert result["gain"]["witness"] == ("satellite" if series == 1 else "clear_sky")
    assert holds(result["gain"], sensor)


def test_a_series_that_ended_weeks_ago_still_helps_and_the_verdict_says_how_far(make_station):
    sky = weather(haze=0.8)
    station = station_of(make_station, {"ghi": sky.ghi})
    add_series(station, clear(25, 1800).ghi * 0.8, "--clear-sky")
    result = verdicts(station)["ghi"]
    assert result["verdict"] == "ok"
    assert f"reaches only to {day(24)}" in result["summary"]


def test_an_all_sky_series_finds_a_gross_loss_under_cloud_and_an_undo_withdraws_it(make_station):
    sky = weather(90, clear_every=0)
    true = sky.ghi + 0.35 * clear(90, 1800).ghi * np.random.default_rng(5).random(len(sky))
    station = station_of(make_station, {"ghi": true * np.where(sky.day < 55, 1, 0.75)})
    add_series(station, true * np.random.default_rng(6).normal(1, 0.1, len(sky)))
    assert accused(verdicts(station))["ghi"]["witness"] == "satellite"
    station.run("import", "--undo", 1)
    assert "satellite" not in {found["witness"] for found in findings(verdicts(station)["ghi"])}


def test_a_day_that_is_taken_back_leaves_no_ratio(make_station):
    sky = weather(12)
    station = station_of(make_station, {"a": sky.ghi, "b": sky.ghi[sky.day < 8]})
    path = station.folder / "b.csv"
    sky.ghi[sky.day >= 8].rename_axis("time").round(1).to_csv(path)

    def days():
        verdicts(station)
        query = (
            "SELECT start FROM ratio JOIN comparison ON id = comparison_id WHERE method = 'beside'"
        )
        with station.database() as database, database.read() as connection:
            return len(pd.read_sql(query, connection))

    station.run("import", path, "--label=start", "--sensor=b")
    assert days() == 12
    station.run("import", "--undo", 1)
    assert days() == 8


def test_a_typical_year_is_no_witness(make_station):
    station = station_of(make_station, {"ghi": weather(12).ghi})
    station.run("import", f"{pvlib.__path__[0]}/data/723170TYA.CSV")
    with station.database() as database, database.read() as connection:
        verdicts(station)
        sensors = pd.read_sql("SELECT sensors FROM comparison", connection).sensors
    assert set(sensors) == {'["ghi"]'}
