"""The report's plots: the day, the clearness number's history and the heat map."""

import itertools
import math
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import numpy as np
from markupsafe import Markup
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from pyrastation.arrays import Mask
from pyrastation.config import DAY, HOUR
from pyrastation.db.flags import UNUSABLE, Flag
from pyrastation.report.axes import LEAST_DAYS_SHOWN, date_axis, day_number, span_at_least
from pyrastation.report.contents import Report, SensorReport
from pyrastation.report.figures import (
    BLUE,
    FAINT,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    PURPLE,
    RED,
    SKY,
    Margins,
    inline_svg,
    new_figure,
)
from pyrastation.report.hours import MARKED
from pyrastation.report.svg import colour_scale
from pyrastation.report.trace import MINUTES, Trace
from pyrastation.validation.results import Baseline, Fit
from pyrastation.validation.stats import median, runs

_Box = tuple[float, float, float, float]  # Left, right, bottom, top.

_HOURS = (np.arange(MINUTES) + 0.5) / 60
_HEAT = colormaps["cividis"].with_extremes(bad=FAINT)
_DAY_MARGINS = Margins(left=58, bottom=40)
MOST_DOTS = 400
_LATEST_DOTS = 30  # These are never thinned out.


def station_plot(report: Report) -> Markup | None:
    """The day's readings of all sensors together; None unless two have some."""
    figure = new_figure(240)
    axes = figure.subplots()
    # By name, so that a sensor keeps its colour from day to day whatever its verdict.
    parts = sorted(report.sensors, key=lambda part: part.sensor.name)
    for part, colour in zip(parts, itertools.cycle(PALETTE)):
        _draw_measured(axes, part.trace, colour, part.sensor.name)
    if len(axes.lines) < 2:
        return None
    limits = [_irradiance_limits(part.trace, 0) for part in parts]
    _hour_axes(axes, (min(low for low, _ in limits), max(high for _, high in limits)))
    return inline_svg(figure, "The day's irradiance of every sensor", _DAY_MARGINS)


def day_plot(report: Report, part: SensorReport) -> Markup:
    figure = new_figure(290)
    axes = figure.subplots()
    trace = part.trace
    _draw_measured(axes, trace, INK, "Measured")
    peak = _draw_models(axes, part)
    _shade(axes, trace.having(Flag.CLEAR), SKY, 0.22, "Clear sky")
    _shade(axes, trace.having(MARKED), RED, 0.2, "Flagged")
    if not trace.instants:
        past = report.period.start + _HOURS * HOUR < report.made
        _shade(axes, np.isnan(trace.irradiance) & past, GREY, 0.14, "No data")
    _hour_axes(axes, _irradiance_limits(trace, peak))
    description = f"{part.sensor.name}: the day's irradiance against the models"
    return inline_svg(figure, description, _DAY_MARGINS)


def clearness_plot(part: SensorReport) -> Markup | None:
    assessment = part.assessment
    if not assessment.clear_days:
        return None
    days = list(assessment.clear_days)
    older, latest = days[:-_LATEST_DOTS], days[-_LATEST_DOTS:]
    days = older[:: math.ceil(len(older) / (MOST_DOTS - _LATEST_DOTS)) or 1] + latest
    figure = new_figure(220)
    axes = figure.subplots()
    middays = [day_number(day) + 0.5 for day in days]
    numbers = [assessment.clear_days[day] for day in days]
    axes.plot(middays, numbers, "o", color=SKY, markersize=3, label="Clear days")
    _draw_months(axes, assessment.months)
    if assessment.baseline:
        _draw_baseline(axes, assessment.baseline)
    axes.set_ylabel("Clearness number")
    span_at_least(axes, 0.2)
    date_axis(axes, days[0] - timedelta(2), part.last_assessed + timedelta(1))
    description = f"{part.sensor.name}: the clearness number through time"
    return inline_svg(figure, description, Margins(left=58, bottom=24))


def heat_map(report: Report, part: SensorReport) -> Markup | None:
    if not part.recent_hours:
        return None
    end = report.period.end
    days = max(LEAST_DAYS_SHOWN, -((min(part.recent_hours) - end) // DAY))
    means = [part.recent_hours.get(start, np.nan) for start in range(end - days * DAY, end, HOUR)]
    grid = np.reshape(means, (days, 24)).T
    brightest = 50 * max(math.ceil(np.nanpercentile(grid, 99.5) / 50), 1)
    first, last = report.date - timedelta(days - 1), report.date + timedelta(1)

    figure = new_figure(240)
    axes = figure.subplots()
    axes.imshow(
        grid,
        cmap=_HEAT,
        vmin=0,
        vmax=brightest,
        aspect="auto",
        interpolation="none",
        extent=(day_number(first), day_number(last), 24, 0),
    )
    axes.set(yticks=range(0, 25, 6), ylabel="Hour")
    axes.grid(visible=False)
    date_axis(axes, first, last)
    description = f"{part.sensor.name}: mean irradiance by day and hour"
    plot = inline_svg(figure, description, Margins(left=42, bottom=24))
    return colour_scale(_HEAT, "0", f"{brightest} W/m²") + plot


def _hour_axes(axes: Axes, limits: tuple[float, float]) -> None:
    axes.set(xlim=(0, 24), xticks=range(0, 25, 3), xlabel="Hour, standard time")
    axes.set(ylim=limits, ylabel="Irradiance, W/m²")
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10], integer=True))


