"""One sensor's gain against pvlib's clear sky: steps, drift, dirt, and what cannot be known."""

import re
import shlex

import numpy as np
import pandas as pd
import pvlib
import pytest

from benchmarks.trials import tilted
from pyrastation.config import Site
from pyrastation.models._bird import bird, relative_airmass
from tests.validation.skies import SITE, clear, clouded, findings, hazy, put


def sky_of(days, site=SITE):
    return clear(days, 1800, site)


def judge(station, ghi, *options):
    return put(station, ghi).json("validate", "--json", *options)


def only(result, kind="gain"):
    assert [found["kind"] for found in findings(result)] == [kind]
    return findings(result)[0]


def with_baseline(station, ghi):
    put(station, ghi).run("baseline", "--from", "2024-04-01", "--to", "2024-04-30")
    return station


def check(result, kind="gain"):
    return next(each for each in result["checks"] if each["kind"] == kind)


def holds(gain, truth):
    return gain["interval"][0] <= truth <= gain["interval"][1]


def day(number):
    return str((pd.Timestamp("2024-04-01") + pd.Timedelta(days=number)).date())


@pytest.mark.parametrize(("elevation", "water"), [(0, 3.0), (2500, 0.4)])
def test_birds_model_is_pvlibs(elevation, water):
    zenith = np.array([5.0, 30, 60, 75])
    cos_zenith = np.cos(np.radians(zenith))
    airmass = pvlib.atmosphere.get_relative_airmass(zenith)
    # pvlib makes the broadband depth from those at 380 and 500 nm.
    depth, pressure = 0.04 / (0.27583 + 0.35), pvlib.atmosphere.alt2pres(elevation)
    extra = pvlib.irradiance.get_extra_radiation(200, 1361.1)
    theirs = pvlib.clearsky.bird(zenith, airmass, depth, depth, water, 0.3, pressure, extra)
    ours = bird(cos_zenith, 200, elevation, water)
    assert relative_airmass(cos_zenith) == pytest.approx(airmass)
    assert ours.ghi == pytest.approx(theirs["ghi"], rel=0.004)
    assert ours.dni == pytest.approx(theirs["dni"], rel=0.004)


def test_an_ok_says_to_within_how_much_by_which_witness_and_when(station):
    result = judge(station, hazy(sky_of(12)))
    gain = result["gain"]
    assert (result["verdict"], check(result)["state"]) == ("ok", "passed")
    assert (gain["witness"], gain["checked"]) == ("clear_sky", day(11))
    assert holds(gain, 1)
    within = int(re.search(r"By the clear sky, .* within (\d+) %", result["summary"])[1]) / 100
    assert 1 - within <= gain["interval"][0] < gain["interval"][1] <= 1 + within
    assert day(11) in result["summary"]


def test_a_frozen_baseline_narrows_the_interval(station):
    wide = judge(station, hazy(sky_of(35)))["gain"]
    station.run("baseline", "--to", "2024-04-30")
    narrow = station.json("validate", "--json")["gain"]
    assert narrow["witness"] == "baseline"
    assert np.ptp(narrow["interval"]) < 0.7 * np.ptp(wide["interval"])


@pytest.mark.parametrize(
    ("gain", "verdict"), [(0.8, "watch"), (0.58, "action"), (1.13, "watch"), (1.25, "action")]
)
def test_a_sensitivity_wrong_from_the_first_day(station, gain, verdict):
    result = with_baseline(station, hazy(sky_of(30)) * gain).json("validate", "--json")
    found = next(each for each in findings(result) if each["ongoing"])
    assert (result["verdict"], found["from"]) == (verdict, day(0))
    assert holds(result["gain"], gain)


@pytest.mark.parametrize("gain", [1, 0.8])
def test_freezing_a_doubtful_level_says_so(station, gain):
    put(station, hazy(sky_of(12)) * gain)
    assert ("in doubt" in station.run("baseline", "--to", day(10)).stdout) == (gain < 1)


def test_the_owners_word_settles_a_low_level_but_not_a_later_loss(station):
    sky = sky_of(60)
    put(station, hazy(sky) * np.where(sky.day < 40, 0.8, 0.64))
    early = ("validate", "--json", "--to", day(30))
    assert "Very hazy air" in station.json(*early)["summary"]
    station.run("calibrate", "--factor", "1", "--from", day(10))
    assert station.json(*early)["verdict"] == "ok"
    assert only(station.json("validate", "--json"))["value"] == pytest.approx(0.8, abs=0.02)


