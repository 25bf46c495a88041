"""Each fault, put into pvlib's clear sky, is found alone, dated and sized."""

import pytest

from benchmarks.trials import tilted
from pyrastation.config import DAY, Site
from tests.validation.skies import FIRST, SITE, clear, clouded, findings, hazy, put


def judge(station, ghi, *options):
    return put(station, ghi).json("validate", "--json", *options)


def only(result, kind):
    assert [found["kind"] for found in findings(result)] == [kind]
    return findings(result)[0]


def test_a_healthy_sensor_has_no_finding(station):
    sky = clear(70)
    result = judge(station, hazy(sky).where(sky.day % 3 > 0, clouded(sky)))
    assert (result["verdict"], result["findings"]) == ("ok", [])
    assert result["baseline"]["frozen"] is False


@pytest.mark.parametrize("minutes", [20, -60, 300, 720])
def test_clock_offset(station, minutes):
    sky = clear(24)
    ghi = hazy(sky)
    late = ghi.shift(minutes // 10).fillna(0)
    result = judge(station, ghi.where(sky.day < 12, late))
    found = findings(result, "clock_offset")[0]
    assert {each["kind"] for each in findings(result) if each["ongoing"]} == {"clock_offset"}
    assert abs((found["value"] - minutes + 720) % 1440 - 720) < 3
    assert (found["from"], result["verdict"]) == ("2024-04-13", "action")
    assert result["clear_days"] == 12


def test_a_fault_that_is_over_no_longer_drives_the_verdict(station):
    sky = clear(24)
    ghi = hazy(sky)
    result = judge(station, ghi.where(sky.day >= 10, ghi.shift(6).fillna(0)))
    found = only(result, "clock_offset")
    assert (found["to"], found["ongoing"], result["verdict"]) == ("2024-04-10", False, "ok")


@pytest.mark.parametrize(
    ("iso_class", "offset", "severity"),
    [
        ("C", 30, None),
        ("A", -12, "watch"),
        ("A", 12, "watch"),
        ("B", -30, "action"),
        ("C", 150, "action"),
    ],
)
def test_night_offset_is_judged_by_class(make_station, iso_class, offset, severity):
    station = make_station(SITE, f'[[sensor]]\nname = "ghi"\niso_class = "{iso_class}"\n')
    result = judge(station, hazy(clear(8)) + 1 + offset)
    found = [(each["kind"], round(each["value"]), each["severity"]) for each in findings(result)]
    assert found == ([("night_offset", offset, severity)] if severity else [])


@pytest.mark.parametrize("value", [0, 412.5])
def test_stuck(station, value):
    sky = clear(8)
    result = judge(station, hazy(sky).mask((sky.day == 7) & sky.hour.between(9, 14.9), value))
    found = only(result, "stuck")
    assert (found["from"], found["value"], result["verdict"]) == ("2024-04-08", 6, "action")


@pytest.mark.parametrize(("hours", "expected"), [(4, []), (24, ["stuck"])])
def test_noise_from_a_cut_wire_is_stuck_but_a_dark_storm_is_not(station, hours, expected):
    sky = clear(8)
    dark = (sky.day == 7) & ((sky.hour - 12).abs() < hours / 2)
    result = judge(station, hazy(sky.assign(ghi=sky.ghi.mask(dark, 0))))
    assert [found["kind"] for found in findings(result)] == expected


def test_a_clock_that_was_always_wrong_is_no_lean_and_hides_no_other_fault(make_station):
    site = Site(5, 15, "+01:00")
    sky = clear(10, 300, site)
    ghi = hazy(sky).shift(4).fillna(0).mask((sky.day == 4) & sky.hour.between(10, 14), 500)
    kinds = [found["kind"] for found in findings(judge(make_station(site), ghi))]
    assert kinds == ["clock_offset", "stuck"]


def test_shade_outlasts_a_spell_of_wrong_clock(station):
    sky = clear(60)
    ghi = hazy(sky).mask(sky.hour.between(14, 14.7), sky.dhi)
    result = judge(station, ghi.mask(sky.day.between(20, 29), ghi.shift(6)))
    (found,) = findings(result, "shading")
    assert (found["from"], found["ongoing"]) == ("2024-04-01", True)


def test_out_of_range_stays_out_of_totals_and_fits(make_station):
    sky = clear(12)
    ghi = hazy(sky)
    station = make_station(SITE)
    result = judge(station, ghi.mask(sky.day == 4, 4000 + ghi))
    assert (only(result, "out_of_range")["value"], result["verdict"]) == (24, "ok")
    healthy = judge(make_station(SITE), ghi[sky.day != 4])
    assert result["clearness_number"] == healthy["clearness_number"]
    day = station.json("query", "--resolution", "day", "--format", "json")[4]
    assert (day["coverage"], day["insolation_kwh_m2"]) == (0, None)


def test_a_silent_sensor_is_missed_but_a_finished_import_is_not(make_station):
    logged = make_station(SITE, '[[sensor]]\nname = "ghi"\nprofile = "simulated"\n')
    later = ("--now", SITE.midnight(FIRST) + 11.5 * DAY, "validate", "--json")
    result = put(logged, hazy(clear(8))).json(*later)
    found = only(result, "gap")
    assert (found["from"], found["to"], found["value"]) == ("2024-04-09", "2024-04-11", 3)
    assert result["verdict"] == "action"
    assert put(make_station(SITE), hazy(clear(8))).json(*later)["verdict"] == "ok"


@pytest.mark.parametrize(("first", "last"), [(10, 10.4), (14, 20)])
def test_shading(station, first, last):
    sky = clear(30)
    shaded = sky.hour.between(first, last)
    found = only(judge(station, hazy(sky).mask(shaded, sky.dhi)), "shading")
    lost = 100 * (sky.ghi - sky.dhi)[shaded].sum() / sky.ghi.sum()
    assert found["value"] == pytest.approx(lost, rel=0.15)
    assert f"from {first}:00" in found["message"]


@pytest.mark.parametrize(("azimuth", "side"), [(90, "east"), (270, "west")])
def test_tilt(station, azimuth, side):
    sky = clear(12)
    found = only(judge(station, hazy(sky.assign(ghi=tilted(sky, 3, azimuth)))), "tilt")
    assert found["value"] == pytest.approx(3, abs=0.5)
    assert side in found["message"]


@pytest.mark.parametrize("scale", [0.001, 0.3, 1.4])
def test_implausible_clearness(station, scale):
    result = judge(station, clear(6).ghi * scale)
    (found,) = findings(result, "implausible_clearness")
    assert found["value"] == pytest.approx(scale, rel=0.08)
    assert result["summary"] == found["message"]


def test_calibration_due(make_station):
    station = make_station(SITE, '[[sensor]]\nname = "ghi"\ncalibrated = 2022-04-05\n')
    assert judge(station, hazy(clear(10)), "--to", "2024-04-03")["findings"] == []
    result = station.json("validate", "--json")
    assert (only(result, "calibration_due")["from"], result["verdict"]) == ("2024-04-04", "watch")


@pytest.mark.parametrize("latitude", [80, -80])
def test_polar_day_and_night_give_no_false_finding(make_station, latitude):
    site = Site(latitude, 15, "+01:00")
    first = FIRST.replace(month=6)
    result = judge(make_station(site), hazy(clear(8, site=site, first=first)))
    assert result["findings"] == []
    assert result["verdict"] == ("ok" if latitude > 0 else "insufficient_data")
