"""A guess at word order from tags alone: which tags open phrases, and which close them."""

import numpy as np

from .batch import Batch

# A tag leans to an edge when it has this share of its edge positions there. Adpositions need
# only a majority, since nearly every language has one kind or the other.
_LEAST_SHARE = 0.6


def guess_word_order(corpus: Batch) -> list[str]:
    """Return traits such as "ADP-first" and "VERB-last".

    Punctuation and sentence ends cut the text into stretches. An article often opens a stretch
    and rarely closes one. In a verb-final language, verbs close stretches and nouns open them.

    Few adpositions stand at those edges, so for them verbs cut the text too: a preposition
    often follows a verb, and a postposition often precedes one.
    """
    opens = corpus.marks.copy()
    opens[corpus.starts] = True
    closes = np.roll(opens, -1)
    is_verb = corpus.tags_as({"VERB": 1, "AUX": 1}, unknown=0) == 1
    is_adposition = corpus.tags_as({"ADP": 1}, unknown=0) == 1
    opens |= is_adposition & np.roll(is_verb, 1)
    closes |= is_adposition & np.roll(is_verb, -1)
    first, last = (
        np.bincount(corpus.tags[edge], minlength=len(corpus.tag_names)).tolist()
        for edge in (opens & ~closes, closes & ~opens)
    )
    traits = []
    for name, n_first, n_last in zip(corpus.tag_names, first, last, strict=True):
        total = n_first + n_last
        beats_a_coin = abs(n_first - n_last) > total**0.5  # By one standard deviation.
        if beats_a_coin and (name == "ADP" or max(n_first, n_last) >= _LEAST_SHARE * total):
            traits.append(f"{name}-first" if n_first > n_last else f"{name}-last")
    return sorted(traits)
