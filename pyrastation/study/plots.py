"""Plots of tables."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyrastation.report.figures import new_figure
from pyrastation.study.labels import MONTH_NAMES, label
from pyrastation.study.table import Table

# Curves often coincide, so they differ in more than colour.
_STROKES = ("-", "--", "-", ":", "-", "--", ":")


def plot_columns(table: Table, names: Sequence[str], axis_label: str, title: str = "") -> Figure:
    """Those of the named columns that have values, against the table's first column."""
    figure = new_figure(400 if title else 260)
    axes = figure.subplots()
    key, positions = next(iter(table.items()))
    x = np.asarray(positions)
    if key == "model":
        x = np.array([label(name) for name in x])
    shown = [name for name in names if np.isfinite(table.get(name, np.nan)).any()]
    for name, stroke in zip(shown, cycle(_STROKES), strict=False):
        values = np.broadcast_to(table[name], x.shape)
        line = "none" if key == "model" else stroke
        axes.plot(x, values, linestyle=line, marker="o", markersize=3, label=label(name))
    axes.set(title=title, ylabel=axis_label)
    _label_x(axes, key)
    return figure


def _label_x(axes: Axes, key: str) -> None:
    if key == "month":
        axes.set_xticks(range(1, 13), [name[0] for name in MONTH_NAMES])
        axes.set_xlim(0.5, 12.5)
    elif key != "model":
        axes.set_xlabel(label(key))
