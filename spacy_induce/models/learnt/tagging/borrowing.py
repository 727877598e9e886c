"""A base's tags, as evidence of the kind that a tagger learns from."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....spelling import Spelling
from ..regression import normalized
from .learning import sum_by

# Beside the tagger's own guess at a word, which weighs half a token.
_MOST_TOKENS = 2.0
_MOST_WORDS = 5000


def by_word(words: Sequence[str], tags: np.ndarray, spelling: Spelling) -> dict[str, np.ndarray]:
    """Add up some tokens' tags (float[tokens, K]), for the commonest words as `folded` has them."""
    names, numbers = np.unique(
        np.array(list(map(spelling.folded, words)), object), return_inverse=True
    )
    counts = sum_by(numbers, tags.astype(float), len(names))
    kept = np.argsort(-counts.sum(axis=1), kind="stable")[:_MOST_WORDS]
    return {
        names[word]: counts[word] for word in kept if counts[word].any() and names[word].strip()
    }


def as_evidence(counts: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """However often a base has seen a word, the user's text may still show it to be another."""
    return {word: normalized(x) * min(x.sum(), _MOST_TOKENS) for word, x in counts.items()}
