"""Tables that are not one dated row for each time, and what would be misread without a word."""

import io
import json
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from pyrastation.config import Site
from pyrastation.errors import StationError, UsageError
from tests.ingest.test_resaved import OPTIONS, RECORDS, TIMES, VALUES, serial, table

PAIRS = list(zip(TIMES, VALUES, strict=True))
STEP = timedelta(minutes=10)
ONE_DAY = [f"{time:%H:%M},{value}" for time, value in PAIRS[:144]]
HOURS = [(time, value) for time, value in PAIRS if time.minute == 0]
HOURLY = [(int(time.timestamp()), 3600, value) for time, value in HOURS]


def long_form(key, arrange, seconds=37, other=lambda value: 21.5):
    own = [(time, "roof", value) for time, value in PAIRS]
    others = [(time + timedelta(seconds=seconds), "shed", other(value)) for time, value in PAIRS]
    rows = (f"{name},{time:%FT%TZ},{value}" for time, name, value in arrange(own + others))
    return [f"{key},time,state", *rows]


@pytest.mark.parametrize("key", ["entity_id", "Messstelle"])
@pytest.mark.parametrize("arrange", [list, sorted, lambda rows: sorted(rows)[::-1]])
@pytest.mark.parametrize(("seconds", "other"), [(37, lambda _: 21.5), (0, abs), (300, abs)])
def test_several_sensors_in_one_column(read, key, arrange, seconds, other):
    lines = long_form(key, arrange, seconds, other)
    with pytest.raises(UsageError, match=f'"{key}" has.*--where {key}='):
        read(lines, **OPTIONS)
    assert read(lines, where=(f"{key}=roof",), **OPTIONS).records == RECORDS


def test_sensors_that_are_numbered(read):
    lines = [line.replace("roof", "1").replace("shed", "2") for line in long_form("kanal", sorted)]
    with pytest.raises(UsageError, match="--where kanal=1"):
        read(lines, column="state", **OPTIONS)


def test_a_key_that_no_row_has(read):
    with pytest.raises(UsageError, match=r'no row has id=attic.*"roof", "shed"'):
        read(long_form("id", list), where=("id=attic",), **OPTIONS)


def test_the_chosen_rows_have_their_own_unit(read):
    others = [f"{time:%FT%TZ},air,15,°C" for time in TIMES * 3]
    own = [f"{time:%FT%TZ},sun,{value * 0.6!r},kJ/m2" for time, value in PAIRS]
    lines = ["time,field,value,unit", *others, *own]
    assert read(lines, where=("field=sun",), **OPTIONS).records == RECORDS


@pytest.mark.parametrize(
    "remark",
    [
        lambda row, value: ("N", "NE", "E", "SW", "W", "NW", "S")[row * row % 11 % 7],
        lambda row, value: "day" if value > 0 else "night",
        lambda row, value: "check" if row % 50 == 0 else "ok",
    ],
)
def test_remarks_are_no_keys(read, remark):
    rows = [f"{time:%F %R},{v},{remark(row, v)}" for row, (time, v) in enumerate(PAIRS)]
    result = read(["time,ghi,note", *rows, *rows[-30:]], **OPTIONS)
    assert (result.records, result.warnings) == (RECORDS, "")


@pytest.mark.parametrize("minutes", [10, 60])
def test_a_mark_for_summer_time_is_no_key(read, minutes):
    first, zone = datetime(2016, 10, 29, tzinfo=UTC), ZoneInfo("Europe/Copenhagen")
    times = [(first + timedelta(minutes=minutes * row)).astimezone(zone) for row in range(300)]
    lines = ["time,ghi,dst", *(f"{time:%F %R},5,{time.dst().seconds // 3600}" for time in times)]
    assert len(read(lines, timezone=zone.key, label="start").records) == 300


def test_the_months_of_a_typical_year_are_no_keys(read):
    times = [time.replace(year=2016 - month, month=month) for month in (1, 2, 3) for time in TIMES]
    lines = ["time,ghi,name", *(f"{time:%F %R},5,{time:%B}" for time in times)]
    assert len(read(lines, **OPTIONS).records) == len(times)


