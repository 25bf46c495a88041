"""A Debian 12 arm64 disk, as it might be just before the install guide's second step.

The packages are only unpacked, so what their scripts would have done is done here. Emulation is
slow: whatever is not under test, such as compiling the libraries, is done on the host too.
"""

import shutil
import sys
from pathlib import Path

from vm import guide
from vm.host import CHECKOUT, pip, requirements, run, unpack_debian

USER, HOME = "pi", Path("/home/pi")
CLONE = HOME / "pyrastation"
FIRST_RELEASE = "5297a63"
FIRST_RELEASE_WHEELS = Path("/srv/first-release")

_PYTHON = "3.11"
_PACKAGES = (
    *("?essential", "adduser", "dbus", "kmod", "libstdc++6", "mawk", "sudo", "tzdata", "udev"),
    *("systemd-sysv", "systemd-timesyncd", "linux-image-arm64", "busybox-static", "sqlite3"),
)
_BOOT_MODULES = ("virtio_pci", "virtio_blk", "virtio_console", "xhci_pci", "crc32c_generic", "ext4")
_NEEDLESS_UNITS = (
    *("getty-static.service", "getty@.service", "serial-getty@.service", "modprobe@.service"),
    *("systemd-logind.service", "systemd-binfmt.service", "systemd-firstboot.service"),
    *("systemd-pstore.service", "systemd-random-seed.service", "systemd-update-utmp.service"),
    *("dev-hugepages.mount", "dev-mqueue.mount", "sys-fs-fuse-connections.mount"),
    *("sys-kernel-config.mount", "sys-kernel-debug.mount", "sys-kernel-tracing.mount"),
)
_PAM = "".join(f"{step} required pam_permit.so\n" for step in ("auth", "account", "session"))
_FILES = {
    "etc/fstab": "/dev/vda / ext4 noatime 0 0\n",
    "etc/hostname": "station\n",
    "etc/hosts": "127.0.0.1 localhost station\n",
    "etc/locale.conf": "LANG=C.UTF-8\n",
    "etc/machine-id": "5" * 32 + "\n",
    "etc/pam.d/other": _PAM,
    "etc/pam.d/sudo": _PAM,
    "etc/sudoers.d/user": f"{USER} ALL=(ALL) NOPASSWD: ALL\n",
    # pip reads the last line as "do not isolate the build".
    "etc/pip.conf": "[global]\nno-index = yes\n[install]\nno-build-isolation = no\n",
    "etc/sysusers.d/people.conf": f"u {USER} 1000 - {HOME} /bin/bash\nu visitor 1001\n",
    "etc/systemd/system/systemd-udev-trigger.service.d/fewer.conf": (
        "[Service]\nExecStart=\n"
        "ExecStart=udevadm trigger -c add -s usb -s usb-serial -s scsi -s block -s rtc\n"
    ),
    "etc/systemd/system/agent.service": (
        "[Service]\nExecStart=python3 -I /usr/local/lib/agent.py\nRestart=always\n"
        "[Install]\nWantedBy=multi-user.target\n"
    ),
}
_INIT = """#!/busybox sh
/busybox mount -t devtmpfs devtmpfs /dev
for module in /modules/*; do /busybox insmod "$module"; done
while [ ! -b /dev/vda ]; do /busybox sleep 1; done
/busybox mount -t ext4 -r /dev/vda /disk
exec /busybox switch_root /disk /sbin/init
"""


def build(folder: Path) -> None:
    """Make `kernel`, `initrd` and `card.img`. Only downloads are kept from an earlier run."""
    debian, root = folder / "debian-arm64", folder / "root"
    unpack_debian(debian, "bookworm", "arm64", (*_PACKAGES, *guide.debian_packages()))
    shutil.rmtree(root, ignore_errors=True)
    run("cp", "--archive", debian, root)
    _configure(root)
    _add_libraries(root)
    _add_project(root, folder / "first-release")
    _make_boot_files(root, folder)
    for tree in ("usr/share/doc", "usr/share/locale", "boot"):
        shutil.rmtree(root / tree)
    make_disk(folder / "card.img", "3G", "-d", root)
    shutil.rmtree(root)


