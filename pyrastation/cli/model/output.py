"""Printing a calculation, and plotting it."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import click

from pyrastation.cli.output import format_option, print_rows
from pyrastation.study.table import Table, rows


class Calculation(NamedTuple):
    """A table, and which of its columns to plot against the first."""

    table: Table
    plotted: tuple[str, ...]
    axis_label: str
    title: str


def printed(calculate: Callable[..., Calculation]) -> Callable[..., None]:
    """Add --format and --plot to a command that returns its calculation."""

    @format_option
    @click.option(
        "--plot",
        type=click.Path(dir_okay=False, path_type=Path),
        help="Also draw the result, in a .png, .svg or .pdf file.",
    )
    @functools.wraps(calculate)
    def command(output_format: str, plot: Path | None, **options: Any) -> None:
        calculation = calculate(**options)
        if plot:
            _save_plot(calculation, plot)
        print_rows(list(calculation.table), rows(calculation.table), output_format)

    return command


def _save_plot(calculation: Calculation, path: Path) -> None:
    # Imported here, because matplotlib is slow to load.
    from pyrastation.report.figures import save_figure
    from pyrastation.study.column_plot import plot_columns

    save_figure(plot_columns(*calculation), path)
