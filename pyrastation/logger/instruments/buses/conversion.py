"""Turn what a device sent into a sample or an identity."""

import math
from datetime import date

from pyrastation.db.events import Identity
from pyrastation.logger.instruments import Sample, SampleError
from pyrastation.logger.instruments.buses.driver import RawValues
from pyrastation.logger.instruments.profiles import Device, Profile, Value

_DECIMALS = range(-1, 5)
_CALIBRATION_YEARS = range(1980, 2100)


def to_sample(device: Device, raw_values: RawValues) -> Sample:
    """Raises SampleError when the device disowns its reading, or sent no number."""
    profile = device.profile
    for key, register in (("status", profile.status), ("mode", profile.mode)):
        code = _whole(raw_values, register)
        if register and code is not None and register.rejects(code):
            raise SampleError(
                "device_status",
                f"the instrument marks its reading as invalid ({key} {code:#06x}). If this lasts, "
                f"switch it off and on, and look the {key} up in its manual.",
            )
    temperature = _number(raw_values, profile.temperature)
    return Sample(_irradiance(device, raw_values), temperature, _whole(raw_values, profile.status))


def to_identity(profile: Profile, raw_values: RawValues) -> Identity:
    """What cannot be true is left out, as another generation of a device may keep it elsewhere."""
    parts = [(_text(raw_values, part), part.digits) for part in profile.serial_number]
    serial_number = "".join(text.zfill(digits) for text, digits in parts if text)
    complete = all(text for text, _ in parts) and serial_number.strip("0")
    sensitivity = _number(raw_values, profile.sensitivity) or 0
    return Identity(
        model=_model(profile, raw_values),
        serial_number=serial_number if complete else None,
        sensitivity=round(sensitivity, 4) if 0.1 <= sensitivity <= 10_000 else None,
        calibrated=_date(_text(raw_values, profile.calibrated)),
    )


def _irradiance(device: Device, raw_values: RawValues) -> float:
    value, sensitivity = device.profile.irradiance, device.sensor.sensitivity
    reading = _number(raw_values, value)
    decimals = _whole(raw_values, value.decimals) or 0
    if reading is None or decimals not in _DECIMALS:
        raise SampleError(
            "not_a_number",
            "the instrument sent no number for the irradiance. If this lasts, check that "
            "`profile` and `channel` suit it, and that the input is connected and switched on.",
        )
    reading /= 10.0**decimals
    if not value.minimum <= reading <= value.maximum:
        raise SampleError(
            "out_of_range",
            f"the reading, {reading:g} {value.unit}, is outside the profile's limits. "
            "Look for a broken wire between the pyranometer and its converter.",
        )
    if sensitivity and value.microvolts:
        return reading * value.microvolts / sensitivity
    return reading


def _number(raw_values: RawValues, value: Value | None) -> float | None:
    if value is None or not isinstance(raw := raw_values.get(value), int | float):
        return None
    number = raw * value.scale + value.offset
    return number if math.isfinite(number) else None


def _whole(raw_values: RawValues, value: Value | None) -> int | None:
    number = _number(raw_values, value)
    return None if number is None or abs(number) >= 2**32 else round(number)


def _text(raw_values: RawValues, value: Value | None) -> str:
    raw = raw_values.get(value) if value else None
    if isinstance(raw, str):
        return raw if raw.isascii() and raw.isprintable() else ""
    number = _whole(raw_values, value)
    return "" if number is None or number < 0 else str(number)


def _model(profile: Profile, raw_values: RawValues) -> str | None:
    code = _whole(raw_values, profile.model)
    if profile.model is None or code is None:
        return _text(raw_values, profile.model) or None
    names = (entry.name for entry in profile.model.names if code in entry.codes)
    return next(names, f"model {code}" if code else None)


def _date(yyyymmdd: str) -> date | None:
    try:
        day = date.fromisoformat(yyyymmdd)
    except ValueError:
        return None
    return day if day.year in _CALIBRATION_YEARS else None
