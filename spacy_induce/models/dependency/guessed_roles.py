"""DMV under a prior that needs no UPOS: where a word or tag stands says what it is likely to be.

All the cues are rates in the training text, each beside the same rate for all content words.
"""

from typing import NamedTuple

import numpy as np

from ..batch import Batch
from ..priors.word_order import at_edges, guess_function_words, stretch_edges

# What speaks for a tag being that of verbs, in standard deviations over the tags. Above all, each
# clause has about one verb, so verbs do not come in bursts as nouns do.
_CUES = {"bursts": -0.054, "first": -0.06, "second": -0.03, "before a mark": -0.026, "short": 0.047}
_CUES |= {"after a function word": 0.047, "before a function word": 0.035, "repeats": -0.017}
_CUES |= {"single": 0.04, "letters": -0.03}
_CUES_IF_VERB_FINAL = {"last": 1.0, "late": 1.0, "bursts": -1.0}
_SHARE_OF_VERBS, _PSEUDO_WORDS = 0.2, 10
# The logarithm of how seldom a modifier ends a stretch, and the divergence of the tags that end
# sentences from all tags in a language whose verbs come last.
_SELDOM, _UNLIKE_THE_REST = -0.7, 0.85
# A frequent word that stands at both edges this freely is no marker; one that follows marks this
# much more often than others do is a conjunction.
_FREELY, _AFTER_MARKS = 0.7, 2.4
_FEW_FUNCTION_WORDS, _SUFFIXES_TO_PREFIXES = 0.31, 0.85


class Roles(NamedTuple):
    """The UPOS tag that some words stand for in the prior, that of each tag, and the traits."""

    words: dict[str, str]
    tags: dict[str, str]
    word_order: list[str]


def guess_roles(corpus: Batch, most_words: int, most_share: float) -> Roles:
    assert corpus.forms is not None
    come_first, _ = guess_function_words(corpus, most_words, most_share)
    is_function = np.array([word in come_first for word in corpus.form_names])[corpus.forms]
    (opens, closes), is_last = stretch_edges(corpus), np.roll(corpus.places == 0, -1)
    sizes, finals = _log_rates(corpus, np.ones_like(is_last), {"last": is_last})
    is_verb_final = sizes @ (np.exp(finals["last"]) * finals["last"]) > _UNLIKE_THE_REST

    shares, cues = _log_rates(corpus, ~is_function, _places(corpus, is_function))
    cues["bursts"], likelihood = _bursts(corpus, ~is_function), np.zeros(len(shares))
    for name, weight in (_CUES_IF_VERB_FINAL if is_verb_final else _CUES).items():
        deviations = cues[name] - shares @ cues[name]
        likelihood += weight * deviations / np.sqrt(shares @ deviations**2 + 1e-9)
    order, is_verb = np.argsort(-likelihood, kind="stable"), np.zeros(len(shares), bool)
    is_verb[order] = np.cumsum(shares[order]) - shares[order] / 2 < _SHARE_OF_VERBS
    roles = np.where(is_verb, "VERB", np.where(cues["closing"] < _SELDOM, "ADJ", "NOUN"))

    traits = [
        "DET-first" if is_function[opens].mean() > is_function[closes].mean() else "PART-last"
    ]
    traits += ["verb-final"] * bool(is_verb_final)
    if is_function.mean() < _FEW_FUNCTION_WORDS and not _is_prefixing(corpus.form_names):
        traits.append("few-function-words")
    tags = dict(zip(corpus.tag_names, roles.tolist(), strict=True))
    return Roles(_roles_of_words(corpus, come_first), tags, traits)


def _places(corpus: Batch, is_function: np.ndarray) -> dict[str, np.ndarray]:
    assert corpus.forms is not None
    (opens, closes), places = stretch_edges(corpus), corpus.places
    lengths, tags = (
        np.repeat(corpus.lengths, corpus.lengths),
        np.where(is_function, -1, corpus.tags),
    )
    return {
        "first": places == 0,
        "second": places == 1,
        "last": places == lengths - 1,
        "late": (places + 0.5) / lengths,
        "closing": closes,
        "before a mark": closes & (places < lengths - 1),
        "after a function word": np.roll(is_function, 1) & ~opens,
        "before a function word": np.roll(is_function, -1) & ~closes,
        "repeats": (np.roll(tags, 1) == tags) & ~opens,
        "short": 1 / lengths,
        "single": np.bincount(corpus.forms)[corpus.forms] == 1,
        "letters": np.array(list(map(len, corpus.form_names)))[corpus.forms],
    }


def _log_rates(
    corpus: Batch, is_counted: np.ndarray, measures: dict[str, np.ndarray]
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return each tag's share of some words, and by how much its mean of each measure is higher."""
    tags, size = corpus.tags[is_counted], len(corpus.tag_names)
    counts, rates = np.bincount(tags, minlength=size), {}
    for name, values in measures.items():
        mean = values[is_counted].mean() + 1e-9
        sums = np.bincount(tags, values[is_counted], size) + _PSEUDO_WORDS * mean
        rates[name] = np.log(sums / (counts + _PSEUDO_WORDS) / mean)
    return counts / counts.sum(), rates


def _bursts(corpus: Batch, is_counted: np.ndarray) -> np.ndarray:
    """Return by how much more often than by chance a tag comes again in the same sentence."""
    tags, size = corpus.tags[is_counted], len(corpus.tag_names)
    sentences = np.repeat(np.arange(len(corpus)), corpus.lengths)[is_counted]
    _, inverse, counts = np.unique(sentences * size + tags, return_inverse=True, return_counts=True)
    room = np.bincount(tags, corpus.lengths[sentences] - 1, size)
    expected = room * np.bincount(tags, minlength=size) / corpus.n_words
    return np.log((np.bincount(tags, counts[inverse] - 1, size) + 5) / (expected + 5))


def _roles_of_words(corpus: Batch, come_first: dict[str, bool]) -> dict[str, str]:
    assert corpus.forms is not None
    (opens, closes), size = stretch_edges(corpus), len(corpus.form_names)
    counts, edges = (
        np.bincount(corpus.forms, minlength=size),
        at_edges(corpus.forms, size, opens, closes),
    )
    is_free = ((edges + 0.5) / (counts * opens.mean() + 1)).min(axis=0) > _FREELY
    after_marks = (np.bincount(corpus.forms, corpus.marks, size) + 1) / (
        counts * corpus.marks.mean() + 1
    )
    ids, roles = {word: number for number, word in enumerate(corpus.form_names)}, {}
    for word, is_first in come_first.items():
        leading = "CCONJ" if after_marks[ids[word]] > _AFTER_MARKS else "DET"
        roles[word] = "PRON" if is_free[ids[word]] else leading if is_first else "PART"
    return roles


def _is_prefixing(words: tuple[str, ...]) -> bool:
    """Return whether more words are another word with letters before it than with letters after."""
    known, longer = (
        set(words),
        [(word, n) for word in words for n in (1, 2, 3) if len(word) > n + 3],
    )
    suffixed = {word for word, n in longer if word[:-n] in known}
    prefixed = {word for word, n in longer if word[n:] in known}
    return len(suffixed) + 1 < _SUFFIXES_TO_PREFIXES * (len(prefixed) + 1)
