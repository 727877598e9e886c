"""The vectors of training sentences, kept on disk so that the next round need not encode them."""

import hashlib
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress

import numpy as np

from ... import outputs
from ...errors import InputError

Words = tuple[str, ...]
_LIMIT, _MEGABYTES = "SPACY_INDUCE_VECTORS_MB", 2000


class KeptVectors:
    """It is only a cache. Where it cannot be read or written, it is as if empty."""

    def __init__(self, fingerprint: str, shape: tuple[int, ...]) -> None:
        limit = os.environ.get(_LIMIT, str(_MEGABYTES))
        if not limit.isdecimal():
            raise InputError(f"{_LIMIT} must be a number of megabytes, not {limit!r}.")
        self._fingerprint, self._shape, self._limit = fingerprint, shape, int(limit) << 20

    def _key(self, words: Words) -> bytes:
        return hashlib.sha256(ascii((self._fingerprint, self._shape, words)).encode()).digest()

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        (folder := outputs.cache_folder() / "spacy_induce").mkdir(
            0o700, parents=True, exist_ok=True
        )
        with closing(sqlite3.connect(folder / "vectors.sqlite", timeout=2)) as store, store:
            store.execute("CREATE TABLE IF NOT EXISTS vectors (key BLOB UNIQUE, data BLOB)")
            yield store

    def read(self, sentences: Sequence[Words]) -> dict[Words, np.ndarray]:
        found = {}
        if self._limit and sentences:
            with (
                suppress(OSError, RuntimeError, ValueError, sqlite3.Error),
                self._opened() as store,
            ):
                for words in sentences:
                    query = store.execute(
                        "SELECT data FROM vectors WHERE key = ?", [self._key(words)]
                    )
                    for (data,) in query:
                        found[words] = np.frombuffer(data, np.float16).reshape(
                            len(words), *self._shape
                        )
        return found

    def write(self, vectors: dict[Words, np.ndarray]) -> None:
        """Beyond the limit, the oldest tenth goes. Its room is used again."""
        if self._limit and vectors:
            with suppress(OSError, RuntimeError, sqlite3.Error), self._opened() as store:
                rows = [(self._key(words), each.tobytes()) for words, each in vectors.items()]
                store.executemany("INSERT OR REPLACE INTO vectors VALUES (?, ?)", rows)
                while _bytes_in_use(store) > self._limit and store.execute(_FORGET).rowcount:
                    pass


_FORGET = """DELETE FROM vectors WHERE rowid IN
    (SELECT rowid FROM vectors ORDER BY rowid LIMIT (SELECT count(*) / 10 + 1 FROM vectors))"""


def _bytes_in_use(store: sqlite3.Connection) -> int:
    names = "page_count", "freelist_count", "page_size"
    pages, free, size = (store.execute(f"PRAGMA {name}").fetchone()[0] for name in names)
    return (pages - free) * size
