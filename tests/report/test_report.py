import re
import shlex
from dataclasses import replace
from datetime import date
from html import unescape
from pathlib import Path

import numpy as np
import pytest

from benchmarks.datasets import CACHOEIRA, LYNGBY, cachoeira, unix
from pyrastation.config import Site
from pyrastation.db.events import Event, Identity, add_errors, add_event, add_identity
from pyrastation.db.logbook import Calibration, add_note, store_calibration
from pyrastation.db.records import Record, add_records, add_source
from pyrastation.db.self_reports import Diagnostics, SelfReport, add_self_report
from pyrastation.history.rows import HourRow
from pyrastation.report.hours import difference, mean_differences

TWO_SENSORS = '[[sensor]]\nname = "ghi"\n[[sensor]]\nname = "spare"\n'


def test_a_healthy_station_gets_every_section_in_one_small_file(reporter):
    values = reporter.measure(0, days=10, seconds=60)
    report = reporter.report(today=10)
    assert report.path == reporter.folder / "2024-06-10.html"
    sections = re.findall("<h2>(.*?)</h2>", report.html)
    assert sections[:11] == [
        "Against each witness",
        "What was checked",
        "The day against the models",
        "Hour by hour",
        "Clearness number",
        "Model errors",
        "Day by hour",
        "Coverage",
        "Month by month",
        "Instrument health",
        "Log",
    ]
    gain = report.sensor["gain"]
    low, high = gain["interval"]
    assert re.search(
        rf"Gain {gain['value']:.3f} {low:.3f} to {high:.3f}, against .*, on 10 Jun 2024",
        report.text,
    )
    assert all(
        check["reason"].replace("`", "")[:20] in report.text for check in report.sensor["checks"]
    )
    assert report.json["summary"][:20] in report.text[:200]
    assert not re.search(r'<script|(href|src)="(?!#|data:)|url\((?!#)', report.html)
    assert len(report.html) < 300_000

    kwh = values[-1440:].sum() / 60_000
    assert report.sensor["day"]["insolation_kwh_m2"] == pytest.approx(kwh, abs=0.001)
    assert f"{kwh:.2f} kWh/m² from 100 % of daylight" in report.text
    [month] = report.sensor["monthly_totals"]
    assert month["insolation_kwh_m2"] == pytest.approx(values.sum() / 60_000, abs=0.01)
    assert month["coverage"] == pytest.approx(10 / 30, abs=0.001)
    assert month["mean_day_kwh_m2"] == pytest.approx(values.sum() / 600_000, abs=0.001)
    assert f"{report.sensor['clearness_number']:.3f} times the standard" in report.text


def test_the_manual_names_every_field_of_the_json(reporter):
    reporter.measure(0)
    fields = reporter.report(today=1).json
    sensor = fields["sensors"][0]
    own = [sensor["day"], sensor["hours"][0], sensor["monthly_totals"][0], sensor["instrument"]]
    manual = (Path(__file__).parents[2] / "docs" / "reports.md").read_text(encoding="utf-8")
    assert [key for part in (fields, *own) for key in part if f"`{key}`" not in manual] == []


def test_the_mean_difference_is_that_of_ghosal_and_mishra():
    # Bhubaneswar, 21 March 2007 (Ghosal and Mishra 2009), which they put at about 18 %.
    observed = [420, 600, 640, 850, 780, 760, 740, 640]
    predicted = [664, 827, 929, 964, 929, 827, 664, 452]
    rows = [
        HourRow(0, measured, ashrae=model)
        for measured, model in zip([*observed, 3], [*predicted, 9], strict=True)
    ]
    assert difference(rows[0], "ashrae") == pytest.approx(58.1, abs=0.05)
    assert difference(rows[-1], "ashrae") is None
    assert mean_differences(rows) == {
        "ashrae": pytest.approx(18, abs=0.5),
        "ashrae_fitted": None,
        "cpr": None,
    }


def test_later_days_do_not_change_a_report(reporter):
    reporter.measure(0, days=5)
    before = reporter.report(20, "--date", "2024-06-05").html
    reporter.measure(5, days=10, times=0.5)
    assert reporter.report(20, "--date", "2024-06-05").html == before


