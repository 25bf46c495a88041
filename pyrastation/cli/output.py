"""Printing rows in the format that the user asked for."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import click

from pyrastation.errors import UsageError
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


@contextmanager
def open_output(path: Path | None, *, binary: bool = False) -> Iterator[BinaryIO]:
    """Standard output, or a file that takes the place of `path` only once it is whole."""
    if path is None:
        if binary and sys.stdout.isatty():
            raise UsageError("this format is not text. Name a file for it with --output FILE.")
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif path.exists() and not path.is_file():  # A device or a pipe must not be replaced.
        with path.open("wb") as file:
            yield file
    else:
        with _replacing(path.resolve()) as file:
            yield file


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        file = draft.open("wb")
    except OSError as error:
        raise UsageError(f"--output: {path} cannot be written: {error.strerror}.") from None
    try:
        with file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
