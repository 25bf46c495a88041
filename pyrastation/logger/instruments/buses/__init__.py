"""From the wire to a sample: ports, protocols and their recovery from faults. Internal."""

from collections.abc import Iterable

from pyrastation.config import Sensor
from pyrastation.logger.instruments import Bus
from pyrastation.logger.instruments.buses.bus import SharedBus
from pyrastation.logger.instruments.profiles import Device, device_of

__all__ = ["open_buses"]


def open_buses(sensors: Iterable[Sensor]) -> list[Bus]:
    """One bus for each port. A port is opened when first used, so it may still be absent."""
    ports: dict[str, list[Device]] = {}
    for sensor in sensors:
        if sensor.port:
            ports.setdefault(sensor.port, []).append(device_of(sensor))
    return [SharedBus(devices) for devices in ports.values()]
