"""The one-page record of a comparison, to file with the sensor's certificate."""

from datetime import datetime, timedelta
from pathlib import Path

from markupsafe import Markup
from matplotlib.axes import Axes

from pyrastation.arrays import Floats
from pyrastation.config import DAY, Site
from pyrastation.db.logbook import Calibration
from pyrastation.files import write_file
from pyrastation.report.axes import date_axis, span_at_least
from pyrastation.report.figures import BLUE, INK, Margins, new_figure, small_svg
from pyrastation.report.pages import render
from pyrastation.validation import comparison
from pyrastation.validation.comparison import Comparison

_MARGINS = Margins(left=62, bottom=40, right=18)


def write_record(
    site: Site, found: Comparison, entry: Calibration | None, now: int, path: Path
) -> None:
    """Write it as one HTML file. `entry` is what goes into the timeline, if anything does."""
    page = render(
        "pyrastation.report",
        "record.html",
        site=site,
        found=found,
        entry=entry,
        made=now,
        method=comparison,
        plots=[_by_date(site, found), _by_elevation(found)],
        local=lambda time: datetime.fromtimestamp(time, site.standard_time),
    )
    write_file(path, page)


def _by_date(site: Site, found: Comparison) -> Markup:
    figure = new_figure(190)
    axes = figure.subplots()
    _draw_ratios(axes, found, (found.series.start + site.utc_offset) / DAY)
    first, last = map(site.date_of, (found.period.start, found.period.end - 1))
    date_axis(axes, first, last + timedelta(1), least_days=1)
    axes.set_xlabel("Date")
    return small_svg(figure, "The ratio of each series, by date", _MARGINS)


def _by_elevation(found: Comparison) -> Markup:
    figure = new_figure(190)
    axes = figure.subplots()
    _draw_ratios(axes, found, 90 - found.series.zenith)
    axes.set_xlabel("Solar elevation, °")
    return small_svg(figure, "The ratio of each series, by the sun's elevation", _MARGINS)


def _draw_ratios(axes: Axes, found: Comparison, x: Floats) -> None:
    axes.plot(x, found.series.ratio, "o", color=BLUE, markersize=2.5, markeredgewidth=0)
    axes.axhline(found.ratio, color=INK, linestyle="--", linewidth=1)
    axes.set_ylabel("Ratio")
    span_at_least(axes, 2 * comparison.TOLERANCE * found.ratio)
