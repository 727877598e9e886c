"""The tag sequences of a corpus, interned in a trie of two arrays."""

from typing import Any

import numpy as np

from ...batch import Batch
from ...stored import read_array

EMPTY_YIELD = 0


class Yields:
    """Node 0 is the empty sequence. Nodes are sorted by parent, then by last tag.

    parents (int64[nodes]): The sequence without its last tag; -1 for node 0.
    last_tags (int32[nodes])
    """

    def __init__(self, parents: np.ndarray, last_tags: np.ndarray) -> None:
        self.parents, self.last_tags = parents, last_tags
        self._children = np.searchsorted(parents, np.arange(len(parents) + 1))

    def __len__(self) -> int:
        return len(self.parents)

    @staticmethod
    def empty() -> "Yields":
        return Yields(np.array([-1]), np.zeros(1, np.int32))

    @staticmethod
    def collect(offsets: np.ndarray, tags: np.ndarray, n_tags: int, limit: int) -> "Yields":
        """Intern the sequences that occur k times or more, with k raised until `limit` holds."""
        least = 1
        while (yields := Yields._collect(offsets, tags, n_tags, least, limit)) is None:
            least += max(least // 2, 1)
        return yields

    @staticmethod
    def _collect(
        offsets: np.ndarray, tags: np.ndarray, n_tags: int, least: int, limit: int
    ) -> "Yields | None":
        """Go one width at a time. No sequence is more frequent than its start."""
        parents, last_tags = [np.array([-1])], [np.array([0])]
        ends = np.repeat(offsets[1:], np.diff(offsets))
        lasts, nodes, size = np.arange(len(tags)), np.zeros(len(tags), np.int64), 1
        while len(lasts):
            pairs = nodes * n_tags + tags[lasts]
            keys, inverse, counts = np.unique(pairs, return_inverse=True, return_counts=True)
            is_kept = counts >= least
            keys, numbers = keys[is_kept], np.cumsum(is_kept) - 1
            parents.append(keys // n_tags)
            last_tags.append(keys % n_tags)
            goes_on = (lasts + 1 < ends[lasts]) & is_kept[inverse]
            lasts, nodes = lasts[goes_on] + 1, size + numbers[inverse[goes_on]]
            size += len(keys)
            if size > limit + 1:
                return None
        return Yields(np.concatenate(parents), np.concatenate(last_tags).astype(np.int32))

    def find(self, batch: Batch, tags: np.ndarray) -> np.ndarray:
        """Return each span's node, or `len(self)` for a sequence that the corpus lacked."""
        from ....kernels.constituency.spans import find_yields  # Imports numba.

        nodes = np.empty((batch.lengths * (batch.lengths + 1) // 2).sum(), np.int64)
        find_yields(tags, batch.offsets, self._children, self.last_tags, nodes)
        return nodes

    def tags_of(self, node: int) -> list[int]:
        tags = []
        while node != EMPTY_YIELD:
            tags.append(int(self.last_tags[node]))
            node = self.parents[node]
        return tags[::-1]

    def to_dict(self) -> dict[str, Any]:
        return {"yield_parents": self.parents, "yield_last_tags": self.last_tags}

    @staticmethod
    def from_dict(stored: dict[str, Any], n_tags: int) -> "Yields":
        size = len(stored["yield_parents"])
        parents = read_array(stored, "yield_parents", np.int64, (size,), (-1, size))
        last_tags = read_array(
            stored, "yield_last_tags", np.int32, (size,), (0, max(n_tags - 1, 0))
        )
        if parents[0] != -1 or np.any(np.diff(parents * n_tags + last_tags) <= 0):
            raise ValueError("'yield_parents' is not a sorted trie")
        return Yields(parents, last_tags)
