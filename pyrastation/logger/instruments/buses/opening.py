"""Open a serial port or a gateway's socket, or say what stands in the way."""

import errno
import grp
import os
import termios
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

import serial

from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.profiles import Line

# An unplugged adapter raises termios.error, which is not an OSError.
PORT_ERRORS = (OSError, termios.error)

_MODBUS_TCP_PORT = 502


def open_serial(port: str, line: Line, poll: float) -> serial.Serial:
    """Reads give up after `poll` seconds. A port that cannot do parity is opened without."""
    try:
        try:
            return _open(port, line, poll)
        except termios.error:
            return _open(port, replace(line, parity="N", bytesize=8), poll)
    except (*PORT_ERRORS, ValueError) as error:
        raise _explain(port, error) from None


def has_parity(opened: serial.Serial) -> bool:
    """Whether a local port really uses parity: some drivers drop the setting without a word."""
    return bool(termios.tcgetattr(opened.fileno())[2] & termios.PARENB)


def port_lost(port: str, error: BaseException) -> SampleError:
    cause = error.args[-1] if error.args else error
    return SampleError("port_lost", f"lost {port} ({cause}). Check its plug, cable and power.")


def serial_ports() -> list[Path]:
    """This machine's ports, by their lasting names where they have them."""
    lasting = sorted(Path("/dev/serial/by-id").glob("*"))
    named = {path.resolve() for path in lasting}
    patterns = ("ttyUSB*", "ttyACM*", "ttyAMA*", "serial[0-9]")
    others = sorted(path for pattern in patterns for path in Path("/dev").glob(pattern))
    return lasting + [path for path in others if path not in named]


def ports_present() -> str:
    """A sentence that lists this machine's ports."""
    ports = ", ".join(map(str, serial_ports()))
    return f"Ports here now: {ports}." if ports else "No USB serial adapter is plugged in."


def _open(port: str, line: Line, poll: float) -> serial.Serial:
    url = urlsplit(port if "://" in port else "")
    if url.scheme == "tcp":
        port = f"socket://{url.netloc}" + ("" if url.port else f":{_MODBUS_TCP_PORT}")
    return serial.serial_for_url(
        port,
        baudrate=line.baudrate,
        bytesize=line.bytesize,
        parity=line.parity,
        stopbits=line.stopbits,
        timeout=poll,
        write_timeout=None if url.scheme == "rfc2217" else 2,  # Which does not implement it.
        exclusive=True,
    )


def _explain(port: str, error: Exception) -> SampleError:
    if "://" in port:
        cause = error.__context__ or error
        return SampleError(
            "no_port",
            f"cannot connect to {port} ({getattr(cause, 'strerror', None) or cause}). Check that "
            "the gateway is powered and on the network, and the host and number in `port`.",
        )
    number = getattr(error, "errno", None)
    if number in (errno.EACCES, errno.EPERM):
        return SampleError("permission", f"no permission to open {port}. {_access_fix(port)}")
    if number in (errno.EAGAIN, errno.EBUSY):
        return SampleError(
            "port_in_use",
            f"{port} is in use by another program. If that is the station, `pyrastation status` "
            "shows its latest reading; to probe, stop it first (sudo systemctl stop pyrastation).",
        )
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        problem = "does not exist. Plug the adapter in, or set `port` to its /dev/serial/by-id name"
    else:
        problem = f"cannot be used as a serial port ({error}). Check `port` and `baudrate`"
    return SampleError("no_port", f"{port} {problem}. {ports_present()}")


def _access_fix(port: str) -> str:
    try:
        group = grp.getgrgid(os.stat(port).st_gid).gr_name  # noqa: PTH116
    except (OSError, KeyError):
        group = "root"
    group = "dialout" if group == "root" else group
    return f"Join its group (sudo usermod -aG {group} $USER), then log in again."
