"""Find a profile, among those that ship or in a user's file."""

from pathlib import Path

from pyrastation.config.document import read_document
from pyrastation.config.tables import ConfigError, build, suggest
from pyrastation.logger.instruments.profiles.spec import Profile

_BUILT_IN = Path(__file__).parent


def built_in_names() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def is_file(profile: str) -> bool:
    return profile.isprintable() and (profile.lower().endswith(".toml") or "/" in profile)


def load_profile(profile: str) -> Profile:
    """Read a built-in profile by its name, or a user's by its path."""
    if not is_file(profile) and profile not in built_in_names():
        raise ConfigError(
            f'profile "{profile}" is not known. {suggest(profile, built_in_names())} '
            'For a profile of your own, give its file, as in "my-sensor.toml".'
        )
    path = Path(profile) if is_file(profile) else _BUILT_IN / f"{profile}.toml"
    try:
        return build(Profile, read_document(path), folder=path.parent)
    except ConfigError as error:
        raise ConfigError(f"profile {path}: {error}") from None
