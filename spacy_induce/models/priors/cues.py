"""What plain text shows of its words and word classes, in measures that suit any language.

Most cues are the logarithm of a rate for one word or class, over the same rate for all words.
"""

from collections import Counter

import numpy as np

from ..batch import Batch
from .word_order import stretch_edges

Cues = dict[str, np.ndarray]

_PSEUDO_WORDS, _PSEUDO_FOR_A_WORD = 10, 3
_RARE, _COMMONEST = 2.5e-4, 50  # A share of the text, and a number of words.
_OF_WORD = "first last opening closing short inflects".split()
_OF_WORD += ["after a rare word", "before a rare word"]
_OF_ITS_CLASS = "first last opening closing letters rare single".split()
_OF_CLASS = [*_OF_WORD, "second", "late", "letters", "single", "rare", "at an end"]


def log_rates(
    keys: np.ndarray, size: int, measures: Cues, pseudo_words: float = _PSEUDO_WORDS
) -> Cues:
    """Return by how much each key's mean of each measure is higher than that of all."""
    counts, rates = np.bincount(keys, minlength=size), {}
    for name, values in measures.items():
        mean = values.mean() + 1e-9
        sums = np.bincount(keys, values, size) + pseudo_words * mean
        rates[name] = np.log(sums / (counts + pseudo_words) / mean)
    return rates


def bursts(corpus: Batch, keys: np.ndarray, size: int, is_counted: np.ndarray) -> np.ndarray:
    """Return by how much more often than by chance a key comes again in the same sentence."""
    keys, sentences = (
        keys[is_counted],
        np.repeat(np.arange(len(corpus)), corpus.lengths)[is_counted],
    )
    room = np.bincount(keys, corpus.lengths[sentences] - 1, size)
    expected = room * np.bincount(keys, minlength=size) / corpus.n_words
    return np.log((np.bincount(keys, _others_like(sentences, keys), size) + 5) / (expected + 5))


