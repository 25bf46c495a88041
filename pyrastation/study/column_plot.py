"""A plot of some columns of a table."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyrastation.report.figures import GREY, PALETTE, new_figure
from pyrastation.study.labels import MONTH_NAMES, label
from pyrastation.study.table import Table

# Curves often coincide, so they differ in more than colour.
_STROKES = ("-", "--", "-", ":", "-", "--", ":", "-.")
_COLOURS = (*PALETTE, GREY)


def plot_columns(
    table: Table, names: Sequence[str], axis_label: str, title: str = "", height: int = 400
) -> Figure:
    """Those of the named columns that have values, against the table's first column."""
    figure = new_figure(height)
    axes = figure.subplots()
    key, positions = next(iter(table.items()))
    x = np.asarray(positions)
    if key == "model":
        x = np.array([label(name) for name in x])
    shown = [name for name in names if np.isfinite(table.get(name, np.nan)).any()]
    for name, stroke, colour in zip(shown, _STROKES, _COLOURS, strict=False):
        values = np.broadcast_to(table[name], x.shape)
        line, size = ("none", 9) if key == "model" else (stroke, 3.5)
        axes.plot(x, values, "o", color=colour, linestyle=line, markersize=size, label=label(name))
    axes.set(title=title, ylabel=axis_label)
    _label_x(axes, key)
    return figure


def _label_x(axes: Axes, key: str) -> None:
    if key == "month":
        axes.set_xticks(range(1, 13), [name[0] for name in MONTH_NAMES])
        axes.set_xlim(0.5, 12.5)
    elif key != "model":
        axes.set_xlabel(label(key))
