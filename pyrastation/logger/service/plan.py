"""The steps of an installation, which can be shown without being taken."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pyrastation.config import Config, load_config
from pyrastation.config.station import SERVICE_GROUP, SYSTEM_FILE
from pyrastation.db.recovery.backups import back_up
from pyrastation.db.recovery.files import claim
from pyrastation.errors import StationError
from pyrastation.files import writing
from pyrastation.logger.service import units
from pyrastation.logger.service.settings import (
    DATA,
    referenced_files,
    service_paths,
    service_settings,
)

_UNITS = Path("/etc/systemd/system")
_HIDDEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")  # From the hardened service.


class Step(NamedTuple):
    description: str
    take: Callable[[], object]


@dataclass
class Plan:
    root: Path
    steps: list[Step] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)  # To the service's running on this machine.
    remarks: list[str] = field(default_factory=list)

    @property
    def is_for_this_machine(self) -> bool:
        return self.root == Path("/")

    def at(self, path: Path) -> Path:
        return self.root / path.relative_to("/")

    def write(self, path: Path, content: bytes, mode: int = 0o644) -> None:
        target = self.at(path)
        self.steps.append(Step(f"write {target}", partial(_write, target, content, mode)))

    def run(self, *command: str) -> None:
        self.steps.append(Step(f"run {shlex.join(command)}", partial(_run, command)))


def plan_installation(config: Config, root: Path) -> Plan:
    """Installing again updates the units, and keeps the installed settings and data."""
    plan = Plan(root.resolve())
    installed = plan.at(SYSTEM_FILE)
    if os.access(installed, os.F_OK) and not installed.samefile(config.path):
        plan.remarks.append(f"{installed} exists, and was kept. Edit that file from now on.")
        config = load_config(installed)
    else:
        plan.remarks.append(f"The service's settings are in {installed}: edit those from now on.")
    _plan_station(plan, config)
    _plan_units(plan, config)
    _plan_user(plan)
    if plan.is_for_this_machine:
        plan.run("systemctl", "daemon-reload")
        plan.run("systemctl", "enable", "pyrastation.service")
        plan.run("systemctl", "restart", "pyrastation.service")
        plan.run("systemctl", "try-restart", "pyrastation-web.service")
        plan.obstacles += _machine_obstacles()
    else:
        link = plan.at(_UNITS / "multi-user.target.wants/pyrastation.service")
        plan.steps.append(Step(f"link {link}", partial(_link, link, "../pyrastation.service")))
    return plan


def _plan_station(plan: Plan, config: Config) -> None:
    # The history goes first, so that a step that fails leaves no settings to hide it.
    paths, storage = service_paths(config), config.storage
    data, database = plan.at(DATA), plan.at(paths["database"])
    plan.steps.append(Step(f"make {data}", partial(data.mkdir, parents=True, exist_ok=True)))
    is_moving = storage.database != paths["database"] and os.access(storage.database, os.F_OK)
    if is_moving and not os.access(database, os.F_OK):
        copy = partial(_copy_history, config, database, plan.at(paths["reports"]))
        plan.steps.append(Step(f"copy {storage.database} and its reports to {data}", copy))
    for name in referenced_files(config):
        plan.write(SYSTEM_FILE.parent / name, (config.path.parent / name).read_bytes(), 0o640)
    plan.write(SYSTEM_FILE, service_settings(config).encode(), 0o640)


def _plan_units(plan: Plan, config: Config) -> None:
    plan.write(_UNITS / "pyrastation.service", units.daemon_unit(config).encode())
    plan.write(_UNITS / "pyrastation-web.service", units.dashboard_unit(config).encode())

    folders = units.outside_folders(config)
    plan.remarks += [_how_to_share(path) for path in folders if not _is_shared(plan.at(path))]
    for path in (Path(sys.executable), Path(sys.executable).resolve(), units.PACKAGE, *folders):
        if any(path.is_relative_to(hidden) for hidden in _HIDDEN):
            fix = "Choose a folder outside home folders and /tmp."
            if path not in folders:
                fix = "Install pyrastation in /opt/pyrastation, with the system's Python."
            plan.obstacles.append(f"The service will not be allowed to see {path}. {fix}")
            break


def _is_shared(folder: Path) -> bool:
    """Whether what a member of the group makes there stays open to the service."""
    try:
        return folder.group() == SERVICE_GROUP and folder.stat().st_mode & 0o2070 == 0o2070
    except (OSError, KeyError):
        return False


def _how_to_share(folder: Path) -> str:
    name = shlex.quote(str(folder))
    return (
        f"The service and its group must be able to write in {folder}. With its disk mounted, run:"
        f"\n  sudo install -d -o pyrastation -g pyrastation -m 2770 {name}"
        f"\n  sudo find {name} -user pyrastation -type f -exec chmod g+w {{}} +"
        "\n  sudo systemctl restart pyrastation"
    )


def _plan_user(plan: Plan) -> None:
    for tool, options in (("sysusers", []), ("tmpfiles", ["--create"])):
        path = Path(f"/etc/{tool}.d/pyrastation.conf")
        plan.write(path, units.shipped(f"pyrastation.{tool}").encode())
        program = f"systemd-{tool}"
        if plan.is_for_this_machine:
            plan.run(program, *options, path.name)
        elif os.geteuid() == 0 and shutil.which(program):  # Else that system's next boot does it.
            plan.run(program, f"--root={plan.root}", *options, path.name)


def _machine_obstacles() -> list[str]:
    obstacles = []
    if os.geteuid() != 0:
        obstacles.append("Installing a service needs root. Run it with sudo.")
    if not Path("/run/systemd/system").is_dir():
        obstacles.append("systemd is not running here. Have your supervisor run `pyrastation run`.")
    return obstacles


def _write(path: Path, content: bytes, mode: int) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with writing(path, inherit=False) as scratch:
        scratch.touch(0o600)
        scratch.write_bytes(content)
        scratch.chmod(mode)


def _link(link: Path, target: str) -> None:
    link.parent.mkdir(parents=True, exist_ok=True)
    link.unlink(missing_ok=True)
    link.symlink_to(target)


def _copy_history(config: Config, database: Path, reports: Path) -> None:
    with claim(config.storage.database):
        back_up(config.storage.database, database)
    for report in config.storage.reports.glob("????-??-??.*"):
        reports.mkdir(parents=True, exist_ok=True)
        if not (reports / report.name).exists():
            shutil.copy(report, reports)


def _run(command: tuple[str, ...]) -> None:
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode:
        raise StationError(f"`{shlex.join(command)}` failed: {result.stderr.strip()}")
