"""`pyrastation study`, with expected values from pandas and pvlib."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from numpy.testing import assert_allclose

from benchmarks import datasets
from benchmarks.datasets import unix
from pyrastation.config import Site
from pyrastation.db.sensors import StoredSensor, store_sensor
from tests.support import Station

GREENSBORO = Site(36.1, -79.95, "-05:00", 273, "Greensboro <b>")
TWO_SENSORS = '[[sensor]]\nname = "roof"\ntilt = 35\nazimuth = 220\n[[sensor]]\nname = "ghi"\n'
SENSORS = f'[[sensor]]\nname = "shaded"\nquantity = "diffuse"\n{TWO_SENSORS}'


def study(station, *options):
    """Run the command; returns a reader of its tables, and its page."""
    folder = station.folder / "out"
    page = Path(station.run("study", "--output", folder, *options).stdout.strip())
    return (lambda name: pd.read_csv(folder / f"{name}.csv")), page.read_text()


def store_hours(station, values, sensor="ghi"):
    station.store(unix(values.index), values, 3600, sensor)


def store_series(station, name, values, sky=None):
    with station.database() as database, database.write() as connection:
        store_sensor(connection, StoredSensor(name, 0, 180, modelled=True, sky=sky))
    store_hours(station, values, name)


def mean_days(hourly):
    return hourly.groupby(hourly.index.month).mean() * 24 / 1000


def clear_sky(site, first, days):
    starts = pd.date_range(first, periods=24 * days, freq="h", tz=site.standard_time)
    place = pvlib.location.Location(site.latitude, site.longitude)
    return place.get_clearsky(starts + pd.Timedelta("30min"), "haurwitz").ghi.set_axis(starts)


@pytest.fixture(scope="module")
def year():
    """NREL's typical year for Greensboro, which comes with pvlib, split by pvlib's Erbs."""
    path = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    ghi = pvlib.iotools.read_tmy3(path)[0].ghi.to_numpy(float)
    starts = pd.date_range("2021", periods=len(ghi), freq="h", tz=GREENSBORO.standard_time)
    sun = pvlib.solarposition.spa_python(starts + pd.Timedelta("30min"), 36.1, -79.95)
    sky = sun.set_axis(starts).assign(ghi=ghi)
    return sky.join(pvlib.irradiance.erbs(sky.ghi, sky.zenith, starts))


def on_plane(sky, tilt, azimuth, model):
    above = pvlib.irradiance.get_extra_radiation(sky.index)
    light = sky.zenith, sky.azimuth, sky.dni, sky.ghi, sky.dhi, above
    return pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, *light, albedo=0.2, model=model
    ).poa_global


@pytest.fixture(scope="module")
def greensboro(year, tmp_path_factory):
    station = Station(tmp_path_factory.mktemp("greensboro"), GREENSBORO, SENSORS)
    store_hours(station, year.ghi)
    store_hours(station, year.dhi.loc["2021-03-10":"2021-05"], "shaded")
    store_series(station, "cloudless", clear_sky(GREENSBORO, "2021-06-01", 30), "clear")
    store_hours(station, on_plane(year.loc["2021-03"], 35, 220, "isotropic"), "roof")
    store_series(station, "satellite", 1.05 * year.ghi.loc["2021-06"])
    return study(station)


def test_mean_days_and_hours(greensboro, year):
    table, _ = greensboro
    assert_allclose(table("radiation").measured, mean_days(year.ghi), atol=0.01)
    hours = year.ghi.groupby([year.index.month, year.index.hour]).mean()
    assert_allclose(table("hours").measured, hours, atol=0.06)
    assert_allclose(table("radiation").noon_measured, hours.xs(12, level=1), atol=0.5)


def test_the_estimate_follows_from_sunshine_and_latitude(greensboro):
    table, _ = greensboro
    s, cosine = table("clearness").relative_sunshine, np.cos(np.radians(36.1))
    index = -0.110 + 0.235 * cosine + 0.323 * s + (1.449 - 0.553 * cosine - 0.694 * s) * s
    expected = index * table("clearness").extraterrestrial
    assert_allclose(table("radiation").estimated, expected, atol=0.015)
    assert_allclose(table("hours").groupby("month").estimated.sum() / 1000, expected, rtol=0.015)


def test_history_has_each_months_total(greensboro, year):
    history = greensboro[0]("history")
    assert history.month[0] == "2021-01"
    assert_allclose(history.insolation_kwh_m2, year.ghi.resample("MS").sum() / 1000, atol=0.01)


def test_a_series_is_compared_in_the_months_that_it_has(greensboro):
    table, page = greensboro
    assert table("radiation").satellite_error.dropna().to_dict() == {5: 5.0}
    assert "on the measured days." in page


def test_beam_and_diffuse(greensboro, year):
    split = greensboro[0]("diffuse")
    assert_allclose(split.diffuse, mean_days(year.dhi), atol=0.03)
    assert_allclose(split.beam + split.diffuse, mean_days(year.ghi), atol=0.02)


def test_the_model_that_made_the_diffuse_sensor_ranks_first(greensboro, year):
    table, page = greensboro
    ranked = table("diffuse_models")
    assert set(ranked.model) == {"erbs", "liu_jordan", "modi_sukhatme", "garg_garg"}
    assert (ranked.sensor[0], ranked.model[0], ranked.pairs[0]) == ("shaded", "erbs", 3)
    assert ranked.nrmse[0] < 1
    both = year.loc["2021-03-10":"2021-05"]
    share = mean_days(both.dhi) / mean_days(both.ghi)
    assert_allclose(table("diffuse").measured.dropna(), share, atol=0.002)
    assert "The diffuse models against shaded" in page


def test_yield_by_tilt(greensboro, year):
    expected = [on_plane(year, tilt, 180, "haydavies").mean() * 0.024 for tilt in range(0, 91, 5)]
    yields = greensboro[0]("tilts").set_index("tilt")["mean"]
    assert_allclose(yields[::5], expected, rtol=0.01)
    assert yields.idxmax() == pytest.approx(5 * np.argmax(expected), abs=3)


def test_the_model_that_made_the_tilted_sensor_ranks_first(greensboro):
    ranked = greensboro[0]("tilted_models")
    assert len(ranked) == 6
    assert (ranked.sensor[0], ranked.model[0]) == ("roof", "liu_jordan")
    assert ranked.nrmse[0] < 1


def test_regressions_are_ranked_and_near_the_usual_coefficients(greensboro):
    ranked = greensboro[0]("regressions").set_index("model")
    assert set(ranked.index) == {"angstrom_prescott", "ogelman", "samuel"}
    assert ranked.rmse.is_monotonic_increasing
    assert_allclose(ranked.loc["angstrom_prescott", ["a", "b"]], [0.25, 0.5], atol=0.06)


def test_the_page_keeps_the_sites_name_as_text(greensboro):
    assert "Greensboro &lt;b&gt;" in greensboro[1]


def test_a_few_southern_days_with_a_gap_a_note_and_a_calibration(make_station):
    site = Site(-33.9, 18.4, "+02:00")
    station, ghi = make_station(site), clear_sky(site, "2024-02-24", 6)
    store_hours(station, ghi.mask((ghi.index.day == 24) & (ghi.index.hour > 11)))
    station.run("note", "exclude", "--from", "2024-02-25", "--to", "2024-02-25")
    station.run("calibrate", "--factor", "1.02", "--from", "2024-01-01")
    (station.folder / "out").mkdir()
    (station.folder / "out/regressions.csv").touch()

    table, page = study(station, "--satellite", "9,8,6,4,3,2,2,3,5,6,8,9")

    february = table("radiation").iloc[1]
    expected = 1.02 * mean_days(ghi.loc["2024-02-26":]).item()
    assert (february.days, february.satellite) == (4, 8)
    assert february.measured == pytest.approx(expected, abs=0.01)
    assert table("radiation").measured.count() == 1
    assert 15 < table("best_tilts").best_tilt[1] < 30
    assert "not a whole year" in page
    assert not (station.folder / "out/regressions.csv").exists()


def test_a_series_of_another_year_is_compared_by_month(make_station):
    station = make_station(GREENSBORO)
    store_hours(station, clear_sky(GREENSBORO, "2023-06-20", 2))
    store_series(station, "typical", 0.9 * clear_sky(GREENSBORO, "1990-06-20", 2))
    table, page = study(station, "--series", "typical")
    assert table("radiation").satellite_error[5] == pytest.approx(-10, abs=0.1)
    assert "lacks the measured days" in page


@pytest.mark.parametrize(("first", "day_length"), [("2023-06-01", 24), ("2023-12-01", 0)])
def test_polar_day_and_night(make_station, first, day_length):
    site = Site(79.9, 0, "UTC")
    station = make_station(site)
    store_hours(station, clear_sky(site, first, 30))
    table, page = study(station)
    month = table("clearness").dropna(subset="day_length").iloc[0]
    assert month.day_length == day_length
    assert month.sunshine_hours == pytest.approx(day_length, abs=0.5)
    assert ">nan" not in page


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        (("--sensor", "roof"), 2, 'Use --sensor "ghi"'),
        (("--sensor", "shaded"), 2, '"shaded" measures diffuse irradiance, but'),
        (("--series", "cloudless"), 2, "under all skies"),
        (("--satellite", "25"), 2, "--satellite: month 1 has 25"),
        (("--series", "nasa"), 2, 'no modelled series "nasa"'),
        (("--albedo", "20"), 2, "--albedo"),
        (("--from", "2024-01-01"), 1, "run from 2023-06-20 to 2023-06-20"),
    ],
)
def test_a_study_that_cannot_be_made_says_why(make_station, options, code, words):
    station = make_station(GREENSBORO, SENSORS)
    store_hours(station, clear_sky(GREENSBORO, "2023-06-20", 1))
    store_series(station, "cloudless", clear_sky(GREENSBORO, "2023-06-20", 1), "clear")
    folder = station.folder / "out"
    assert words in station.run("study", "--output", folder, *options, expect=code).stderr
    assert not folder.exists()


def test_an_empty_station_is_told_to_import(station):
    assert "import" in station.run("study", expect=1).stderr


def test_faulty_days_are_left_out_before_any_validation(make_station):
    station, ghi = make_station(GREENSBORO), clear_sky(GREENSBORO, "2023-06-01", 30)
    in_kilowatts = ghi.index.day > 20
    store_hours(station, ghi.mask(in_kilowatts, ghi / 1000))
    table, page = study(station)
    june = table("radiation").iloc[5]
    assert june.days == 20
    assert june.measured == pytest.approx(mean_days(ghi[~in_kilowatts]).item(), abs=0.01)
    assert table("history").faulty_days.tolist() == [10]
    assert "leaves out 10\N{NO-BREAK SPACE}days" in page


def test_caico_whose_nights_are_blank(make_station, data):
    station = make_station(Site(-6.4675, -37.085, "America/Fortaleza", 171, "Caicó"))
    [path] = data.glob("caico/*.CSV")
    station.run("import", path)
    raw = pd.read_csv(path, sep=";", decimal=",", skiprows=8, encoding="latin-1")
    kilojoules = raw.filter(like="RADIACAO").squeeze().groupby(raw.Data).sum()
    expected = kilojoules.groupby(lambda day: day[:7]).mean() / 3600
    assert_allclose(study(station)[0]("radiation").measured[:5], expected, rtol=0.01)


@pytest.mark.usefixtures("data")
def test_desert_rock(make_station):
    station, measured = make_station(datasets.DESERT_ROCK), datasets.desert_rock().loc["2023"]
    station.store(unix(measured.index), measured.ghi, 900)
    table, _ = study(station)
    assert_allclose(table("clearness").clearness_number, 1.02, atol=0.08)
    assert 28 <= table("tilts")["mean"].idxmax() <= 38
