"""The clearness number, its interval, and predictions."""

import numpy as np
import pytest
from scipy import stats

from pyrastation.config import DAY, HOUR, Site
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.fitting.clearness import fit_clearness, t_95
from pyrastation.validation.fitting.site_model import SiteModel
from pyrastation.validation.stats import median
from tests.validation.skies import SITE, clear, clouded, findings, hazy, put

# Ghosal and Mishra (2009): W/m² observed at Bhubaneswar from 9 to 16 h solar time.
BHUBANESWAR = {
    "2007-03-21": (420, 600, 640, 850, 780, 760, 740, 640),
    "2007-06-21": (630, 780, 860, 910, 860, 775, 640, 410),
    "2007-09-21": (550, 710, 790, 810, 800, 690, 480, 320),
    "2007-12-21": (290, 470, 550, 580, 540, 430, 300, 140),
}
# Sharma and Jayakumar: W/m² measured at Hyderabad from 9 to 17 h IST, on days of April.
HYDERABAD = {
    4: (547.46, 568.24, 610.48, 675.62, 673.35, 613.57, 573.26, 560.46, 524.67),
    11: (524.67, 579.46, 630.56, 721.54, 693.28, 660, 624.58, 540.67, 490.34),
    18: (543.86, 556.57, 617.46, 796.88, 758.82, 688.46, 642.42, 566.85, 510.34),
    24: (598.58, 658.21, 785.35, 864.46, 810.18, 752.73, 689.58, 630.56, 580.24),
}


def import_instants(station, days, zone):
    lines = [
        f"{day} {hour:02}:00,{value}"
        for day, values in days.items()
        for hour, value in enumerate(values, 9)
    ]
    path = station.folder / "paper.csv"
    path.write_text("\n".join(["time,observed", *lines]))
    station.run("import", path, "--column", "observed", "--timezone", zone, "--label", "instant")


def hours_of(ratios):
    """Clear hours with a row of ratios for each day."""
    days, each = ratios.shape
    midnight = np.repeat(np.arange(days) * DAY, each)
    start = midnight + np.tile(np.arange(each), days) * HOUR
    model, angle = np.full(ratios.size, 700.0), np.full(ratios.size, 50.0)
    return ClearHours(
        start, midnight, model * ratios.ravel(), model, model, model, angle, angle * 3.6
    )


def test_bhubaneswar(make_station):
    station = make_station(Site(21.12, 85.65, "Asia/Kolkata"))
    import_instants(station, BHUBANESWAR, "solar")
    result = station.json("validate", "--assume-clear", "--json")
    assert result["clearness_number"] == pytest.approx(0.79, abs=0.02)
    assert result["cpr_clearness_number"] == pytest.approx(0.79, abs=0.03)
    assert (result["clear_hours"], result["clear_days"]) == (32, 4)
    assert result["verdict"] != "action"


def test_hyderabads_values_at_five_exceed_the_extraterrestrial(make_station):
    station = make_station(Site(17.36, 78.46, "Asia/Kolkata"))
    import_instants(station, {f"2013-04-{day:02}": x for day, x in HYDERABAD.items()}, "+05:30")
    records = station.json("query", "--resolution", "record", "--format", "json")
    over = [row["time"][11:16] for row in records if "extraterrestrial" in (row["flags"] or "")]
    assert over == ["17:00"] * 4
    (found,) = findings(station.json("validate", "--json"), "out_of_range")
    assert "extraterrestrial" in found["message"]


@pytest.mark.parametrize("freedom", [1, 2, 3, 5, 10, 300])
def test_students_t(freedom):
    assert t_95(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=0.01)


@pytest.mark.parametrize("days", [4, 30])
def test_the_interval_covers_the_truth_though_a_days_hours_share_its_haze(days):
    random, covered = np.random.default_rng(0), 0
    for _ in range(400):
        hours = hours_of(
            0.9 + random.normal(0, 0.02, (days, 1)) + random.normal(0, 0.005, (days, 8))
        )
        low, high = fit_clearness(hours, hours.ashrae).interval
        covered += low <= 0.9 <= high
    assert 0.91 <= covered / 400 <= 0.98


