"""Files, folders and standard input as streams of bytes, unpacked, whose start can be looked at."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError

STANDARD_INPUT = Path("-")
BYTES_TO_SAMPLE = 1 << 16

_PACKERS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
}


@contextmanager
def opened(file: Path) -> Iterator[tuple[str, bytes, BinaryIO]]:
    """Yield a file's name for messages, its first bytes, and a stream that starts with them."""
    with ExitStack() as stack:
        name = "standard input" if file == STANDARD_INPUT else str(file)
        try:
            raw = (
                sys.stdin.buffer if file == STANDARD_INPUT else stack.enter_context(file.open("rb"))
            )
        except OSError as error:
            raise InputError(f"{file}: {error.strerror}.") from None
        stream = _Rewound(raw, name)
        for packer, (mark, unpack) in _PACKERS.items():
            if re.match(mark, stream.start):
                stream = _Rewound(unpack(io.BufferedReader(stream)), name, packer)
                break
        yield name, stream.start, io.BufferedReader(stream, BYTES_TO_SAMPLE)


class _Rewound(io.RawIOBase):
    """Rereads a sample from the start of a stream that cannot seek, such as a pipe."""

    def __init__(self, stream: BinaryIO, name: str, packer: str = "") -> None:
        self._stream, self._name, self._packer = stream, name, packer
        self.start = self._read_on(BYTES_TO_SAMPLE)
        self._sample = io.BytesIO(self.start)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._sample.read(len(buffer)) or self._read_on(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def _read_on(self, size: int) -> bytes:
        try:
            return self._stream.read(size)
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            if not self._packer:
                raise
            raise InputError(f"{self._name} is a damaged {self._packer} file: {error}.") from None