def _draw_measured(axes: Axes, trace: Trace, colour: str, label: str) -> None:
    known = ~np.isnan(trace.irradiance)
    if not known.any():
        return
    hours, values = _HOURS, trace.irradiance
    if trace.instants:
        hours, values = hours[known], values[known]
        steps = np.diff(hours)
        gaps = np.flatnonzero(steps > 2.5 * median(steps)) + 1
        hours, values = np.insert(hours, gaps, np.nan), np.insert(values, gaps, np.nan)
    if trace.instants and len(hours) <= MINUTES // 10:
        axes.plot(hours, values, "o-", color=colour, linewidth=1, label=label, zorder=3)
        return
    # A minute between two gaps has no neighbour to be joined to, so it is given a length.
    alone = np.isnan(np.roll(values, 1)) & np.isnan(np.roll(values, -1)) & ~np.isnan(values)
    values = np.where(np.roll(alone, 1), np.roll(values, 1), values)
    axes.plot(hours, values, color=colour, linewidth=1.2, label=label, zorder=3)


def _draw_models(axes: Axes, part: SensorReport) -> float:
    """Returns their highest value."""
    curves, number = part.curves, part.assessment.fit.clearness_number
    provisional = part.day is not None and part.day.provisional
    fitted = None if number is None else curves.ashrae * number
    lines = [
        (curves.ashrae, "ASHRAE", BLUE, ":"),
        (fitted, f"ASHRAE × {number or 0:.2f}, fitted", BLUE, "-"),
        (curves.site, "Site model", GREEN, "-."),
        (curves.cpr, "CPR, provisional" if provisional else "CPR", ORANGE, "--"),
    ]
    peak = 0.0
    for curve, label, colour, style in lines:
        if curve is not None:
            axes.plot(_HOURS, curve, color=colour, linestyle=style, label=label)
            peak = max(peak, curve.max())
    return peak


def _irradiance_limits(trace: Trace, peak: float) -> tuple[float, float]:
    """Wide enough for all but a few impossible spikes, which would flatten the rest."""
    known = ~np.isnan(trace.irradiance)
    values = [0, 50, peak, *trace.irradiance[known & ~trace.having(UNUSABLE)]]
    if known.any():
        values.extend(np.percentile(trace.irradiance[known], [2, 98]))
    margin = (max(values) - min(values)) / 40
    return min(values) - margin, max(values) + 2 * margin


def _shade(axes: Axes, minutes: Mask, colour: str, opacity: float, label: str) -> None:
    if bands := [(run.start / 60, run.stop / 60, 0, 1) for run in runs(minutes)]:
        patch = _boxes(bands, colour, opacity, label)
        patch.set(transform=axes.get_xaxis_transform(), zorder=0.2)
        axes.add_artist(patch)


def _boxes(boxes: Sequence[_Box], colour: str, opacity: float, label: str) -> PathPatch:
    """As one path, so that hundreds of them stay small."""
    corners = np.array([[(a, low), (a, high), (b, high), (b, low)] for a, b, low, high in boxes])
    path = Path.make_compound_path_from_polys(corners)
    return PathPatch(path, facecolor=colour, alpha=opacity, linewidth=0, label=label)


def _draw_months(axes: Axes, months: Mapping[str, Fit]) -> None:
    steps: list[tuple[float, float]] = []
    intervals: list[_Box] = []
    for month, fit in months.items():
        if fit.clearness_number is not None and fit.interval:
            first = date.fromisoformat(f"{month}-01")
            start, end = day_number(first), day_number((first + timedelta(31)).replace(day=1))
            steps += [(start, fit.clearness_number), (end, fit.clearness_number), (end, np.nan)]
            intervals.append((start, end, *fit.interval))
    if intervals:
        axes.plot(*np.transpose(steps), color=BLUE, linewidth=2, label="Monthly fit")
        axes.add_artist(_boxes(intervals, BLUE, 0.2, "Its 95 % interval"))


def _draw_baseline(axes: Axes, baseline: Baseline) -> None:
    if (number := baseline.clearness_number) is not None:
        axes.axhline(number, color=INK, linestyle="--", linewidth=1.2, label="Baseline")
    ends = day_number(baseline.first), day_number(baseline.last) + 1
    axes.axvspan(*ends, color=PURPLE, alpha=0.12, linewidth=0, zorder=0, label="Baseline period")
