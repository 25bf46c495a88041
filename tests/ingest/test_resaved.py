"""One clean table, saved again in the ways people and programs do, gives the same records."""

import gzip
import io
import math
import random
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import openpyxl
import pandas as pd
import pytest

FIRST = datetime(2016, 6, 12, tzinfo=UTC)
TIMES = [FIRST + timedelta(minutes=10 * index) for index in range(3 * 144)]
VALUES = [
    round(max(1100 * math.sin((time.hour + time.minute / 60 - 3) / 16.4 * math.pi), -2.5), 1)
    for time in TIMES
]
RECORDS = [(int(time.timestamp()), 600, value) for time, value in zip(TIMES, VALUES, strict=True)]
OPTIONS = {"timezone": "UTC", "label": "start"}


def table(header="time,ghi,temp", stamp="{t:%Y-%m-%d %H:%M}", value="{v}", separator=","):
    """Lines; `stamp` and `value` are templates or functions. A "|" in a stamp parts its cells."""

    def cell(form, given):
        return form(given) if callable(form) else form.format(t=given, v=given)

    rows = [
        separator.join([*cell(stamp, time).split("|"), cell(value, number), "15"])
        for time, number in zip(TIMES, VALUES, strict=True)
    ]
    return [header.replace(",", separator), *rows] if header else rows


def serial(time):
    return time.timestamp() / 86400 + 25569


def hour_24(form):
    def stamp(time):
        if time.hour or time.minute:
            return time.strftime(form)
        return (time - timedelta(days=1)).strftime(form.replace("%H", "24"))

    return stamp


STAMPS = {
    "time": [
        *("%Y-%m-%dT%H:%M:%S", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y/%m/%d %H:%M", "%Y.%m.%d %H.%M.%S"),
        *("%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%-m/%-d/%y %-I:%M %p", "%d.%m.%Y %H:%M:%S"),
        *("%d-%b-%y %H:%M", "%d %B %Y %Hh%M", '"%b %d, %Y, %I:%M:%S %p"', "%d%b%Y:%H:%M:%S"),
        *("%a %b %e %H:%M:%S %Y", '"%a, %d %b %Y %H:%M:%S GMT"', "%d. Juni %Y %H:%M"),
        *("%d de junio de %Y %H:%M", "%Y年%-m月%-d日 %H:%M", "%Y-%j %H:%M", "%Y-%m-%d_%H:%M"),
        *("%Y%m%d%H%M", "%Y%m%d%H%M%S", "%Y%m%dT%H%M%S", "%Y%m%d:%H%M", " %Y-%m-%d  %H:%M "),
        hour_24("%Y-%m-%d %H:%M"),
        lambda time: f"{time:%Y-%m-%d %H:%M}".removesuffix(" 00:00"),
        lambda time: time.astimezone(timezone(timedelta(hours=5.5))).isoformat(),
        lambda time: f"{time.timestamp():.0f}",
        lambda time: f"{time.timestamp() * 1000:.0f}",
        lambda time: f"{serial(time)}",
        lambda time: f"{serial(time):.4f}",
    ],
    "Date,Time": [
        *("%Y-%m-%d|%H:%M", "%d/%m/%Y|%-H:%M:%S", "%m/%d/%y|%-I:%M %p", "%Y%m%d|%H%M"),
        *("%Y-%m-%d 00:00:00|%H:%M", "%Y-%m-%d|%H%M%S", "%Y-%m-%d|%H.%M", "%Y-%m-%d|%H%M UTC"),
        hour_24("%d.%m.%Y|%H:%M"),
        lambda time: f"{time:%m/%d/%y|%-I:%M%p}".lower().removesuffix("m"),
        lambda time: f"{serial(time) // 1:.0f}|{serial(time) % 1:.6f}",
        lambda time: f"{time:%Y-%m-%d}|{time.hour + time.minute / 60:.2f}",
    ],
    "Time,Date": ["%H:%M|%Y-%m-%d"],
    "Year,Month,Day,Hour,Minute": [
        "%Y|%-m|%-d|%-H|%-M",
        "%y|%b|%d|%H|%M",
        hour_24("%Y|%m|%d|%H|%M"),
    ],
    "#YY,MM,DD,hh,mm": ["%Y|%m|%d|%H|%M"],
    "Jahr,Monat,Tag,Uhrzeit": ["%Y|%m|%d|%H:%M"],
    "Date,Hour,Minute,Second": ["%Y-%m-%d|%H|%M|%S"],
    "year,doy,hhmm": ["%Y|%j|%H%M", hour_24("%Y|%j|%H%M")],
    "year,day,min": [lambda time: f"{time:%Y|%j}|{time.hour * 60 + time.minute}"],
    "year,doy": [lambda time: f"{time:%Y}|{int(f'{time:%j}') + serial(time) % 1:.5f}"],
}
CASES = [(names, form) for names, forms in STAMPS.items() for form in forms]


def stamper(form):
    return form if callable(form) else lambda time: time.strftime(form)


@pytest.mark.parametrize(("names", "form"), CASES, ids=range(len(CASES)))
def test_ways_to_write_the_time(read, names, form):
    assert read(table(f"{names},ghi,temp", stamper(form)), **OPTIONS).records == RECORDS


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d %H:%M", "%d/%m/%Y|%H:%M", "%s", "%Y|%m|%d|%H|%M", "%Y|%j|%H|%M"),
        *("101|%Y|%j|%H%M", "%Y%m%d|%H%M", "%Y|%m|%d|%H:%M"),
    ],
)
@pytest.mark.parametrize("separator", [",", "  "])
def test_no_header(read, form, separator):
    def stamp(time):
        return time.strftime(form.replace("%s", f"{time.timestamp():.0f}"))

    lines = table(None, stamp, separator=separator)
    column = (
        len(lines[0].replace(",", " ").split() if separator != "," else lines[0].split(",")) - 1
    )
    assert read(lines, column=str(column), **OPTIONS).records == RECORDS