def test_the_default_report_skips_a_stub_and_agrees_with_validate(make_reporter):
    reporter = make_reporter(Site(21.12, 85.65, "Asia/Kolkata"))
    reporter.measure(0, days=13, hours=(5.5, 5.5))  # From one midnight UTC to another.
    report = reporter.report(today=60)
    assert (report.json["date"], report.sensor["day"]["coverage"]) == ("2024-06-12", 1)
    assert report.sensor["findings"] == []
    present = reporter.station.json("--now", reporter.time(60, 1), "validate", "--json")
    assert present.items() <= report.sensor.items()


def test_the_default_report_tells_of_a_sensor_that_has_since_fallen_silent(make_reporter):
    reporter = make_reporter(toml='[[sensor]]\nname = "ghi"\nprofile = "simulated"\n')
    reporter.measure(0, days=5)
    report = reporter.report(today=10)
    assert (report.json["date"], report.json["verdict"]) == ("2024-06-05", "action")
    assert "from all records up to 11 Jun 2024" in report.text


def test_half_a_day_is_not_shown_as_a_dark_day(reporter):
    reporter.measure(0, hours=(0, 12))
    report = reporter.report(today=1)
    assert report.sensor["day"]["coverage"] == 0.5
    assert report.sensor["hours"][14]["irradiance"] is None
    assert re.search(r"[\d.]+ kWh/m² from only 4\d % of daylight", report.text)
    assert "CPR is provisional: the day is incomplete" in report.text


@pytest.mark.parametrize("day", ["2024-05-01", "2024-06-02", "2024-12-01"])
def test_a_day_without_data_has_no_total(reporter, day):
    reporter.measure(0)
    report = reporter.report(300, "--date", day)
    assert report.sensor["day"]["insolation_kwh_m2"] is None
    assert report.sensor["day"]["coverage"] == 0
    assert {hour["cpr"] for hour in report.sensor["hours"]} == {None}
    assert "No data were recorded on this day" in report.text
    assert "No total" in report.text


def test_records_of_the_night_alone_give_no_total(reporter):
    reporter.measure(0, hours=(0, 2))
    sensor = reporter.report(today=1).sensor
    assert sensor["day"]["coverage"] > 0
    assert sensor["day"]["insolation_kwh_m2"] is None
    assert sensor["monthly_totals"][0]["insolation_kwh_m2"] is None


def test_a_fault_leads_the_report_until_it_is_over(reporter):
    reporter.measure(0, days=6)
    reporter.station.store(np.arange(reporter.time(6), reporter.time(8), 600), [4000] * 288, 600)
    reporter.measure(8, days=20)
    during = reporter.report(28, "--date", "2024-06-08")
    assert re.search("Action needed.*What to do:.*Impossible readings", during.text[:700])
    assert "1440 minutes: physically impossible, left out" in during.text
    assert ", kept" not in during.text
    assert during.sensor["day"]["faulty_days"] == 1
    present, _, past = reporter.report(today=28).text.partition("Findings that are over")
    assert "Impossible readings" in past
    assert "Impossible readings" not in present


def test_totals_state_what_was_faulty_as_of_their_own_day(reporter):
    reporter.measure(0, days=6)
    low = reporter.measure(6, days=10, times=0.3)
    report = reporter.report(today=16)
    [month] = report.sensor["monthly_totals"]
    assert month["faulty_kwh_m2"] == pytest.approx(low.sum() / 6000, abs=0.01)
    assert f"{low.sum() / 6000:.1f} faulty" in report.text
    assert "all in a faulty period" in report.text
    unaware = reporter.report(16, "--date", "2024-06-06")
    assert unaware.sensor["monthly_totals"][0]["faulty_kwh_m2"] == 0


def test_a_station_one_day_old_gets_todays_report_marked_as_unfinished(reporter):
    reporter.measure(0, hours=(8, 11))
    report = reporter.report(today=0, hour=11)
    assert (report.json["date"], report.json["finished"]) == ("2024-06-01", False)
    assert report.json["verdict"] == "insufficient_data"
    assert report.sensor["clearness_number"] is None
    for words in ("This day is unfinished", "CPR is provisional", "11–12 to come"):
        assert words in report.text
    assert reporter.report(today=1).json["finished"]


