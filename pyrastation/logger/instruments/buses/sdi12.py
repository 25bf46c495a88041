"""SDI-12, through a USB adapter that passes bare commands on."""

import re

from pyrastation.db.events import Identity
from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses.conversion import RawValues, by_position
from pyrastation.logger.instruments.buses.framing import crc16
from pyrastation.logger.instruments.buses.port import WIRING
from pyrastation.logger.instruments.buses.text import STRAY, LineDriver

_NUMBER = r"[+-](?:\d+\.?\d*|\.\d+)"


class Sdi12Driver(LineDriver):
    def measure(self) -> RawValues:
        address = self.line.address
        return self.port.exchange(self._measure, (address, "M"), address, self.line.timeout)

    def identify(self) -> Identity:
        address = self.line.address
        return self.port.exchange(self._identify, (address, "I"), address, self.line.timeout)

    def _measure(self) -> RawValues:
        sdi12 = self.profile.sdi12
        reply = self._command(f"M{'C' * sdi12.crc}{sdi12.measurement or ''}")
        seconds, count = map(int, self.match(rf"{self.line.address}(\d{{3}})(\d)", reply).groups())
        if seconds:
            self._await_service_request(seconds)
        numbers: list[str] = []
        for page in range(count):
            if len(numbers) >= count or not (more := self._data(page)):
                break
            numbers += more
        if len(numbers) != count:
            raise SampleError(
                "cut_reply",
                f"the sensor announced {count} values but sent {len(numbers)}. {WIRING}",
            )
        return by_position(self.profile, numbers)

    def _await_service_request(self, seconds: int) -> None:
        """The whole bus waits, since any other command would end the measurement."""
        self.port.announced_seconds += seconds
        self.port.allow(seconds + self.line.timeout)
        try:
            self.match(str(self.line.address), self._reply())
        except SampleError as error:
            if error.kind != "no_reply":  # Not every adapter passes it on.
                raise

    def _data(self, page: int) -> list[str]:
        reply = self._command(f"D{page}")
        if self.profile.sdi12.crc:
            reply, sent = reply[:-3], reply[-3:]
            if sent != _crc(reply):
                raise SampleError("checksum", f"the reply is corrupt ({reply + sent!a}). {WIRING}")
        self.match(f"{self.line.address}(?:{_NUMBER})*", reply)
        return re.findall(_NUMBER, reply)

    def _identify(self) -> Identity:
        # The protocol's version, then vendor, model, model version and an optional serial number.
        layout = rf"{self.line.address}\d\d([ -~]{{8}})([ -~]{{6}})[ -~]{{3}}([ -~]*)"
        vendor, model, serial_number = self.match(layout, self._command("I")).groups()
        return Identity(f"{vendor.strip()} {model.strip()}", serial_number.strip() or None)

    def _command(self, command: str) -> str:
        self.port.write(f"{self.line.address}{command}!".encode())
        return self._reply()

    def _reply(self) -> str:
        """An adapter with one data wire hears its own command, which no reply begins with."""
        return self.read_line().lstrip(STRAY).removeprefix(self.command).lstrip(STRAY)


def _crc(text: str) -> str:
    crc = crc16(text.encode("latin-1"), 0)
    return "".join(chr(0x40 | crc >> shift & 0x3F) for shift in (12, 6, 0))
