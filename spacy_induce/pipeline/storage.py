"""A component's stored form: one msgpack map with a format version and a checksum."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import srsly

from ..atomic import replacing_file
from ..errors import InputError

FORMAT_VERSION = 1
FILE_NAME = "model.msgpack"


Component = TypeVar("Component", bound="Stored")


class Stored(ABC):
    """spaCy's four methods of serialization, for a component that is one file."""

    name: str

    @abstractmethod
    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes: ...

    @abstractmethod
    def _load(self, data: bytes, name: str) -> None:
        """Take over stored bytes, or else change nothing. `name` is for messages."""

    def from_bytes(self: Component, data: bytes, *, exclude: Iterable[str] = ()) -> Component:
        self._load(data, f"The stored model of '{self.name}'")
        return self

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        write(Path(path), self.to_bytes())

    def from_disk(self: Component, path: str | Path, *, exclude: Iterable[str] = ()) -> Component:
        self._load(read(Path(path)), str(Path(path) / FILE_NAME))
        return self


def pack(content: dict[str, Any]) -> bytes:
    header = {"format_version": FORMAT_VERSION, "checksum": _checksum(content)}
    return srsly.msgpack_dumps(header | content)


@contextmanager
def unpacking(
    data: bytes, name: str, remedy: str = "Restore it from a copy, or train the model again."
) -> Iterator[dict[str, Any]]:
    """Yield what `pack` was given. If the block finds fault with it, report the model damaged."""
    try:
        content = srsly.msgpack_loads(data)
        version = content.pop("format_version")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{name} has format version {version}, but this release of spacy_induce reads "
                f"up to version {FORMAT_VERSION}. Upgrade spacy_induce, or train the model again."
            )
        if version < 1 or content.pop("checksum") != _checksum(content):
            raise ValueError("its checksum does not match")
        yield content
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, IndexError, SyntaxError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error) or "not msgpack"
        raise InputError(f"{name} is damaged ({cause}). {remedy}") from None


def write(folder: Path, data: bytes) -> None:
    with replacing_file(folder / FILE_NAME) as file:
        file.write(data)


def read(folder: Path) -> bytes:
    try:
        return (folder / FILE_NAME).read_bytes()
    except FileNotFoundError:
        raise InputError(
            f"{folder / FILE_NAME} is missing. Restore it from a copy, or train the model again."
        ) from None


def _checksum(content: Any) -> str:
    """Digest the values rather than their msgpack bytes, which srsly is free to change."""
    digest = hashlib.sha256()

    def add(value: Any) -> None:
        if isinstance(value, dict):
            add(sorted(value.items()))
        elif isinstance(value, list | tuple):
            digest.update(b"[%d" % len(value))
            for item in value:
                add(item)
        elif isinstance(value, np.ndarray):
            add((value.dtype.str, value.shape))
            digest.update(value.tobytes())
        else:
            digest.update(f"{value};".encode())

    add(content)
    return digest.hexdigest()
