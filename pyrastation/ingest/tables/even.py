"""The fast way to split text: all lines at once, if each has the same number of plain cells."""

from collections.abc import Collection

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pyrastation.arrays import Ints
from pyrastation.ingest.arrays import CELL_WIDTH, Cells

_Codes = NDArray[np.uint8] | NDArray[np.uint32]

_NEWLINE, _QUOTE, _BLANK = map(ord, '\n" ')


def split_even(
    text: str, separator: str, width: int, columns: Collection[int]
) -> dict[int, Cells] | None:
    """The chosen columns of lines that have `width` cells each, and end in a newline.

    None if the text needs more care. Otherwise the cells are those that splitting each line gives.
    """
    if width < 2 or max(columns) >= width:
        return None
    codes = _codes(text + "\0" * CELL_WIDTH)
    breaks = codes == _NEWLINE
    lines = np.count_nonzero(breaks)
    breaks |= codes == ord(separator)
    ends = np.flatnonzero(breaks)
    line_ends = ends[width - 1 :: width]
    if len(ends) != lines * width or (codes[line_ends] != _NEWLINE).any():
        return None
    if '"' in text and not _quotes_are_plain(codes, ends, line_ends):
        return None
    cells = {}
    for index in columns:
        starts = ends[index - 1 :: width] + 1 if index else np.r_[0, line_ends[:-1] + 1]
        quoted = codes[starts] == _QUOTE
        cells[index] = _cells(codes, starts + quoted, ends[index::width] - quoted)
    return cells


def _quotes_are_plain(codes: _Codes, ends: Ints, line_ends: Ints) -> bool:
    """Whether they only enclose whole cells, with no blanks that a CSV reader would drop."""
    starts = np.r_[0, ends[:-1] + 1]
    first = codes[starts]
    quoted = (first == _QUOTE) & (codes[ends - 1] == _QUOTE) & (ends - starts > 1)
    padded = (first == _BLANK).any() or (codes[line_ends - 1] == _BLANK).any()
    return not padded and np.count_nonzero(codes == _QUOTE) == 2 * np.count_nonzero(quoted)


def _codes(text: str) -> _Codes:
    if text.isascii():
        return np.frombuffer(text.encode("ascii"), np.uint8)
    return np.frombuffer(text.encode("utf-32-le"), np.uint32)


def _cells(codes: _Codes, starts: Ints, ends: Ints) -> Cells:
    """Text is an array of code points, with zeros after each cell's end."""
    lengths = ends - starts
    longest = int(lengths.max().clip(1, CELL_WIDTH))
    characters = sliding_window_view(codes, longest)[starts]
    if lengths.min() < longest:
        characters[np.arange(longest) >= lengths[:, None]] = 0
    return characters.astype(np.uint32).view(f"U{longest}")[:, 0]
