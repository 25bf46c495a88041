"""The part of `pyrastation init` that finds the instrument on a port."""

import tomllib
from collections.abc import Mapping
from pathlib import Path

import click

from pyrastation.cli.options import as_usage_error, overridden
from pyrastation.cli.probe import scan_progress
from pyrastation.config import ConfigError, Sensor
from pyrastation.config.template import OWN_PROFILE
from pyrastation.errors import UsageError
from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.probe.discovery import discover, first_answering
from pyrastation.logger.instruments.probe.recognition import describe_candidates, recognised
from pyrastation.logger.instruments.probe.scan import PROFILE_OF_THE_UNKNOWN
from pyrastation.logger.instruments.profiles import anchored, device_of, load_profile
from pyrastation.logger.instruments.profiles.devices import is_converter

Keys = dict[str, object]

_LINE_KEYS = ("address", "baudrate", "parity", "echo")


def find_sensor(given: Mapping[str, object], may_ask: bool) -> tuple[Keys, str | None]:
    """Complete the keys of a [[sensor]] that has a port. Also gives a proposed profile's text."""
    keys = {key: value for key, value in given.items() if value is not None}
    if is_converter(str(keys["port"])):
        keys.setdefault("profile", "iio")
    proposal, is_unknown = None, "profile" not in keys
    if is_unknown:
        found, proposal = _find_unknown(keys, may_ask)
        keys |= found
    if may_ask and "sensitivity" not in keys and _reads_volts(str(keys["profile"]), proposal):
        question = "Sensitivity in µV per W/m², from the calibration certificate"
        keys["sensitivity"] = click.prompt(question, type=click.FloatRange(0.1, 10_000), err=True)
    if not is_unknown and keys.keys().isdisjoint(_LINE_KEYS):
        keys |= _find_known(keys)
    return keys, proposal


def _find_unknown(keys: Keys, may_ask: bool) -> tuple[Keys, str | None]:
    sensor = overridden(Sensor("ghi", profile=PROFILE_OF_THE_UNKNOWN), keys)
    _say(f"Looking for an instrument on {sensor.port}, which can take a minute or two.")
    try:
        with scan_progress() as show:
            found = discover(sensor, show)
    except SampleError as error:
        return {"profile": _ask_profile(str(error), may_ask)}, None
    if found is None:
        problem = "nothing answered. Check power and wiring, or try `pyrastation probe --scan`."
        return {"profile": _ask_profile(problem, may_ask)}, None
    if found.proposal:
        _say("Found a logger that sends lines unasked.")
        return {"profile": OWN_PROFILE}, found.proposal
    finding = f"{_place(found.sensor)} {describe_candidates(found.candidates)}"
    if best := recognised(found.candidates):
        _say(f"Found an instrument {finding}")
        profile = best[0].profile
        if may_ask and len(best) > 1:
            profile = _prompt_profile(profile)
    else:
        profile = _ask_profile(f"an instrument answers {finding}", may_ask)
    return {"profile": profile} | _line_keys(found.sensor), None


def _find_known(keys: Keys) -> Keys:
    """The settings at which the profile's instrument answers; none if it does not."""
    sensor = overridden(Sensor("ghi"), keys)
    try:
        device = device_of(sensor)
        if device.line.protocol == "iio" or device.profile.is_unasked:
            return {}
        _say(f"Looking for the instrument on {sensor.port}. Ctrl-C skips this.")
        with scan_progress() as show:
            found = first_answering(sensor, show)
    except ConfigError as error:
        raise as_usage_error(error) from None
    except SampleError as error:
        _say(f"Not looked for: {error}")
        return {}
    except KeyboardInterrupt:
        return {}
    _say(
        f"Found it {_place(found)}" if found else "It did not answer. The profile's settings stay."
    )
    return _line_keys(found) if found else {}


def _ask_profile(problem: str, may_ask: bool) -> str:
    if not may_ask:
        raise UsageError(
            f"--profile is missing, and scanning did not settle it: {problem} "
            "`pyrastation init --help` lists the profiles."
        )
    _say(f"Scanning did not settle the profile: {problem}")
    return _prompt_profile(None)


def _prompt_profile(proposed: str | None) -> str:
    def checked(name: str) -> str:
        profile, _ = anchored(name.strip(), None, Path.cwd())
        try:
            load_profile(profile or "")
        except ConfigError as error:
            raise click.UsageError(str(error)) from None
        return profile or ""

    return str(click.prompt("Profile", proposed, value_proc=checked, err=True))


def _reads_volts(profile: str, proposal: str | None) -> bool:
    if proposal:
        return bool(tomllib.loads(proposal)["irradiance"]["unit"] != "W/m2")
    try:
        return load_profile(profile).irradiance.microvolts is not None
    except ConfigError as error:
        raise as_usage_error(error) from None


def _line_keys(sensor: Sensor) -> Keys:
    values = {key: getattr(sensor, key) for key in _LINE_KEYS}
    return {key: value for key, value in values.items() if value is not None and value is not False}


def _place(sensor: Sensor) -> str:
    line = f", {sensor.baudrate} baud, parity {sensor.parity}" if sensor.baudrate else ""
    return f"at address {sensor.address}{line}."


def _say(message: str) -> None:
    click.echo(message, err=True)
