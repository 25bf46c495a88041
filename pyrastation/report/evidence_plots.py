"""The small plots of what a finding rests on, and of what each witness says."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.lib.stride_tricks import sliding_window_view

from pyrastation.arrays import Floats
from pyrastation.config import DAY, Site
from pyrastation.report.axes import date_axis, day_number, span_at_least
from pyrastation.report.figures import (
    BLUE,
    GREEN,
    GREY,
    INK,
    RED,
    SKY,
    Margins,
    new_figure,
    small_svg,
)
from pyrastation.validation.results import EvidencePlot, Finding, WitnessRatios

MEDIAN_DAYS = 7  # How many days' ratios the running median takes.

_HEIGHT = 150
_MARGINS = Margins(left=44, bottom=24, right=18)
_LEAST_RATIO_SPAN = 0.1
_LONGEST_JOIN = 30  # Days. A line across a longer silence would claim to know it.


def finding_plot(site: Site, finding: Finding) -> Markup | None:
    if finding.plot is None:
        return None
    description = f"{finding.kind.heading}, from {finding.first}: {finding.plot.label}"
    return small_svg(finding_figure(site, finding, finding.plot), description, _MARGINS)


def finding_figure(site: Site, finding: Finding, plot: EvidencePlot) -> Figure:
    figure = new_figure(_HEIGHT)
    axes = figure.subplots()
    axes.use_sticky_edges = False
    if plot.axis == "hour":
        axes.plot(plot.x, plot.values, ".-", color=RED)
        axes.xaxis.set_major_formatter(lambda hour, _: f"{hour:02.0f}:00")
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 3, 4, 6], integer=True))
    else:
        _draw_days(axes, site, finding, plot)
    if plot.sound:
        _draw_band(axes, *plot.sound)
    span_at_least(axes, 0)
    return figure


def witness_plot(site: Site, sensor: str, witness: WitnessRatios, last: date) -> Markup:
    """The daily ratios up to the day `last`, so that a witness that has fallen silent shows."""
    figure = new_figure(_HEIGHT)
    axes = figure.subplots()
    days, ratios = _middays(site, witness.days), np.array(witness.ratios)
    _draw_dots(axes, days, ratios, SKY)
    if len(ratios) >= MEDIAN_DAYS:
        middles = np.median(sliding_window_view(days, MEDIAN_DAYS), axis=1)
        medians = np.median(sliding_window_view(ratios, MEDIAN_DAYS), axis=1)
        breaks = np.flatnonzero(np.diff(middles) > _LONGEST_JOIN) + 1
        axes.plot(*np.insert([middles, medians], breaks, np.nan, axis=1), color=BLUE)
    axes.axhline(1, color=INK, linestyle="--", linewidth=1)
    span_at_least(axes, _LEAST_RATIO_SPAN)
    date_axis(axes, site.date_of(witness.days[0]) - timedelta(1), last + timedelta(1))
    return small_svg(figure, f"{sensor} over {witness.label}, day by day", _MARGINS)


def _draw_days(axes: Axes, site: Site, finding: Finding, plot: EvidencePlot) -> None:
    days, values = _middays(site, plot.x), np.array(plot.values)
    found = (days >= day_number(finding.first)) & (days < day_number(finding.last) + 1)
    _draw_dots(axes, days[~found], values[~found], BLUE)
    _draw_dots(axes, days[found], values[found], RED, "In this finding")
    if plot.marks:
        cleanings = (np.array(plot.marks) + site.utc_offset) / DAY
        span = axes.get_xaxis_transform()
        axes.vlines(cleanings, 0, 1, GREY, transform=span, linewidth=1, label="Cleaned", zorder=1)
    first, last = (site.date_of(plot.x[index]) for index in (0, -1))
    margin = timedelta(1 + (last - first).days // 50)
    date_axis(axes, first - margin, last + timedelta(1) + margin)


def _draw_dots(axes: Axes, x: Floats, y: Floats, colour: str, label: str | None = None) -> None:
    if np.isfinite(y).any():
        axes.plot(x, y, "o", color=colour, markersize=3.5, markeredgewidth=0, label=label)


def _draw_band(axes: Axes, low: float, high: float) -> None:
    if low == high:
        axes.axhline(low, color=GREEN, linewidth=1.2, zorder=1, label="A sound sensor")
    else:
        axes.axhspan(low, high, color=GREEN, alpha=0.18, linewidth=0, label="A sound sensor")


def _middays(site: Site, starts: Sequence[float]) -> Floats:
    """As matplotlib's dates."""
    return (np.array(starts, np.float64) + site.utc_offset) / DAY + 0.5
