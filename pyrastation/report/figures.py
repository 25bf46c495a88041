"""One style for every plot, and a plot's two destinations: a page, or a file of the user's.

Label what you draw and add no legend: each destination sets its own.
"""

import io
import warnings
from pathlib import Path
from typing import NamedTuple

import matplotlib
from markupsafe import Markup
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from pyrastation.errors import UsageError
from pyrastation.files import write_file
from pyrastation.report.svg import compact, legend

# Okabe and Ito's colours, which stay apart under every common colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY = "#cc79a7", "#56b4e9"
INK, GREY, FAINT = "#1c2430", "#5b6573", "#e3e6ea"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK)

FILE_FORMATS = ("png", "svg", "pdf")

_WIDTHS = {"wide": 720, "narrow": 340}  # In points, which a page shows as about a pixel each.
_SMALL_WIDTH = 310
_POINTS_PER_INCH = 72

matplotlib.rcdefaults()
matplotlib.rcParams.update(
    {
        "axes.axisbelow": True,
        "axes.edgecolor": GREY,
        "axes.formatter.useoffset": False,
        "axes.grid": True,
        "axes.labelcolor": GREY,
        "axes.prop_cycle": cycler(color=PALETTE),
        "axes.spines.left": False,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlelocation": "left",
        "axes.titlesize": 13,
        "date.converter": "concise",
        "font.size": 12,
        "grid.color": FAINT,
        "image.cmap": "cividis",
        "legend.frameon": False,
        "lines.linewidth": 1.6,
        "lines.markersize": 4,
        "svg.fonttype": "none",
        "svg.hashsalt": "pyrastation",  # The same plot gives the same bytes.
        "text.color": INK,
        "text.parse_math": False,  # A dollar sign in a user's text is a dollar sign.
        "xtick.color": GREY,
        "ytick.color": GREY,
        "ytick.left": False,
    }
)


class Margins(NamedTuple):
    """The room around a figure's axes, in points."""

    left: float
    bottom: float
    right: float = 10
    top: float = 8


def new_figure(height: float = 280) -> Figure:
    """An empty figure, `height` points tall. Add axes with its `subplots`."""
    size = (_WIDTHS["wide"] / _POINTS_PER_INCH, height / _POINTS_PER_INCH)
    return Figure(size, dpi=_POINTS_PER_INCH, layout="constrained")


def inline_svg(figure: Figure, description: str, margins: Margins | None = None) -> Markup:
    """A figure and its legend as HTML. `description` is for those who cannot see it.

    It is laid out twice, for a desk and for a phone, so that its text is never scaled down.
    Fixed margins take a third of the time that fitting them to the labels does.
    """
    drawings = []
    for name, width in _WIDTHS.items():
        figure.set_figwidth(width / _POINTS_PER_INCH)
        if margins:
            _set_margins(figure, margins)
        drawings.append(compact(_draw(figure, "svg", _POINTS_PER_INCH), name, description))
    plot = Markup('<div class="plot">{}{}</div>')
    return plot.format(legend(_labelled(figure)), Markup().join(drawings))


def small_svg(figure: Figure, description: str, margins: Margins) -> Markup:
    """The same, drawn once, to fit a box on a phone or half the page on a desk."""
    figure.set_figwidth(_SMALL_WIDTH / _POINTS_PER_INCH)
    _set_margins(figure, margins)
    drawing = compact(_draw(figure, "svg", _POINTS_PER_INCH), "small", description)
    return Markup('<div class="plot">{}{}</div>').format(legend(_labelled(figure)), drawing)


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure and its legend in the format that the file's suffix names."""
    file_format = path.suffix.lower().removeprefix(".")
    if file_format not in FILE_FORMATS:
        raise UsageError(f"{path}: cannot tell the plot's format. End it in .png, .svg or .pdf.")
    if entries := _labelled(figure):
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=4)
    write_file(path, _draw(figure, file_format, 150))


def _set_margins(figure: Figure, margins: Margins) -> None:
    width, height = figure.get_size_inches() * _POINTS_PER_INCH
    left, bottom, right, top = margins
    figure.set_layout_engine(None)
    figure.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height)
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if not axis.get_label_text():
                axis.set_label_coords(0, 0)  # Or every tick is measured again, to place it.


def _labelled(figure: Figure) -> dict[str, Artist]:
    found = (axes.get_legend_handles_labels() for axes in figure.axes)
    return {
        label: handle
        for handles, labels in found
        for handle, label in zip(handles, labels, strict=True)
    }


def _draw(figure: Figure, file_format: str, dpi: int) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A browser brings its own fonts.
        figure.savefig(buffer, format=file_format, dpi=dpi)
    return buffer.getvalue()
