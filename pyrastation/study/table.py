"""Tables held as named columns."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.tabular import Cell

Table: TypeAlias = dict[str, ArrayLike]


def rounded(decimals: int, **columns: ArrayLike) -> Table:
    # Adding zero turns -0.0 into 0.0.
    return {name: np.asarray(values, float).round(decimals) + 0 for name, values in columns.items()}


def rows(table: Table) -> Iterator[Sequence[Cell]]:
    """A column of one value repeats in every row."""
    columns = np.broadcast_arrays(*(np.atleast_1d(values) for values in table.values()))
    return zip(*(column.tolist() for column in columns), strict=True)


def stacked(tables: Sequence[Table]) -> Table:
    """The rows of tables with the same columns, one table after the other."""
    columns = zip(*(row for table in tables for row in rows(table)), strict=True)
    return dict(zip(tables[0], map(list, columns), strict=True)) if tables else {}
