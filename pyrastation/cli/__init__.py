"""The command line: thin commands over the other packages. Internal."""

from pyrastation.cli.app import main

__all__ = ["main"]