def make_disk(path: Path, size: str, *options: object) -> None:
    path.unlink(missing_ok=True)
    run("mke2fs", "-q", "-t", "ext4", *options, path, size)


def _configure(root: Path) -> None:
    for name, text in _FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    for name in ("passwd", "group"):
        shutil.copy(root / f"usr/share/base-passwd/{name}.master", root / "etc" / name)
    shutil.copy(root / "usr/share/libc-bin/nsswitch.conf", root / "etc")
    for name in ("mnt", "srv", "usr/local/bin", "usr/local/lib", "var/log/journal"):
        (root / name).mkdir(parents=True, exist_ok=True)
    shutil.copy(Path(__file__).with_name("agent.py"), root / "usr/local/lib")
    (root / "usr/bin/awk").symlink_to("mawk")
    run("systemd-sysusers", f"--root={root}")
    run("systemctl", f"--root={root}", "enable", "agent", "systemd-timesyncd")
    run("systemctl", f"--root={root}", "mask", *_NEEDLESS_UNITS)
    for generator in (root / "lib/systemd/system-generators").iterdir():
        if generator.name != "systemd-fstab-generator":
            generator.unlink()


def _add_libraries(root: Path) -> None:
    """Into the place where the guide is about to make its virtual environment."""
    site = root / f"opt/pyrastation/lib/python{_PYTHON}/site-packages"
    platforms = (f"--platform=manylinux{glibc}_aarch64" for glibc in ("2014", "_2_28"))
    to_run, to_build = requirements()
    pip(
        *("install", "--target", site, "--no-compile", "--only-binary=:all:"),
        *(f"--python-version={_PYTHON}", *platforms, *to_run, *to_build),
        *(root / "usr/share/python-wheels").glob("*.whl"),
    )
    # venv will find pip installed, and so write no script for it.
    script = site.parents[2] / "bin/pip"
    script.parent.mkdir()
    script.write_text('#!/bin/sh\nexec /opt/pyrastation/bin/python3 -m pip "$@"\n')
    script.chmod(0o755)
    if sys.version.startswith(f"{_PYTHON}."):
        standard = root / f"usr/lib/python{_PYTHON}"
        options = ("-q", "-x", "/tests?/", "-s", root, "-p", "/")
        run(sys.executable, "-m", "compileall", *options, site, standard)


def _add_project(root: Path, scratch: Path) -> None:
    """A clone of the last commit in a private home folder, and a wheel of the first release."""
    home = _inside(root, HOME)
    run("git", "clone", "--no-hardlinks", CHECKOUT, _inside(root, CLONE))
    run("chown", "-R", "1000:1000", home)
    home.chmod(0o700)
    scratch.mkdir(exist_ok=True)
    run("tar", "-x", cwd=scratch, stdin=run("git", "archive", FIRST_RELEASE, cwd=CHECKOUT))
    wheels = _inside(root, FIRST_RELEASE_WHEELS)
    pip("wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", wheels, scratch)
    shutil.rmtree(scratch)


def _make_boot_files(root: Path, folder: Path) -> None:
    (version,) = (path.name for path in (root / "lib/modules").iterdir())
    shutil.copy(root / f"boot/vmlinuz-{version}", folder / "kernel")
    for needless in ("sound", "drivers/gpu", "drivers/media", "drivers/net"):
        shutil.rmtree(root / "lib/modules" / version / "kernel" / needless)
    run("depmod", "--basedir", root, version)

    tree = root / "boot/initrd"
    for name in ("dev", "disk", "modules"):
        (tree / name).mkdir(parents=True)
    shutil.copy(root / "bin/busybox", tree)
    (tree / "init").write_text(_INIT)
    (tree / "init").chmod(0o755)
    steps = run("modprobe", "-d", root, "-S", version, "--show-depends", "--all", *_BOOT_MODULES)
    modules = (line.split()[1] for line in steps.decode().splitlines() if line.startswith("insmod"))
    for order, module in enumerate(dict.fromkeys(modules)):
        shutil.copy(module, tree / f"modules/{order:02}.ko")
    archive = run("cpio", "--create", "--format=newc", cwd=tree, stdin=run("find", cwd=tree))
    (folder / "initrd").write_bytes(archive)


def _inside(root: Path, path: Path) -> Path:
    return root / path.relative_to("/")
