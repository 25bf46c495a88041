"""The sensors that share a port, and how long each is left alone after it has failed."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from pyrastation.config import Sensor
from pyrastation.db.events import Identity
from pyrastation.logger.instruments import Sample, SampleError
from pyrastation.logger.instruments.buses.conversion import to_sample
from pyrastation.logger.instruments.buses.driver import Driver
from pyrastation.logger.instruments.buses.late_replies import GRACE
from pyrastation.logger.instruments.buses.modbus import ModbusDriver
from pyrastation.logger.instruments.buses.port import Port
from pyrastation.logger.instruments.buses.sdi12 import Sdi12Driver
from pyrastation.logger.instruments.buses.text import TextDriver
from pyrastation.logger.instruments.profiles import Device

T = TypeVar("T")
log = logging.getLogger(__name__)

_DRIVERS: dict[str, type[Driver]] = {
    "modbus-rtu": ModbusDriver,
    "modbus-ascii": ModbusDriver,
    "text": TextDriver,
    "sdi-12": Sdi12Driver,
}
PORT_FAULTS = ("no_port", "permission", "port_in_use", "port_lost")
_LONGEST_BACKOFF = 10  # Reply timeouts, so that a dead sensor takes a tenth of the bus's time,
_LONGEST_BACKOFF_SECONDS = 5.0  # unless that would be slow to notice its return.
_REOPEN_AFTER = 3  # Times in a row that every sensor has timed out.


@dataclass
class _Backoff:
    """A run of failures, the latest of which is repeated to all who ask before `until`."""

    failures: int = 0
    until: float = 0.0
    kind: str = ""
    message: str = ""

    def check(self) -> None:
        if time.monotonic() < self.until:
            raise SampleError(self.kind, self.message)

    def extend(self, error: SampleError, timeout: float) -> None:
        timeouts = min(GRACE * (self.failures + 1), _LONGEST_BACKOFF)
        self.until = time.monotonic() + min(timeouts * timeout, _LONGEST_BACKOFF_SECONDS)
        self.failures += 1
        self.kind, self.message = error.kind, str(error)


class SharedBus:
    def __init__(self, devices: Sequence[Device]) -> None:
        self.sensors = [device.sensor for device in devices]
        self._port = Port(min(devices, key=lambda device: device.line.timeout))
        self._drivers = {each.sensor.name: driver_for(self._port, each) for each in devices}
        self._warned_of_parity = False
        self._port_backoff = _Backoff()
        self._backoffs = {name: _Backoff() for name in self._drivers}

    def sample(self, sensor: Sensor) -> Sample:
        driver = self._drivers[sensor.name]
        return to_sample(driver.device, self._call(driver, driver.measure))

    def identify(self, sensor: Sensor) -> Identity:
        driver = self._drivers[sensor.name]
        return self._call(driver, driver.identify)

    def close(self) -> None:
        self._port.close()

    def _call(self, driver: Driver, ask: Callable[[], T]) -> T:
        backoff = self._backoffs[driver.device.sensor.name]
        self._port_backoff.check()
        backoff.check()
        began, timeout = time.monotonic(), driver.line.timeout
        try:
            answer = _retrying(ask, driver.line.retries)
        except SampleError as error:
            if error.kind in PORT_FAULTS:
                self._port_backoff.extend(error, timeout)
            elif time.monotonic() - began > timeout * 0.8:  # It kept the others waiting.
                backoff.extend(error, timeout)
                self._reopen_if_dead()
            raise
        backoff.failures = self._port_backoff.failures = 0
        if self._port.lacks_parity and not self._warned_of_parity:
            self._warned_of_parity = True
            log.warning("The instrument answers for now, but %s", self._port.parity_problem)
        return answer

    def _reopen_if_dead(self) -> None:
        """A stuck adapter, or a gateway that restarted unseen, is silent on the old handle."""
        if all(backoff.failures >= _REOPEN_AFTER for backoff in self._backoffs.values()):
            self._port.close()


def driver_for(port: Port, device: Device) -> Driver:
    return _DRIVERS[device.line.protocol](port, device)


def _retrying(ask: Callable[[], T], retries: int) -> T:
    for _ in range(retries):
        try:
            return ask()
        except SampleError as error:
            if error.kind != "no_reply":
                raise
    return ask()