def test_a_few_wrong_hours_hardly_move_the_fit():
    ratios = np.random.default_rng(0).normal(0.9, 0.01, (20, 8))
    ratios[:, 0] = 0.4
    hours = hours_of(ratios)
    assert fit_clearness(hours, hours.ashrae).clearness_number == pytest.approx(0.9, abs=0.005)


def test_with_few_days_the_site_model_is_the_clear_sky_at_their_level():
    few, year = hours_of(np.full((3, 4), 0.8)), hours_of(np.ones((365, 4)))
    model = SiteModel.fit(few, few.ashrae)
    assert model.at(year, year.ashrae) == pytest.approx(0.8 * year.ashrae, rel=0.002)


def test_the_number_follows_the_scale_of_the_data(make_station):
    ghi = hazy(clear(10))
    full, dim = (put(make_station(SITE), ghi * k).json("validate", "--json") for k in (1, 0.75))
    assert dim["clearness_number"] == pytest.approx(0.75 * full["clearness_number"], abs=0.001)
    assert dim["interval"][0] < dim["clearness_number"] < dim["interval"][1]
    assert dim["models"]["ashrae"]["mbe"] > 150
    assert dim["models"]["site"]["rmse"] < dim["models"]["ashrae_fitted"]["rmse"] < 30


@pytest.mark.parametrize("brightness", [(0.15, 0.6), (0.3, 0.3)])
def test_an_overcast_month_gives_no_number(station, brightness):
    result = put(station, clouded(clear(30), *brightness)).json("validate", "--json")
    assert (result["clearness_number"], result["interval"], result["models"]) == (None, None, {})
    assert result["verdict"] != "ok"


def test_an_empty_station_says_so(station):
    assert station.json("validate", "--json")["verdict"] == "insufficient_data"
    assert "no records" in station.run("validate").stdout


def test_nothing_after_the_last_day_is_used(make_station):
    sky = clear(40)
    ghi = hazy(sky) * np.where(sky.day < 20, 1, 0.7)
    early, both = put(make_station(SITE), ghi[sky.day < 20]), put(make_station(SITE), ghi)
    both.run("note", "exclude", "--from", "2024-04-25", "--to", "2024-04-26")
    until = ("validate", "--json", "--to", "2024-04-20")
    assert both.json(*until) == early.json(*until)
    later = both.json("validate", "--json", "--from", "2024-04-21")
    assert later["clearness_number"] == pytest.approx(
        0.7 * early.json(*until)["clearness_number"], 0.02
    )


def test_predictions_follow_the_site_once_it_is_fitted(station):
    ask = ("predict", "--from", "2024-04-25", "--format", "json")
    assert {row["site"] for row in station.json(*ask)} == {None}
    sky = clear(25)
    number = put(station, 0.8 * hazy(sky)[sky.day < 20]).json("validate", "--json")[
        "clearness_number"
    ]

    hours = station.json(*ask)
    truth = 0.8 * sky.ghi[sky.day == 24].resample("1h").mean().to_numpy()
    assert [row["site"] for row in hours[8:17]] == pytest.approx(truth[8:17], rel=0.015)
    assert hours[12]["ashrae_fitted"] == pytest.approx(number * hours[12]["ashrae"], abs=0.02)
    assert (len(hours), hours[0]["time"], hours[0]["site"]) == (24, "2024-04-25T00:00:00-07:00", 0)


def test_the_text_gives_the_verdict_the_number_and_the_findings(station):
    sky = clear(12)
    number = put(station, hazy(sky)[sky.day != 5]).json("validate", "--json")["clearness_number"]
    text = station.run("validate").stdout
    assert text.startswith("ghi: OK  (2024-04-01 to 2024-04-12)")
    assert f"Clearness number {number:.3f}" in text
    assert "[over] gap, 2024-04-06" in text


@pytest.mark.parametrize("count", [1, 2, 999, 1000, 1001])
def test_the_median_is_numpys(count):
    values = np.random.default_rng(count).normal(size=count)
    assert median(values) == np.median(values)
