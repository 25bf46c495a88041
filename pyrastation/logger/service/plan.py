"""The steps of an installation, which can be shown without being taken."""

import json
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

import pyrastation
from pyrastation.config import Config, load_config
from pyrastation.config.station import SYSTEM_FILE
from pyrastation.db.recovery.backups import back_up
from pyrastation.db.recovery.files import claim
from pyrastation.errors import StationError
from pyrastation.files import writing
from pyrastation.logger.service.settings import DATA, companions, service_paths, service_settings

_PACKAGE = Path(pyrastation.__file__).parent
_UNITS = Path("/etc/systemd/system")
_PROGRAM = "/usr/bin/env pyrastation"  # As the units have it.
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
    for name in companions(config):
        plan.write(SYSTEM_FILE.parent / name, (config.path.parent / name).read_bytes(), 0o640)
    plan.write(SYSTEM_FILE, service_settings(config).encode(), 0o640)


def _plan_units(plan: Plan, config: Config) -> None:
    paths = service_paths(config)
    folders = {paths["database"].parent, paths["reports"], paths["backups"]}
    elsewhere = sorted(folder for folder in folders if not folder.is_relative_to(DATA))
    plan.remarks += [f"The user pyrastation must be able to write in {path}." for path in elsewhere]
    for path in (Path(sys.executable), Path(sys.executable).resolve(), _PACKAGE, *elsewhere):
        if any(path.is_relative_to(hidden) for hidden in _HIDDEN):
            fix = "Choose a folder outside home folders and /tmp."
            if path not in elsewhere:
                fix = "Install pyrastation in /opt/pyrastation, with the system's Python."
            plan.obstacles.append(f"The service will not be allowed to see {path}. {fix}")
            break

    for name in ("pyrastation.service", "pyrastation-web.service"):
        unit = _shipped(name).replace(_PROGRAM, f"{_quoted(sys.executable)} -m pyrastation")
        # With the minus, a backup disk that is unplugged does not keep the service from starting.
        writable = "".join(f"ReadWritePaths={_quoted(f'-{path}')}\n" for path in elsewhere)
        unit = unit.replace("StateDirectoryMode=", f"{writable}StateDirectoryMode=")
        plan.write(_UNITS / name, unit.encode())


def _plan_user(plan: Plan) -> None:
    for tool, options in (("sysusers", []), ("tmpfiles", ["--create"])):
        path = Path(f"/etc/{tool}.d/pyrastation.conf")
        plan.write(path, _shipped(f"pyrastation.{tool}").encode())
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


def _shipped(name: str) -> str:
    """From the wheel's copy of the systemd folder, or else the checkout's."""
    folder = _PACKAGE / "systemd"
    return ((folder if folder.is_dir() else _PACKAGE.parent / "systemd") / name).read_text()


def _quoted(word: str) -> str:
    escaped = word.replace("%", "%%")
    return escaped if shlex.quote(word) == word else json.dumps(escaped, ensure_ascii=False)


def _write(path: Path, content: bytes, mode: int) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with writing(path) as scratch:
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
