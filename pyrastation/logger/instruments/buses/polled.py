"""The instruments that share a port and answer when they are asked."""

import logging
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from pyrastation.config import Sensor
from pyrastation.db.events import Identity
from pyrastation.db.self_reports import Diagnostics
from pyrastation.logger.instruments import PORT_FAULTS, Sample, SampleError
from pyrastation.logger.instruments.buses.bus import Bus
from pyrastation.logger.instruments.buses.conversion import RawValues, to_sample
from pyrastation.logger.instruments.buses.driver import Driver
from pyrastation.logger.instruments.buses.modbus import ModbusDriver
from pyrastation.logger.instruments.buses.port import WIRING, Port
from pyrastation.logger.instruments.buses.recovery import Backoff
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
_REOPEN_AFTER = 3  # Times in a row that every sensor has timed out.


class PolledBus(Bus):
    def __init__(self, devices: Sequence[Device]) -> None:
        self.sensors = [device.sensor for device in devices]
        self._port = Port(min(devices, key=lambda device: device.line.timeout))
        self._drivers = {each.sensor.name: driver_for(self._port, each) for each in devices}
        self._sampled: dict[str, RawValues] = {}
        self._warnings: set[str] = set()
        self._port_backoff = Backoff()
        self._backoffs = {name: Backoff() for name in self._drivers}

    def sample(self, sensor: Sensor) -> Sample:
        driver = self._drivers[sensor.name]
        self._sampled[sensor.name] = self._call(driver, driver.measure)
        return to_sample(driver.device, self._sampled[sensor.name])

    def identify(self, sensor: Sensor) -> Identity:
        driver = self._drivers[sensor.name]
        return self._call(driver, driver.identify)

    def diagnose(self, sensor: Sensor) -> Diagnostics:
        driver = self._drivers[sensor.name]
        return self._call(driver, partial(driver.diagnose, self._sampled.get(sensor.name, {})))

    def advice(self, sensor: Sensor) -> str:
        return self._drivers[sensor.name].profile.hint

    @property
    def announced_seconds(self) -> float:
        return self._port.announced_seconds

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
        if self._port.lacks_parity:
            self._warn_once(f"The instrument answers for now, but {self._port.parity_problem}")
        if self._port.sends_stray_bytes:
            self._warn_once(
                f"A stray byte came before a reply on {self._port.name}. The reply was sound, and "
                f"is used. {WIRING}"
            )
        return answer

    def _warn_once(self, warning: str) -> None:
        if warning not in self._warnings:
            self._warnings.add(warning)
            log.warning("%s", warning)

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
