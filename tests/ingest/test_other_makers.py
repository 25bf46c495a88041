"""The kinds of awkward table, as other makers and countries write them. Values are made up."""

import json
from datetime import timedelta

import pytest

from pyrastation.config import Site
from pyrastation.errors import StationError, UsageError
from tests.ingest.test_other_shapes import HOURLY, HOURS, PAIRS, with_code
from tests.ingest.test_resaved import OPTIONS, RECORDS, table

DAYS = [HOURS[first : first + 24] for first in (0, 24, 48)]


def test_a_rare_quantity_among_the_readings(read):
    rows = [f"{time:%F %R},solar,{value}" for time, value in PAIRS]
    lines = ["time,name,value", *rows, "2016-06-15 00:03,battery,12.6"]
    with pytest.raises(UsageError, match="--where name=solar"):
        read(lines, **OPTIONS)


def test_addresses_that_take_turns_in_a_wide_table(read):
    def lines(late):
        rows = (
            f"{time + timedelta(seconds=late * turn):%F %T},{turn}.5,{value}" + ",1.5" * 7
            for time, value in PAIRS
            for turn in (0, 1)
        )
        return ["time,addr,ghi,a,b,c,d,e,f,g", *rows]

    with pytest.raises(UsageError, match="--where addr="):
        read(lines(5), **OPTIONS)
    assert len(read(lines(300), **OPTIONS).records) == 2 * len(PAIRS)  # A logger's heartbeat.


def test_json_with_a_list_for_each_entity(read):
    lists = [
        [{"entity_id": name, "state": str(value), "time": f"{time:%F %R}"} for time, value in PAIRS]
        for name in "ab"
    ]
    assert read(json.dumps(lists), where=("entity_id=b",), **OPTIONS).records == RECORDS


@pytest.mark.parametrize(
    ("first", "later"),
    [
        ("# UTC offset: +02:00", "# UTC offset: +01:00"),
        ("Zone,Europe/Berlin", "Zone,Europe/London"),
        ("Logger,A1,Uhr,7,Sommerzeit", "Logger,A1,Uhr,7,Winterzeit"),
    ],
)
def test_a_later_title_names_another_zone(read, first, later):
    names, *rows = table()
    with pytest.raises(StationError, match="line 203 is a new header with another zone"):
        read([first, names, *rows[:200], later, names, *rows[200:]], **OPTIONS)
    assert (
        read([first, names, *rows[:200], first, *rows[200:], later], **OPTIONS).records == RECORDS
    )


@pytest.mark.parametrize("remark", ["Exported 2016-12-14 10:00 CET", "Times are UTC", "West side"])
def test_a_remark_changes_no_zone(read, remark):
    names, *rows = table()
    assert read([names, *rows[:200], remark, *rows[200:]], **OPTIONS).records == RECORDS


@pytest.mark.parametrize(("code", "legend"), [(1111, "1111 = sensor failure"), (-9, "결측값: -9")])
def test_legends_in_other_words(read, code, legend):
    lines, kept = with_code(code, [legend])
    assert read(lines, **OPTIONS).records == kept


def test_a_code_that_comes_only_by_day(read):
    lines = table(value=lambda value: "999" if 600 < value < 650 else str(value))
    assert "--missing=999" in read(lines, **OPTIONS).warnings


def test_unix_time_that_starts_again_from_zero(read):
    lost = [f"{600 * row},500,15" for row in range(50)]
    result = read([*table(stamp=lambda time: f"{time.timestamp():.0f}"), *lost], label="start")
    assert result.records == RECORDS
    assert "50 dated by a clock that had lost its time (first: 1970-01-01)" in result.warnings


def test_letters_that_the_sun_contradicts_can_be_overruled(read):
    lines = table(stamp=lambda time: f"{time + timedelta(hours=2):%F %R} CET")
    assert 'from the letters "CET"' in read(lines, label="start").warnings
    assert read(lines, label="start", timezone="Europe/Copenhagen").records == RECORDS


def test_letters_of_a_far_zone_in_a_short_file(read):
    lines = ["Time (AWST),ghi", "2024-01-13 11:00,900", "2024-01-13 11:01,900"]
    assert '"AWST" usually means +8 h' in read(lines, Site(-33.9, 151.2, "+10:00")).warnings


def test_midnight_with_the_date_of_the_day_that_it_ends(read):
    lines = table(stamp=lambda time: f"{time:%F} {time + timedelta(minutes=10):%R}")
    assert read(lines, timezone="UTC", label="end").records == RECORDS


