"""Options that several commands share."""

import dataclasses
import functools
import os
import re
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Concatenate, ParamSpec, TypeVar

import click

from pyrastation.cli.app import CONFIG_HELP
from pyrastation.config import Config, ConfigError, Period, find_config, load_config
from pyrastation.config.station import SYSTEM_FILE, hides_installed_station
from pyrastation.config.tables import build
from pyrastation.errors import UsageError
from pyrastation.logger.instruments.profiles import built_in_names, check_station, load_profile

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

P = ParamSpec("P")
T = TypeVar("T", bound="DataclassInstance")
F = TypeVar("F", bound=Callable[..., None])


def _remember(context: click.Context, parameter: click.Parameter, path: str | None) -> None:
    context.meta["config"] = path or context.find_root().params.get("config")


config_option = click.option(
    "--config", metavar="FILE", help=CONFIG_HELP, expose_value=False, callback=_remember
)

sensor_option = click.option(
    "--sensor", "sensor_name", metavar="NAME", help="Which sensor. [default: the first]"
)


def load_station() -> Config:
    """The configuration of the running command, which has the `config_option`."""
    given = click.get_current_context().meta["config"]
    config = check_station(load_config(find_config(given)))
    if not (given or os.environ.get("PYRASTATION_CONFIG")) and hides_installed_station(config):
        click.echo(
            f"Using {config.path}, not the installed station of the same site. "
            f"For that one, add --config {SYSTEM_FILE.parent}.",
            err=True,
        )
    return config


def pass_config(function: Callable[Concatenate[Config, P], None]) -> Callable[P, None]:
    """Add --config to a command, and pass it the configuration as its first argument."""

    @functools.wraps(function)
    def with_config(*args: P.args, **kwargs: P.kwargs) -> None:
        function(load_station(), *args, **kwargs)

    return config_option(with_config)


def period_options(function: F) -> F:
    """Add --from and --to, passed as `start` and `end`, for `parse_period`."""
    start = click.option(
        "--from", "start", metavar="WHEN", help="First date (2025-03-21), or an ISO time."
    )
    end = click.option("--to", "end", metavar="WHEN", help="Last date, included, or an ISO time.")
    return start(end(function))


def _address(context: click.Context, option: click.Parameter, text: str | None) -> int | str | None:
    """A number, or else one of SDI-12's letters."""
    return int(text) if text and re.fullmatch(r"\s*[-+]?\d+\s*", text) else text


def line_options(function: F) -> F:
    """Add the options that stand for the [[sensor]] keys which say how to reach an instrument."""
    default = "[default: the profile's]"
    options = (
        click.option(
            "--profile", metavar="NAME", help="The kind of instrument, or a profile's .toml file."
        ),
        click.option(
            "--port",
            metavar="PORT",
            help="/dev/serial/by-id/..., tcp://HOST:502 (Modbus TCP), socket://HOST:PORT, or an "
            "analogue converter such as iio:ads1115.",
        ),
        click.option(
            "--address",
            metavar="ADDRESS",
            callback=_address,
            help=f"Its address on the bus. {default}",
        ),
        click.option("--baudrate", type=int, help=f"The line's speed. {default}"),
        click.option(
            "--parity",
            type=click.Choice("NEO", case_sensitive=False),
            metavar="N|E|O",
            help=f"None, even or odd. {default}",
        ),
        click.option("--sensitivity", type=float, help="µV per W/m², if the profile reads volts."),
    )
    for option in reversed(options):
        function = option(function)
    return function


def overridden(table: T, options: Mapping[str, object]) -> T:
    """A table of settings with the options that were given put in, and checked like its keys."""
    given = {key: value for key, value in options.items() if value is not None}
    try:
        return build(type(table), _as_table(table) | given, folder=Path.cwd())
    except ConfigError as error:
        raise as_usage_error(error) from None


def as_usage_error(error: ConfigError) -> UsageError:
    """The complaint about a key, addressed to the option that stands for it, if there is one."""
    key = re.split("[ :]", str(error))[0]
    for option in click.get_current_context().command.params:
        if option.name == key.rpartition(".")[2]:
            return UsageError(option.opts[0] + str(error).removeprefix(key))
    return UsageError(str(error))


def _as_table(table: "DataclassInstance") -> dict[str, object]:
    def plain(pairs: list[tuple[str, object]]) -> dict[str, object]:
        kept = {key: value for key, value in pairs if value is not None}
        return {
            key: str(value) if isinstance(value, Path) else value for key, value in kept.items()
        }

    return dataclasses.asdict(table, dict_factory=plain)


class ListsProfiles(click.Command):
    """A command whose help ends with the built-in profiles."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Profiles"):
            formatter.write_dl(
                [(name, load_profile(name).description) for name in built_in_names()]
            )


def parse_period(config: Config, start: str | None, end: str | None) -> Period:
    try:
        return config.site.period(start, end)
    except ValueError as error:
        raise UsageError(f"--from, --to: {error}") from None


def now() -> int:
    given = click.get_current_context().find_root().params.get("now")
    return int(time.time() if given is None else given)