def test_several_sensors_of_one_column_in_one_import(make_station, tmp_path):
    station = make_station(toml='[[sensor]]\nname = "a"\n[[sensor]]\nname = "b"\n')
    (path := tmp_path / "both.csv").write_text("\n".join(long_form("id", list)))
    pairs = ("--sensor=a", "--where=id=roof", "--sensor=b", "--where=id=shed")
    said = station.run("import", path, *pairs, "--label=start", "--dry-run").stdout
    assert said.index(f"maximum of {max(VALUES):,}") < said.index("maximum of 21.5")


def joined(header, hours):
    rows = (f"{time + timedelta(hours=hours):%F %R},{value}" for time, value in PAIRS[200:])
    first = [f"{time:%F %R},{value}" for time, value in PAIRS[:200]]
    return [*header("UTC+0").splitlines(), *first, *header(f"UTC{hours:+}").splitlines(), *rows]


@pytest.mark.parametrize(
    "header", ["Time ({}),ghi", "Time zone: {}\ntime,ghi", "time,ghi\n{},W/m2"]
)
@pytest.mark.parametrize("hours", [-1, 2])
def test_a_later_header_changes_the_zone(read, header, hours):
    lines = joined(header.format, hours)
    assert read(lines, label="start").records == RECORDS
    with pytest.raises(StationError, match="another zone"):
        read(lines, **OPTIONS)


@pytest.mark.parametrize(
    ("first", "later"), [("(UTC)", "(local)"), ("(CEST)", "(CET)"), ("", "UTC+1")]
)
def test_a_later_zone_that_cannot_be_followed(read, first, later):
    _, *rows = table()
    with pytest.raises(StationError, match="line 202 is a new header with another zone"):
        read([f"Time {first},ghi,t", *rows[:200], f"Time {later},ghi,t", *rows[200:]], **OPTIONS)


def test_a_later_header_changes_the_unit(read):
    names, *rows = table()
    lines = [names, "UTC,W/m2,C", *rows[:200], names, "UTC,kW/m2,C", *rows[200:]]
    with pytest.raises(StationError, match=r'line 204 is a new header, with "kW/m2"'):
        read(lines, **OPTIONS)


def with_code(code, title=(), scale=1):
    """Every seventh value is the code. Also gives the records that remain."""
    rows = [f"{t:%F %R},{v * scale if row % 7 else code},5" for row, (t, v) in enumerate(PAIRS)]
    kept = [record for row, record in enumerate(RECORDS) if row % 7]
    return [*title, "time,ghi,temp", *rows], kept


@pytest.mark.parametrize(
    ("code", "legend"),
    [
        (-9, "#ghi - Global irradiation, no data value -9"),
        (-1, "-1 = missing"),
        (999, "Missing values are written as 999."),
        (-7.5, "Fehlwerte: -7.5"),
        (-8, "missing_value = -9 or -8"),
        (-888.88, "Plot Title: Orchard"),
        (-3276.8, "Exported"),
        (8888, "Exported"),
    ],
)
def test_codes_that_the_legend_or_the_maker_names(read, code, legend):
    lines, kept = with_code(code, [legend])
    result = read(lines, **OPTIONS)
    assert (result.records, result.warnings) == (kept, "")


@pytest.mark.parametrize(
    "legend", ["temp: missing value -2.5", "Missing records: 99", "No data on 2016-06-02"]
)
def test_a_legend_about_something_else(read, legend):
    lines = [legend, *table(), "2016-06-15 00:00,99,5"]
    assert read(lines, **OPTIONS).values == [*VALUES, 99]


@pytest.mark.parametrize("code", [999, 99.9, -9])
def test_a_code_is_not_scaled_like_a_value(read, code):
    lines, kept = with_code(code, scale=6e-4)
    assert read(lines, unit="MJ/m2", **OPTIONS).records == kept


