"""A step's stored form: one msgpack map with a format version and a checksum."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import srsly

from ..atomic import replacing_file
from ..errors import InputError

FORMAT_VERSION = 1
FILE_NAME = "model.msgpack"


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


def model_in(stored: dict[str, Any], model_class: Any, name: str) -> Any:
    """Return the model that is stored under "kind" and "model", or None if it is untrained."""
    if stored["kind"] != model_class.kind:
        raise InputError(f"{name} holds a {stored['kind']} model, not {model_class.kind}.")
    return model_class.from_dict(stored["model"]) if stored["model"] else None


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
