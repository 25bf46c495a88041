"""Faults together and in turn, and the healthy skies that resemble them."""

from dataclasses import replace
from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks import stations
from benchmarks.fault_pairs import PairTrials
from benchmarks.trials import between
from pyrastation.config import DAY, Sensor, Site
from pyrastation.validation.diagnosis.checks import fold_symptoms
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Finding
from tests.validation.skies import FIRST, SITE, clear, clouded, diagnosis, hazy, ongoing, put

PRAIRIE = Site(47.0, -100.0, "America/Chicago", 500)
WINTER = date(2024, 1, 5)


def dead(sky, ghi, days):
    return ghi.mask(days, np.random.default_rng(3).normal(0, 0.4, len(sky)))


def states(found):
    return {check.kind.value: check.state for check in found.checks}


@pytest.fixture(scope="module")
def pairs(tmp_path_factory):
    sky = clear(50, 900)
    folder = tmp_path_factory.mktemp("pairs")
    return PairTrials(folder, SITE, sky.assign(ghi=hazy(sky)), FIRST, days=(14, 18))


@pytest.mark.parametrize(
    "faults", [("night offset", "out of range"), ("stuck", "clock"), ("wrong unit", "clock")]
)
def test_two_faults_together_are_both_named(pairs, faults):
    result = pairs.together(*faults)
    assert (result.verdict, set(result.ongoing)) == ("action", result.present)


@pytest.mark.parametrize(
    ("faults", "named"),
    [(("dead", "stuck"), ["stuck"]), (("out of range", "wrong unit"), ["implausible_clearness"])],
)
def test_two_faults_together_feign_no_third(pairs, faults, named):
    assert pairs.together(*faults).ongoing == named


@pytest.mark.parametrize(
    ("first", "second"),
    [("wrong unit", "dead"), ("dead", "wrong unit"), ("clock", "tilt"), ("tilt", "night offset")],
)
def test_a_fault_that_has_ended_hides_no_later_one(pairs, first, second):
    (result,) = pairs.in_turn(first, [second])
    assert (result.verdict, set(result.ongoing)) == ("action", result.present)
    assert result.names_both


def test_a_reading_that_stays_frozen_past_dusk_is_no_late_clock(station):
    sky = clear(10, first=WINTER)
    put(station, hazy(sky).mask(sky.hour.between(9, 17.8), 412.5))
    assert ongoing(diagnosis(station)) == [("stuck", "action")]


def test_an_impossible_hour_each_day_is_no_wrong_scale(station):
    sky = clear(8, 3600)
    put(station, hazy(sky).mask((sky.day >= 3) & (sky.hour == 11), 2300))
    assert ongoing(diagnosis(station)) == [("out_of_range", "action")]


@pytest.mark.parametrize(("minutes", "found"), [(17, []), (60, [("clock_offset", "action")])])
def test_a_diffuse_sensors_dawn_proves_only_a_large_error_of_the_clock(
    make_station, minutes, found
):
    station = make_station(SITE, '[[sensor]]\nname = "dhi"\nquantity = "diffuse"\n')
    put(station, clear(12).dhi.shift(freq=f"{minutes}min"), "dhi")
    assert ongoing(diagnosis(station, "dhi")) == found


def test_a_row_from_the_future_hides_no_dead_sensor(station, caplog):
    sky = clear(8, 3600)
    put(station, dead(sky, hazy(sky), sky.day >= 5))
    station.store([SITE.midnight(date(2052, 1, 1))], [0], 3600)
    assert ongoing(diagnosis(station)) == [("stuck", "action")]
    assert "records on 1 day after today" in caplog.text


@pytest.mark.parametrize("value", [25, 412])
def test_a_frozen_reading_with_noise_and_no_night_is_stuck(station, value):
    sky = clear(6, 3600)
    ghi = dead(sky, hazy(sky), sky.day >= 4) + value * (sky.day >= 4)
    assert ongoing(diagnosis(put(station, ghi[sky.zenith < 80]))) == [("stuck", "action")]


def test_a_dead_spell_is_remembered_for_years(station):
    sky = clear(8, 3600)
    put(station, dead(sky, hazy(sky), sky.day.between(2, 4)))
    put(station, hazy(clear(3, 3600, first=date(2027, 4, 1))))
    (found,) = (each for each in diagnosis(station).findings if each.kind != "gap")
    assert (found.kind, found.severity, found.ongoing) == ("stuck", "action", False)
    assert (found.first, found.last) == (date(2024, 4, 3), date(2024, 4, 5))
    assert [round(hours) for hours in found.plot.values[:6]] == [0, 0, 12, 12, 12, 0]


