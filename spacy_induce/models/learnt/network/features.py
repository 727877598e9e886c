"""What the network is told of a word, and the mistakes that a tagger would make in that."""

import numpy as np

from ....arrays import tabulating, text_hash
from ...batch import Batch, ByForm
from ...priors.word_order import stretch_edges
from ..hashed import feature_keys
from ..regression import normalized

# The columns of features. Every word has a known value in the first two.
EDGES, TAG, FIRST_OF_SPELLING = range(3)
_OF_UNSEEN = 0.3  # What a word's ending weighs beside its other tokens.


@tabulating
def _parts(word: str) -> list[int]:
    return [text_hash(x) for x in (word, word[-1:], word[-2:], word[-3:], word[:2], word[:4])]


def word_keys(batch: Batch, by_form: ByForm, spelt: bool) -> np.ndarray:
    """Return uint64[words, features]: where punctuation stands, and if `spelt` tags and letters."""
    opens, closes = stretch_edges(batch)
    columns = [opens + 2 * closes]
    if spelt:
        columns.append(np.array(list(map(text_hash, batch.tag_names)), np.int64)[batch.tags])
        columns += list(by_form.of(batch, _parts).reshape(batch.n_words, -1).T)
    return feature_keys([(column,) for column in columns])


def likely_tags(batch: Batch) -> np.ndarray:
    """Return P(tag) for each word, as a tagger would guess that had seen only the other words.

    The parser will be given a tagger's guesses, so it should not learn to trust tags blindly.
    """
    assert batch.forms is not None
    own, (opens, closes) = np.eye(len(batch.tag_names))[batch.tags], stretch_edges(batch)

    def among_others(keys: np.ndarray, weights: np.ndarray) -> np.ndarray:
        sums = np.zeros((keys.max() + 1, own.shape[1]))
        np.add.at(sums, keys, own * weights[:, None])
        return sums[keys] - own * weights[:, None]

    everyone, shares = np.ones(batch.n_words), own.mean(axis=0) + 1e-6
    is_rare = 1.0 * (np.bincount(batch.forms)[batch.forms] <= 2)
    guess = normalized(is_rare @ own + shares)
    for size in (1, 2, 3):
        endings = np.unique([word[-size:] for word in batch.form_names], return_inverse=True)[1]
        guess = normalized(among_others(endings[batch.forms], is_rare) + 2 * guess)
    guess = among_others(batch.forms, everyone) + _OF_UNSEEN * guess
    for step, is_edge in ((1, opens), (-1, closes)):
        beside = np.where(is_edge, own.shape[1], np.roll(batch.tags, step))
        guess *= normalized(among_others(beside, everyone) + 5 * shares) / shares
    return normalized(guess)
