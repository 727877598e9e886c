"""DMV under a prior that needs no UPOS: where a word or tag stands says what it is likely to be.

All the cues are rates in the training text, each beside the same rate for all content words.
"""

from typing import NamedTuple

import numpy as np

from ..batch import Batch
from ..priors.cues import affix_balance, bursts, finality, log_rates, places, standardized
from ..priors.word_order import at_edges, guess_function_words, stretch_edges

# What speaks for a tag being that of verbs, in standard deviations over the tags. Above all, each
# clause has about one verb, so verbs do not come in bursts as nouns do.
_CUES = {"bursts": -0.054, "first": -0.06, "second": -0.03, "closing": -0.026, "short": 0.047}
_CUES |= {"after a function word": 0.047, "before a function word": 0.035, "repeats": -0.017}
_CUES |= {"single": 0.04, "letters": -0.03}
_CUES_IF_VERB_FINAL = {"last": 1.0, "late": 1.0, "bursts": -1.0}
_SHARE_OF_VERBS = 0.2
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
    (opens, closes), size = stretch_edges(corpus), len(corpus.tag_names)
    is_verb_final, tags = finality(corpus) > _UNLIKE_THE_REST, corpus.tags[~is_function]

    measures = {name: x[~is_function] for name, x in _places(corpus, is_function).items()}
    shares, cues = np.bincount(tags, minlength=size) / len(tags), log_rates(tags, size, measures)
    cues["bursts"], likelihood = bursts(corpus, corpus.tags, size, ~is_function), np.zeros(size)
    for name, weight in (_CUES_IF_VERB_FINAL if is_verb_final else _CUES).items():
        likelihood += weight * standardized(cues[name], shares)
    is_verb = likeliest(likelihood, shares, _SHARE_OF_VERBS)
    roles = np.where(is_verb, "VERB", np.where(cues["at an end"] < _SELDOM, "ADJ", "NOUN"))

    traits = [
        "DET-first" if is_function[opens].mean() > is_function[closes].mean() else "PART-last"
    ]
    traits += ["verb-final"] * bool(is_verb_final)
    is_suffixing = affix_balance(corpus.form_names) >= _SUFFIXES_TO_PREFIXES
    if is_function.mean() < _FEW_FUNCTION_WORDS and is_suffixing:
        traits.append("few-function-words")
    tags = dict(zip(corpus.tag_names, roles.tolist(), strict=True))
    return Roles(_roles_of_words(corpus, come_first), tags, traits)


def likeliest(scores: np.ndarray, shares: np.ndarray, share: float) -> np.ndarray:
    """Return which tags have the highest scores, up to a share of the words."""
    order, is_among = np.argsort(-scores, kind="stable"), np.zeros(len(shares), bool)
    is_among[order] = np.cumsum(shares[order]) - shares[order] / 2 < share
    return is_among


def _places(corpus: Batch, is_function: np.ndarray) -> dict[str, np.ndarray]:
    (opens, closes), tags = stretch_edges(corpus), np.where(is_function, -1, corpus.tags)
    return places(corpus) | {
        "after a function word": np.roll(is_function, 1) & ~opens,
        "before a function word": np.roll(is_function, -1) & ~closes,
        "repeats": (np.roll(tags, 1) == tags) & ~opens,
    }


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
