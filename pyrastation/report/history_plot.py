"""The plot of a query's rows."""

import itertools
from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from pyrastation.config import DAY, HOUR, Period
from pyrastation.history.outline import Outline, outline
from pyrastation.history.rows import HourRow, RecordRow, TotalRow
from pyrastation.history.selection import GOOD_COVERAGE
from pyrastation.history.tables import Resolution, Row
from pyrastation.report.figures import BLUE, ORANGE, RED, SKY, new_figure

_POINTS = 1500
_RECORDS_AT_ONCE = 20_000
_MONTH = 30.44 * DAY
_COMPLETE, _PARTIAL, _FAULTY = "Complete", f"Under {GOOD_COVERAGE:.0%} covered", "Has faulty data"
_TOTAL_COLOURS = {_COMPLETE: BLUE, _PARTIAL: ORANGE, _FAULTY: RED}


def plot_history(
    rows: Iterator[Row], resolution: Resolution, period: Period, zone: tzinfo, title: str
) -> Figure:
    """`period` is about what the rows span. Memory does not grow with the number of records."""
    figure = new_figure(340)
    axes = figure.subplots()
    width = max(period.seconds / _POINTS, 1)
    if resolution == "record":
        _draw_line(axes, _record_outline(map(RecordRow._make, rows), width))
    elif resolution == "hour":
        _draw_hours(axes, list(map(HourRow._make, rows)), width)
    else:
        _draw_totals(axes, list(map(TotalRow._make, rows)), resolution)
    locator = AutoDateLocator(zone)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    formatter = ConciseDateFormatter(locator, zone, show_offset=False)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(formatter)
    dates = {datetime.fromtimestamp(time, zone).date() for time in (period.start, period.end - 1)}
    axes.set(title=title, xlabel=f"{' to '.join(map(str, sorted(dates)))} ({zone})")
    axes.margins(x=0.01)
    return figure


def _record_outline(records: Iterator[RecordRow], width: float) -> Outline:
    parts = []
    batch: list[RecordRow] = []
    while more := list(itertools.islice(records, _RECORDS_AT_ONCE)):
        batch = batch[-1:] + more  # The overlap shows whether there is a gap between two batches.
        start, values, seconds = np.array([record[:3] for record in batch]).T
        parts.append(outline(start, seconds, values, width))
    return Outline(*np.concatenate(parts, axis=1))


def _draw_hours(axes: Axes, hours: Sequence[HourRow], width: float) -> None:
    start = [hour.time for hour in hours]
    _draw_line(axes, outline(start, HOUR, np.array([h.irradiance for h in hours], float), width))
    if width <= HOUR:  # Averaged over several hours, a clear sky is no longer an upper edge.
        fitted = any(hour.ashrae_fitted for hour in hours)
        sky = np.array([hour.ashrae_fitted if fitted else hour.ashrae for hour in hours], float)
        line = outline(start, HOUR, sky, width)
        label = "ASHRAE clear sky, fitted" if fitted else "ASHRAE clear sky"
        axes.plot(line.time / DAY, line.mean, "--", color=ORANGE, lw=1.1, label=label, zorder=1.9)


def _draw_line(axes: Axes, line: Outline) -> None:
    days = line.time / DAY  # Matplotlib's dates are days since 1970.
    merged = bool(np.any(line.high > line.low))
    if merged:
        axes.fill_between(days, line.low, line.high, color=SKY, alpha=0.5, lw=0, label="Range")
    missing = np.pad(np.isnan(line.mean), 1, constant_values=True)
    alone = (missing[:-2] & missing[2:]).tolist()
    label = "Mean" if merged else "Measured"
    axes.plot(days, line.mean, ".-", color=BLUE, lw=1, markevery=alone, label=label)
    axes.set_ylabel("Irradiance (W/m²)")


def _draw_totals(axes: Axes, totals: Sequence[TotalRow], resolution: Resolution) -> None:
    days = 1 if resolution == "day" else _MONTH / DAY
    for label, colour in _TOTAL_COLOURS.items():
        bars = [
            (total.time / DAY + days / 2, total.insolation_kwh_m2)
            for total in totals
            if total.insolation_kwh_m2 is not None and _standing(total) == label
        ]
        if bars:
            width = days * (0.85 if len(totals) < 200 else 1)
            middles, heights = np.array(bars).T
            axes.bar(middles, heights, width, color=colour, lw=0, label=label)
    axes.set_ylabel(f"Insolation (kWh/m² a {resolution})")


def _standing(total: TotalRow) -> str:
    if total.faulty_days:
        return _FAULTY
    return _COMPLETE if total.daylight_coverage >= GOOD_COVERAGE else _PARTIAL
