"""A guess at word order from tags alone: which tags open phrases, and which close them."""

import numpy as np

from .batch import Batch

# A tag leans to an edge when it has this share of its edge positions there. Adpositions need
# only a majority, since nearly every language has one kind or the other.
_LEAST_SHARE = 0.6
_PSEUDO_WORDS = 5


def guess_word_order(corpus: Batch) -> list[str]:
    """Return traits such as "ADP-first" and "VERB-last".

    Punctuation and sentence ends cut the text into stretches. An article often opens a stretch
    and rarely closes one. In a verb-final language, verbs close stretches and nouns open them.

    Few adpositions stand at those edges, so for them verbs cut the text too: a preposition
    often follows a verb, and a postposition often precedes one.
    """
    opens, closes = _stretch_edges(corpus)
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


def branches_right(corpus: Batch) -> bool:
    """Return whether the text's bound words lean on what follows them. Any tag set will do.

    An article or a preposition cannot close a stretch, and a postposition or a case particle
    cannot open one. So the tags at the closing edge differ more from the text at large if bound
    words come first, and those at the opening edge if they come last.
    """
    frequencies = np.bincount(corpus.tags, minlength=len(corpus.tag_names))
    everywhere = frequencies[frequencies > 0] / corpus.n_words

    def divergence(edge: np.ndarray) -> float:
        counts = np.bincount(corpus.tags[edge], minlength=len(frequencies))[frequencies > 0]
        at_edge = (counts + _PSEUDO_WORDS * everywhere) / (counts.sum() + _PSEUDO_WORDS)
        return float(everywhere @ np.log(everywhere / at_edge))

    opens, closes = _stretch_edges(corpus)
    return divergence(closes & ~opens) >= divergence(opens & ~closes)


def _stretch_edges(corpus: Batch) -> tuple[np.ndarray, np.ndarray]:
    opens = corpus.marks.copy()
    opens[corpus.starts] = True
    return opens, np.roll(opens, -1)
