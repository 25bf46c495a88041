"""What validation found out about a record. The bits are stored and exported, so they are fixed."""

from enum import IntFlag


class Flag(IntFlag):
    BELOW_POSSIBLE = 1  # Under BSRN's -4 W/m², as a healthy class C sensor may be at night.
    BELOW_RARE = 2  # Under BSRN's -2 W/m².
    ABOVE_RARE = 4  # Over BSRN's "extremely rare" limit.
    IMPOSSIBLE = 8  # Over BSRN's "physically possible" limit, or under any night offset.
    STUCK = 16  # Unchanged for too long. Tested in daylight only.
    CLOCK_UNTRUSTED = 32
    CLEAR = 64  # With neither this nor the next, the sky is unknown.
    CLOUDY = 128
    ABOVE_EXTRATERRESTRIAL = 256  # In an hour whose mean is over that outside the atmosphere.
    CLOSURE = 512  # Global differs from diffuse plus direct by more than BSRN allows.
    DIFFUSE_RATIO = 1024  # Diffuse exceeds global by more than BSRN allows.
    EXCLUDED = 2048  # In a period that a note excludes.
    FAULTY = 4096  # In the period of an `action` finding. Added on reading, from `fault_period`.
    SNOW_OR_FROST = 8192  # The dome seems covered.


SKY = Flag.CLEAR | Flag.CLOUDY
"""These describe the sky, and not the sensor."""

UNUSABLE = Flag.IMPOSSIBLE | Flag.STUCK
"""Records with one of these stay out of every mean, total and fit."""

UNFIT = UNUSABLE | Flag.EXCLUDED | Flag.SNOW_OR_FROST
"""Hours with one of these stay out of the fits and the witnesses' ratios."""

SUSPECT = (
    UNUSABLE
    | Flag.ABOVE_RARE
    | Flag.ABOVE_EXTRATERRESTRIAL
    | Flag.CLOCK_UNTRUSTED
    | Flag.CLOSURE
    | Flag.DIFFUSE_RATIO
    | Flag.EXCLUDED
    | Flag.FAULTY
    | Flag.SNOW_OR_FROST
)
"""Records with none of these are good."""


def flag_names(flags: int) -> list[str]:
    return [str(flag.name).lower() for flag in Flag(flags)]