@pytest.mark.parametrize("code", [4095, -8190, 999.9, -1])
def test_an_unknown_code_is_pointed_out(read, code):
    warnings = read(with_code(code)[0], **OPTIONS).warnings
    assert f"--missing={code}" in warnings
    assert "--unit" not in warnings


def test_microvolts_may_be_6999(read):
    readings = [6900, 6999, 7400, 7999, 8100, 9999, 3000, 10, 0, 6999, 0, -95, -99, -97]
    rows = [f"2016-06-20 11:{minute:02},{value}" for minute, value in enumerate(readings)]
    result = read(["time,ghi (uV)", *rows], sensitivity=10, **OPTIONS)
    assert result.values == [690, 699.9, 740, 799.9, 810, 300, 1, 0, 0, -9.5, -9.9, -9.7]


@pytest.mark.parametrize("year", [1970, 2000])
@pytest.mark.parametrize("place", [0, 200, 432])
def test_a_clock_that_fell_back_to_its_epoch(read, year, place):
    names, *rows = table()
    lost = [
        f"{year}-01-01 00:{minute}0,{800 + minute + again},15"
        for again in (0, 9)
        for minute in range(6)
    ]
    result = read([names, *rows[:place], *lost, *rows[place:]], **OPTIONS)
    assert result.records == RECORDS
    assert f"12 dated by a clock that had lost its time (first: {year}-01-01)" in result.warnings


def test_a_clock_that_fell_back_to_another_day(read):
    lost = [f"2011-03-07 12:{minute}0,500,15" for minute in range(6)]
    assert "6 rows dated 2011-03-07" in read([*table(), *lost], **OPTIONS).warnings


def test_times_that_mark_the_middle(read):
    lines = table(stamp=lambda time: f"{time + STEP / 2:%F %R}")
    assert read(lines, timezone="UTC", label="middle").records == RECORDS
    with pytest.raises(UsageError, match="as middles do"):
        read(lines, timezone="UTC")
    legend = "#Time - time reference UTC+0, center of the averaging interval"
    assert read([legend, *lines]).records == RECORDS


def test_letters_that_mean_another_zone_here(read):
    sydney = Site(-33.9, 151.2, "Australia/Sydney")
    for heading, stamp in (("Time (EST)", "{t:%F %R}"), ("Time", "{t:%F %R} EST")):
        lines = table(f"{heading},ghi,temp", stamp)
        with pytest.raises(UsageError, match=r'"EST" usually means -5 h.*--timezone \+10:00'):
            read(lines, sydney, label="start")
        records = read(lines, sydney, label="start", timezone="+10:00").records
        assert records == [(start - 36_000, *rest) for start, *rest in RECORDS]


@pytest.mark.parametrize(
    "closing", ["1998,366,0", "1998,365,24", "1999,1,0", "1998,1,0", "1999,365,24"]
)
def test_the_row_that_closes_a_year(read, closing):
    lines = ["year,doy,hour,ghi", "1998,365,22,1", "1998,365,23,2", f"{closing},3"]
    assert read(lines, timezone="UTC", label="end").records[-1] == (915_148_800 - 3600, 3600, 3)


def test_a_two_digit_year_that_can_be_nothing_else(read):
    options = OPTIONS | {"time_columns": ("1,2,3",), "column": "4"}
    assert read([f"{time:%y,%j,%H},{value}" for time, value in HOURS], **options).records == HOURLY
    options |= {"time_columns": ("1,2,3,4",), "column": "5"}
    with pytest.raises(UsageError, match="two-digit"):
        read([f"{time:%d,%m,%y,%H},{value}" for time, value in HOURS], **options)


def test_a_workbook_that_counts_from_1904(read):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for row in [("time", "ghi"), *((serial(time) - 1462, value) for time, value in PAIRS)]:
        book.active.append(row)
    book.save(file := io.BytesIO())
    assert read(file.getvalue(), **OPTIONS).records == RECORDS