@pytest.mark.parametrize("separator", [";", "\t", "|", ", ", " ", "   "])
def test_separators(read, separator):
    assert read(table(separator=separator), **OPTIONS).records == RECORDS


@pytest.mark.parametrize(
    "value",
    [
        lambda value: f"{value}".replace(".", ","),
        lambda value: f"{value:.3f}".replace(".", ","),
        lambda value: f"{value:,.1f}",
        lambda value: f"{value:_.1f}".replace(".", ",").replace("_", "."),
        lambda value: f"{value:_.1f}".replace(".", ",").replace("_", "\u202f"),
        lambda value: f"{value:_.1f}".replace("_", "'"),
        lambda value: f"{value:.5E}",
        lambda value: f'" {value} "'.replace("-", "−"),
        lambda value: f"({-value})" if value < 0 else f"+{value}",
        lambda value: f"{value} W/m²",
    ],
)
def test_ways_to_write_a_number(read, value):
    assert read(table(value=value, separator=";"), **OPTIONS).records == RECORDS


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Radiação (W/m²)") for encoding in ("utf-8-sig", "cp1252", "utf-32")),
        *((encoding, "Radiação (W/m²)") for encoding in ("utf-16", "utf-16-le", "utf-16-be")),
        ("cp932", "全天日射量"),
        ("cp1251", "Суммарная солнечная радиация"),
    ],
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, name, newline):
    content = newline.join(table(f"time,{name},temp")).encode(encoding)
    assert read(gzip.compress(content), column=name, **OPTIONS).records == RECORDS


def shuffled(rows):
    return random.Random(1).sample(rows, len(rows))


@pytest.mark.parametrize(
    "change",
    [
        lambda head, rows: ["Roof station", "", "Exported,2016-07-01", "55.8,12.5", head, *rows],
        lambda head, rows: ["From,2016-06-12,Rows,432", "Site,Roof,Owner", head, *rows],
        lambda head, rows: ["sep=,", "# a comment", f"# {head}", *rows],
        lambda head, rows: [",Sun,Air", head, "UTC,W/m2,°C", ",Avg,Avg", "", *rows],
        lambda head, rows: ['time,"ghi\n(W/m2)",temp', *rows],
        lambda head, rows: [head, *(line for row in rows for line in (row, "", ",,"))],
        lambda head, rows: [head, *rows[:2], "Cleaned the dome,by hand", *rows[2:], "Total,9,9"],
        lambda head, rows: [head, *rows[:99], f"\ufeff{head}", *rows[90:]],
        lambda head, rows: [head, *(row.removesuffix(",15") for row in rows[:99]), *rows[99:]],
        lambda head, rows: [head, f"{rows[0]},note", f'{rows[1]},5" of rain', *rows[2:]],
        lambda head, rows: [head, f'{rows[0]},"two\nlines"', f'{rows[1]},"open', *rows[2:]],
        lambda head, rows: [head, *rows[:9], "\0" * 512 + rows[9], *rows[10:], "\x1a"],
        lambda head, rows: [head, *(f"{index},{row}" for index, row in enumerate(rows))],
        lambda head, rows: [f",{head}", *(f"{index},{row}" for index, row in enumerate(rows))],
        lambda head, rows: [f'"{line}"'.replace(",", '","') for line in (head, *rows)],
        lambda head, rows: [head, *reversed(rows)],
        lambda head, rows: [head, *shuffled(rows)],
    ],
)
def test_rows_around_and_between_the_data(read, change):
    head, *rows = table()
    assert read(change(head, rows), **OPTIONS).records == RECORDS


@pytest.mark.parametrize(
    ("unit", "per_watt"),
    [
        *(("kW/m2", 1e-3), ("W m-2", 1), ("Watts/meter^2", 1), ("mW/cm²", 0.1), ("W/mÂ²", 1)),
        *(("kJ/m²", 0.6), ("MJ/m^2", 6e-4), ("Wh/m2", 1 / 6), ("kWh/sq.m", 1 / 6000)),
        *(("J/cm2", 0.06), ("MJ/m2/h", 0.0036), ("Langley", 600 / 41840), ("J m**-2", 600)),
    ],
)
def test_units(read, unit, per_watt):
    def value(watts):
        return repr(watts * per_watt)

    assert read(table(f"time,ghi [{unit}],temp", value=value), **OPTIONS).records == RECORDS
    assert read(table(value=value), unit=unit, **OPTIONS).records == RECORDS


