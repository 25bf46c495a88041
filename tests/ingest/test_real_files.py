"""Published files, against figures that pvlib's readers and pandas gave for them."""

import csv
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from benchmarks.datasets import BONDVILLE, CACHOEIRA, DESERT_ROCK, LYNGBY
from pyrastation.config import Site
from pyrastation.ingest import ImportOptions
from pyrastation.ingest.reader import read_file

GOLDEN = Site(39.742, -105.18, "America/Denver")
PATRAS = Site(38.29, 21.79, "Europe/Athens")
UTC_END = {"timezone": "UTC", "label": "end"}

# Pattern: the site, the options it needs, the step, and the seconds from a stamp to its start.
FILES = {
    "lyngby/*": (LYNGBY, {}, 60, 0),
    "cachoeira_paulista/*": (CACHOEIRA, {"column": "5", "timezone": "UTC"}, 60, 0),
    "desert_rock/*": (DESERT_ROCK, UTC_END, 900, -900),
    "bondville/*": (BONDVILLE, UTC_END, 900, -900),
    "jaipur/*": (Site(26.92, 75.8, "+05:30"), {"timezone": "+05:30"}, 900, 0),
    "caico/*": (Site(-6.4675, -37.085, "-03:00"), {}, 3600, -3600),
    "manaus/*": (Site(-3.1033, -60.0164, "-04:00"), {}, 3600, -3600),
    "malaga_colombia/*": (Site(6.7, -72.73, "-05:00"), {}, 300, -300),
    "greenland_kpc_l/*": (
        Site(79.911, -24.083, "UTC"),
        {"timezone": "UTC", "sensitivity": 14.01},
        600,
        -600,
    ),
    "roskilde/*": (Site(55.696, 12.104, "+01:00"), {"label": "end"}, 3600, -3600),
    "abashiri/*": (Site(44.018, 144.28, "+09:00"), {}, 60, 0),
    "patras/solar1min*": (PATRAS, {}, 60, 0),
    "patras/Solar*": (PATRAS, UTC_END | {"column": "7", "scale": 1000 / 8.63}, 60, -60),
    "golden/nrel_data.csv": (GOLDEN, {}, 60, 0),
    "golden/irradiance*": (GOLDEN, {"timezone": "-07:00", "label": "end"}, 300, -300),
    "golden/midc*": (GOLDEN, {}, 60, 0),
    "tucson/*": (
        Site(32.2297, -110.9553, "-07:00"),
        {"column": "Global Horiz (platform)"},
        60,
        -60,
    ),
    "flatirons/*": (GOLDEN, {}, 60, -60),
    "alamosa/*": (Site(37.7, -105.92, "-07:00"), {}, 60, -60),
    "eugene/*": (Site(44.05, -123.07, "-08:00"), {}, 60, -60),
    "madison/*": (Site(43.0725, -89.41133, "-06:00"), {}, 60, -60),
    "modelled/723170*": (Site(36.1, -79.95, "-05:00"), {}, 3600, -3600),
    "modelled/*.epw.gz": (Site(52.3, 4.77, "+01:00"), {}, 3600, -3600),
    "modelled/tmy_*": (Site(45, 8, "+01:00"), {}, 0, 634),
    "modelled/nasa*": (Site(35.9375, 14.3754, "+01:00"), {}, 3600, 0),
}


@pytest.fixture(scope="module")
def expected(data):
    with (data / "expected.csv").open() as file:
        return {data / row["file"]: row for row in csv.DictReader(file)}


def test_every_published_file_is_covered(data, expected):
    covered = {path for pattern in FILES for path in data.glob(pattern)}
    assert {path.suffix for path in expected.keys() - covered} == {".RData"}


@pytest.mark.parametrize("pattern", FILES)
def test_count_mean_maximum_and_times(read, data, expected, pattern):
    site, options, step, shift = FILES[pattern]
    for path in data.glob(pattern):
        want = expected[path]
        result = read(path, site, **options)
        stats, batches = result.stats, result.batches
        assert stats.taken == int(want["valid_ghi_rows"])
        assert stats.total / stats.taken == pytest.approx(float(want["mean_ghi_wm2"]), abs=6e-4)
        assert stats.highest == pytest.approx(float(want["max_ghi_wm2"]), abs=6e-4)
        assert stats.lengths[step] >= stats.taken - 6
        stamps = {time - shift for records in batches for time in records.start.tolist()}
        ends = {datetime.fromisoformat(want[key]).timestamp() for key in ("first_utc", "last_utc")}
        if want["rows"] == want["valid_ghi_rows"]:
            assert ends <= stamps
        else:
            assert min(ends) <= min(stamps) <= max(stamps) <= max(ends)
        # That station's clock really was five hours wrong for its first ten days.
        assert bool(stats.all_warnings()) == (pattern == "malaga_colombia/*"), stats.all_warnings()


def test_bsrn_minute_by_minute_against_pvlib(data):
    from pvlib.iotools import read_bsrn

    path = data / "abashiri/abs0723.dat.gz"
    frame = read_bsrn(path)[0]
    for column in ("ghi", "dhi"):
        want = frame[column].dropna()
        records = read_file(path, FILES["abashiri/*"][0], ImportOptions(column=column))
        assert records.start.tolist() == want.index.as_unit("s").asi8.tolist()
        assert records.irradiance.tolist() == want.tolist()


@pytest.mark.parametrize(
    ("name", "site", "columns"),
    [
        ("bauchi", Site(10.28, 9.82, "+01:00"), ("ghi", "dni", "dhi")),
        ("gobabeb", Site(-23.5614, 15.042, "+02:00"), ("dni", "satellite_ghi")),
        ("paramaribo", Site(5.806, -55.2146, "-03:00"), ("ghi",)),  # It has no nights.
        ("table_mountain", Site(40.125, -105.237, "-07:00"), ("dni", "satellite_clear_ghi")),
    ],
)
def test_long_plain_tables_against_pandas(read, data, name, site, columns):
    path = data / f"stations/{name}.csv.gz"
    frame = pd.read_csv(path)
    for column in columns:
        quantity = {"dni": "direct", "dhi": "diffuse"}.get(column, "global")
        kind = {"modelled": "satellite" in column, "clear_sky": "clear" in column}
        result, want = read(path, site, quantity, **kind), frame[["end", column]].dropna()
        assert (
            np.concatenate([some.irradiance for some in result.batches]).tolist()
            == want[column].tolist()
        )
        assert result.stats.last == datetime.fromisoformat(want.end.iloc[-1]).timestamp()
        assert not result.warnings
