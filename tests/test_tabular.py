import csv
import io
import itertools
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyrastation.tabular import WRITERS, as_csv, as_json, as_table

ROWS = [("noon", 1.5, True, 7), ("a\nb", math.nan, False, None), ("", -20.25, None, -3)]
COLUMNS = ("name", "value", "clear", "count")


def test_a_table_lines_up_its_decimal_points():
    assert "".join(as_table(COLUMNS, ROWS)).splitlines() == [
        "name   value  clear  count",
        "noon    1.50    yes      7",
        "a b        -     no      -",
        "      -20.25      -     -3",
    ]


def test_missing_is_an_empty_cell_or_null():
    assert "".join(as_csv(COLUMNS, ROWS)) == (
        'name,value,clear,count\nnoon,1.5,true,7\n"a\nb",,false,\n,-20.25,,-3\n'
    )
    second = json.loads("".join(as_json(COLUMNS, ROWS)))[1]
    assert second == {"name": "a\nb", "value": None, "clear": False, "count": None}


@given(st.text("=+-@\t\r\n ,\"'a1"))
def test_text_stays_in_its_cell_and_never_becomes_a_formula(text):
    written = "".join(as_csv(["text", "next"], [(text, 1)]))
    _, (cell, after) = csv.reader(io.StringIO(written, newline=""))
    assert (cell in (text, "'" + text), after) == (True, "1")
    assert not cell.lstrip().startswith(("=", "+", "-", "@"))


@pytest.mark.parametrize("write", WRITERS.values())
def test_rows_are_streamed(write):
    endless = ((number,) for number in itertools.count())
    assert "4000" in "".join(itertools.islice(write(["n"], endless), 5000))