def test_values_are_calibrated_and_the_page_says_so(reporter):
    reporter.measure(0)
    raw = reporter.report(today=1)
    with reporter.station.database() as database, database.write() as connection:
        store_calibration(connection, "ghi", Calibration(reporter.time(0), 1.05, 0.01, "CMP22"))
    calibrated = reporter.report(today=1)
    assert "Values are raw" in raw.text
    assert "the raw readings × 1.0500" in calibrated.text
    assert "Factor 1.0500 ± 0.0100, against CMP22" in calibrated.text
    before, after = raw.sensor["hours"][12], calibrated.sensor["hours"][12]
    for key, ratio in (("irradiance", 1.05), ("cpr", 1.05), ("ashrae", 1)):
        assert after[key] == pytest.approx(ratio * before[key], abs=0.02)


def test_the_worst_sensor_comes_first(make_reporter):
    reporter = make_reporter(toml=TWO_SENSORS)
    reporter.measure(0, days=6)
    report = reporter.report(today=6)
    assert [sensor["sensor"] for sensor in report.json["sensors"]] == ["spare", "ghi"]
    assert report.json["verdict"] == report.sensor["verdict"] != "ok"


def test_a_lasting_difference_comes_with_a_command_that_corrects_it(make_reporter):
    reporter = make_reporter(toml=f'{TWO_SENSORS}[[sensor]]\nname = "third"\n')
    for name in ("ghi", "third"):
        reporter.measure(0, days=30, seconds=1800, sensor=name)
    reporter.measure(0, days=15, seconds=1800, sensor="spare")
    reporter.measure(15, days=15, seconds=1800, sensor="spare", times=0.9)
    report = reporter.report(today=30)
    assert report.html.count('class="evidence"') == 1
    [command] = re.findall('<code class="paste">(.*?)</code>', report.html)
    reporter.station.run(*shlex.split(unescape(command))[1:])
    corrected = reporter.station.json("validate", "--sensor", "spare", "--json")
    assert corrected["verdict"] == "ok"


def test_diffuse_and_direct_sensors_have_their_own_labels_and_models(make_reporter):
    table = '[[sensor]]\nname = "{}"\nquantity = "{}"\n'.format
    reporter = make_reporter(toml=table("dhi", "diffuse") + table("dni", "direct"))
    reporter.measure(0, sensor="dhi", times=0.15)
    reporter.measure(0, sensor="dni")
    report = reporter.report(today=1)
    for words in (
        "dhi diffuse horizontal",
        "dni direct normal",
        "Diffuse energy",
        "Liu and Jordan",
    ):
        assert words in report.text
    noon = {each["sensor"]: each["hours"][12] for each in report.json["sensors"]}
    # ASHRAE's diffuse is C times its direct, and C is 0.134 on 21 June and 0.121 on 21 May.
    assert noon["dhi"]["ashrae"] / noon["dni"]["ashrae"] == pytest.approx(0.127, abs=0.008)
    assert all(hour["cpr"] > 0 for hour in noon.values())


def test_what_the_instrument_says_of_itself_is_put_into_words(make_reporter):
    reporter = make_reporter(toml='[[sensor]]\nname = "ghi"\nprofile = "kipp-smp"\n')
    noon = reporter.time(0, 12)
    with reporter.station.database() as database, database.write() as connection:
        add_records(
            connection, "ghi", add_source(connection, 60), [Record(noon, 60, 500, status=16)]
        )
        add_self_report(connection, reporter.site, SelfReport("ghi", noon, Diagnostics(12, 0.4)))
    text = reporter.report(today=1).text
    for words in ("In 1 record: ADC error", "Humidity inside 12 %", "0.4°, by its own level"):
        assert words in text


