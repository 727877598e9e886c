"""A base: what was learnt from other languages' treebanks, and the folder that holds it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import srsly

from ...atomic import check_writable, contents, finish_replacing, replacing_folder
from ...errors import InputError
from ...models.learnt.network.model import Network
from ...models.learnt.tagging.tags import K
from ...models.learnt.vectors.classes import TagProbe
from ...models.learnt.vectors.probe import Space
from ...models.stored import read_array, read_strings
from ...outputs import holds_work
from ...version import __version__
from .. import storage

FILE_NAME, _KIND = "base.msgpack", "Base"


@dataclass(frozen=True)
class Base:
    """name: For messages. treebanks: The tokens that it took from each.
    encoder, fingerprint: Those of the vectors that it reads, or "".
    tags: A model on those vectors; or without any, how often each word had each tag.
    """

    name: str
    treebanks: dict[str, int]
    encoder: str
    fingerprint: str
    network: Network
    tags: TagProbe | Mapping[str, np.ndarray]


def space_of(vectors: np.ndarray) -> Space:
    """Each language has its own mean and spread. Without those, languages look alike."""
    return Space.candidates(vectors)[-1]


def is_base(path: Path) -> bool:
    finish_replacing(path)
    return (path / FILE_NAME).is_file()


def check_destination(folder: Path, force: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, so it is left alone. Choose another output folder.")
    if Path.cwd().is_relative_to(folder.resolve()):
        raise InputError(f"{folder} holds the working directory. Choose another output folder.")
    if folder.exists() and contents(folder) and not (force or is_base(folder)):
        raise holds_work(folder, "is not a base")
    check_writable(folder)


def write_base(base: Base, folder: Path) -> None:
    about = {"treebanks": base.treebanks, "encoder": base.encoder or None}
    if isinstance(base.tags, TagProbe):
        tags = base.tags.to_dict()
    else:
        tags = {"words": list(base.tags), "counts": np.array(list(base.tags.values()), np.float32)}
    learnt = {"fingerprint": base.fingerprint, "network": base.network.to_dict(), "tags": tags}
    with replacing_folder(folder) as temporary:
        (temporary / FILE_NAME).write_bytes(storage.pack({"kind": _KIND} | about | learnt))
        srsly.write_json(temporary / "meta.json", {"spacy_induce": __version__} | about)


def read_base(folder: Path) -> Base:
    file, remedy = folder / FILE_NAME, "Restore it from a copy, or run `pretrain` again."
    with storage.unpacking(file.read_bytes(), str(file), remedy) as stored:
        if stored["kind"] != _KIND:
            raise ValueError("it is no base")
        network, encoder = Network.from_dict(stored["network"]), str(stored["encoder"] or "")
        if bool(encoder) != bool(network.space):
            raise ValueError("its network does not fit its encoder")
        tags = TagProbe.from_dict(stored["tags"], K) if encoder else _word_tags(stored["tags"])
        treebanks, fingerprint = dict(stored["treebanks"]), str(stored["fingerprint"])
        return Base(f"base {folder}", treebanks, encoder, fingerprint, network, tags)


def _word_tags(stored: dict[str, Any]) -> dict[str, np.ndarray]:
    words = read_strings(stored, "words")
    counts = read_array(stored, "counts", np.float32, (len(words), K), (0, 1e12))
    return dict(zip(words, counts, strict=True))
