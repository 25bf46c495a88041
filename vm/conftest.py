import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

from vm import image
from vm.guest import Guest, wait_for
from vm.host import CHECKOUT, run

pytest.register_assert_rewrite("vm.station")


@pytest.fixture(scope="session")
def folder():
    """Downloads are kept here between runs, and the guests' disks and console log after one."""
    tools = ("mmdebstrap", "qemu-system-aarch64", "qemu-arm-static", "cpio", "depmod", "mke2fs")
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        pytest.exit(f"{', '.join(missing)} not found: see the end of docs/install.md.", 1)
    path = CHECKOUT / "build/vm"
    path.mkdir(parents=True, exist_ok=True)
    return path


@pytest.fixture(scope="session")
def sensor(folder):
    """The simulated pyranometer, on the pseudo-terminal behind the guest's USB adapter."""
    link = folder / "sensor.tty"
    link.unlink(missing_ok=True)
    command = [sys.executable, "-m", "pyrastation", "simulate", "--link", link]
    with subprocess.Popen(command, cwd=folder) as simulator:
        try:
            yield wait_for(link.exists, "the simulator", 0.1)
        finally:
            simulator.terminate()


@pytest.fixture(scope="session")
def make_guest(folder, sensor):
    """Boots a machine from a fresh copy of the card, and cuts its power afterwards."""
    image.build(folder)

    @contextmanager
    def make(name):
        guest = Guest(folder, folder / f"{name}.img")
        run("cp", "--sparse=always", folder / "card.img", guest.card)
        image.make_disk(folder / "stick.img", "256M", "-L", "data")
        try:
            guest.boot()
            yield guest
        finally:
            guest.cut_power()

    return make
