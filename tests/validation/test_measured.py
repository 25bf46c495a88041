"""Real measurements. The clearness numbers come from pvlib's detector with measured DNI."""

import json
from datetime import date

import pytest

from benchmarks import datasets, skill
from benchmarks.gain_trials import holds
from benchmarks.replay import CLEAR_SKY, COMPONENTS, Replay, wrong_gains
from benchmarks.trials import Trial, sun_and_sky
from tests.validation.skies import findings

pytestmark = pytest.mark.usefixtures("data")

SURFRAD = pytest.mark.parametrize(
    ("site", "read", "number"),
    [
        (datasets.DESERT_ROCK, datasets.desert_rock, 1.020),
        (datasets.BONDVILLE, datasets.bondville, 0.963),
    ],
    ids=["Desert Rock", "Bondville"],
)


def validated(folder, name, *options):
    return json.loads(skill.run(skill.imported(folder, name), "validate", "--json", *options))


def test_lyngby(tmp_path):
    frame = sun_and_sky(datasets.lyngby(), datasets.LYNGBY)
    result = validated(tmp_path, "Lyngby")
    trial = Trial(tmp_path, datasets.LYNGBY)
    assert result["clearness_number"] == pytest.approx(0.947, abs=0.02)
    assert [found for found in findings(result) if found["severity"] == "action"] == []
    precision, recall = skill.detection(trial, frame)
    assert precision >= 0.98
    assert recall >= 0.85


def test_a_month_of_diffuse_light_gives_no_number(tmp_path):
    result = Trial(tmp_path, datasets.LYNGBY).add(datasets.lyngby("2016_07").dhi).assess()
    assert result.fit.clearness_number is None


@SURFRAD
def test_two_years_give_the_number_and_a_quarter_less_gives_a_quarter_less(
    tmp_path, site, read, number
):
    full, dim = (Trial(tmp_path / str(k), site).add(read().ghi * k).assess().fit for k in (1, 0.75))
    assert full.clearness_number == pytest.approx(number, abs=0.02)
    assert dim.clearness_number == pytest.approx(0.75 * full.clearness_number, abs=0.002)


@SURFRAD
def test_the_site_model_holds_the_next_year(tmp_path, site, read, number):
    errors = skill.next_year(tmp_path, site, read())
    assert errors["site"] < errors["ineichen"]
    assert errors["site"] <= 1.15 * errors["rest2"]


@pytest.mark.parametrize(("name", "gain"), [("bondville", 0.9), ("fort_peck", 1)])
def test_a_tenth_lost_is_found_and_an_untouched_month_is_not(tmp_path, name, gain):
    replay = Replay(tmp_path, name, date(2023, 3, 1)).freeze(365).live_until(date(2024, 3, 1))
    result = replay.live_until(date(2024, 3, 31), gain).now()["ghi"]
    assert [found.value for found in wrong_gains(result)] == pytest.approx(
        [gain] * (gain < 1), abs=0.04
    )
    assert holds(result, gain)


def test_a_sensor_that_is_really_a_fifth_too_low(tmp_path):
    replay = Replay(tmp_path, "petrolina_inmet", date(2014, 1, 1)).live_until(date(2014, 3, 1))
    (found,) = wrong_gains(replay.now()["ghi"])
    assert (found.witness, found.first) == ("clear_sky", date(2014, 1, 1))
    assert found.interval[0] < 0.8 < found.interval[1]


def test_the_satellite_finds_penn_states_step(tmp_path):
    replay = Replay(tmp_path, "penn_state", date(2023, 1, 1), CLEAR_SKY).live_until(
        date(2024, 4, 1)
    )
    found = [each for each in replay.now()["ghi"].findings if each.witness == "satellite"][-1]
    assert date(2023, 4, 15) < found.last < date(2023, 5, 10)
    assert found.value == pytest.approx(1 / 1.045, abs=0.015)


def test_closure_at_bauchi_lays_a_small_loss_on_the_global_sensor(tmp_path):
    replay = Replay(tmp_path, "bauchi", date(2021, 10, 1), COMPONENTS).live_until(date(2021, 12, 1))
    results = replay.live_until(date(2021, 12, 31), 0.97).now()
    assert [name for name, result in results.items() if wrong_gains(result)] == ["ghi"]
    assert wrong_gains(results["ghi"])[0].value == pytest.approx(0.97, abs=0.01)


def test_malagas_clock(tmp_path):
    result = validated(tmp_path, "Málaga")
    (found,) = findings(result, "clock_offset")
    assert found["value"] == pytest.approx(300, abs=30)
    assert "2018-12-28" <= found["from"] < found["to"] <= "2019-01-06"
    assert result["verdict"] != "action"


def test_cachoeiras_february(tmp_path):
    trial = Trial(tmp_path, datasets.CACHOEIRA).add(datasets.cachoeira("02").ghi)
    (found,) = trial.findings("out_of_range")
    assert (found.first, found.last) == (date(2017, 2, 24), date(2017, 2, 27))


def test_jaipurs_night_offset_and_afternoon_shade(tmp_path):
    config = skill.imported(tmp_path, "Jaipur")
    config.write_text(config.read_text("utf-8") + 'iso_class = "B"\n', "utf-8")
    result = json.loads(skill.run(config, "validate", "--json"))
    assert findings(result, "night_offset")[0]["value"] == pytest.approx(21, abs=2)
    assert "in shade from 13:" in findings(result, "shading")[0]["message"]


def test_the_midnight_sun(tmp_path):
    result = validated(tmp_path, "KPC_L")
    assert result["clear_hours"] > 50
    assert {found["kind"] for found in findings(result)} <= {"tilt"}


def test_the_patras_pair(tmp_path):
    config = skill.patras(tmp_path)
    comparison = json.loads(skill.run(config, "calibrate", "--reference", "GHI", "--json"))
    assert comparison["ratio"] == pytest.approx(1.667, rel=0.01)
    (found,) = findings(json.loads(skill.run(config, "validate", "--json")), "gain")
    assert (found["witness"], found["value"]) == ("sensor", pytest.approx(1.667, rel=0.01))
    other = json.loads(skill.run(config, "validate", "--json", "--sensor", "GHI"))
    assert findings(other, "gain") == []
