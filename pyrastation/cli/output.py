"""Printing rows in the format that the user asked for."""

import sys
from collections.abc import Iterable, Sequence

import click

from pyrastation.tabular import WRITERS, Cell

format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(list(WRITERS)),
    default="table",
    show_default=True,
    help="How to print the rows.",
)


def print_rows(columns: Sequence[str], rows: Iterable[Sequence[Cell]], output_format: str) -> None:
    sys.stdout.writelines(WRITERS[output_format](columns, rows))
    sys.stdout.flush()
