"""Files that appear whole or not at all, and locks between processes.

Several users work in a station's folder: the service, root, and the members of its group.
Whatever is made here is left so that the others can go on using it, whoever made it.
"""

import errno
import fcntl
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_MOST_LINKS = 40


@contextmanager
def writing(target: Path, *, inherit: bool = True, replace: bool = True) -> Iterator[Path]:
    """A scratch path, which takes the place of `target` once it is whole and on the disk.

    With `inherit` it gets the owner, group and mode of the file that it replaces, or else those
    that its folder calls for. Without `replace`, a `target` that exists by then stays.
    """
    refuse_planted_links(target.parent)
    # One name for the folder, taken in turns, so that power cuts leave no heap of scraps.
    partial = target.with_name(".pyrastation.partial")
    with _opened(target.parent) as folder:
        fcntl.flock(folder, fcntl.LOCK_EX)
        partial.unlink(missing_ok=True)
        replaced = _regular_file(target)
        try:
            yield partial
            with _opened(partial, os.O_NOFOLLOW) as file:
                if inherit:
                    _inherit(file, os.fstat(folder), replaced)
                os.fsync(file)
            if replace or not target.exists():
                partial.replace(target)
                os.fsync(folder)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def open_output(path: Path) -> Iterator[BinaryIO]:
    """Replace a file in one step. A link, a device or a pipe is written through, not replaced."""
    refuse_planted_links(path)
    if path.exists() and not path.is_file():
        with path.open("wb") as file:
            yield file
    else:
        with writing(path.resolve()) as partial, partial.open("xb") as file:
            yield file


def write_file(path: Path, content: str | bytes) -> None:
    """Make its folder if need be. A failure names `path`, never the scratch file."""
    refuse_planted_links(path)
    try:
        make_folder(path.resolve().parent)
        with open_output(path) as file:
            file.write(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error


def append(path: Path, content: bytes) -> None:
    """Add to a file's end and sync it. After a failure, nothing has been added."""
    with _created(path, os.O_WRONLY | os.O_APPEND) as file:
        length = os.fstat(file).st_size
        try:
            while content:
                content = content[os.write(file, content) :]
            os.fsync(file)
        except OSError:
            os.ftruncate(file, length)
            raise


def make_folder(path: Path) -> None:
    """Make a folder and those above it, each with the access that its parent calls for."""
    refuse_planted_links(path)
    if path.is_symlink() and not path.exists():
        reason = f"it leads to {path.readlink()}, which is not there. Is its disk mounted?"
        raise FileNotFoundError(errno.ENOENT, reason, str(path))
    if not path.exists():
        make_folder(path.parent)
        path.mkdir(exist_ok=True)
        with _opened(path, os.O_NOFOLLOW | os.O_DIRECTORY) as folder:
            _inherit(folder, path.parent.stat())


def give_group_of(model: Path, path: Path) -> None:
    """For a file that a library made. It is not opened, which would drop that library's locks."""
    with suppress(OSError):
        made, group = path.lstat(), model.stat().st_gid
        if made.st_uid == os.geteuid() != 0 and made.st_gid != group:
            os.chown(path, -1, group, follow_symlinks=False)


@contextmanager
def locked(path: Path, *, if_taken: Callable[[], None]) -> Iterator[None]:
    """Hold a lock, which death releases. Wait for one that is taken, unless `if_taken` raises."""
    make_folder(path.parent)
    with _created(path, os.O_RDONLY) as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if_taken()
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def refuse_planted_links(path: Path, depth: int = 0) -> None:
    """Raise if the way to `path` follows another user's link to something that is not theirs.

    Such a link would have us write, with our rights, where its maker may not.
    """
    if depth > _MOST_LINKS:
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP), str(path))
    user, path = os.geteuid(), path.absolute()
    for link in filter(os.path.islink, (*reversed(path.parents), path)):
        target, maker = link.parent / link.readlink(), link.lstat().st_uid
        refuse_planted_links(target, depth + 1)
        is_in_own_folder = user != 0 and link.parent.stat().st_uid == user
        reached = next(filter(os.path.exists, (target, *target.parents)))
        if maker not in (0, user, reached.stat().st_uid) and not is_in_own_folder:
            reason = (
                f"it is another user's link to {target}, and was not followed. "
                "Remove it, or if it is meant, run `sudo chown --no-dereference root` on it."
            )
            raise PermissionError(errno.EPERM, reason, str(link))


def _inherit(handle: int, folder: os.stat_result, replaced: os.stat_result | None = None) -> None:
    """Give a new file or folder its access, as far as this user and this file system can."""
    made, user = os.fstat(handle), os.geteuid()
    is_folder = stat.S_ISDIR(made.st_mode)
    if made.st_uid != user or (made.st_nlink > 1 and not is_folder):  # Not what we just made.
        return
    is_public = folder.st_mode & stat.S_IWOTH
    is_shared = not is_public and (folder.st_uid != user or folder.st_mode & stat.S_ISGID)
    for_group = folder.st_mode & (0o2070 if is_folder else 0o060) if is_shared else 0
    if replaced and not (is_shared and replaced.st_uid == 0):  # What root left behind is mended.
        model, mode = replaced, replaced.st_mode & 0o777
        if user not in (0, replaced.st_uid):  # Its owner has only the group's rights from now on.
            mode |= for_group
    elif is_shared:
        model, mode = folder, stat.S_IMODE(made.st_mode) | for_group
    else:
        return
    with suppress(OSError):
        os.fchown(handle, model.st_uid if user == 0 else -1, model.st_gid)
    given = os.fstat(handle)
    is_right_group = given.st_gid == model.st_gid  # Else another group would gain the rights.
    if is_right_group and stat.S_IMODE(given.st_mode) != mode:
        with suppress(OSError):
            os.fchmod(handle, mode)


def _regular_file(path: Path) -> os.stat_result | None:
    try:
        found = path.lstat()
    except FileNotFoundError:
        return None
    return found if stat.S_ISREG(found.st_mode) else None


@contextmanager
def _created(path: Path, flags: int) -> Iterator[int]:
    """Open a file, which is made if it is not there."""
    refuse_planted_links(path.parent)
    with suppress(FileExistsError), _opened(path, os.O_CREAT | os.O_EXCL) as new:
        _inherit(new, path.parent.stat())
    with _opened(path, flags | os.O_NOFOLLOW) as handle:
        yield handle


@contextmanager
def _opened(path: Path, flags: int = 0) -> Iterator[int]:
    handle = os.open(path, flags, 0o666)
    try:
        yield handle
    finally:
        os.close(handle)
