"""Writes docs/commands.md from the commands' own help: `make docs`."""

import click

from pyrastation.cli.app import app

OPENING = """\
# Commands

The help of every command; `make docs` writes this page. Data go to stdout, and progress and logs
to stderr. The exit code is 0 for success, 1 for failure, and 2 for a wrong request or
configuration. `--from` and `--to` take dates (days of the site's standard time, both included) or
ISO times (the end excluded); left out, they mean everything. Every command that uses a station
takes `--config FILE`, before or after its name; see [configuration](configuration.md).
"""


def contexts(command=app, name="pyrastation", parent=None):
    """A context for a command and for each one below it."""
    context = click.Context(
        command, parent, name, terminal_width=96, help_option_names=["-h", "--help"]
    )
    yield context
    if isinstance(command, click.Group):
        for below in command.list_commands(context):
            yield from contexts(command.get_command(context, below), below, context)


def reference():
    sections = (
        f"\n## {each.command_path}\n\n```text\n{each.get_help()}\n```\n" for each in contexts()
    )
    return OPENING + "".join(sections)


if __name__ == "__main__":
    print(reference(), end="")
