"""The emulated machine: its power, its USB sockets, and a shell."""

import json
import socket
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TextIO, TypeVar

from vm.image import CLONE, USER

T = TypeVar("T")

PATIENCE = 1200  # Seconds. The guest's speed swings with the host's load, so nothing is timed.

_USB = {
    "adapter": {"driver": "usb-serial", "chardev": "sensor", "serial": "ROOF"},
    "other": {"driver": "usb-serial", "chardev": "nothing", "serial": "X", "always-plugged": True},
    "stick": {"driver": "usb-storage", "drive": "stick"},
}
_QUICK_KERNEL = "nokaslr norandmaps mitigations=off init_on_alloc=0 audit=0 apparmor=0"


class Result(NamedTuple):
    status: int
    stdout: str
    stderr: str


class Guest:
    """One core and 512 MiB, as on a Pi Zero 2, with no network. `folder` holds its files."""

    def __init__(self, folder: Path, card: Path) -> None:
        self.folder, self.card = folder, card
        self._qemu: subprocess.Popen[bytes] | None = None

    def boot(self, *, real_time_clock: bool = True, usb: tuple[str, ...] = ("adapter",)) -> None:
        _log(f"boot with {', '.join(usb) or 'nothing'}; real-time clock: {real_time_clock}")
        kernel = f"console=ttyAMA0 quiet {_QUICK_KERNEL}"
        if not real_time_clock:
            kernel += " initcall_blacklist=pl031_driver_init"
        options = f"""
            -machine virt -cpu cortex-a53 -accel tcg,tb-size=512 -m 512 -nodefaults -display none
            -kernel kernel -initrd initrd -drive if=virtio,format=raw,file={self.card.name}
            -chardev file,id=console,path=console.log,append=on -serial chardev:console
            -chardev socket,id=agent,path=agent.sock,server=on,wait=off
            -device virtio-serial -device virtserialport,chardev=agent
            -qmp unix:monitor.sock,server=on,wait=off -device qemu-xhci
            -chardev serial,id=sensor,path=sensor.tty -chardev null,id=nothing
            -blockdev driver=file,node-name=stick,filename=stick.img
        """.split()
        self._qemu = subprocess.Popen(
            ["qemu-system-aarch64", *options, "-append", kernel], cwd=self.folder
        )
        self._monitor = wait_for(lambda: self._connect("monitor.sock"), "qemu to start", 0.1)
        self._tell_qemu("qmp_capabilities")
        for device in usb:
            self.plug(device)
        self._agent = wait_for(lambda: self._connect("agent.sock"), "qemu to start", 0.1)
        self.run(
            "until systemctl is-system-running | grep -x 'running\\|degraded'; do sleep 5; done"
        )

    def cut_power(self) -> None:
        """The guest's page cache is lost. The host's is not: this tests syncing, not a card."""
        if self._qemu:
            _log("cut the power")
            self._qemu.kill()
            self._qemu.wait()
            self._qemu = None

    def plug(self, device: str) -> None:
        _log(f"plug in the {device}")
        self._tell_qemu("device_add", id=device, **_USB[device])

    def unplug(self, device: str) -> None:
        _log(f"unplug the {device}")
        self._tell_qemu("device_del", id=device)

    def run(
        self, command: str, *, user: str = USER, folder: object = CLONE, check: bool = True
    ) -> Result:
        _log(f"{user}$ {command}")
        request = {"command": command, "user": user, "folder": str(folder), "seconds": PATIENCE}
        print(json.dumps(request), file=self._agent, flush=True)
        result = Result(**json.loads(self._agent.readline()))
        print(result.stdout, result.stderr, sep="", end="", flush=True)
        assert result.status == 0 or not check, f"`{command}` gave {result}"
        return result

    def _connect(self, name: str) -> TextIO | None:
        assert self._qemu, "the power is off"
        assert self._qemu.poll() is None, "qemu has ended"
        with socket.socket(socket.AF_UNIX) as link:
            if link.connect_ex(str(self.folder / name)):
                return None
            link.settimeout(PATIENCE + 60)
            return link.makefile("rw")

    def _tell_qemu(self, command: str, **arguments: object) -> None:
        request = {"execute": command, "arguments": arguments}
        print(json.dumps(request), file=self._monitor, flush=True)
        replies = (json.loads(line) for line in self._monitor)
        reply = next(reply for reply in replies if reply.keys() & {"return", "error"})
        assert "return" in reply, reply


def wait_for(condition: Callable[[], T | None], what: str, pause: float = 10) -> T:
    """The first true result of `condition()`."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(pause)
    return result


def _log(event: str) -> None:
    print(time.strftime("%H:%M:%S"), event, flush=True)
