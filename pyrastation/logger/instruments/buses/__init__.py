"""From the wire to a sample: ports, protocols and their recovery from faults. Internal."""

from collections.abc import Iterable, Sequence

from pyrastation.config import Sensor
from pyrastation.logger.instruments.buses.bus import Bus
from pyrastation.logger.instruments.profiles import Device, device_of

__all__ = ["Bus", "open_buses"]


def open_buses(sensors: Iterable[Sensor]) -> list[Bus]:
    """One bus for each port. A port is opened when first used, so it may still be absent."""
    ports: dict[str, list[Device]] = {}
    for sensor in sensors:
        if sensor.port:
            ports.setdefault(sensor.port, []).append(device_of(sensor))
    return [_bus(devices) for devices in ports.values()]


def _bus(devices: Sequence[Device]) -> Bus:
    """The devices on one port are known to be of one kind, which suits the port's form.

    Only the kinds in use are loaded, to keep the daemon small.
    """
    if devices[0].line.protocol == "iio":
        from pyrastation.logger.instruments.buses.iio import IioBus

        return IioBus(devices)
    if devices[0].profile.is_unasked:
        from pyrastation.logger.instruments.buses.listening import ListeningBus

        return ListeningBus(devices)
    from pyrastation.logger.instruments.buses.polled import PolledBus

    return PolledBus(devices)
