"""The text that a run trains on: in memory if it is small, and else in memory-mapped shards.

A hash of a sentence picks its shard, and each shard is sorted. So the shards depend only on which
sentences there are, and each is a fair sample of the text.
"""

import ctypes
import hashlib
import shutil
import sys
import tempfile
import weakref
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import offsets_of
from ..errors import InputError
from ..models.batch import BY_WORD, NAMES_OF, Batch, ids_of
from ..models.dependency.projective import make_projective

# Tables grow with the square of the number of tags. The richest tag sets in use have about 1,500.
MAX_TAGS = 2000

SHARD_WORDS = 250_000
SAMPLE_WORDS = 1_000_000
_BUCKET_BITS = 14


def _give_back_memory() -> None:
    """glibc keeps freed pages that lie between small objects, so its heap grows with the text."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


class _Folder:
    """Batches in temporary files, which go when this object does."""

    def __init__(self) -> None:
        self._path = Path(tempfile.mkdtemp(prefix="spacy_induce-"))
        self._layouts: list[dict[str, tuple[np.dtype, tuple[int, ...], int]]] = []
        weakref.finalize(self, shutil.rmtree, self._path, ignore_errors=True)

    def __len__(self) -> int:
        return len(self._layouts)

    def append(self, batch: Batch) -> None:
        layout = {}
        try:
            with (self._path / str(len(self))).open("wb") as file:
                for name in ("offsets", *BY_WORD):
                    if (array := getattr(batch, name)) is not None:
                        layout[name] = array.dtype, array.shape, file.tell()
                        file.write(array.tobytes() + bytes(-array.nbytes % 8))
        except OSError as error:
            raise InputError(
                f"The coded corpus does not fit into {self._path.parent}: {error.strerror}. "
                "Free some room, or name another folder in the environment variable TMPDIR."
            ) from None
        self._layouts.append(layout)

    def read(self, index: int, like: Batch) -> Batch:
        """Map a batch, which takes its names from `like`. Its pages are freed when it is."""
        # Copy-on-write, since numba compiles anew for read-only arrays.
        data = np.memmap(self._path / str(index), mode="c")
        layout = self._layouts[index].items()
        return replace(like, **{n: np.ndarray(s, kind, data, at) for n, (kind, s, at) in layout})  # type: ignore[arg-type]


@dataclass(frozen=True)
class Corpus:
    """Sentences that fit a model's chart. Each shard has all the corpus's `tag_names`.

    sizes: The counts that a run's `Report` gives. A sentence that was cut up counts once.
    """

    sizes: Mapping[str, int]
    _first: Batch
    _folder: _Folder | None = None

    @property
    def words(self) -> int:
        return self.sizes["words"]

    @property
    def n_shards(self) -> int:
        return len(self._folder) if self._folder else 1

    def shard(self, index: int) -> Batch:
        return self._folder.read(index, self._first) if self._folder else self._first

    def shards(self) -> Iterator[Batch]:
        return map(self.shard, range(self.n_shards))

    def whole(self) -> Batch:
        return self._first_shards(self.n_shards)

    def sample(self) -> Batch:
        """Return the whole text, or about SAMPLE_WORDS of it."""
        return self._first_shards(-(-self.n_shards * min(SAMPLE_WORDS, self.words) // self.words))

    def _first_shards(self, count: int) -> Batch:
        return self.shard(0) if count == 1 else Batch.join(list(map(self.shard, range(count))))

    @cached_property
    def digest(self) -> str:
        """A string that tells this text from others. Checkpoints store it, so it never changes."""
        first, shards = self._first, self.shards()
        if first.phrases is not None:  # A word's share of its tree counts as part of its form.
            ids = ids_of(form for shard in self.shards() for form in _with_edges(shard))
            first = replace(first, form_names=tuple(ids))
            shards = (replace(s, forms=np.int32([ids[f] for f in _with_edges(s)])) for s in shards)  # type: ignore[arg-type]
        digest = hashlib.sha256(repr((first.tag_names, first.form_names)).encode())
        for shard in shards:
            for name in ("tags", "marks", "offsets", "given", "forms", "heads"):
                array = getattr(shard, name)
                digest.update(b"" if array is None else np.ascontiguousarray(array).data)
        return digest.hexdigest()


def _with_edges(batch: Batch) -> list[str]:
    pairs = zip(batch.forms, batch.phrases, strict=True)  # type: ignore[arg-type]
    return [f"{batch.form_names[form]}{batch.phrase_names[edges]}" for form, edges in pairs]


class CorpusBuilder:
    """Takes the text a batch at a time.

    max_length: Longer sentences are left out, unless they have a gold tree. None keeps all.
    piece_length: The others are cut down to this.
    """

    def __init__(self, max_length: int | None, piece_length: int) -> None:
        self._max_length, self._piece_length = max_length, piece_length
        self._sizes, self._n_waiting, self._shortest = Counter[str](), 0, 2**62
        self._ids: dict[str, dict[Any, int]] = {}
        self._waiting: list[Batch] = []
        self._spills: _Folder | None = None
        # For each spill: the buckets that it has, and where each starts among its sentences.
        self._indices: list[tuple[np.ndarray, np.ndarray]] = []

    def add(self, batch: Batch) -> "CorpusBuilder":
        fits = batch.lengths <= (self._max_length or batch.n_words)
        is_gold = batch.has_heads if batch.is_gold is None else batch.is_gold
        kept = batch.select(np.flatnonzero(fits | is_gold))
        self._sizes.update(sentences=len(kept), words=kept.n_words)
        self._sizes.update(too_long=len(batch) - len(kept), trees=int(is_gold.sum()))
        self._sizes["words_in_trees"] += int(batch.lengths[is_gold].sum())
        self._shortest = int(batch.lengths.min(initial=self._shortest))
        if not len(kept):
            return self
        self._n_waiting += kept.n_words
        pieces = kept.in_pieces(self._piece_length).without_unused_names()
        if pieces.heads is not None:
            pieces, n_moved = make_projective(pieces)
            self._sizes["non_projective"] += n_moved
        self._waiting.append(pieces)
        for key, names in pieces.names.items():
            ids = self._ids.setdefault(key, {})
            for name in names:
                ids.setdefault(name, len(ids))
        if (n_tags := len(self._ids["tags"])) > MAX_TAGS:
            raise InputError(
                f"The corpus has at least {n_tags:,} different tags; the limit is "
                f"{MAX_TAGS:,}. Check that the tag column holds word classes, not words."
            )
        if self._n_waiting > SHARD_WORDS:
            self._spill()
        if self._spills:
            _give_back_memory()
        return self

    def finish(self) -> Corpus:
        sizes = self._sizes
        if not sizes.total():
            raise InputError(
                "There is nothing to train on: the corpus has no words with tags. For plain text, "
                "add a sheet from `spacy-induce words` with --words, or use --recipe raw_text."
            )
        if not sizes["sentences"]:
            raise InputError(
                f"There is nothing to train on: all {sizes['too_long']:,} sentences are longer "
                f"than train_max_length = {self._max_length} (the shortest has "
                f"{self._shortest:,} words). Raise that setting, or mark the sentences' boundaries."
            )
        if sizes["words"] <= SHARD_WORDS:
            return Corpus(sizes, Batch.join(self._waiting).in_canonical_order())
        if self._waiting:
            self._spill()
        folder = _Folder()
        for shard in self._shards():
            folder.append(shard)
        return Corpus(sizes, shard.select(np.empty(0, np.int64)), folder)

    def _spill(self) -> None:
        """Write the waiting sentences, in the order of their buckets."""
        batch = Batch.join(self._waiting)
        buckets = (batch.hashes() >> np.uint64(64 - _BUCKET_BITS)).astype(np.int16)
        if self._spills is None:
            self._spills = _Folder()
        numbered = batch.renumbered(self._ids)
        self._spills.append(numbered.select(np.argsort(buckets, kind="stable")))
        present, counts = np.unique(buckets, return_counts=True)
        self._indices.append((present, offsets_of(counts).astype(np.int32)))
        self._waiting, self._n_waiting = [], 0

    def _shards(self) -> Iterator[Batch]:
        assert self._spills is not None
        none = np.empty(0, np.int32)
        names: dict[str, Any] = {NAMES_OF[key]: tuple(ids) for key, ids in self._ids.items()}
        like = Batch(tags=none, marks=none, offsets=none, **names)
        canonical = {key: ids_of(ids) for key, ids in self._ids.items()}
        n_shards = min(-(-self._sizes["words"] // SHARD_WORDS), 1 << _BUCKET_BITS)
        for bounds in pairwise(np.linspace(0, 1 << _BUCKET_BITS, n_shards + 1).astype(int)):
            parts = []
            for number, (present, starts) in enumerate(self._indices):
                first, end = starts[np.searchsorted(present, bounds)]
                if first < end:
                    part = self._spills.read(number, like).part(first, end)
                    parts.append(part.select(np.arange(end - first)))  # A copy frees the file.
            if parts:
                yield Batch.join(parts).renumbered(canonical).sorted()
