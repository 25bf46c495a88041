"""The plots that only the site study has."""

import math

import numpy as np
from matplotlib.figure import Figure

from pyrastation.report.figures import BLUE, GREEN, GREY, ORANGE, RED, new_figure
from pyrastation.study.column_plot import plot_columns
from pyrastation.study.labels import MONTH_NAMES, label
from pyrastation.study.mean_days import REGRESSIONS
from pyrastation.study.regressions import SunshineDays
from pyrastation.study.table import Table
from pyrastation.study.tilt import TILTS, TiltYields

_PANELS_ACROSS = 3
_MOST_DOTS = 1000


def plot_months(table: Table, names: tuple[str, ...], axis_label: str) -> Figure:
    figure = plot_columns(table, names, axis_label, height=270)
    [axes] = figure.axes
    axes.update_datalim([(1, 0)])  # From zero, so that small differences look small.
    axes.autoscale(axis="y")
    return figure


def plot_mean_hours(hours: Table) -> Figure:
    """A panel for each month that was measured."""
    curves = {name: np.reshape(values, (12, 24)) for name, values in hours.items()}
    months = np.flatnonzero(np.isfinite(curves["measured"]).any(axis=1))
    across = min(len(months), _PANELS_ACROSS)
    down = math.ceil(len(months) / across)
    figure = new_figure(70 + 135 * down)
    panels = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
    styles = {"measured": (BLUE, "-"), "estimated": (ORANGE, "--"), "satellite": (GREEN, "-")}
    for axes, month in zip(panels, months, strict=False):
        for name, (colour, stroke) in styles.items():
            if np.isfinite(values := curves[name][month]).any():
                axes.plot(np.arange(24) + 0.5, values, stroke, color=colour, label=label(name))
        axes.set(title=MONTH_NAMES[month], xlim=(0, 24), xticks=(6, 12, 18))
    for unused in panels[len(months) :]:
        unused.remove()
    figure.supxlabel("Hour of standard time", color=GREY, size="medium")
    figure.supylabel("W/m²", color=GREY, size="medium")
    return figure


def plot_regressions(days: SunshineDays) -> Figure:
    figure = new_figure(300)
    axes = figure.subplots()
    sunshine, index = days.relative_sunshine, days.clearness_index
    step = math.ceil(len(sunshine) / _MOST_DOTS)
    name = "A day" if step == 1 else f"One day in {step}"
    axes.plot(sunshine[::step], index[::step], "o", color=GREY, alpha=0.3, mew=0, label=name)
    x = np.linspace(sunshine.min(), sunshine.max())
    for (name, regression), stroke in zip(REGRESSIONS.items(), ("-", "--", ":"), strict=True):
        fitted = regression.model(x, *days.coefficients(regression))
        axes.plot(x, fitted, stroke, linewidth=2, label=label(name))
    axes.set(xlabel="Relative sunshine", ylabel="Clearness index", xlim=(-0.02, 1.02))
    axes.set_ylim(bottom=0)
    return figure


def plot_yields(yields: TiltYields) -> Figure:
    figure = new_figure(240)
    axes = figure.subplots()
    axes.plot(TILTS, yields.overall)
    best = yields.best
    axes.plot(best, yields.overall[best], "o", color=RED, markersize=8, label=f"Best: {best}°")
    axes.set(xlabel="Tilt in degrees", ylabel="kWh/m² a day", xticks=TILTS[::15])
    return figure
