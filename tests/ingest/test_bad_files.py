"""Whatever a file holds, reading it ends in sound records or in a message."""

import gzip
import io
import sqlite3
import zipfile
from contextlib import closing, suppress
from functools import cache

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyrastation.errors import StationError

OPTIONS = {"timezone": "UTC", "label": "start"}
TABLE = "time,ghi\n" + "".join(f"2016-06-20 10:{minute:02},{minute}.5\n" for minute in range(20))
FRAME = pd.read_csv(io.StringIO(TABLE), parse_dates=["time"])


def zipped(name, content):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


def database(statement):
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.executescript(statement)
        return connection.serialize()


@cache
def samples():
    book = openpyxl.Workbook()
    for row in [FRAME.columns.tolist(), *FRAME.itertuples(index=False)]:
        book.active.append(row)
    book.save(xlsx := io.BytesIO())
    texts = [
        TABLE,
        FRAME.to_json(orient="records", date_format="iso"),
        'TOA5,a\nTIMESTAMP,Slr\nTS,W/m2\n,Avg\n"2016-06-20 10:00",1\n"2016-06-20 10:01",2\n',
        "*C0001\n 86  6 2016  1\n*U0100\n 20  0  100 3.6 96 109\n  1 2\n 20  1  101 3.6 96 109\n",
        "94255\t2016\t1000\t0\n172\t405\t7\t12\n172\t410\t7\t99\n",
        "LOCATION,a,-,b,c,1,55,12,1.0,5\nDATA PERIODS,1,1\n" + "2016,6,20,1,60" + ",1" * 11,
        " Here\n 37.7 105.9 9 m\n" + " 2016 1 1 1 0 0 0.000 91.6" + " 1.8 0" * 5,
        "time,irradiance,seconds,minimum,samples\n2016-06-20T10:00:00Z,5,60,4,60\n",
        "30;2016;172;600;1,5\n30;2016;172;601;2,5\n30;2016;172;602;N/A\n",
    ]
    weewx = database(
        "PRAGMA page_size = 512; CREATE TABLE archive (dateTime, usUnits, interval, radiation);"
        "INSERT INTO archive VALUES (1466424000, 1, 5, 7)"
    )
    binaries = [gzip.compress(TABLE.encode(), mtime=0), xlsx.getvalue(), FRAME.to_parquet(), weewx]
    return [*map(str.encode, texts), *binaries]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"time,ghi\n" + b"1" * 300_000, "limit of 250,000 characters"),
        (lambda: b"1," * 5000 + b"\n", "limit is 4,000"),
        (lambda: b'[{"time": "' + b"1" * 300_000, "limit of 250,000 characters"),
        (lambda: gzip.compress(TABLE.encode() + b"\0" * 40_000_000), "200 times its size"),
        (lambda: zipped("xl/sharedStrings.xml", b" " * 40_000_000), "200 times its size"),
        (lambda: b"time,ghi\n" + b"1466424000,1\n" * 600_000, "several rows for every second"),
        (lambda: TABLE.encode() + b"\n" * 1_300_000, "lines without data"),
        (lambda: gzip.compress(TABLE.encode())[:-9], "cut short"),
        (lambda: FRAME.to_json(orient="records", date_format="iso").encode()[:-20], "cut short"),
        (lambda: FRAME.to_parquet()[:-20], "damaged"),
        (lambda: zipped("readme.txt", TABLE), "no file of data"),
        (lambda: database("CREATE TABLE other (x)"), "without WeeWX's table"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as xlsx or CSV"),
        (lambda: bytes(range(256)) * 9, "neither text nor"),
    ],
)
def test_limits_and_foreign_files(read, make, cause):
    with pytest.raises(StationError, match=cause):
        read(make(), **OPTIONS)


def check(read, content, options):
    with suppress(StationError):
        end = None
        for start, seconds, value in read(content, **options).records:
            assert 0 <= seconds <= 3600
            assert abs(value) < 1e12
            assert end is None or start >= end
            end = start + max(seconds, 1)


ODD_CELLS = st.sampled_from(
    [
        *("", " ", '"', "time", "ghi", "year", "doy", "hour", "min", "Date", "MST", "W/m2", "mV"),
        *("0", "1", "24", "2400", "2016", "-999", "1e308", "-1e308", "nan", "1,5", "1.012", "٣"),
        *("1466424000", "42541.5", "20160620", "24:00", "12:61", "1:00 PM", "01/02/03", "9" * 400),
        *("2016-06-20", "2016-06-20 10:00", "2016-10-30 02:30", "1900-01-01 00:00+14:00"),
        *("2099-12-31 24:00", "31/02/2016 10:00", "2016-06-20 10:01Z", "00/00/00 00:00"),
    ]
)
ANY_OPTIONS = st.fixed_dictionaries(
    {
        "timezone": st.sampled_from(["UTC", "Europe/Copenhagen", "solar"]),
        "label": st.sampled_from(["start", "end", "middle", "instant"]),
    },
    optional={
        "column": st.sampled_from(["2", "5", ""]),
        "time_columns": st.sampled_from([("1",), ("1,2",), ("3", "1", "2"), ("1,1",)]),
        "unit": st.just("MJ/m2"),
        "step": st.just(60),
        "date_order": st.just("ymd"),
    },
)


@settings(max_examples=120)
@given(
    rows=st.lists(st.lists(ODD_CELLS | st.text(max_size=4), max_size=5), max_size=8),
    separator=st.sampled_from(",;\t "),
    head=st.sampled_from(["", TABLE]),
    options=ANY_OPTIONS,
)
def test_tables_of_odd_cells(read, rows, separator, head, options):
    check(read, head + "\n".join(map(separator.join, rows)), options)


@settings(max_examples=150)
@given(data=st.data(), options=st.just(OPTIONS) | ANY_OPTIONS)
def test_damaged_files_of_every_format(read, data, options):
    content = samples()[data.draw(st.integers(0, len(samples()) - 1))]
    for _ in range(data.draw(st.integers(0, 3))):
        place, lost = data.draw(st.integers(0, len(content))), data.draw(st.integers(0, 9))
        put = data.draw(st.binary(min_size=lost, max_size=lost) | ODD_CELLS.map(str.encode))
        content = content[:place] + put + content[place + lost :]
    check(read, content, options)
