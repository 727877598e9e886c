"""A file of ours that other programs may change too."""

from pathlib import Path

from ...atomic import replacing_file
from ...errors import Conflict, InputError


def refuse_link(path: Path) -> None:
    if path.is_symlink():
        raise InputError(f"{path} is a link, and may lead out of the folder. Remove it.")


class GuardedFile:
    """data: Its content when it was last read or written. A missing file has none."""

    def __init__(self, path: Path) -> None:
        self.path, self.data = path, b""

    def read(self) -> bytes:
        refuse_link(self.path)
        return self.path.read_bytes() if self.path.exists() else b""

    def write(self, data: bytes) -> None:
        if data == self.data:
            return
        with replacing_file(self.path) as file:
            file.write(data)
            if self.read() != self.data:
                raise Conflict(f"{self.path} has just been changed by another program. Try again.")
        self.data = data
