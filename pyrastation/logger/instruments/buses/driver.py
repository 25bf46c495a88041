"""What a protocol offers to a bus."""

from abc import ABC, abstractmethod

from pyrastation.db.events import Identity
from pyrastation.db.self_reports import Diagnostics
from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses.conversion import RawValues, to_diagnostics
from pyrastation.logger.instruments.buses.port import Port
from pyrastation.logger.instruments.profiles import Device


class Driver(ABC):
    """Asks one device for its values."""

    def __init__(self, port: Port, device: Device) -> None:
        self.port = port
        self.device = device
        self.profile = device.profile
        self.line = device.line

    @abstractmethod
    def measure(self) -> RawValues: ...

    def identify(self) -> Identity:
        return Identity()

    def diagnose(self, sampled: RawValues) -> Diagnostics:
        """The instrument's condition, given the values of its latest sample."""
        return to_diagnostics(self.profile, sampled)

    def no_reply(self) -> SampleError:
        if self.device.is_modbus_tcp:
            advice = (
                "Check `address`; a gateway that passes RTU frames needs socket://, not tcp://."
            )
        elif self.device.is_networked:
            advice = (
                "Check the sensor's power and wiring, `address`, and the gateway's line settings; "
                "a Modbus TCP server needs tcp://."
            )
        else:
            advice = (
                f"Check power, wiring, `address`, `baudrate` and `parity` ({self.line.framing})."
            )
            if self.line.is_modbus:
                advice += " Try A and B swapped; `pyrastation probe --scan` finds the settings."
        where = f"address {self.line.address} on {self.port.name}"
        return SampleError(
            "no_reply", f"no reply from {where}. {advice} {self.profile.hint}".strip()
        )
