"""Telling a new station from one whose database, or whose disk, has gone missing.

A disk that is not mounted leaves an empty folder, which looks like a place to begin. So the
station remembers, away from that disk, in which folders it has had its database and its backups.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pyrastation.config import Config
from pyrastation.db.recovery.files import anchor, beside, list_backups
from pyrastation.errors import StationError
from pyrastation.files import write_file

FSTAB = Path("/etc/fstab")


class DiskAbsentError(StationError):
    """The folder that should hold the database or the backups is not the one that did."""


class _Folder(NamedTuple):
    inode: int
    is_on_another_disk: bool  # Than the system's, and than the station's own folder.


def had_database(config: Config) -> bool:
    """Whether this station itself has left traces of a database."""
    database = config.storage.database
    return str(database) in _remembered(config) or beside(database, "-shm").exists()


def had_history(config: Config) -> bool:
    return had_database(config) or bool(list_backups(config.storage))


def require_database_disk(config: Config) -> None:
    """Raise if the database's disk seems not to be mounted."""
    database = config.storage.database
    known = _remembered(config).get(str(database))
    if database.exists():
        # A file under the bare mount point is not the station's history.
        is_absent = bool(known and known.is_on_another_disk) and not _is_apart(
            config, database.resolve().parent
        )
    elif known:
        is_absent = not _is_same_disk(config, database.resolve().parent, known)
    else:
        is_home = database.parent == anchor(config).parent or beside(database, "-shm").exists()
        is_absent = not is_home and bool(list_backups(config.storage) or is_unmounted(database))
    if is_absent:
        raise DiskAbsentError(
            f"the disk of {database} seems not to be mounted. Mount it. If it is gone for good, "
            "stop the daemon and run `pyrastation restore`. To go on in that folder as it is, "
            f"delete {_memory(config)}, and move any backups away if it has no database."
        )


def require_backups_disk(config: Config) -> None:
    """Raise if a backup would land under the mount point of a disk that is not there."""
    folder = config.storage.backups
    known = _remembered(config).get(str(folder))
    if known and known.is_on_another_disk:
        is_absent = not _is_same_disk(config, folder, known)
    elif list_backups(config.storage):
        is_absent = False
    elif known and folder != anchor(config).with_name("backups"):  # That may be deleted for room.
        is_absent = not _is_same_disk(config, folder, known)
    else:
        is_absent = is_unmounted(folder)
    if is_absent:
        raise DiskAbsentError(
            f"{folder} is not the folder that held the backups, so their disk seems not to be "
            "mounted. Mount it. To go on there as it is, make the folder and run "
            f"`pyrastation backup {folder}` once."
        )


def remember(config: Config, path: Path, folder: Path) -> None:
    """Note which folder holds the database, or is that of the backups, if there is room to."""
    with suppress(OSError):
        known, present = _remembered(config), _identify(config, folder)
        if known.get(str(path)) != present:
            write_file(_memory(config), json.dumps(known | {str(path): present}))


def is_unmounted(path: Path, fstab: Path = FSTAB) -> bool:
    """Whether `path` lies under a mount point that the system lists, and that is bare."""
    with suppress(OSError):
        for line in fstab.read_text(errors="replace").splitlines():
            fields = line.partition("#")[0].split()
            if len(fields) < 4 or "bind" in fields[3].split(","):
                continue
            point = Path(fields[1].replace("\\040", " "))
            if point in (path, *path.parents[:-1]) and not point.is_mount():
                return True
    return False


def _is_same_disk(config: Config, folder: Path, known: _Folder) -> bool:
    """A disk that is mounted counts even if it is a blank one, put in the old one's place."""
    nearest = next(place for place in (folder, *folder.parents) if place.exists())
    present = _identify(config, nearest)
    if known.is_on_another_disk:
        return present.is_on_another_disk
    return nearest == folder and (present == known or folder == anchor(config).parent)


def _identify(config: Config, folder: Path) -> _Folder:
    return _Folder(folder.stat().st_ino, _is_apart(config, folder))


def _is_apart(config: Config, path: Path) -> bool:
    own_disks = [place.stat().st_dev for place in (Path("/"), anchor(config).parent)]
    return path.stat().st_dev not in own_disks


def _memory(config: Config) -> Path:
    return beside(anchor(config), ".disks")


def _remembered(config: Config) -> dict[str, _Folder]:
    try:
        stored = json.loads(_memory(config).read_bytes())
        return {path: _Folder(*folder) for path, folder in stored.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
