"""Turn what a device sent into a sample, an identity or a report of its condition."""

import math
from collections.abc import Mapping, Sequence
from datetime import date

from pyrastation.db.events import Identity
from pyrastation.db.self_reports import Alarm, Diagnostics
from pyrastation.logger.instruments import HIGHEST_POSSIBLE, LOWEST_POSSIBLE, Sample, SampleError
from pyrastation.logger.instruments.profiles import Device, Profile, Value
from pyrastation.logger.instruments.profiles.values import AlarmInput, Status

RawValues = Mapping[Value, float | str]
"""Values as the device sent them, before scale and offset. What it did not give is left out."""

_DECIMALS = range(-1, 5)
_CALIBRATION_YEARS = range(1980, 2100)
_TEMPERATURES = -90, 120  # °C

# Loggers' codes for no data. These are never readings, and nor are the ends of a register's range.
_NO_DATA = {-999, -999.9, -6999, -7999, -9999, -9999.9, -99999, -999999}
_ENDS = {
    "int16": {2**15 - 1, -(2**15), 1 - 2**15},
    "uint16": {2**16 - 1},
    "int32": {2**31 - 1, -(2**31), 1 - 2**31, 2**15 - 1, 2**15, -(2**15)},  # Or its low word's.
    "uint32": {2**32 - 1},
}
# These can be readings, as 7999 is in tenths of a W/m², and count only where they are impossible.
_MAYBE_NO_DATA = {
    *(-code for code in _NO_DATA),
    *(code % 2**16 for code in (-999, -6999, -7999, -9999)),
    *(2**15 - 1, 2**15, -(2**15), 2**16 - 1, -99.9, -99.99, -99),
}


def by_position(profile: Profile, fields: Sequence[str | None]) -> RawValues:
    """The profile's values among the numbers of a line of text."""
    comma = "," if profile.text and profile.text.decimal_comma else "."
    raw_values: dict[Value, float] = {}
    for value in (*profile.sampled, *profile.gauges):
        try:
            raw_values[value] = float((fields[value.address] or "").replace(comma, "."))
        except (ValueError, IndexError):
            continue
    return raw_values


def to_sample(device: Device, raw_values: RawValues) -> Sample:
    """Raises SampleError when the device disowns its reading, or sent none."""
    profile = device.profile
    for key, register in (("status", profile.status), ("mode", profile.mode)):
        code = _whole(raw_values, register)
        if register and code is not None and register.rejects(code):
            raise _disowned(device, key, register, code)
    if _is_empty(profile, raw_values):
        raise SampleError(
            "empty_reply",
            "every register reads 0, as while an instrument starts. If this lasts, `profile` does "
            f"not suit it. {profile.hint}".strip(),
        )
    temperature = _measured(raw_values, profile.temperature, *_TEMPERATURES)
    return Sample(_irradiance(device, raw_values), temperature, _whole(raw_values, profile.status))


def to_diagnostics(
    profile: Profile, raw_values: RawValues, inputs: Mapping[AlarmInput, bool] | None = None
) -> Diagnostics:
    """`inputs` are the states of those of the profile's alarm inputs that could be read."""
    watched = {Alarm(each.alarm, each.name): raised for each, raised in (inputs or {}).items()}
    status, code = profile.status, _whole(raw_values, profile.status)
    if status and code is not None and not _means_no_data(status, code) and _is_no_code(code):
        for bit in status.bits:
            if bit.alarm != "none":
                watched[Alarm(bit.alarm, bit.name)] = bool(code >> bit.bit & 1)
    alarms = tuple(alarm for alarm, raised in watched.items() if raised) if watched else None
    humidity, tilt = _measured(raw_values, profile.humidity, 0, 100), _tilt(profile, raw_values)
    if humidity == tilt == 0:  # Registers that are blank.
        return Diagnostics(alarms=alarms)
    return Diagnostics(humidity, tilt, alarms)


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


def _disowned(device: Device, key: str, register: Status, code: int) -> SampleError:
    advice = f"If this lasts, switch it off and on, and look the {key} up in its manual."
    if register.clear_coil is not None and not device.sensor.clear_errors:
        advice = (
            "Some errors stay until they are cleared. If this lasts, add `clear_errors = true` to "
            f"the [[sensor]], and the station clears them by setting coil {register.clear_coil}."
        )
    return SampleError(
        "device_status",
        f"the instrument marks its reading as invalid, with {key} {code:#06x}: "
        f"{register.describe(code)}. {advice}",
    )


def _is_empty(profile: Profile, raw_values: RawValues) -> bool:
    """Whether all is 0, with a temperature too finely resolved for that to be a night's frost."""
    temperature = profile.temperature
    if temperature is None or temperature not in raw_values or not profile.line.is_modbus:
        return False
    is_fine = temperature.type == "float32" or abs(temperature.scale) <= 0.01
    return is_fine and not any(raw_values.values())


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
    irradiance = reading
    if sensitivity and value.microvolts:
        irradiance = reading * value.microvolts / sensitivity
    raw, is_possible = raw_values[value], LOWEST_POSSIBLE <= irradiance <= HIGHEST_POSSIBLE
    assert not isinstance(raw, str)
    if _means_no_data(value, raw) or not (is_possible or _is_no_code(raw, reading)):
        raise SampleError(
            "no_data",
            f"the instrument sends {raw:.10g}, a code for no data or for a value out of its range. "
            "If this lasts, check the pyranometer's wires to it, and `profile` and `channel`.",
        )
    if not value.minimum <= reading <= value.maximum:
        raise SampleError(
            "out_of_range",
            f"the reading, {reading:g} {value.unit}, is outside the profile's limits. "
            "Look for a broken wire between the pyranometer and its converter.",
        )
    return irradiance


def _means_no_data(value: Value, raw: float) -> bool:
    ends = _ENDS.get(value.type, ()) if isinstance(raw, int) else ()
    return raw in ends or raw in value.no_data or round(raw, 3) in _NO_DATA


def _is_no_code(*numbers: float) -> bool:
    rounded = {round(number, 3) for number in numbers}
    return rounded.isdisjoint(_NO_DATA) and rounded.isdisjoint(_MAYBE_NO_DATA)


def _measured(raw_values: RawValues, value: Value | None, low: float, high: float) -> float | None:
    """A side value, if it is one that can be true. Losing it now and then does no harm."""
    number = _number(raw_values, value)
    if value is None or number is None or not low <= number <= high:
        return None
    raw = raw_values[value]
    is_code = isinstance(raw, str) or _means_no_data(value, raw) or raw in (6999, 7999, 9999)
    return None if is_code else number


def _tilt(profile: Profile, raw_values: RawValues) -> float | None:
    """Degrees from horizontal. Of two axes at right angles, the sines of the slopes add squared."""
    read = [_measured(raw_values, axis, -180, 180) for axis in profile.tilt]
    angles = [angle for angle in read if angle is not None]
    if not angles or len(angles) < len(read):
        return None
    if len(angles) == 1:
        return abs(angles[0])
    sine = math.hypot(*(math.sin(math.radians(angle)) for angle in angles))
    return math.degrees(math.asin(min(sine, 1)))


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