def _others_like(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return for each pair of numbers how many more such pairs there are."""
    pairs = one.astype(np.int64) * (int(other.max(initial=0)) + 1) + other
    _, inverse, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    return counts[inverse] - 1


def standardized(values: np.ndarray, shares: np.ndarray) -> np.ndarray:
    deviations = values - shares @ values
    return deviations / np.sqrt(shares @ deviations**2 + 1e-9)


def mirrored(corpus: Batch) -> Batch:
    """Return the text as it reads from its end."""
    assert corpus.forms is not None
    offsets, marks = corpus.n_words - corpus.offsets[::-1], np.roll(corpus.marks, -1)[::-1]
    return Batch(
        corpus.tag_names,
        corpus.tags[::-1],
        marks,
        offsets,
        form_names=corpus.form_names,
        forms=corpus.forms[::-1],
    )


def places(corpus: Batch) -> Cues:
    """Return what holds of each word of the text, where it stands."""
    assert corpus.forms is not None
    (opens, closes), place, forms = stretch_edges(corpus), corpus.places, corpus.forms
    lengths, counts = np.repeat(corpus.lengths, corpus.lengths), np.bincount(forms)[forms]
    is_rare = (counts < _RARE * corpus.n_words) | (counts == 1)
    return {
        "first": place == 0,
        "second": place == 1,
        "last": place == lengths - 1,
        "late": (place + 0.5) / lengths,
        "opening": opens & (place > 0),
        "closing": closes & (place < lengths - 1),
        "at an end": closes,
        "short": 1 / lengths,
        "letters": np.array(list(map(len, corpus.form_names)))[forms],
        "single": counts == 1,
        "inflects": _have_kin(corpus.form_names)[forms],
        "rare": is_rare,
        "after a rare word": np.roll(is_rare, 1) & ~opens,
        "before a rare word": np.roll(is_rare, -1) & ~closes,
    }


def _have_kin(words: tuple[str, ...]) -> np.ndarray:
    """Return which words are, or start with, a word that is found with another ending too."""
    known = set(words)
    stems = {w[:-n] for w in words for n in (1, 2, 3) if len(w) > n + 2 and w[:-n] in known}
    return np.array([not stems.isdisjoint((w, w[:-1], w[:-2], w[:-3])) for w in words])


def word_cues(corpus: Batch) -> Cues:
    """Return the cues of each of the `form_names`."""
    assert corpus.forms is not None
    forms, size, n_tags = corpus.forms, len(corpus.form_names), len(corpus.tag_names)
    found, counts = places(corpus), np.bincount(forms, minlength=size)

    def by_word(values: np.ndarray) -> np.ndarray:
        return np.bincount(forms, values, size) / np.maximum(counts, 1)

    measures = {name: found[name] for name in _OF_WORD}
    cues = {"always": np.ones(size), "frequent": np.log(1000 * (counts + 0.5) / corpus.n_words)}
    cues["letters"] = np.log(np.maximum(by_word(found["letters"]), 1) / found["letters"].mean())
    of_classes = log_rates(corpus.tags, n_tags, {name: found[name] for name in _OF_ITS_CLASS})
    cues |= {f"class {name}": by_word(rates[corpus.tags]) for name, rates in of_classes.items()}
    others = counts[forms] - 1
    for step, side, is_edge in zip((1, -1), ("left", "right"), stretch_edges(corpus), strict=True):
        # A word that selects its neighbour meets the same class or word there again and again.
        beside = np.where(is_edge, n_tags, np.roll(corpus.tags, step))
        chance = np.bincount(beside)[beside] / corpus.n_words
        again = _others_like(forms, beside) + _PSEUDO_FOR_A_WORD * chance
        cues[f"{side} class"] = by_word(np.log(again / (others + _PSEUDO_FOR_A_WORD) / chance))
        again = _others_like(forms, np.where(is_edge, size, np.roll(forms, step))) * ~is_edge
        measures[f"{side} word"] = again / np.maximum(others, 1)
    cues["bursts"] = bursts(corpus, forms, size, np.ones(corpus.n_words, bool))
    return cues | log_rates(forms, size, measures, _PSEUDO_FOR_A_WORD)


def class_cues(corpus: Batch, roles: np.ndarray, is_verb_final: bool) -> tuple[np.ndarray, Cues]:
    """Return each tag's share of the content words, and its cues in standard deviations.

    roles (str[words]): That of each function word, and "" for the others.
    """
    (opens, closes), is_content, size = stretch_edges(corpus), roles == "", len(corpus.tag_names)
    found, tags = places(corpus), np.where(is_content, corpus.tags, -1)
    measures = {name: found[name] for name in _OF_CLASS}
    measures["repeats"] = (np.roll(tags, 1) == tags) & ~opens
    for name, kinds in ("marker", ["ADP", "DET"]), ("pronoun", ["CCONJ", "PRON"]):
        measures[f"after a {name}"] = np.roll(np.isin(roles, kinds), 1) & ~opens
        measures[f"before a {name}"] = np.roll(np.isin(roles, kinds), -1) & ~closes
    rates = log_rates(tags[is_content], size, {k: x[is_content] for k, x in measures.items()})
    rates["bursts"] = bursts(corpus, corpus.tags, size, is_content)
    shares = np.bincount(tags[is_content], minlength=size) / is_content.sum()
    cues = {name: standardized(values, shares) for name, values in rates.items()}
    for name in ("first", "second", "late", "last"):  # These turn round where verbs come last.
        cues[f"{name} if verb-final"] = cues[name] * is_verb_final
        cues[name] = cues[name] * (not is_verb_final)
    return shares, cues | {"always": np.ones(size), "often at an end": rates["at an end"]}


def lean(corpus: Batch) -> float:
    """Return how much more the commonest words close a stretch than open one, as a logarithm."""
    assert corpus.forms is not None
    counts, (opens, closes) = np.bincount(corpus.forms), stretch_edges(corpus)
    is_common = (counts >= np.sort(counts)[-_COMMONEST:][0])[corpus.forms]
    return float(np.log((is_common[closes].sum() + 1) / (is_common[opens].sum() + 1)))


def finality(corpus: Batch) -> float:
    """Return the divergence of the tags that end sentences from all tags."""
    size, is_last = len(corpus.tag_names), np.roll(corpus.places == 0, -1)
    (rates,) = log_rates(corpus.tags, size, {"last": is_last}).values()
    return float(np.bincount(corpus.tags, minlength=size) @ (np.exp(rates) * rates)) / len(is_last)


def affix_balance(words: tuple[str, ...]) -> float:
    """Return how many words are another with letters after it, for each with letters before."""
    known, found = set(words), Counter[str]()
    for word in words:
        cuts = [n for n in (1, 2, 3) if len(word) > n + 3]
        found["suffixed"] += any(word[:-n] in known for n in cuts)
        found["prefixed"] += any(word[n:] in known for n in cuts)
    return (found["suffixed"] + 1) / (found["prefixed"] + 1)
