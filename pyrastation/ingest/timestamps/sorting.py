"""Any number of rows into time order, through a file, so that few are in memory at once."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

from pyrastation.errors import StationError
from pyrastation.ingest.arrays import Rows, count_days, runs

_WINDOW_SECONDS = 2**17
_MOST_IN_A_WINDOW = 4 * _WINDOW_SECONDS
_CHUNK_ROWS = 2**15


class ExternalSort:
    def __init__(self, file: IO[bytes], dtype: np.dtype[np.void], blocks: Iterable[Rows]) -> None:
        self._file, self._dtype = file, dtype
        self._counts: Counter[int] = Counter()
        self.days: Counter[int] = Counter()  # Rows on each day since 1970.
        pieces = np.concatenate([np.empty((0, 3), np.int32), *map(self._write, blocks)])
        self._pieces = pieces[np.argsort(pieces[:, 0], kind="stable")]

    def _write(self, rows: Rows) -> NDArray[np.int32]:
        """Store rows; gives the window, the first row in the file and the count of each piece."""
        rows = _sorted(rows)
        self.days.update(count_days(rows["time"]))
        windows, first, count = runs(rows["time"].astype(np.int64) // _WINDOW_SECONDS)
        self._counts.update(dict(zip(windows.tolist(), count.tolist(), strict=True)))
        if any(self._counts[window] > _MOST_IN_A_WINDOW for window in windows.tolist()):
            raise StationError(
                "it has several rows for every second, and the limit is one. Average them first."
            )
        places = self._file.tell() // self._dtype.itemsize + first
        self._file.write(rows.tobytes())
        return np.column_stack([windows, places, count]).astype(np.int32)

    def chunks(self) -> Iterator[Rows]:
        """All rows, oldest first. Those of one time are in one chunk, in the order they came."""
        data = bytearray()
        for pieces in np.split(self._pieces, np.flatnonzero(np.diff(self._pieces[:, 0])) + 1):
            for _, place, count in pieces.tolist():
                self._file.seek(place * self._dtype.itemsize)
                data += self._file.read(count * self._dtype.itemsize)
            if len(data) >= _CHUNK_ROWS * self._dtype.itemsize:
                yield _sorted(np.frombuffer(data, self._dtype))
                data = bytearray()
        if data:
            yield _sorted(np.frombuffer(data, self._dtype))


def _sorted(rows: Rows) -> Rows:
    in_order = (np.diff(rows["time"]) >= 0).all()
    return rows if in_order else rows[np.argsort(rows["time"], kind="stable")]