def test_a_confirmation_at_the_same_level_leaves_the_frozen_baseline_in_force(station):
    before = with_baseline(station, hazy(sky_of(50))).json("validate", "--json")["gain"]
    station.run("calibrate", "--factor", "1", "--from", day(45))
    assert station.json("validate", "--json")["gain"] == before


def test_a_sensor_that_was_wrong_at_first_is_not_blamed_for_being_mended(station):
    sky = sky_of(70)
    result = judge(station, hazy(sky) * np.where(sky.day < 40, 0.8, 1))
    found = only(result)
    assert (result["verdict"], found["from"], found["to"]) == ("ok", day(0), day(39))
    assert found["value"] == pytest.approx(0.8, abs=0.02)
    assert result["baseline"]["from"] == day(40)


@pytest.mark.parametrize("gain", [0.6, 0.88, 1.2])
def test_a_step_in_gain(station, gain):
    sky = sky_of(62)
    ghi = hazy(sky) * np.where(sky.day < 40, 1, gain)
    result = with_baseline(station, ghi).json("validate", "--json")
    found = findings(result, "gain")[0]
    assert found["value"] == pytest.approx(gain, rel=0.015)
    assert holds(found, gain)
    assert day(40) <= found["from"] <= day(43)
    assert (found["severity"], found["witness"], result["verdict"]) == (
        "action",
        "baseline",
        "action",
    )
    assert ("Haze" in found["message"]) == (gain == 0.88)
    assert check(result)["state"] == "failed"


def test_the_command_of_a_lasting_difference_corrects_it(station):
    sky = sky_of(62)
    with_baseline(station, hazy(sky) * np.where(sky.day < 40, 1, 0.8))
    command = only(station.json("validate", "--json"))["command"]
    assert station.json("query", "--resolution=day", "--quality=good", "--format=json")[-1][
        "time"
    ] < day(41)
    station.run(*shlex.split(command)[1:])
    assert station.json("validate", "--json")["verdict"] == "ok"


def test_a_step_is_seen_against_the_proposed_baseline_too(station):
    sky = sky_of(100)
    result = judge(station, hazy(sky) * np.where(sky.day < 75, 1, 0.88))
    found = only(result)
    assert (found["from"], found["severity"]) == (day(75), "watch")
    assert (result["baseline"]["from"], result["baseline"]["to"]) == (day(0), day(74))


def test_slow_drift_is_sized_at_its_end(station):
    sky = sky_of(150)
    with_baseline(station, hazy(sky) * (1 - 0.15 * (sky.day - 30).clip(0) / 120))
    found = only(station.json("validate", "--json"))
    assert "drifted" in found["message"]
    assert found["value"] == pytest.approx(0.85, abs=0.03)


def test_a_hazy_season_that_the_baseline_never_saw_is_no_call_for_action(station):
    sky = sky_of(150)
    with_baseline(station, hazy(sky) * np.interp(sky.day, (40, 130), (1, 0.78)))
    assert station.json("validate", "--json")["verdict"] == "watch"


@pytest.mark.parametrize(
    ("until", "cause", "verdict"), [(52, "soiling", "ok"), (99, "sensitivity", "action")]
)
def test_cleaning_tells_soiling_from_drift(station, until, cause, verdict):
    sky = sky_of(62)
    with_baseline(station, hazy(sky) * np.where(sky.day.between(35, until - 1), 0.86, 1))
    station.run("note", "cleaning", "--at", f"{day(52)}T07:00")
    result = station.json("validate", "--json")
    assert (only(result)["cause"], result["verdict"]) == (cause, verdict)


@pytest.mark.parametrize("dirty", [0.85, 0.93])
def test_months_of_soiling_are_over_days_after_the_cleaning(station, dirty):
    sky = sky_of(100)
    gain = np.select([sky.day < 35, sky.day < 95], [1, dirty], 0.985)
    with_baseline(station, hazy(sky) * gain).run("note", "cleaning", "--at", day(95))
    waiting = station.json("validate", "--json", "--to", day(95))
    assert f"will show whether the cleaning on {day(95)}" in waiting["summary"]
    result = station.json("validate", "--json")
    found = only(result)
    assert (found["to"], found["cause"], result["verdict"]) == (day(94), "soiling", "ok")


