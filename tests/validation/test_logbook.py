"""Baselines, notes and calibrations."""

import numpy as np
import pytest

from tests.validation.skies import SITE, clear, clouded, findings, hazy, put

PAIR = '[[sensor]]\nname = "ghi"\nsensitivity = 10\n[[sensor]]\nname = "spare"\n'
RECORDS = ("query", "--resolution", "record", "--format", "json")


@pytest.fixture
def pair(make_station):
    """A sensor that reads 8 % low, now and then under a bird, beside a sound one."""
    sky = clear(5, 60)
    truth = hazy(sky).where(sky.day != 2, clouded(sky, 0.3, 1))
    bird = np.where(np.arange(len(sky)) % 97 == 0, 0.8, 1)
    return put(put(make_station(SITE, PAIR), 0.92 * truth * bird), truth, "spare")


def test_a_baseline_is_proposed_frozen_and_dropped(station):
    put(station, hazy(clear(14)))
    assert (
        "pyrastation baseline --from 2024-04-01 --to 2024-04-14" in station.run("baseline").stdout
    )
    frozen = station.run("baseline", "--from", "2024-04-03", "--to", "2030-01-01").stdout
    assert "Frozen baseline of ghi: 2024-04-03 to 2024-04-14" in frozen
    assert "Proposed" in station.run("baseline", "--clear").stdout


def test_a_baseline_that_was_excluded_gives_way_to_a_proposal(station):
    put(station, hazy(clear(16))).run("baseline", "--to", "2024-04-04")
    station.run("note", "exclude", "--from", "2024-04-01", "--to", "2024-04-04")
    assert "Proposed baseline of ghi: 2024-04-05" in station.run("baseline").stdout


def test_a_cloudy_baseline_is_refused(station):
    put(station, clouded(clear(14)))
    assert "sunnier" in station.run("baseline", "--from", "2024-04-01", expect=1).stderr


def test_notes_are_listed_as_text_and_can_be_removed(station):
    station.run("note", "cleaning", "--at", "2024-04-02T08:30", "=1+1;", "'); DROP TABLE note")
    station.run("note", "remark", "--at", "2024-04-03")
    station.run("note", "--remove", 2)
    assert station.run("note", "--format", "csv").stdout.splitlines() == [
        "id,kind,from,to,text",
        "1,cleaning,2024-04-02T08:30:00-07:00,,'=1+1; '); DROP TABLE note",
    ]


def test_an_excluded_period_leaves_fits_and_findings(station):
    sky = clear(12)
    put(station, hazy(sky).mask(sky.day >= 9, 0))
    assert station.json("validate", "--json")["verdict"] == "action"
    station.run("note", "exclude", "--from", "2024-04-09", "--to", "2024-04-12", "covered")
    result = station.json("validate", "--json")
    assert (result["verdict"], result["clear_days"], findings(result)) == ("ok", 8, [])


def test_calibrate_finds_the_factor_and_the_sensitivity(pair):
    result = pair.json("calibrate", "--reference", "spare", "--json")
    assert result["ratio"] == pytest.approx(0.92, abs=0.0005)
    assert result["sensitivity"] == pytest.approx(9.2, abs=0.005)
    assert result["uncertainty"] == pytest.approx(0.02 / 0.92, rel=0.05)
    assert result["applied_from"] is None
    assert pair.json(*RECORDS) == pair.json(*RECORDS, "--calibrated")


def test_an_applied_factor_corrects_from_its_date_and_alters_nothing(pair):
    raw = pair.json(*RECORDS)
    text = pair.run("calibrate", "--reference", "spare", "--from", "2024-04-02", "--apply").stdout
    assert "from 2024-04-02T00:00:00-07:00 on" in text
    assert [row["irradiance"] for row in pair.json(*RECORDS)] == [row["irradiance"] for row in raw]
    calibrated = pair.json(*RECORDS, "--calibrated")
    assert calibrated[720]["irradiance"] == raw[720]["irradiance"]
    assert calibrated[2160]["irradiance"] == pytest.approx(raw[2160]["irradiance"] / 0.92, 1e-3)

    fit = ("validate", "--json", "--from", "2024-04-02")
    numbers = [pair.json(*fit, "--sensor", name)["clearness_number"] for name in ("ghi", "spare")]
    assert numbers[0] == pytest.approx(numbers[1], abs=0.005)


def test_a_replacement_ends_the_old_sensors_factor(pair):
    pair.run("calibrate", "--factor", 1.1, "--from", "2024-04-01")
    pair.run("note", "replacement", "--at", "2024-04-02")
    raw, calibrated = pair.json(*RECORDS), pair.json(*RECORDS, "--calibrated")
    assert calibrated[720]["irradiance"] == pytest.approx(1.1 * raw[720]["irradiance"], abs=0.001)
    assert calibrated[2160] == raw[2160]


def test_a_reference_with_longer_records_will_do(make_station):
    truth = hazy(clear(4, 60))
    station = put(
        put(make_station(SITE, PAIR), 1.05 * truth), truth.resample("10min").mean(), "spare"
    )
    assert station.json("calibrate", "--reference", "spare", "--json")["ratio"] == pytest.approx(
        1.05
    )


@pytest.mark.parametrize(
    ("arguments", "code", "named"),
    [
        ("calibrate", 2, "--reference"),
        ("calibrate --reference ghi", 2, "its own reference"),
        ("calibrate --reference spar", 2, 'Did you mean "spare"'),
        ("calibrate --reference spare", 1, "side by side"),
        ("calibrate --factor nan", 2, "--factor"),
        ("calibrate --factor 1.1 --to 2024-04-01", 2, "--factor 1 --from"),
        ("note exclude --from 2024-04-01", 2, "--to"),
        ("note cleaning --to 2024-04-01", 2, "--at"),
        ("note --remove 7", 2, "no note 7"),
        ("baseline --clear --to 2024-04-01", 2, "--clear"),
        ("validate --from 1.4.2024", 2, "2025-03-21"),
        ("predict --from 2024-05-01 --to 2024-04-01", 2, "Swap"),
    ],
)
def test_a_wrong_request_names_the_fix(make_station, arguments, code, named):
    assert named in make_station(SITE, PAIR).run(*arguments.split(), expect=code).stderr
