"""Thermopiles on a converter in the station itself, read through Linux's Industrial I/O files.

The files are those of the kernel's Documentation/ABI/testing/sysfs-bus-iio: for each input a raw
count, and a scale and an offset by which (raw + offset) × scale is millivolts.
"""

import re
from collections.abc import Sequence
from pathlib import Path

from pyrastation.config import Sensor
from pyrastation.logger.instruments import Sample, SampleError
from pyrastation.logger.instruments.buses.bus import Bus
from pyrastation.logger.instruments.buses.conversion import to_sample
from pyrastation.logger.instruments.profiles import Device

DEVICES = Path("/sys/bus/iio/devices")

_COARSEST_STEP = 2.0  # W/m² in a count. Beyond it, the night's offset cannot be seen.
_USUAL_BITS = (12, 16, 18, 24)  # For a driver that does not tell its own.
_OVERLAY = "Check its wiring, and its dtoverlay line in /boot/firmware/config.txt."


class IioBus(Bus):
    """The files are found anew for each sample, since a converter's number and range can change."""

    def __init__(self, devices: Sequence[Device], folder: Path = DEVICES) -> None:
        self.sensors = [device.sensor for device in devices]
        self._devices = {device.sensor.name: device for device in devices}
        self._folder = folder

    def sample(self, sensor: Sensor) -> Sample:
        device = self._devices[sensor.name]
        try:
            converter = _find_converter(device.port, self._folder)
            return _read(device, _Input(converter, _find_input(converter, sensor.channel)))
        except PermissionError as error:
            message = f"no permission to read {error.filename}. The service needs to read /sys."
            raise SampleError("permission", message) from None
        except OSError as error:
            message = f"the converter {device.port} does not answer ({error.strerror}). {_OVERLAY}"
            raise SampleError("no_reply", message) from None

    def advice(self, sensor: Sensor) -> str:
        return self._devices[sensor.name].profile.hint

    def close(self) -> None:
        """Nothing is held open."""


class _Input:
    def __init__(self, converter: Path, name: str) -> None:
        self.converter = converter
        self.name = name  # "voltage2", or "voltage0-voltage1" for a difference.

    def number(self, attribute: str, default: float | None = None) -> float:
        """The input's own attribute, or else the one that it shares with others."""
        for owner in (self.name, re.sub(r"\d+", "", self.name), "voltage"):
            if (path := self.converter / f"in_{owner}_{attribute}").exists():
                text = path.read_text("latin-1").strip()
                if re.fullmatch(r"[-+]?\d+(\.\d*)?", text):
                    return float(text)
                raise SampleError("not_a_number", f"{path} holds {text[:40]!a}. {_OVERLAY}")
        if default is None:
            raise SampleError(
                "refused",
                f"the converter's driver gives no {attribute} for {self.name}, so its counts "
                "cannot be turned into millivolts. Give its overlay the reference voltage.",
            )
        return default

    def is_clipped(self, count: float) -> bool:
        layout = _text(self.converter / "scan_elements" / f"in_{self.name}_type")
        if stated := re.match(r"[bl]e:([su])(\d+)/", layout):
            sizes = [int(stated[2]) - (stated[1] == "s")]
        else:
            sizes = [bits - signed for bits in _USUAL_BITS for signed in (0, 1)]
        return any(count in (2**size - 1, -(2**size)) for size in sizes)


def _read(device: Device, source: _Input) -> Sample:
    irradiance, sensitivity = device.profile.irradiance, device.sensor.sensitivity
    assert irradiance.microvolts is not None
    assert sensitivity is not None
    microvolts = 1000 * source.number("scale")
    step = abs(microvolts * irradiance.scale) / sensitivity
    if not 0 < step <= _COARSEST_STEP:
        raise SampleError(
            "coarse_range",
            f"one count of {source.name} is {microvolts:g} µV, or {step:.3g} W/m², which is too "
            f"coarse for a thermopile: {_COARSEST_STEP:g} W/m² is the most. Choose the converter's "
            "smallest range, which on an ADS1115 is cha_gain=5 in the overlay.",
        )
    count = source.number("raw")
    if source.is_clipped(count):
        raise SampleError(
            "clipped",
            f"{source.name} is at the end of its range ({count:.0f} counts). If it is so at night "
            "too, look for a broken wire; if only in full sun, choose a larger range.",
        )
    voltage = (count + source.number("offset", 0)) * microvolts / irradiance.microvolts
    return to_sample(device, {irradiance: voltage})


def _find_converter(port: str, folder: Path) -> Path:
    """By its own folder or its chip's, or after "iio:" by its name, number or I²C address."""
    name = port.removeprefix("iio:")
    if "/" in name:
        present = found = sorted(Path(name).glob("iio:device*")) or [Path(name)]
    else:
        present = sorted(folder.glob("iio:device*"))
        found = [each for each in present if name in _names(each)]
    if len(found) == 1 and found[0].is_dir():
        return found[0]
    known = [" or ".join(f"iio:{n}" for n in _names(each)) for each in present if each.is_dir()]
    problem = "fits several converters" if len(found) > 1 else "is not there"
    advice = f"Set `port` to one of these: {'; '.join(known)}." if known else _OVERLAY
    raise SampleError("no_port", f"{port} {problem}. {advice}")


def _names(converter: Path) -> list[str]:
    """The kernel calls an ADS1115 "ads1015", after its driver; the chip's folder knows better."""
    chip = converter.resolve().parent
    names = _text(chip / "name"), _text(converter / "name"), chip.name, converter.name[4:]
    return list(dict.fromkeys(filter(None, names)))


def _find_input(converter: Path, channel: int | str | None) -> str:
    files = sorted(converter.glob("in_voltage*_raw"))
    names = [path.name.removeprefix("in_").removesuffix("_raw") for path in files]
    channels = {name.replace("voltage", ""): name for name in names}
    pairs = (each for each in channels if "-" in each)
    wanted = next(pairs, "0") if channel is None else str(channel)
    if wanted not in channels:
        offered = ", ".join(f'"{each}"' if "-" in each else each for each in channels)
        advice = f"Set `channel` to one of: {offered}." if offered else "Check `port`."
        raise SampleError("refused", f"{converter} has no voltage input {wanted}. {advice}")
    return channels[wanted]


def _text(path: Path) -> str:
    try:
        return path.read_text("latin-1").strip()
    except OSError:
        return ""