@pytest.mark.parametrize(
    "lines",
    [
        ["time,ghi", "1998-365 22:00,1", "1998-365 23:00,2", "1998-366 00:00,3"],
        ["year,month,day,hour,ghi", "1998,12,31,22,1", "1998,12,31,23,2", "1998,12,32,0,3"],
    ],
)
def test_a_day_after_the_years_last(read, lines):
    assert read(lines, timezone="UTC", label="end").records[-1] == (915_148_800 - 3600, 3600, 3)


def test_hours_as_numbers_with_the_date_in_the_name(read, tmp_path):
    rows = [f"{time.hour + 1:02},{value}" for time, value in DAYS[0]]
    (path := tmp_path / "466920-2016-06-12.csv").write_text("\n".join(["ObsTime,GloblRad", *rows]))
    assert read(path, timezone="UTC").records == HOURLY[:24]


def test_a_date_given_once_between_blanks(read):
    rows = [f"{f'{t:%F}' * (f'{t:%R}' == '00:00'):10} {t:%R} {v:7}" for t, v in PAIRS]
    assert read(["Date       Time  GHI", *rows], **OPTIONS).records == RECORDS


def test_a_date_order_for_dates_among_the_rows(read):
    lines = ["time,ghi", "Date: 06/12/2016", "11:00,1", "Date: 06/11/2016", "11:00,2", "11:01,3"]
    assert read(lines, date_order="mdy", timezone="UTC", label="instant").values == [2, 3, 1]


def test_month_sheets_below_each_other(read):
    names = ",".join(["Day", *map(str, range(1, 25))])
    first, second = (",".join([day, *(str(v) for _, v in DAYS[0])]) for day in ("30", "1"))
    records = read(["June 2016", names, first, "July 2016", names, second], timezone="UTC").records
    assert [start for start, _, _ in records] == list(range(1467244800, 1467417600, 3600))
    with pytest.raises(StationError, match="no line names the next month"):
        read(["June 2016", names, first, second], timezone="UTC")


def test_hours_down_and_days_across(read):
    names = ",".join(["Hour", *map(str, range(1, 31))])
    rows = [",".join([str(time.hour + 1), *[str(value)] * 30]) for time, value in DAYS[0]]
    records = read("\n".join(["June 2016", names, *rows]), timezone="UTC").records
    assert (len(records), records[11 * 24 : 14 * 24]) == (720, HOURLY)
    with pytest.raises(StationError, match="start over at line 29"):
        read(["June 2016", names, *rows, "July 2016", names, *rows], timezone="UTC")


def test_a_titles_period_is_no_heading_of_days(read):
    lines = ["Period,2016-06-12,2016-06-13", *table(stamp="{t:%R}")[:145]]
    assert read(lines, date=PAIRS[0][0].date(), **OPTIONS).records == RECORDS[:144]


def test_days_whose_hours_have_no_headings(read):
    with pytest.raises(StationError, match="head them with their times"):
        read([",".join([f"{day[0][0]:%F}", *(str(v) for _, v in day)]) for day in DAYS], **OPTIONS)


def test_am_and_pm_in_a_column_before_the_time(read):
    def stamp(time):
        return f"{time:%F}|{('上午', '下午')[time.hour >= 12]}|{time:%I:%M}"

    assert read(table("date,half,time,ghi,temp", stamp), **OPTIONS).records == RECORDS


def test_two_sensors_that_no_column_tells_apart(read):
    later = table(stamp=lambda time: f"{time + timedelta(seconds=7):%F %T}")
    assert "several sensors" in read([*table(), *later], **OPTIONS).warnings


@pytest.mark.parametrize(
    ("first", "later"),
    [
        (["Unit: W/m2", "time,ghi,temp"], ["Unit: kJ/m2", "time,ghi,temp"]),
        (["start,ghi,temp"], ["end,ghi,temp"]),
        (["time,ghi,dhi"], ["Zeit,dhi,ghi"]),
        (["utc_offset,0", "time,ghi,temp"], ["utc_offset,1", "time,ghi,temp"]),
    ],
)
def test_a_later_header_changes_the_meaning(read, first, later):
    _, *rows = table()
    with pytest.raises(StationError, match="is a new header"):
        read([*first, *rows[:200], *later, *rows[200:]], **OPTIONS)


def test_a_date_in_a_remark_is_not_the_rows(read):
    names, *rows = table(stamp="{t:%R}")[:145]
    lines = ["2016-06-12", names, *rows[:60], "Next visit 2016-07-20", *rows[60:]]
    assert read(lines, **OPTIONS).records == RECORDS[:144]


def test_a_unit_below_the_data(read):
    with pytest.raises(UsageError, match="--unit J/cm2"):
        read([*table(), "Values in J/cm2"], **OPTIONS)
