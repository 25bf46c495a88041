import csv
import json
import shlex

import numpy as np
import pvlib
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

from pyrastation.cli.app import app
from pyrastation.cli.model import command as calculator

GORAKHPUR = "--lat 26.7606 --sunshine 6.9,7.6,7.7,8.7,8.5,6.6,5.4,5.7,7.3,8.7,8.3,7.0"
EQUINOX = "--lat 20 --date 2025-03-21"


def run(line, expect=0):
    result = CliRunner().invoke(app, ["model", *shlex.split(line)])
    assert result.exit_code == expect, result.output
    return result


def columns(line):
    rows = json.loads(run(f"{line} --format json").stdout)
    return {name: [row[name] for row in rows] for name in rows[0]}


def example_of(name):
    example = calculator.commands[name].help.partition("pyrastation model")[2]
    return example.replace("\\\n", " ")


@pytest.mark.parametrize("name", calculator.commands)
def test_every_example_runs_in_every_format(name):
    example = example_of(name)
    header = run(example).stdout.splitlines()[0].split()
    assert header == list(columns(example))
    assert header == next(csv.reader(run(f"{example} --format csv").stdout.splitlines()))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "file", "signature"),
    [("ashrae", "a.png", b"PNG"), ("tilted", "a.svg", b"<svg"), ("sunshine", "a.PDF", b"%PDF")],
)
def test_plots(tmp_path, name, file, signature):
    run(f"{example_of(name)} --plot {file}")
    assert signature in (tmp_path / file).read_bytes()[:400]


def test_ashrae_gives_bhubaneswars_table():
    table = columns(
        "ashrae --lat 29.17 --date 2007-03-21 --declination 0 "
        "--clearness 0.8 --clearness-applies beam"
    )
    assert list(table) == ["solar_hour", "beam", "diffuse", "reflected", "global"]
    assert table["solar_hour"] == list(range(24))
    assert_allclose(table["global"][6:13], [0, 175, 379, 552, 682, 764, 793], atol=0.7)


def test_walls_face_the_sun_in_turn():
    table = columns("walls --lat -33 --date 2024-02-29")
    assert table["east"][9] == table["west"][15] > 3 * table["west"][9]
    assert table["north"][12] > 2 * table["south"][12]


def test_a_plane_faces_the_equator_unless_told_otherwise():
    slope = "ashrae --lat -33 --date 2025-06-21 --tilt 40"
    assert columns(slope) == columns(f"{slope} --azimuth 0") != columns(f"{slope} --azimuth 180")


def test_position_follows_the_clock_through_a_change_to_summer_time():
    table = columns("position --lat 55.79 --lon 12.53 --date 2025-03-30 --timezone Europe/Berlin")
    assert table["hour"][:3] == [0, 1, 3]
    assert table["time"][11] == "2025-03-30T12:00:00+02:00"
    expected = pvlib.solarposition.spa_python(np.datetime64("2025-03-30T10:00"), 55.79, 12.53)
    assert table["zenith"][11] == pytest.approx(expected.zenith.iloc[0], abs=0.02)


def test_cpr_spreads_the_total_in_either_unit():
    table = columns(f"cpr {EQUINOX} --global 6 --diffuse 2")
    assert (sum(table["gueymard"]), sum(table["diffuse"])) == pytest.approx((6000, 2000), rel=0.01)
    assert columns(f"cpr {EQUINOX} --global 21.6 --diffuse 7.2 --unit MJ") == table


def test_sunshine_gives_gorakhpurs_table():
    table = columns(f"sunshine {GORAKHPUR} --unit mj")
    assert table["sunset"][5] == 102.41
    assert_allclose(table["clearness_index"][:3], [0.6351, 0.6497, 0.6190], atol=0.02)
    assert_allclose(table["extraterrestrial"][2], 32.68, rtol=0.002)


