"""Options that several commands share."""

import functools
import time
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

import click

from pyrastation.cli.app import CONFIG_HELP
from pyrastation.config import Config, Period, find_config, load_config
from pyrastation.errors import UsageError
from pyrastation.logger.profiles import check_station

P = ParamSpec("P")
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
    return check_station(load_config(find_config(click.get_current_context().meta["config"])))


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


def parse_period(config: Config, start: str | None, end: str | None) -> Period:
    try:
        return config.site.period(start, end)
    except ValueError as error:
        raise UsageError(f"--from, --to: {error}") from None


def now() -> int:
    given = click.get_current_context().find_root().params.get("now")
    return int(time.time() if given is None else given)
