"""The one rule for replacing a file: only if nobody's work would be lost, or if the user says so.

Not every format has room for a mark. So a ledger in the user's cache folder lists the size and
checksum of each file that we wrote, by which we know it for as long as nobody changes it.
"""

import getpass
import io
import os
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

from .atomic import replacing_file
from .errors import InputError

_PAGES, _OWN_LEDGER = 256, ".spacy_induce_written"
_OUR_COMMENT = b"# spacy_induce_"


def holds_work(path: Path, what: str = "may hold someone's work") -> InputError:
    return InputError(
        f"{path} exists and {what}, so it is left alone. Give -o another name, or add --force to "
        "replace it."
    )


def is_ours(path: Path) -> bool:
    """Return whether a file is just as one of our commands wrote it."""
    if not _digests(path.stat().st_size, path.parent):
        return False
    with path.open("rb") as file:
        return is_our_content(file, path.parent)


def is_our_content(stream: BinaryIO, folder: Path | None = None) -> bool:
    """The same for a stream, such as that of a file that was compressed since."""
    size = digest = 0
    while data := stream.read(1 << 20):
        size, digest = size + len(data), zlib.crc32(data, digest)
    return f"{size}:{digest}" in _digests(size, folder)


def _digests(size: int, folder: Path | None) -> list[str]:
    entries: list[str] = []
    for page in _pages(size, folder):
        with suppress(OSError, UnicodeError):
            entries += [line for line in page.read_text().split() if line.startswith(f"{size}:")]
    return entries


def cache_folder() -> Path:
    named = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(named) if named else Path.home() / ".cache"


def keep_ledger_in(folder: Path) -> None:
    """Let what is written into a folder be noted there, and not in the user's cache."""
    if not os.path.lexists(folder / _OWN_LEDGER):
        (folder / _OWN_LEDGER).touch()


def _pages(size: int, folder: Path | None) -> Iterator[Path]:
    """Yield the ledger's page for files of a size, and the one to use if that cannot be written."""
    if folder and (own := folder / _OWN_LEDGER).is_file() and not own.is_symlink():
        yield own
    with suppress(RuntimeError):  # There may be no home folder, and no name for the user.
        yield Path(cache_folder(), "spacy_induce", "written", str(size % _PAGES))
    with suppress(OSError, KeyError):
        yield Path(tempfile.gettempdir(), f"spacy_induce-{getpass.getuser()}", str(size % _PAGES))


def _note(size: int, digest: int, folder: Path) -> None:
    for page in _pages(size, folder):
        with suppress(OSError):
            page.parent.mkdir(0o700, parents=True, exist_ok=True)
            with page.open("a") as file:
                file.write(f"{size}:{digest}\n")
            return


@contextmanager
def writing(path: Path, inputs: Iterable[Path] = (), force: bool = False) -> Iterator[BinaryIO]:
    """Yield a file for a command's output, which takes the place of `path` once it is whole.

    A file that the ledger lacks is still replaced if the new one says the same, as when an earlier
    release or another computer wrote it.
    """
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file with -o.")
    before = _state(path)
    with ExitStack() as stack:
        file, old = stack.enter_context(replacing_file(path)), None
        if before and not force:
            if any(each.exists() and each.samefile(path) for each in inputs):
                raise holds_work(path, "is an input of this command. It may hold someone's work")
            old = None if is_ours(path) else stack.enter_context(path.open("rb"))
        output = _Output(file, path, old)
        yield cast(BinaryIO, output)
        if (old and old.read().strip()) or (_state(path) not in (before, None) and not force):
            raise holds_work(path)
    if path.is_file():
        _note(output.size, output.digest, path.parent)


def _state(path: Path) -> tuple[int, int] | None:
    """Return what shows a change to a file, or None if there is nothing in it to lose."""
    found = path.stat() if path.is_file() else None
    return (found.st_size, found.st_mtime_ns) if found and found.st_size else None


class _Output(io.RawIOBase):
    """Digests what is written, and stops at the first line in which an `old` file differs."""

    def __init__(self, file: BinaryIO, path: Path, old: Any) -> None:
        self._file, self._path, self._old = file, path, old
        self.size, self.digest = 0, 0
        self._has_marks = self._lacks_comments = False

    def write(self, data: Any) -> int:
        for line in io.BytesIO(data) if self._old else ():
            if (found := self._old.read(len(line))) == line:
                self._has_marks |= line.startswith(_OUR_COMMENT)
            elif line.startswith(b"# "):
                self._old.seek(-len(found), io.SEEK_CUR)
                self._lacks_comments = True
            else:
                raise holds_work(self._path)
        # Releases that wrote no marks wrote fewer comments. Elsewhere, a missing one is an edit.
        if self._has_marks and self._lacks_comments:
            raise holds_work(self._path)
        self.size += len(data)
        self.digest = zlib.crc32(data, self.digest)
        return self._file.write(data)