def test_sunshine_fits_measured_months_and_leaves_out_the_missing():
    made = columns(f"sunshine {GORAKHPUR} --coefficients 0.2,0.6")["global"]
    measured = ",".join(["", "-", *map(str, made[2:])])
    table = columns(f"sunshine {GORAKHPUR} --coefficients fit --measured={measured} --satellite 5")
    assert (table["a"][0], table["b"][0]) == pytest.approx((0.2, 0.6), abs=0.003)
    assert table["measured_error"][:2] == [None, None]
    assert table["satellite_error"][0] == pytest.approx(100 * (made[0] / 5 - 1), abs=0.2)


@pytest.mark.parametrize("latitude", [-90, -75, 0, 68, 90])
def test_monthly_tables_hold_at_any_latitude(latitude):
    table = columns(f"sunshine --lat {latitude} --sunshine 0.4 --relative --regression samuel")
    assert min(table["global"] + table["diffuse"] + table["noon"]) >= 0
    totals = ",".join(map(str, table["global"]))
    flat = columns(f"tilted --lat {latitude} --global {totals} --tilt 0")
    assert flat["reindl"] == table["global"]


def test_tilted_gives_new_delhis_year():
    table = columns(
        "tilted --lat 28.61 --sunshine 7 --coefficients 0.25,0.57 --geometry noon "
        "--yearly --reference 6.41"
    )
    assert table["model"] == ["liu_jordan", "badescu", "koronakis", "hay_davies", "reindl", "hdkr"]
    assert_allclose(table["tilted"][:3], [5.52, 5.40, 5.57], atol=0.015)
    assert table["tilted_error"][0] == pytest.approx(100 * (5.52 / 6.41 - 1), abs=0.2)


def test_tilted_hours_gives_new_delhis_hour():
    table = columns(f"{example_of('tilted-hours')} --reference 700")
    assert 3.6 * table["liu_jordan"][0] == pytest.approx(2654, abs=1)
    assert table["liu_jordan_error"] == [5.3]


@pytest.mark.parametrize("typed", ["1,2,4", "1, 2, 4", "1;2;4", "1 2\t4", "1\r\n2\r\n4\r\n"])
def test_lists_may_be_typed_or_pasted(typed):
    assert columns(f"errors --estimated '{typed}' --measured 1,2,1")["mbe"] == [1]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ashrae --lat 91 --date 2025-03-21", "--lat"),
        ("ashrae --lat nan --date 2025-03-21", "--lat"),
        ("ashrae --lat 20 --date 2025-02-29", "--date"),
        (f"ashrae {EQUINOX} --clearness 80", "--clearness"),
        (f"ashrae {EQUINOX} --plot sky.doc", "sky.doc: cannot tell"),
        (f"position {EQUINOX} --lon 0 --timezone Mars", "--timezone"),
        (f"cpr {EQUINOX} --global 22", "--global: 22 is more than the extraterrestrial"),
        (f"cpr {EQUINOX} --global 5 --diffuse 6", "--diffuse"),
        (f"erbs {EQUINOX} --hours 9,10 --ghi 500", "--hours has 2, --ghi has 1"),
        ("sunshine --lat 55 --sunshine 10", "--sunshine: month 1 has 10"),
        ("sunshine --lat 20 --sunshine 7 --relative", "--sunshine: month 1 has 7"),
        ("sunshine --lat 20 --sunshine 7,8", "--sunshine': got 2 values"),
        ("sunshine --lat 20 --sunshine -1", "-1 is not in the range"),
        ("sunshine --lat 20 --sunshine 7 --coefficients gopinathan", "needs --elevation"),
        ("sunshine --lat 20 --sunshine 7 --coefficients fit", "--measured"),
        ("sunshine --lat 20 --sunshine 7 --regression samuel --coefficients 1,2", "4 numbers"),
        ("diffuse --lat 20 --global 20", "--global: month 1 has 20"),
        ("tilted --lat 20", "--global or --sunshine"),
        ("errors --estimated '5,1 6,2' --measured 5,6,7", "'1 6' is not a number"),
    ],
)
def test_bad_input_is_named(line, words):
    assert words in run(line, expect=2).stderr
