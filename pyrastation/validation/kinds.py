"""The kinds of finding."""

from enum import StrEnum
from typing import Self


class Kind(StrEnum):
    """Causes stand before their symptoms: of two equally severe findings, the earlier leads."""

    heading: str  # Of a finding.
    subject: str  # Of the check that looks for it.
    spoils_data: bool  # Whether readings taken under an `action` of this kind are wrong.

    def __new__(cls, name: str, heading: str = "", subject: str = "", spoils: bool = True) -> Self:
        kind = str.__new__(cls, name)
        kind._value_, kind.heading, kind.subject, kind.spoils_data = name, heading, subject, spoils
        return kind

    CLOCK_OFFSET = "clock_offset", "Wrong clock", "Clock"
    IMPLAUSIBLE_CLEARNESS = "implausible_clearness", "Implausible level", "Scale"
    STUCK = "stuck", "Stuck readings", "Signal"
    OUT_OF_RANGE = "out_of_range", "Impossible readings", "Range"
    GAP = "gap", "Missing data", "Completeness", False
    TRACKING = "tracking", "Off the sun", "Tracker and shade"
    TILT = "tilt", "Out of level", "Level"
    GAIN = "gain", "Wrong gain", "Gain"
    SHADING = "shading", "Shade", "Horizon"
    NIGHT_OFFSET = "night_offset", "Night offset", "Zero"
    SNOW_OR_FROST = "snow_or_frost", "Snow or frost on the dome", "Snow and frost"
    INSTRUMENT = "instrument", "Instrument alarm", "Self-report", False
    CALIBRATION_DUE = "calibration_due", "Calibration due", "Calibration date", False

    @property
    def precedence(self) -> int:
        return list(Kind).index(self)
