"""What cannot be read with certainty is refused, naming the option that settles it."""

from datetime import UTC, datetime

import pytest

from pyrastation.errors import StationError, UsageError

OPTIONS = {"timezone": "UTC", "label": "start"}


def unix(*parts):
    return int(datetime(*parts, tzinfo=UTC).timestamp())


def rows(form="2016-06-20 10:{:02},500", count=12):
    return [form.format(minute) for minute in range(0, 5 * count, 5)]


@pytest.mark.parametrize(
    ("lines", "options", "named"),
    [
        (["time,ghi", *rows()], {"label": "end"}, "--timezone"),
        (["time (CET),ghi", *rows()], {"label": "end"}, "--timezone"),
        (["time (CST),ghi", *rows()], {"label": "end"}, "--timezone"),
        (["time,ghi", *rows()], {"timezone": "Mars"}, "--timezone"),
        (["time,ghi", *rows()], {"timezone": "UTC"}, "--label"),
        (["time,ghi", *rows(count=1)], OPTIONS, "--step"),
        (["time,ghi", *rows("01/02/2016 10:{:02},500")], OPTIONS, "--date-order dmy.*mdy"),
        (["time,ghi", *rows("16/02/15 10:{:02},500")], OPTIONS, "--date-order dmy.*ymd"),
        (["time,ghi_1,ghi_2", *rows("2016-06-20 10:{:02},5,6")], OPTIONS, "ghi_1.*ghi_2.*--column"),
        (["time,a,b", *rows("2016-06-20 10:{:02},5,6")], OPTIONS, "--column"),
        (["time,dni", *rows()], OPTIONS, "--column"),
        (["time,clearsky_ghi", *rows()], OPTIONS, "--column"),
        (["time,ghi", *rows()], OPTIONS | {"column": "poa"}, 'no column "poa".*"ghi"'),
        (["time,ghi", *rows()], OPTIONS | {"column": "1"}, "is the time"),
        (["time,ghi", *rows()], OPTIONS | {"time_columns": ("ghi",)}, "--time-column"),
        (["a,b,ghi", *rows("2016-06-20 10:{0:02},2016-06-20 12:{0:02},5")], OPTIONS, "--time-col"),
        (["time,ghi (mV)", *rows()], OPTIONS, "--sensitivity"),
        (["time,solar (lux)", *rows()], OPTIONS, "lux.*--scale"),
        (["time,ghi", *rows()], OPTIONS | {"unit": "furlong"}, "--unit"),
        (["time;ghi", *rows("2016-06-20 10:{:02};1,012")], OPTIONS, "--decimal"),
        (["time;ghi", "2016-06-20 10:00;987", "2016-06-20 10:05;1.012"], OPTIONS, "--decimal"),
        (["time,ghi", *rows("2016-06-20 10:{:02},500,5")], OPTIONS, "decimal mark"),
    ],
)
def test_the_option_is_named(read, lines, options, named):
    with pytest.raises(UsageError, match=named):
        read(lines, **options)


def test_the_options_settle_it(read):
    lines = ["time;ghi", "01/02/2016 10:00;1,012"]
    options = OPTIONS | {"step": 300}
    first = read(lines, date_order="dmy", decimal=".", **options)
    second = read(lines, date_order="mdy", decimal=",", **options)
    assert first.records == [(unix(2016, 2, 1, 10), 300, 1012)]
    assert second.records == [(unix(2016, 1, 2, 10), 300, 1.012)]


@pytest.mark.parametrize("form", ["{day}/03/2016", "03/{day}/2016"])
@pytest.mark.parametrize("days", [(4, 5), (1, 9, 13)], ids=["consecutive", "one above 12"])
def test_the_whole_file_shows_the_order_of_day_and_month(read, form, days):
    minutes = [(day, *divmod(minute, 60)) for day in days for minute in range(1440)]
    lines = [f"{form.format(day=day)} {hour}:{minute:02},1" for day, hour, minute in minutes]
    starts = [start for start, _, _ in read(lines, **OPTIONS).records]
    assert starts == [unix(2016, 3, *moment) for moment in minutes]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([], "empty"),
        (["time,ghi"], "no rows"),
        (["date,ghi", "2016-06-20,5", "2016-06-21,6"], "Daily totals"),
        (["2016-06-20 00:00,5", "2016-06-20 03:00,6", "2016-06-20 06:00,6"], "3 h apart"),
        (["time,ghi", *rows("2016-06-20 10:{:02},-999")], "has no values"),
        (["time,ghi", *rows(), *rows("2016-06-20 10:{:02},7")], "several sensors"),
        (["time,ghi", *rows(), *rows("2016-06-31 10:{:02},7")], 'line 14, "2016-06-31 10:00"'),
        (["time,ghi", *rows(), *rows("2016-06-21 10:{:02},E12")], "--missing"),
        ([*rows("13/06/2016 10:{:02},5"), *rows("06/14/2016 10:{:02},5")], "one kind of date"),
        ([*rows("2016-12-06 10:{:02},5"), *rows("13/06/2016 10:{:02},5")], "swapped day and month"),
        (["time,ghi,t", *rows("2016-06-20 10:{:02},5,1"), "time,t,ghi"], "line 14 is a new header"),
    ],
)
def test_unreadable_tables(read, lines, cause):
    with pytest.raises(StationError, match=cause) as refusal:
        read(lines, **OPTIONS)
    assert not isinstance(refusal.value, UsageError)


@pytest.mark.parametrize(
    ("row", "told"),
    [
        ("2016-06-20 25:00,7,15\n", 'no readable time (first: line 14, "2016-06-20 25:00")'),
        ("2016-06-20 11:00,7..1,15\n", 'unreadable value (first: line 14, "7..1")'),
        ("2016-06-20 10:00,7,15\n", "another value (first: 2016-06-20T11:00:00+01:00)"),
        ("2016-06-20 11:00,5", "cut short"),
    ],
)
def test_a_damaged_row_is_left_out_with_a_warning(read, row, told):
    result = read("\n".join(["time,ghi,t", *rows("2016-06-20 10:{:02},500,15"), row]), **OPTIONS)
    assert result.values == [500] * 12
    assert told in result.warnings


def test_a_blank_cell_between_blanks_moves_no_value(read):
    lines = ["time ghi t", *rows("2016-06-20T10:{:02} 500 15"), "2016-06-20T11:00     15"]
    assert read(lines, **OPTIONS).values == [500] * 12


def test_own_missing_value_codes(read):
    lines = ["time,ghi", *rows(), *rows("2016-06-21 10:{:02},E12"), "2016-06-22 10:00,-1"]
    assert read(lines, missing=("E12", "-1"), **OPTIONS).values == [500] * 12


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        ("GHI_Std,GHI_Avg,DHI_Avg", "GHI_Avg"),
        ("modeled_GHI,measured_GHI,clear-sky_GHI", "measured_GHI"),
        ("SlrMJ_Tot (MJ/m2),SlrW_Avg (W/m2),AirTC", "SlrW_Avg (W/m2)"),
        ("SW_OUT,SW_IN,LW_IN", "SW_IN"),
        ("Sr. No.,Globalstrahlung,Diffusstrahlung", "Globalstrahlung"),
    ],
)
def test_an_obvious_column_is_taken_and_named(read, names, chosen):
    result = read([f"time,{names}", *rows("2016-06-20 10:{:02},1,2,3")], **OPTIONS)
    assert result.values == [2] * 12
    assert chosen in result.summary["column"]