def test_the_instrument_and_the_log_are_shown_with_users_text_as_text(make_reporter):
    name = '<b>"Roof" & $x^$ 屋根'
    reporter = make_reporter(replace(LYNGBY, name=name))
    noon = reporter.time(0, 12)
    records = [Record(noon + 60 * n, 60, 500 + n, samples=60, temperature=20 + n) for n in (0, 1)]
    with reporter.station.database() as database, database.write() as connection:
        add_records(connection, "ghi", add_source(connection, 60), records)
        add_identity(connection, "ghi", noon, Identity("SMP10", "<i>7", 9.5, date(2023, 3, 1)))
        add_errors(connection, "ghi", reporter.time(0), {"bad_crc": 3})
        add_event(connection, Event(noon, None, "start", "Started <u>here"))
        add_note(connection, "ghi", "cleaning", noon, None, "<script>{{ 1 }}</script>")
        add_note(connection, "ghi", "remark", reporter.time(1), None, "The day after")
    report = reporter.report(2, "--date", "2024-06-01")
    for words in (
        name,
        "SMP10, serial number <i>7",
        "1 Mar 2023; sensitivity 9.50 µV/(W/m²)",
        "2 of 60 s, from 120 samples",
        "bad crc: 3",
        "20.0 to 21.0 °C",
        "12:00:00 Started <u>here",
        "Cleaning. <script>{{ 1 }}</script>",
    ):
        assert words in report.text
    assert "The day after" not in report.text
    assert "The day after" in reporter.report(today=2).text
    assert name not in (reporter.folder / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("site", "toml", "step", "seconds", "words"),
    [
        (LYNGBY, "", 3600, 3600, "24 of 3600 s"),
        (LYNGBY, "", 3600, 0, "24 at instants"),
        (LYNGBY, "", 86400, 0, "1 at instants"),
        (LYNGBY, "", 5, 5, "17280 of 5 s"),
        (LYNGBY, "tilt = 35", 600, 600, "tilt 35°, facing 180°"),
        (Site(21.12, 85.65, "Asia/Kolkata"), "", 900, 900, "UTC+05:30"),
        (Site(80, 15, "+01:00"), "", 600, 600, "under the midnight sun"),
        (Site(-90, 0, "UTC"), "", 600, 600, "The sun does not rise"),
    ],
    ids=["hourly", "instants", "one", "fast", "tilted", "india", "polar day", "polar night"],
)
def test_unusual_stations_get_whole_reports(make_reporter, site, toml, step, seconds, words):
    reporter = make_reporter(site, f'[[sensor]]\nname = "ghi"\n{toml}')
    start = np.arange(reporter.time(0), reporter.time(1), step)
    reporter.station.store(start, reporter.clear_sky(start + seconds / 2), seconds)
    report = reporter.report(today=1)
    assert words in report.text
    assert not re.search(r"\b(nan|inf|None\w|NaN)\b", report.text + str(report.json))
    assert len(report.html) < 300_000


def test_impossible_readings_at_cachoeira_paulista(data, make_reporter):
    reporter, february = make_reporter(CACHOEIRA), cachoeira("02")
    reporter.station.store(unix(february.index), february.ghi)
    report = reporter.report(0, "--date", "2017-02-25")
    assert report.json["verdict"] == "action"
    assert "Impossible readings" in report.text
    assert report.sensor["day"]["coverage"] < 0.5
    assert "What to do:" in report.text


def test_output_goes_to_the_file_named_and_leaves_the_archive_alone(reporter, tmp_path):
    reporter.measure(0)
    target = tmp_path / "new folder" / "june.html"
    assert reporter.report(1, "--output", target).path == target
    assert reporter.report(1, "--output", tmp_path).path == tmp_path / "2024-06-01.html"
    assert not reporter.folder.exists()


@pytest.mark.parametrize(
    ("args", "status", "words"),
    [
        ((), 1, "pyrastation import"),
        (("--date", "01/06/2024"), 2, "Write it as 2025-03-21"),
        (("--date", "0001-01-01"), 2, "not a usable date"),
        (("--date", "2024-06-03"), 2, "today is 2024-06-02"),
        (("--catch-up", "--date", "2024-06-01"), 2, "Leave out --date"),
        (("--output", "report.json"), 2, "end the name in .html"),
    ],
)
def test_refusals_name_the_fix(reporter, args, status, words):
    assert words in reporter.run(1, *args, expect=status).stderr


def test_the_database_is_never_written_over(reporter):
    reporter.measure(0)
    database = reporter.station.config.storage.database
    assert "own files" in reporter.run(1, "--output", database, expect=2).stderr
