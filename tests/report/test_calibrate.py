"""A comparison across the timeline, its record, and the list of entries."""

import numpy as np
import pytest

from tests.report.conftest import words_of

PAIR = '[[sensor]]\nname = "ghi"\nsensitivity = 10\n[[sensor]]\nname = "spare"\n'
COMPARE = ("calibrate", "--reference", "spare")


@pytest.fixture
def pair(make_reporter):
    """ghi reads 8 % low for three days, and then 5 % high for three."""
    reporter = make_reporter(toml=PAIR)
    reporter.measure(0, days=3, seconds=300, times=0.92)
    reporter.measure(3, days=3, seconds=300, times=1.05)
    reporter.measure(0, days=6, seconds=300, sensor="spare")
    return reporter.station


def test_a_comparison_does_not_run_across_a_replacement(pair):
    pair.run("note", "replacement", "--at", "2024-06-04")
    found = pair.json(*COMPARE, "--from", "2024-06-01", "--apply", "--json")
    assert (found["ratio"], found["days"]) == (pytest.approx(1.05, abs=1e-4), 3)
    assert found["applied_from"] == "2024-06-04T00:00:00+01:00"

    old = pair.run(*COMPARE, "--to", "2024-06-03", "--apply").stdout
    assert "to 2024-06-04T00:00:00+01:00 are now corrected by 1.0869" in old

    pair.run("note", "replacement", "--sensor", "spare", "--at", "2024-06-06")
    assert "since spare was replaced on 2024-06-06" in pair.run(*COMPARE, expect=1).stderr


def test_the_references_factor_and_exclusions_are_applied(pair):
    pair.run("calibrate", "--sensor", "spare", "--factor", 1.05, "--from", "2024-06-01")
    pair.run("note", "exclude", "--sensor", "spare", "--from", "2024-06-01", "--to", "2024-06-03")
    assert pair.json(*COMPARE, "--json")["ratio"] == pytest.approx(1, abs=1e-4)


def test_entries_are_listed_and_a_mistaken_one_is_removed(pair):
    for factor, when in ((1.1, "2024-06-02"), (11, "2024-06-04T09:30"), (1.2, "2024-06-04T12:00")):
        pair.run("calibrate", "--factor", factor, "--from", when)
    listed = pair.json("calibrate", "--list", "--json")
    assert [entry["factor"] for entry in listed] == [1.1, 11, 1.2]
    assert [entry["to"] for entry in listed] == [listed[1]["from"], listed[2]["from"], None]

    assert listed[1]["from"] in pair.run("calibrate", "--remove", "2024-06-04", expect=2).stderr
    assert "corrected by 1.1." in pair.run("calibrate", "--remove", listed[1]["from"]).stdout
    pair.run("calibrate", "--remove", "2024-06-02")
    assert pair.json("calibrate", "--list", "--json") == listed[2:]


def test_the_record_states_a_budget_that_adds_up(make_reporter, tmp_path):
    reporter, record = make_reporter(toml=PAIR), tmp_path / "record.html"
    ratios = np.array([0.94, 0.95, 0.96])
    for day, ratio in enumerate(ratios, start=19):  # About the solstice, the days weigh the same.
        reporter.measure(day, seconds=300, times=ratio)
    reporter.measure(19, days=3, seconds=300, sensor="spare")
    found = reporter.station.json(
        *COMPARE, "--reference-uncertainty", 1.5, "--record", record, "--json"
    )
    series = 100 * 1.96 * ratios.std() / 0.95
    days = 100 * 4.303 * ratios.std(ddof=1) / 3**0.5 / 0.95  # Student's t for 2 degrees of freedom.
    combined = np.linalg.norm([1.5, series, days])
    assert found["uncertainty"] == pytest.approx(combined / 100 / 0.95, rel=0.02)

    text = words_of(record.read_text(encoding="utf-8"))
    for words in ("20 Jun 2024", "1.0526", "9.500", "1.50 %", f"{series:.2f} %", "was not entered"):
        assert words in text


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("--reference dhi", "dhi measures diffuse"),
        ("--factor 1.1 --list", "give one of"),
        ("--factor 1.1 --record a.html", "--reference"),
        ("--reference dhi --record a.pdf", "end the name in .html"),
        ("--remove 4.6.2024", "2025-03-21"),
        ("--remove 2024-06-04", "None was ever entered"),
    ],
)
def test_a_wrong_request_names_the_fix(make_station, arguments, named):
    station = make_station(toml=f'{PAIR}[[sensor]]\nname = "dhi"\nquantity = "diffuse"\n')
    assert named in station.run("calibrate", *arguments.split(), expect=2).stderr
