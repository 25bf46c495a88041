import codecs
from datetime import date

import pytest
from click.testing import CliRunner

from pyrastation.cli.app import app
from pyrastation.config import Period, Site, load_config

GOOD = """\
[site]
name = "Málaga"
latitude = 21.12
longitude = 85.65
elevation = 45
timezone = "Asia/Kolkata"

[logging]
record_seconds = 60

[[sensor]]
name = "ghi"
profile = "kipp-smp"
parity = "N"
"""


def predict(*options, **environment):
    return CliRunner().invoke(app, [*map(str, options), "predict"], env=environment)


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + GOOD.encode(),
        GOOD.replace("\n", "\r\n").encode(),
        GOOD.replace("\n", "\r").encode(),
        GOOD.replace("\n", "\r\n").encode("utf-16"),
        GOOD.replace("60", "60.0").replace('"N"', '"n"').encode(),
    ],
)
def test_however_it_was_saved(tmp_path, content):
    (tmp_path / "station.toml").write_bytes(content)
    config = load_config(tmp_path / "station.toml")
    assert config.site == Site(21.12, 85.65, "Asia/Kolkata", 45, "Málaga")
    assert (config.logging.record_seconds, config.sensor().parity) == (60, "N")
    assert config.storage.database == tmp_path / "station.db"


@pytest.mark.parametrize(
    ("right", "wrong", "named"),
    [
        ("latitude", "lattitude", ["site.lattitude", 'Did you mean "latitude"']),
        ("[logging]", "[loging]", ["loging", 'Did you mean "logging"']),
        ("21.12", "200", ["site.latitude", "-90 to 90"]),
        ("21.12", "nan", ["site.latitude", "finite"]),
        ("21.12", '"21.12"', ["site.latitude", "without quotes"]),
        ("21.12", "21,12", ["line 3", "with a point"]),
        ("21.12", "21.12 N", ["line 3", "no unit"]),
        ("longitude = 85.65", "", ["site.longitude", "missing"]),
        ("Asia/Kolkata", "Asia/Kolkatta", ["site.timezone", 'Did you mean "Asia/Kolkata"']),
        ("Asia/Kolkata", "../etc", ["site.timezone", "+05:30"]),
        ('"Málaga"', "“Málaga”", ["line 2", "straight quotes"]),
        ("kipp-smp", "kipp-spm", ["profile", "kipp-smp"]),
        ("= 60", "= 7", ["logging.record_seconds", "divide an hour"]),
        ('"N"', '"X"', ["sensor.parity", "'E'"]),
        ('parity = "N"', '[[sensor]]\nname = "ghi"', ["sensor.name", "twice"]),
        ('parity = "N"', '[[sensor]]\nname = "b"\ntilt = 91', ["sensor[2].tilt", "0 to 90"]),
    ],
)
def test_a_mistake_names_the_key_and_the_fix(tmp_path, right, wrong, named):
    (tmp_path / "station.toml").write_text(GOOD.replace(right, wrong), encoding="utf-8")
    result = predict("--config", tmp_path)
    assert result.exit_code == 2
    assert [part for part in named if part not in result.stderr] == []


def test_a_legacy_code_page_is_named(tmp_path):
    (tmp_path / "station.toml").write_text(GOOD, encoding="cp1252")
    assert "line 2 is not UTF-8" in predict("--config", tmp_path).stderr


def test_the_option_comes_before_the_environment_and_that_before_the_folder(tmp_path, monkeypatch):
    zones = {"option": "+01:00", "variable": "+02:00", "station": "+03:00"}
    for name, zone in zones.items():
        (tmp_path / f"{name}.toml").write_text(GOOD.replace("Asia/Kolkata", zone), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    assert "+01:00" in predict("--config", "option.toml", PYRASTATION_CONFIG="variable.toml").stdout
    assert "+02:00" in predict(PYRASTATION_CONFIG="variable.toml").stdout
    assert "+03:00" in predict(PYRASTATION_CONFIG=None).stdout
    assert "pyrastation init" in predict("--config", "absent.toml").stderr


@pytest.mark.parametrize(
    ("zone", "offset"),
    [
        ("Europe/Berlin", "+01:00"),
        ("Europe/Dublin", "+00:00"),
        ("Australia/Adelaide", "+09:30"),
        ("UTC-3", "-03:00"),
        ("+0545", "+05:45"),
    ],
)
@pytest.mark.parametrize("day", [date(2025, 1, 15), date(2025, 7, 15)])
def test_days_follow_standard_time_all_year(zone, offset, day):
    site = Site(0, 0, zone)
    assert site.isoformat(site.midnight(day)) == f"{day}T00:00:00{offset}"


def test_dates_are_included_and_times_are_standard_time():
    site = Site(0, 0, "+05:30")
    assert site.period("1970-01-02", "1970-01-02") == Period(66600, 153000)
    assert site.period("1970-01-01T06:00", "1970-01-01T01:00Z") == Period(1800, 3600)
    assert site.period() == Period()