@pytest.mark.parametrize(
    ("days", "glow", "expected"),
    [
        (2, 0, ("snow_or_frost", "watch")),
        (6, 0.01, ("snow_or_frost", "watch")),
        (6, 0.1, ("snow_or_frost", "watch")),
        (6, 0, ("stuck", "action")),
        (16, 0.1, ("implausible_clearness", "action")),
    ],
)
def test_snow_passes_but_a_sensor_that_stays_dark_is_found(make_station, days, glow, expected):
    sky = clear(5 + days + 3, 900, PRAIRIE, WINTER)
    covered = sky.day.between(5, 4 + days)
    ghi = hazy(sky).mask(covered, glow * sky.ghi) if glow else dead(sky, hazy(sky), covered)
    station = put(make_station(PRAIRIE), ghi)
    assert ongoing(diagnosis(station, last=WINTER + timedelta(4 + days))) == [expected]
    (found,) = diagnosis(station).findings
    assert (found.kind, found.severity, found.ongoing) == (*expected, False)


@pytest.mark.parametrize(
    ("site", "first", "scale"),
    [
        (Site(28.6, 77.2, "Asia/Kolkata", 200), WINTER, 0.55),
        (Site(-23.0, -67.8, "-04:00", 5100), date(2024, 6, 10), 1.08),
        (Site(52.0, -106.0, "-06:00", 600), WINTER, 1.2),
    ],
    ids=["winter smog", "thin air", "low sun over snow"],
)
def test_extreme_but_real_skies_are_no_wrong_scale(make_station, site, first, scale):
    station = put(make_station(site), scale * hazy(clear(8, 900, site, first)))
    assert diagnosis(station).findings == []


@pytest.mark.parametrize("scale", [3.6, 1000])
def test_a_unit_so_wrong_that_every_reading_is_rejected_is_named(station, scale):
    (found,) = diagnosis(put(station, scale * hazy(clear(5)))).findings
    assert (found.kind, found.value) == ("implausible_clearness", pytest.approx(scale, rel=0.1))


@pytest.mark.parametrize(("late", "words"), [(0, None), (30, "or the sensor leans"), (120, "zone")])
def test_hours_without_dawn_and_dusk_are_timed_by_their_clear_days(station, late, words):
    sky = clear(20)
    hourly = hazy(sky).shift(late // 10).resample("1h").mean()
    found = diagnosis(put(station, hourly[sky.zenith.resample("1h").mean() < 80])).findings
    assert [each.kind for each in found] == ["clock_offset"] * bool(late)
    for each in found:
        assert each.value == pytest.approx(late, abs=4)
        assert words in each.what + each.advice


def test_a_fault_last_seen_weeks_ago_is_neither_ongoing_nor_passed(station):
    sky = clear(30, 1800)
    ghi = hazy(sky) + 70
    found = diagnosis(put(station, ghi[(sky.day < 8) | (sky.zenith < 92)]))
    assert [(each.kind, each.ongoing) for each in found.findings] == [("night_offset", False)]
    assert states(found)["night_offset"] == "not_checked"


def test_under_cloud_only_what_needs_no_clear_day_is_passed(station):
    found = states(diagnosis(put(station, clouded(clear(10)))))
    assert set(found) == {kind.value for kind in Kind} - {"gain", "tracking"}
    passed = {kind for kind, state in found.items() if state == "passed"}
    assert passed == {
        "clock_offset",
        "stuck",
        "out_of_range",
        "gap",
        "night_offset",
        "snow_or_frost",
    }


def test_excluded_records_stay_out_of_every_diagnosis(station):
    sky = clear(8)
    put(station, hazy(sky).mask(sky.day == 7, 400.0).mask(sky.day == 6, 3000 + sky.ghi))
    assert len(ongoing(diagnosis(station))) == 2
    station.run("note", "exclude", "--from", "2024-04-07", "--to", "2024-04-08")
    assert diagnosis(station).findings == []


def test_a_cause_takes_only_the_symptoms_that_it_could_bring_about():
    today = FIRST + timedelta(100)
    span = SimpleNamespace(start=SITE.midnight(FIRST) - 100 * DAY)
    evidence = SimpleNamespace(site=SITE, sensor=Sensor(name="ghi"), span=span, today=today)
    lean = Finding(Kind.TILT, FIRST, today, 2.0, "watch", True, "", "")
    slight = replace(lean, kind=Kind.GAIN, value=0.975, severity="action")
    assert fold_symptoms(evidence, [lean, slight]) == [replace(lean, severity="action")]
    for gain in (replace(slight, value=0.9), replace(slight, first=FIRST - timedelta(60))):
        assert fold_symptoms(evidence, [lean, gain]) == [lean, gain]


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize(
    ("name", "first", "kinds"),
    [
        ("jaipur_sitapura", date(2025, 10, 1), ["implausible_clearness", "night_offset"]),
        ("mumbai_powai", date(2024, 7, 1), ["implausible_clearness", "night_offset", "stuck"]),
        ("petrolina_inmet", date(2017, 5, 1), ["clock_offset"]),
        ("pilar", date(2018, 5, 1), []),
    ],
)
def test_real_stations_get_their_real_causes(make_station, name, first, kinds):
    site, frame, *_ = stations.load(name)
    found = diagnosis(put(make_station(site), between(frame.ghi, site, first, 75)))
    assert [kind for kind, _ in ongoing(found) if kind != "gap"] == kinds
