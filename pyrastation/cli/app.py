"""The `pyrastation` command: finds the subcommand, and turns failures into exit codes."""

import atexit
import gc
import importlib
import logging
import os
import sys

import click

from pyrastation import __version__

# Each command lives in the module of its name, which is imported only when it runs. The summaries
# stand here so that --help imports none of them.
SECTIONS = {
    "Start": {
        "demo": "Run the whole station on a simulated instrument.",
        "init": "Write a commented station.toml.",
        "probe": "Take one reading, or say what is wrong with the line.",
        "install-service": "Set the station up as a systemd service.",
    },
    "Log": {
        "run": "Log, validate and report until stopped.",
        "status": "Say whether the station is healthy.",
        "simulate": "Be a pyranometer on a pseudo-terminal.",
        "import": "Add the measurements in files to the history.",
    },
    "Judge": {
        "validate": "Say whether a sensor can be trusted, and why.",
        "report": "Write a day's report as one HTML file.",
        "baseline": "Freeze the trusted period that drift is judged against.",
        "note": "Log cleaning, levelling, replacement or an excluded period.",
        "calibrate": "Compare a sensor with a reference beside it.",
    },
    "Ask": {
        "query": "Print the history.",
        "predict": "Print the clear sky at this site, hour by hour.",
        "study": "Write a study of the site's solar resource.",
        "model": "Calculate a solar radiation model, with no station.",
    },
    "Share and keep": {
        "serve": "Serve the dashboard.",
        "publish": "Send alerts and MQTT messages, and sync on a schedule.",
        "sync": "Copy the history to a shared PostgreSQL database.",
        "backup": "Make a safe copy of the database.",
        "restore": "Put a backup in the database's place.",
        "check": "Check the database for damage.",
    },
}
COMMANDS = {name: summary for section in SECTIONS.values() for name, summary in section.items()}

CONFIG_HELP = (
    "The station's configuration. [default: $PYRASTATION_CONFIG, ./station.toml, "
    "/etc/pyrastation/station.toml]"
)


class _Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = "import_" if cmd_name == "import" else cmd_name.replace("-", "_")
        command: click.Command = importlib.import_module(f"pyrastation.cli.{module}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for title, section in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), text) for name, text in section.items()])

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get("PYRASTATION_DEBUG"):
                raise
            raise _failure(error) from error


def _failure(error: Exception) -> click.ClickException:
    from pyrastation.config import ConfigError
    from pyrastation.errors import StationError, UsageError

    if isinstance(error, ConfigError | StationError):
        message = str(error)
    elif isinstance(error, OSError):
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    else:
        message = (
            f"a fault in pyrastation itself ({type(error).__name__}: {error}). "
            "Run it again with PYRASTATION_DEBUG=1 for the details to report."
        )
    refused = isinstance(error, ConfigError | UsageError)
    return _Refusal(message) if refused else click.ClickException(message)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="pyrastation", message="%(prog)s %(version)s")
@click.option("--config", metavar="FILE", help=CONFIG_HELP)
@click.option("--now", type=float, hidden=True)  # How a sped-up daemon tells its jobs the time.
def app(config: str | None, now: float | None) -> None:
    """Log a pyranometer, and find out whether its data can be trusted.

    New here? Try `pyrastation demo`.
    """


def prepare_process() -> None:
    # The arrays are small: more threads would only cost start-up time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the libraries' objects for garbage, at start and at exit, costs a quarter of a
    # short command's time.
    gc.set_threshold(30_000)
    atexit.register(gc.freeze)
    logging.basicConfig(stream=sys.stderr, format="%(message)s", level=logging.WARNING)
    logging.getLogger("pyrastation").setLevel(logging.INFO)


def main() -> None:
    prepare_process()
    app(prog_name="pyrastation")
