"""A component's setting `borrow`: the bases that it names, or that its treebanks make."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from ...errors import InputError
from ...formats.folders import is_pipeline
from ...formats.sheets.reading import paths_of
from ..encoders.encoder import Encoder
from ..options import Progress
from .base import Base, is_base, read_base
from .pretraining import learn_base, most_tokens
from .treebanks import Treebank, read_treebanks

Borrow = str | Path | Sequence[str | Path] | None
_Stamp = tuple[tuple[Path, int], ...]


def encoder_of(borrow: Borrow) -> str | None:
    """Return the name of the encoder that the bases were made with."""
    return next((base.encoder for base in _stored(borrow) if base.encoder), None)


def checked_encoder(borrow: Borrow, encoder: Encoder | None) -> Encoder | None:
    """Return the encoder to train with, once all that is to be borrowed has proved fit."""
    encoder = encoder or Encoder.of(encoder_of(borrow))
    _treebanks(_stamp(_of_treebanks(borrow)), most_tokens(encoder))
    for base in _stored(borrow):
        if encoder and base.encoder and encoder.fingerprint() != base.fingerprint:
            raise InputError(
                f"The {base.name} was made with the encoder {base.encoder}, and {encoder.name} is "
                "not the same. Leave out --encoder, or run `pretrain` again with this one."
            )
    return encoder


def bases_of(borrow: Borrow, encoder: Encoder | None) -> list[Base]:
    """All treebanks together make one base, which the tagger and the parser share."""
    stamp = _stamp(_of_treebanks(borrow))
    made = (
        [_made(stamp, encoder and encoder.name, encoder and encoder.fingerprint())] if stamp else []
    )
    return _stored(borrow) + made


def _stored(borrow: Borrow) -> list[Base]:
    return [read_base(path) for path in paths_of(borrow) if is_base(path)]


def _of_treebanks(borrow: Borrow) -> list[Path]:
    for path in paths_of(borrow):
        if not path.exists():
            raise InputError(f"{path} does not exist. --borrow takes a base or a treebank.")
        if path.is_dir() and is_pipeline(path):
            raise InputError(
                f"{path} is a model, and no base. Make a base with `spacy-induce pretrain`, or go "
                "on from this model with --start-from."
            )
    return [path for path in paths_of(borrow) if not is_base(path)]


def _stamp(paths: Sequence[Path]) -> _Stamp:
    """Return what changes when any of their files does."""
    times = (max(each.stat().st_mtime_ns for each in (path, *path.rglob("*"))) for path in paths)
    return tuple(zip(map(Path.resolve, paths), times, strict=True))


@lru_cache(maxsize=1)
def _treebanks(stamp: _Stamp, most: int) -> list[Treebank]:
    return read_treebanks([path for path, _ in stamp], most)


@lru_cache(maxsize=1)
def _made(stamp: _Stamp, encoder: str | None, fingerprint: str | None) -> Base:
    return learn_base(_treebanks(stamp, most_tokens(encoder)), Encoder.of(encoder), 0, Progress())