@pytest.mark.parametrize(
    ("form", "halves", "encoding"),
    [
        ("%Y/%-m/%-d {} %I:%M:%S", ("上午", "下午"), "gb18030"),
        ("%Y/%m/%d {}%I:%M", ("上午", "下午"), "big5"),
        ("%Y/%m/%d {} %-I:%M", ("午前", "午後"), "cp932"),
        ("%Y. %-m. %-d. {} %-I:%M:%S", ("오전", "오후"), "cp949"),
        ("%d/%m/%Y %-I:%M:%S {}", ("π.μ.", "μ.μ."), "utf-8"),
        ("%d/%m/%Y %I:%M {}", ("SA", "CH"), "utf-8"),
        ("%d/%m/%Y %I:%M {}", ("a.\xa0m.", "p.\xa0m."), "cp1252"),
    ],
)
def test_am_and_pm_in_other_languages(read, form, halves, encoding):
    lines = table(stamp=lambda time: time.strftime(form).format(halves[time.hour >= 12]))
    assert read("\n".join(lines).encode(encoding), **OPTIONS).records == RECORDS


def merged(names, form):
    """Each part of the date is written only where it changes."""
    above, lines = [], [f"{names},time,ghi"]
    for time, value in PAIRS:
        cells = time.strftime(form).split(",")
        shown = [cell * (cell not in above[at : at + 1]) for at, cell in enumerate(cells)]
        lines.append(",".join([*shown, f"{time:%R}", str(value)]))
        above = cells
    return lines


def under_headings(form):
    rows = (f"{time:{form}}\n" * (f"{time:%R}" == "00:00") + f"{time:%R},{v}" for time, v in PAIRS)
    return ["time,ghi", *rows]


@pytest.mark.parametrize(
    "lines",
    [
        *(merged("date", form) for form in ("%F", "%d/%m/%Y", "%Y%m%d")),
        merged("year,month,day", "%Y,%m,%d"),
        *(under_headings(form) for form in ("%F", "Date: %d.%m.%Y", "Day,%d %B %Y")),
    ],
)
def test_a_date_given_once(read, lines, monkeypatch):
    monkeypatch.setattr("pyrastation.ingest.tables.source._CHUNK_BYTES", 999)
    monkeypatch.setattr("pyrastation.ingest.tables.source._FIRST_BYTES", 999)
    result = read(lines, **OPTIONS)
    assert (result.records, result.warnings) == (RECORDS, "")


@pytest.mark.parametrize(
    ("name", "title"),
    [
        *((name, "Roof") for name in ("2016-06-12.csv", "log_20160612.txt", "12.06.2016.csv")),
        ("roof.csv", "Date: 12 June 2016\nExported 2016-07-01"),
    ],
)
def test_a_date_outside_the_rows(read, tmp_path, name, title):
    (tmp_path / name).write_text("\n".join([title, "time,ghi", *ONE_DAY, "00:00,-2.5"]))
    result = read(tmp_path / name, **OPTIONS)
    assert (result.records, result.warnings) == (RECORDS[:145], "")


@pytest.mark.parametrize("name", ["roof.csv", "06-12-2016.csv", "20160612-20160614.csv"])
def test_a_date_that_must_be_given(read, tmp_path, name):
    (tmp_path / name).write_text("\n".join(table(stamp="{t:%R}")))
    with pytest.raises(UsageError, match="--date YYYY"):
        read(tmp_path / name, **OPTIONS)
    result = read(tmp_path / name, date=TIMES[0].date(), **OPTIONS)
    assert result.records == RECORDS
    assert "taken to be the next day" in result.warnings


