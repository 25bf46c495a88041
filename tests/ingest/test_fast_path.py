"""The fast way to split text either declines, or gives what the careful way gives."""

from unittest import mock

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pyrastation.errors import StationError
from pyrastation.ingest.arrays import as_cells, column_of
from pyrastation.ingest.tables import delimited
from pyrastation.ingest.tables.even import split_even
from pyrastation.ingest.values.numbers import number, numbers

PLAIN = ["", "1", "-2.5", "2016-06-20 10:00", '"NAN"', '""', "é²", "7 ", "9" * 70]
AWKWARD = [" ", ' "a"', '"a" ', '"', 'a"b', '"a""b"', '"1,5"', '"a;b"', '"a\nb"', ",", "\n", "\t"]


@settings(max_examples=200)
@given(
    rows=st.lists(
        st.lists(st.sampled_from(PLAIN * 6 + AWKWARD), min_size=3, max_size=3),
        min_size=1,
        max_size=4,
    ),
    separator=st.sampled_from(",;\t"),
)
def test_the_cells_are_the_same(rows, separator):
    text = "".join(separator.join(row) + "\n" for row in rows)
    fast = split_even(text, separator, 3, range(3))
    if all(cell in PLAIN[:-2] for row in rows for cell in row):
        assert fast is not None
    if fast is not None:
        careful = list(delimited._split(text[:-1].split("\n"), separator))
        for index, cells in fast.items():
            assert cells.tolist() == column_of(careful, index).tolist()


@settings(max_examples=25)
@given(
    form=st.sampled_from(["{},{},x", '"{}",{},"x"', "{};{};é", "{}\t{}\t"]),
    newline=st.sampled_from(["\n", "\r\n"]),
    damage=st.dictionaries(
        st.integers(0, 299),
        st.sampled_from(["", "-999", "7,7,7", '"', "1..2", "\n", "\0"]),
        max_size=4,
    ),
    ending=st.integers(0, 5),
)
def test_damaged_files_read_the_same(read, form, newline, damage, ending):
    rows = [form.format(1_466_416_800 + 60 * row, damage.get(row, row + 0.5)) for row in range(300)]
    text = newline.join([form.format("time", "ghi"), *rows, ""])

    def outcome():
        try:
            result = read(text[: len(text) - ending])
        except StationError as error:
            return str(error)
        return result.records, result.summary, result.warnings

    with mock.patch.multiple(
        "pyrastation.ingest.tables.source", _FIRST_BYTES=600, _CHUNK_BYTES=900
    ):
        fast = outcome()
        with mock.patch.object(delimited, "split_even", return_value=None):
            assert fast == outcome()


@settings(max_examples=100)
@given(
    texts=st.lists(
        st.from_regex(r"-?[0-9]{0,9}[.,]?[0-9]{0,9}", fullmatch=True)
        | st.text("01.,-+e_ ", max_size=6),
        max_size=8,
    ),
    decimal=st.sampled_from(".,"),
)
def test_numbers_are_the_same_to_the_last_bit(texts, decimal):
    one_by_one = np.array([number(text, decimal) for text in texts], float)
    one_by_one[np.isinf(one_by_one)] = np.nan
    np.testing.assert_array_equal(numbers(as_cells(texts), decimal), one_by_one)