def test_millivolts(read):
    lines = table("time,pyranometer_mV,temp", value=lambda watts: repr(watts * 8.63 / 1000))
    assert read(lines, sensitivity=8.63, **OPTIONS).records == RECORDS
    assert read(lines, scale=1000 / 8.63, **OPTIONS).records == RECORDS


def test_a_scale_that_is_the_headers_unit_is_applied_once(read):
    lines = table("time,ghi (kJ/m2),temp", value=lambda watts: repr(watts * 0.6))
    assert read(lines, scale=1 / 0.6, **OPTIONS).records == RECORDS
    assert read(lines, scale=2, **OPTIONS).values == [2 * value for value in VALUES]


@pytest.mark.parametrize(
    "code", ["", "NaN", '"NAN"', "N/A", "---", "#DIV/0!", "-999", "-9999.9", "-7999", "9999", "INF"]
)
def test_missing_values_are_left_out(read, code):
    lines = table(value=lambda value: code if value < 0 else str(value))
    result = read(lines, **OPTIONS)
    assert result.records == [record for record in RECORDS if record[2] >= 0]
    assert not result.warnings


@pytest.mark.parametrize(
    ("heading", "zone"),
    [
        *(("Time (UTC-7)", -7), ("Date/Time GMT+05:30", 5.5), ("MST", -7), ("timeUTC", 0)),
        *(("time Etc/GMT+7", -7), ("Local standard time", 1), ("time [Asia/Tokyo]", 9)),
    ],
)
def test_the_zone_in_a_heading(read, heading, zone):
    lines = table(f"{heading},ghi,temp", lambda time: f"{time + timedelta(hours=zone):%F %R}")
    assert read(lines, label="start").records == RECORDS


@pytest.mark.parametrize("given", [("Date,Time",), ("date", "2"), ("Date",), ("Time",)])
def test_naming_the_time_columns(read, given):
    lines = table("Date,Time,ghi,temp", "{t:%F}|{t:%R}")
    assert read(lines, time_columns=given, **OPTIONS).records == RECORDS


@pytest.mark.parametrize("form", ["%d %B %Y", "%b %d %Y", "%Y-%b-%d", "%A %d %b. %y"])
def test_every_months_name(read, form):
    days = [datetime(2016, month, 15, tzinfo=UTC) for month in range(1, 13)]
    result = read([f"{day:{form}} 12:00,1" for day in days], timezone="UTC", label="instant")
    assert [start for start, _, _ in result.records] == [day.timestamp() + 43200 for day in days]


def test_cells_that_grow_longer_than_the_first_ones(read):
    values = ["1"] * 20_000 + ["0.0000000000012345e+15"]
    lines = [f"{1_466_424_000 + 60 * row},{value}" for row, value in enumerate(values)]
    assert read(lines).values[-1] == 1234.5


def test_start_and_end_columns(read):
    lines = table(
        "TIMESTAMP_END,TIMESTAMP_START,SW_IN,TA",
        lambda time: f"{time + timedelta(minutes=10):%Y%m%d%H%M}|{time:%Y%m%d%H%M}",
    )
    assert read(lines, timezone="UTC").records == RECORDS


def test_local_and_utc_columns(read):
    local = ZoneInfo("Europe/Copenhagen")
    lines = table("local,utc,ghi,temp", lambda time: f"{time.astimezone(local):%F %R}|{time:%F %R}")
    assert read(lines, label="start").records == RECORDS


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def test_workbooks(read):
    pairs = [(time.replace(tzinfo=None), value) for time, value in zip(TIMES, VALUES, strict=True)]
    whole = [["Roof"], [], ["time", "ghi"], *pairs]
    split = [["date", "time", "ghi"], *((time.date(), time.time(), value) for time, value in pairs)]
    notes = [["Sensor", "CMP11"], ["Tilt", 0, 180]]
    assert read(workbook(notes=notes, data=whole), **OPTIONS).records == RECORDS
    assert read(workbook(pasted=[[line] for line in table()]), **OPTIONS).records == RECORDS
    both = gzip.compress(workbook(whole=whole, split=split))
    assert read(both, sheet="split", **OPTIONS).records == RECORDS


@pytest.mark.parametrize("zone", [None, "UTC", "America/Denver"])
def test_parquet_and_json_from_pandas(read, zone):
    index = pd.DatetimeIndex(TIMES, name="time").tz_convert(zone)
    frame = pd.DataFrame({"ghi": VALUES, "tags": [["a"]] * len(VALUES)}, index)
    assert read(frame.astype({"ghi": "float32"}).to_parquet(), **OPTIONS).records == RECORDS
    for lines in (False, True):
        text = frame.reset_index().to_json(orient="records", date_format="iso", lines=lines)
        assert read(text, **OPTIONS).records == RECORDS