@settings(max_examples=15)
@given(
    heading=st.sampled_from(
        ["{1:02}:00", "{1}", "H{1:02}", "{1}時", "{1:02}00", "GHI_{1}", "{0}-{1}"]
    ),
    date=st.sampled_from([("Date", "%F"), ("Stn,Year,Month,Day", "7,%Y,%m,%d"), ("", "%d.%m.%Y")]),
    separator=st.sampled_from(",;\t"),
    title=st.sampled_from(["", "Global radiation\nUnit: W/m2\n"]),
    total=st.booleans(),
)
def test_a_column_for_each_hour(read, heading, date, separator, title, total):
    names = [date[0], *(heading.format(hour, hour + 1) for hour in range(24)), *["Sum"] * total]
    days = (HOURS[first : first + 24] for first in range(0, 72, 24))
    rows = [[f"{day[0][0]:{date[1]}}", *(str(v) for _, v in day), *["9"] * total] for day in days]
    text = title + "\n".join(map(",".join, [names, *rows])).replace(",", separator)
    assert read(text, timezone="UTC").records == HOURLY


def test_a_month_sheet_with_days_down_and_hours_across(read):
    names = ",".join(["Day", *(f"H{hour},Q{hour}" for hour in range(1, 25))])
    days = (HOURS[first : first + 24] for first in (0, 48))
    rows = [",".join([str(day[0][0].day), *(f"{v},1" for _, v in day)]) for day in days]
    lines = ["June 2016", names, *rows, "Mean" + ",5" * 48]
    assert read(lines, timezone="UTC").records == HOURLY[:24] + HOURLY[48:]


def test_a_12_hour_clock_without_am_and_pm(read):
    with pytest.raises(StationError, match="24-hour clock"):
        read([f"{time:%F %I:%M},{value}" for time, value in PAIRS[42:108]], **OPTIONS)


def test_numbered_channels_are_no_hours(read):
    lines = table("time,1,2,3,4,5,6,7,8,9,ghi,temp", "{t:%F %R}" + "|7" * 9)
    assert read(lines, column="11", **OPTIONS).records == RECORDS


@pytest.mark.parametrize(
    "header",
    [
        ",Diffuse,Global,\ntime,Irradiance,Irradiance,Air",
        ",Diffuse,Roof,\ntime,Radiation,Irradiance,Air",
        ",Global,,Air\ntime,Max,Avg,Avg",
        "time,Global,Global,Air\n,quality,,",
    ],
)
def test_headings_over_several_rows(read, header):
    assert read(table(header, value="8,{v}"), **OPTIONS).records == RECORDS


def test_headings_of_fixed_width(read):
    head = ["                   Hi Solar   Solar", "    Date    Time       Rad.    Rad."]
    rows = [f"{time:%F   %R}  {9:>7}  {value:>6}" for time, value in PAIRS]
    assert read([*head, "-" * 35, *rows], **OPTIONS).records == RECORDS


def test_objects_within_json_rows(read):
    rows = [{"time": time.isoformat(), "metric": {"ghi": value, "t": 9}} for time, value in PAIRS]
    padded = [row | {"tags": [{"note": "x" * 500}]} for row in rows]
    assert read(json.dumps({"observations": padded}), **OPTIONS).records == RECORDS


def test_a_long_preamble_makes_no_row_too_long(read):
    assert not read([*["# A note"] * 40, *table()[:12]], **OPTIONS).warnings


def test_a_zip_is_one_import(station, tmp_path):
    def pack(**files):
        with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
            for name, lines in files.items():
                archive.writestr(f"{name}.txt", "\n".join(lines))
        return ("import", tmp_path / "all.zip", "--timezone=UTC", "--label=start")

    def count():
        return len(
            station.json("query", "--resolution=record", "--from=2016-06-01", "--format=json")
        )

    names, *rows = table()
    files = {"b": [names, *rows[190:]], "a": [names, *rows[:200]], "Metadaten": ["Who;Where"]}
    refusal = station.run(*pack(**files, c=["noon 12:00 or so"]), expect=1).stderr
    assert ("c.txt: found no rows" in refusal, count()) == (True, 0)
    assert "232 new records for ghi; 10 already" in station.run(*pack(**files)).stdout
    assert count() == len(RECORDS)
    station.run("import", "--undo")
    assert count() == 0
    assert "200 new" in station.run(*pack(**files), "--sheet=a.*", "--dry-run").stdout
    assert "It has: a.txt, b.txt" in station.run(*pack(**files), "--sheet=c", expect=2).stderr
