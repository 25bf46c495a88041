"""The demo on 32-bit ARM, where numpy's indices are 32 bits wide. qemu emulates each process."""

import json
import re
import shlex
import shutil
import subprocess

import pytest

from vm.host import CHECKOUT, pip, requirements, run, unpack_debian

# PyPI has no wheels of these for 32-bit ARM, and Debian 12's numpy is too old.
FROM_DEBIAN = ("matplotlib", "markupsafe", "numpy")

LAUNCHER = """#!/bin/sh
# Named as the interpreter (-0), so that child processes are started through it too.
root={root}
libraries=$root/usr/lib/arm-linux-gnueabihf
export PYTHONHOME=$root/usr PYTHONPATH={path} PYTHONPYCACHEPREFIX=$root/pycache
export MATPLOTLIBRC=$root/etc/matplotlibrc MPLCONFIGDIR=$root/matplotlib
exec qemu-arm-static -L "$root" -0 "$0" \\
    -E "LD_LIBRARY_PATH=$libraries/blas:$libraries/lapack" "$root/usr/bin/python3" "$@"
"""


def make_python(folder):
    root, site, launcher = folder / "debian-armhf", folder / "pure-python", folder / "python-armhf"
    unpack_debian(root, "trixie", "armhf", [f"python3-{name}" for name in FROM_DEBIAN])
    for stale in (site, root / "dev"):  # qemu looks for each path under `root` first.
        shutil.rmtree(stale, ignore_errors=True)
    wanted = [name for name in requirements()[0] if re.split(r"[^\w-]", name)[0] not in FROM_DEBIAN]
    # Their compiled speed-ups are for the host. On ARM they are not found, and not needed.
    pip("install", "--target", site, "--no-compile", *wanted)
    run("tar", "-x", cwd=site, stdin=run("git", "archive", "HEAD", "pyrastation", cwd=CHECKOUT))
    path = f"{root}/usr/lib/python3/dist-packages:{site}"
    launcher.write_text(LAUNCHER.format(root=shlex.quote(str(root)), path=shlex.quote(path)))
    launcher.chmod(0o755)
    return launcher


@pytest.fixture
def python(folder):
    launcher = make_python(folder)
    return lambda *arguments: subprocess.check_output([launcher, *arguments], cwd=folder, text=True)


def test_the_demo_writes_its_report(python, tmp_path):
    machine = "import os, numpy; print(os.uname().machine, numpy.intp(0).nbytes)"
    assert python("-c", machine).split() == ["armv7l", "4"]

    print(python("-m", "pyrastation", "demo", tmp_path / "demo"))

    page = max(tmp_path.glob("demo/reports/????-??-??.html"))
    assert "<svg" in page.read_text("utf-8")
    assert json.loads(page.with_suffix(".json").read_bytes())["sensors"]
