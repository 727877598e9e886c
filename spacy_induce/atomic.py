"""Writes that happen whole or not at all: to a temporary name first, then by renaming."""

import contextlib
import ctypes
import glob
import os
import re
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

if sys.platform != "win32":
    import fcntl

# Within a folder, a whole new version whose files have yet to be moved into place.
_READY = ".incoming"
_UNFINISHED = re.compile(r"\..*\.[0-9a-f]{8}\.new")
_SYSTEMS = re.compile(
    r"lost\+found|\.DS_Store|\._.*|\.localized|__MACOSX|Icon\r|desktop\.ini|(eh)?thumbs\.db"
    r"|\$RECYCLE\.BIN|System Volume Information|\.directory|@eaDir|~\$.*|\.~lock\..*#",
    re.IGNORECASE,
)


def _hidden(path: Path, folder: Path) -> Path:
    return folder / f".{path.name[:100]}.{uuid.uuid4().hex[:8]}.new"


@contextmanager
def _in_use(temporary: Path) -> Iterator[None]:
    """Hold a lock, by which others tell our temporary file or folder from one that a kill left."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            stack.callback(os.close, descriptor := os.open(temporary, os.O_RDONLY))
            with contextlib.suppress(OSError):  # Some file systems have no locks.
                fcntl.flock(descriptor, fcntl.LOCK_SH)
        yield


def _is_abandoned(temporary: Path) -> bool:
    if sys.platform == "win32":
        return time.time() - temporary.stat().st_mtime > 24 * 3600
    descriptor = os.open(temporary, os.O_RDONLY | os.O_NONBLOCK | os.O_NOFOLLOW)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)  # Raises if it is in use.
    finally:
        os.close(descriptor)
    return True


def _remove_leftovers(path: Path, folder: Path) -> None:
    """Delete what killed writes of a path left in a folder."""
    for entry in folder.glob(f".{glob.escape(path.name[:100])}.{'[0-9a-f]' * 8}.new"):
        with contextlib.suppress(OSError):
            if _is_abandoned(entry):
                shutil.rmtree(entry) if entry.is_dir() else entry.unlink()


def check_writable(folder: Path) -> None:
    """Raise now what writing into a folder would raise after long work. It need not exist yet."""
    nearest = next(each for each in (folder, *folder.resolve().parents) if each.exists())
    try:
        (trial := _hidden(folder.resolve(), nearest)).mkdir()
    except OSError as error:
        raise InputError(
            f"Nothing can be written into {nearest}: {error.strerror}. Choose another folder."
        ) from None
    trial.rmdir()


@contextmanager
def replacing_file(path: Path) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` if the block ends without an error."""
    if path.exists() and not path.is_file():  # A pipe or a device cannot be renamed over.
        with path.open("wb") as stream:
            yield stream
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    _remove_leftovers(path, path.parent)
    temporary = _hidden(path, path.parent)
    try:
        with _blaming(path), temporary.open("xb") as file, _in_use(temporary):
            yield file
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """A full disk does not say which file it stopped."""
    try:
        yield
    except OSError as error:
        if error.errno and not error.filename:
            error.filename = str(path)
        raise


def can_be_swapped(folder: Path) -> bool:
    """Return whether things can be put beside a folder, and renamed into its place."""
    return not folder.exists() or (
        not os.path.ismount(folder) and os.access(folder.parent, os.W_OK)
    )


def is_systems(name: str) -> bool:
    """Return whether an operating system or an office program leaves such a file of its own."""
    return bool(_SYSTEMS.fullmatch(name))


def contents(folder: Path) -> list[Path]:
    """Return a folder's entries, but for those of a broken-off write and of the system."""
    return [
        entry
        for entry in folder.iterdir()
        if not (_UNFINISHED.fullmatch(entry.name) or is_systems(entry.name))
        and entry.name != ".checkpoint"
    ]


@contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    """Yield an empty folder that takes the place of `path` if the block ends without an error.

    Files of the old folder that the new one lacks are kept, and so are all permissions. Where the
    system can, the two are swapped in one step. Elsewhere the new one is put whole into the old,
    and if that is broken off, `finish_replacing` does the rest.
    """
    path = path.resolve()
    finish_replacing(path)
    for folder in (path.parent, path):
        _remove_leftovers(path, folder)
    is_beside = can_be_swapped(path)
    temporary = _hidden(path, path.parent if is_beside else path)
    temporary.mkdir(0o700 if path.exists() else 0o777, parents=True)
    try:
        with _in_use(temporary):
            with _blaming(path):
                yield temporary
                for file in filter(Path.is_file, temporary.rglob("*")):
                    with file.open("rb+") as opened:
                        os.fsync(opened.fileno())
            if not path.exists():
                temporary.rename(path)
            elif not (is_beside and _share_the_rest(path, temporary) and _swap(temporary, path)):
                if is_beside:  # A folder that is mounted from this same disk shows itself only now.
                    temporary = Path(shutil.move(temporary, _hidden(path, path)))
                temporary.rename(path / _READY)
                finish_replacing(path)
    finally:
        shutil.rmtree(temporary, ignore_errors=True)


def finish_replacing(path: Path) -> None:
    """Move in the files of a new version that stands ready, if there is one."""
    if (ready := path / _READY).is_dir():
        _move_in(ready, path)


def _move_in(new: Path, old: Path) -> None:
    for entry in list(new.iterdir()):
        target = old / entry.name
        if entry.is_dir() and not entry.is_symlink() and target.is_dir():
            _move_in(entry, target)
            continue
        if target.is_file() and not entry.is_symlink():
            shutil.copymode(target, entry)
        entry.replace(target)
        entry.unlink(missing_ok=True)  # Renaming leaves both names of a file that has two.
    new.rmdir()


def _share_the_rest(old: Path, new: Path) -> bool:
    """Link into `new` the files that only `old` has. Return whether that was possible."""
    try:
        for entry in old.iterdir():
            target, is_folder = new / entry.name, entry.is_dir() and not entry.is_symlink()
            if is_folder:
                target.mkdir(exist_ok=True)
                if os.path.ismount(entry) or not _share_the_rest(entry, target):
                    return False
            elif not os.path.lexists(target):
                os.link(entry, target, follow_symlinks=False)
            elif not entry.is_symlink():
                shutil.copymode(entry, target)
        with contextlib.suppress(OSError, AttributeError):
            os.chown(new, old.stat().st_uid, old.stat().st_gid)
        shutil.copymode(old, new)
    except (OSError, NotImplementedError):
        return False
    return True


def _swap(one: Path, other: Path) -> bool:
    """Exchange two folders in one step, and return whether the system did."""
    here, exchange, names = -100, 2, (os.fsencode(one), os.fsencode(other))
    with contextlib.suppress(AttributeError, OSError):
        if sys.platform == "linux":
            return not ctypes.CDLL(None).renameat2(here, names[0], here, names[1], exchange)
        if sys.platform == "darwin":
            return not ctypes.CDLL(None).renamex_np(*names, exchange)
    return False
