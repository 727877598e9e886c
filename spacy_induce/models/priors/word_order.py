"""A guess at word order from the text alone: which tags and words open phrases or close them."""

import numpy as np

from ..batch import Batch

# A tag leans to an edge when it has this share of its edge positions there. Adpositions need
# only a majority, since nearly every language has one kind or the other.
_LEAST_SHARE = 0.6
_PSEUDO_WORDS = 5
# Log-odds for a function word to stand on the same side of its host as most do.
_HERD = 0.5


def guess_word_order(corpus: Batch) -> list[str]:
    """Return traits such as "ADP-first" and "VERB-last".

    Punctuation and sentence ends cut the text into stretches. An article often opens a stretch
    and rarely closes one. In a verb-final language, verbs close stretches and nouns open them.

    Few adpositions stand at those edges, so for them verbs cut the text too: a preposition
    often follows a verb, and a postposition often precedes one.
    """
    opens, closes = stretch_edges(corpus)
    is_verb = corpus.tags_as({"VERB": 1, "AUX": 1}, unknown=0) == 1
    is_adposition = corpus.tags_as({"ADP": 1}, unknown=0) == 1
    opens |= is_adposition & np.roll(is_verb, 1)
    closes |= is_adposition & np.roll(is_verb, -1)
    first, last = at_edges(corpus.tags, len(corpus.tag_names), opens, closes).tolist()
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

    def divergence(counts: np.ndarray) -> float:
        at_edge = (counts + _PSEUDO_WORDS * everywhere) / (counts.sum() + _PSEUDO_WORDS)
        return float(everywhere @ np.log(everywhere / at_edge))

    first, last = at_edges(corpus.tags, len(frequencies), *stretch_edges(corpus))
    return divergence(last[frequencies > 0]) >= divergence(first[frequencies > 0])


def guess_function_words(
    corpus: Batch, most_words: int, most_share: float
) -> tuple[dict[str, bool], bool]:
    """Return the function words, each with whether it comes before its host, and whether most do.

    They are the most frequent words, up to a number and a share of the text. One that comes before
    its host opens more stretches than it closes. On thin evidence it follows the others.
    """
    assert corpus.forms is not None
    names, forms = corpus.form_names, corpus.forms
    counts = np.bincount(forms, minlength=len(names))
    ranked = sorted(np.flatnonzero(counts > 1).tolist(), key=lambda w: (-counts[w], names[w]))
    words = np.array(ranked[:most_words], np.int64)
    words = words[np.cumsum(counts[words]) <= most_share * corpus.n_words]
    first, last = at_edges(forms, len(names), *stretch_edges(corpus))[:, words]
    mostly_first = bool(first.sum() >= last.sum())
    is_first = np.log((first + 1) / (last + 1)) + (_HERD if mostly_first else -_HERD) > 0
    return dict(zip((names[word] for word in words), is_first.tolist(), strict=True)), mostly_first


def stretch_edges(corpus: Batch) -> tuple[np.ndarray, np.ndarray]:
    opens = corpus.marks.copy()
    opens[corpus.starts] = True
    return opens, np.roll(opens, -1)


def at_edges(values: np.ndarray, size: int, opens: np.ndarray, closes: np.ndarray) -> np.ndarray:
    """Return how often each value only opens a stretch, and how often it only closes one."""
    edges = opens & ~closes, closes & ~opens
    return np.stack([np.bincount(values[edge], minlength=size) for edge in edges])
