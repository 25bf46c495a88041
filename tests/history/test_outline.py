import numpy as np
from numpy.testing import assert_array_equal

from pyrastation.history.outline import outline

NAN = np.nan


def test_records_are_merged_and_their_extremes_kept():
    line = outline([0, 60, 120, 180], 60, [1, 3, 10, 30], width=120)
    assert_array_equal(line, [[60, 180], [2, 20], [1, 10], [3, 30]])


def test_the_line_breaks_at_a_gap_or_a_missing_value():
    line = outline([0, 60, 120, 180, 600], 60, [1, 2, NAN, 4, 5], width=1)
    assert_array_equal(line.mean, [1, 2, NAN, 4, NAN, 5])


def test_instants_are_joined_at_their_usual_spacing():
    line = outline([0, 600, 1200, 6000], 0, [1, 2, 3, 4], width=1)
    assert_array_equal(line.mean, [1, 2, 3, NAN, 4])


def test_nothing_gives_no_point():
    assert len(outline([], 60, [], width=1).time) == 0
