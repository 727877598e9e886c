"""The best projective trees under given scores, and from them projective gold trees."""

from dataclasses import replace
from functools import cache

import numpy as np

from ...kernels.axes import NO_HEAD
from ..batch import NOT_GIVEN, Batch
from .dmv import DMV

_SENTENCES_AT_A_TIME = 500
# Among trees that keep as many gold arcs, prefer the one whose other arcs are short.
_COST_A_WORD = 1e-5


@cache
def _even_odds() -> DMV:
    return DMV()


def best_heads(batch: Batch, scores: np.ndarray) -> np.ndarray:
    """Return the trees whose arcs' scores sum highest. They are laid out as in `ArcPosteriors`."""
    heads = _even_odds().parse(replace(batch, heads=None, factors=np.exp(scores))).heads
    assert heads is not None
    return heads


def make_projective(batch: Batch) -> tuple[Batch, int]:
    """Move as few given heads as will leave each sentence a projective tree with one root.

    RETURNS: The batch, and the number of its sentences that changed.
    """
    assert batch.heads is not None
    heads, n_changed = batch.heads.copy(), 0
    annotated = np.flatnonzero(batch.has_heads)
    annotated = annotated[np.argsort(batch.lengths[annotated], kind="stable")]
    for first in range(0, len(annotated), _SENTENCES_AT_A_TIME):
        sentences = annotated[first : first + _SENTENCES_AT_A_TIME]
        some, words = batch.select(sentences), batch.words_of(sentences)
        distances = np.arange(some.lengths.max()) - some.places[:, None]
        found = best_heads(some, (distances == heads[words, None]) - _COST_A_WORD * abs(distances))
        found = np.where(found == NO_HEAD, 0, found - np.arange(some.n_words))
        moved = (heads[words] != NOT_GIVEN) & (heads[words] != found)
        heads[words[moved]] = found[moved]
        n_changed += int(np.count_nonzero(np.add.reduceat(moved, some.starts)))
    return replace(batch, heads=heads), n_changed