@pytest.mark.parametrize(("rate", "logged"), [(0.2, True), (0.3, False), (0, True)])
def test_dirt_that_returns_after_each_cleaning(station, rate, logged):
    sky = sky_of(150)
    put(station, hazy(sky) * (1 - rate / 100 * (sky.day % 30)))
    for number in range(30, 150, 30) if logged else ():
        station.run("note", "cleaning", "--at", f"{day(number)}T05:00")
    found = findings(station.json("validate", "--json"))
    assert [each["cause"] for each in found] == ["soiling"] * bool(rate)
    for each in found:
        assert each["soiling_percent_per_day"] == pytest.approx(rate, rel=0.2)
        assert each["cleaning_interval_days"] == pytest.approx(1 / rate, abs=1.5)


def test_dirt_does_not_hide_a_step(station):
    sky = sky_of(150)
    put(station, hazy(sky) * (1 - 0.002 * (sky.day % 30)) * np.where(sky.day < 105, 1, 0.85))
    for number in range(30, 150, 30):
        station.run("note", "cleaning", "--at", f"{day(number)}T05:00")
    result = station.json("validate", "--json")
    assert {each["cause"] for each in findings(result) if each["ongoing"]} >= {"sensitivity"}
    assert holds(result["gain"], 0.85 * (1 - 0.002 * 29))


def test_sixty_days_without_a_check_end_the_ok(station):
    sky = sky_of(80)
    put(station, hazy(sky).mask(sky.day >= 15, clouded(sky)))
    assert station.json("validate", "--json", "--to", day(60))["verdict"] == "ok"
    result = station.json("validate", "--json")
    assert (result["verdict"], check(result)["state"]) == ("insufficient_data", "not_checked")
    assert result["gain"]["checked"] == day(14)
    assert "second sensor" in result["summary"]


def test_a_new_instrument_does_not_inherit_the_old_ones_check(station):
    put(station, hazy(sky_of(12))).run("note", "replacement", "--at", f"{day(11)}T18:00")
    result = station.json("validate", "--json")
    assert (result["verdict"], result["gain"]) == ("insufficient_data", None)


def test_an_ongoing_loss_counts_in_a_period_without_clear_days(station):
    sky = sky_of(48)
    ghi = (hazy(sky) * np.where(sky.day < 35, 1, 0.82)).mask(sky.day >= 44, clouded(sky))
    assert only(with_baseline(station, ghi).json("validate", "--json", "--from", day(45)))[
        "ongoing"
    ]


@pytest.mark.parametrize(("gain", "verdict"), [(1, "insufficient_data"), (0.78, "watch")])
def test_without_a_clear_day_the_sunniest_hours_can_accuse_but_not_clear(station, gain, verdict):
    sky = sky_of(60)
    sunny = np.random.default_rng(3).random(len(sky)) < 0.35
    result = judge(station, gain * sky.ghi.where(sunny, clouded(sky, 0.3, 0.7)))
    assert result["verdict"] == verdict


def test_a_proven_lean_outlasts_a_dull_season_until_the_sensor_is_levelled(station):
    sky = sky_of(55)
    put(station, tilted(sky, 4, 90).mask(sky.day >= 12, clouded(sky)))
    assert only(station.json("validate", "--json"), "tilt")["ongoing"]
    station.run("note", "levelling", "--at", day(50))
    assert not only(station.json("validate", "--json"), "tilt")["ongoing"]


def test_the_sites_clear_sky_holds_under_a_low_sun(make_station):
    site = Site(55.0, 12.0, "+01:00", 20)
    station, sky = make_station(site), sky_of(12, site)
    judge(station, hazy(sky))
    hours = station.json("predict", "--from", day(11), "--format", "json")
    truth = sky.ghi[sky.day == 11].resample("1h").mean().to_numpy()
    low = np.flatnonzero((truth > 10) & (truth < 100))
    assert len(low)
    assert [hours[hour]["site"] for hour in low] == pytest.approx(truth[low], rel=0.35)
