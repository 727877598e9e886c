"""A dictionary's stems, and the endings and prefixes with which a text inflects them.

A word is a prefix, an entry less its last letters, and an ending; or else the dictionary lacks it.
Each such reading is weighed by how often it is expected to give a word of the text:

    rate(tag, letters lost, ending) * P(prefix | tag) * P(the word's frequency | tag)

A rate is the number of words that a rule explains, over the number of entries that it fits. EM
learns them, and an entry's own share is left out, so a rule must serve several stems to count.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....arrays import Numbering
from ..regression import normalized
from .tags import TAG_IDS, TAGS, K

_MOST_LOST, _LONGEST_PREFIX, _LONGEST_WORD, _ROUNDS = 4, 6, 40, 6
# What no other entry shows is worth this much: a rule, each letter that it takes, and a prefix.
_NEW_RULE, _LOST_LETTER, _NEW_PREFIX, _PREFIX_SMOOTHING = 0.02, 0.3, 0.01, 20
_RATE_AS_IT_STANDS, _END_OF_WORD, _LEAST_COUNT = 0.5, 0.25, 0.05
# Small words have few entries, so a chance likeness would soon pass for a rule.
_INFLECTS = dict.fromkeys(("NOUN", "VERB", "ADJ", "PROPN", "AUX"), 1.0)
_INFLECTS |= dict.fromkeys(("PRON", "DET", "NUM"), 0.3)
_SELDOM = 0.03
# The tagger's regression has learnt from the same readings, so they must not count in full again.
_DOUBT, _POWER, _AGAINST_ODDS = 0.2, 0.85, 0.4
# Roughly each tag's share of the tokens in any language. It says how frequent its words are.
_SHARES = {"NOUN": 0.26, "VERB": 0.14, "ADP": 0.1, "ADJ": 0.08, "PRON": 0.08, "DET": 0.05}
_SHARES |= {"AUX": 0.05, "ADV": 0.06, "PROPN": 0.05, "CCONJ": 0.04, "SCONJ": 0.02, "PART": 0.02}
_SHARES |= {"NUM": 0.02}
_OF_OTHER_TAGS, _USUAL_OF_MEAN = 0.0003, 0.3
# From this share of the tokens, a word may be an irregular form, even where it looks like an entry.
_FREQUENT, _HOMOGRAPH, _RESTRAINT = 0.002, 0.2, 0.2
_NOMINAL, _USUAL_COMPANY, _COMPANY_POWER = ("NOUN", "ADJ", "PROPN"), 0.55, 10
_IRREGULAR = ("AUX", "DET", "PRON", "VERB")


class Reading(NamedTuple):
    entry: str
    tag: str
    prefix: str
    lost: str
    ending: str

    @property
    def rule(self) -> str:
        return f"{self.tag}\t{self.lost}\t{self.ending}"


@dataclass(frozen=True)
class Stems:
    """entries: The tags of each. These and all words are in lower case.
    letters: The share of each letter in the text's words.
    counts: How many words each rule explains, each `tag<tab>prefix`, and each tag. "" is for none.
    """

    entries: Mapping[str, Sequence[str]]
    letters: Mapping[str, float]
    counts: Mapping[str, float]
    n_tokens: int

    @cached_property
    def _by_core(self) -> dict[str, list[tuple[str, str]]]:
        """The entries that start with some letters, each with the rest."""
        found = defaultdict(list)
        for entry in self.entries:
            for size in range(len(entry), max(len(entry) - _MOST_LOST, len(entry) // 2, 1) - 1, -1):
                found[entry[:size]].append((entry, entry[size:]))
        return dict(found)

    @cached_property
    def _fitting(self) -> Counter[tuple[str, str]]:
        """How many entries of each tag end with some letters."""
        return Counter(
            (tag, entry[len(entry) - size :])
            for entry, tags in self.entries.items()
            for tag in tags
            for size in range(min(_MOST_LOST, len(entry)) + 1)
        )

    def _readings(self, word: str) -> Iterator[Reading]:
        cores = self._by_core
        for start in range(min(_LONGEST_PREFIX + 1, max(len(word) - 2, 1))):
            for end in range(start + (3 if start else 1), min(len(word), _LONGEST_WORD) + 1):
                for entry, lost in cores.get(word[start:end], ()):
                    is_longest = not lost or lost[0] != word[end : end + 1]
                    if is_longest and not (start and len(lost) > 2) and (end > 1 or entry == word):
                        for tag in self.entries[entry]:
                            yield Reading(entry, tag, word[:start], lost, word[end:])

    def _chance(self, letters: str) -> float:
        """Return that of a string of letters drawn at random."""
        shares = (self.letters.get(each, 1e-4) * (1 - _END_OF_WORD) for each in letters[:60])
        return math.prod(shares) * _END_OF_WORD

    def explain(self, words: Sequence[str], counts: Sequence[int]) -> "Explained":
        table = _Table(self, words, counts)
        return table.explained(np.array([self.counts.get(key, 0.0) for key in table.keys]))

    @staticmethod
    def learn(
        entries: Mapping[str, Sequence[str]],
        counts: Mapping[str, int],
        near: np.ndarray | None = None,
    ) -> tuple["Stems", "Explained"]:
        """counts: How often each word of the text occurs.
        near (int[3, tokens]): Each token's word, and those on its two sides.
        """
        letters = Counter("".join(counts))
        shares = {letter: n / letters.total() for letter, n in sorted(letters.items())}
        stems = Stems(
            {k: list(x) for k, x in sorted(entries.items())}, shares, {}, sum(counts.values())
        )
        table, found = _Table(stems, list(counts), list(counts.values())), None
        totals = np.zeros(len(table.keys))
        totals[0] = len(counts) / 2
        for _ in range(_ROUNDS):
            totals = table.totals(found := table.explained(totals, found))
        assert found is not None
        pairs = zip(table.keys, totals.round(3).tolist(), strict=True)
        kept = {key: total for key, total in pairs if total >= _LEAST_COUNT or not key}
        tags = stems._balanced(found.tags, sizes := np.array(list(counts.values())))
        if near is not None:
            tags = _by_company(tags, stems._frequent(sizes), near)
        return replace(stems, counts=kept), found._replace(tags=tags)

    def _frequent(self, counts: np.ndarray) -> np.ndarray:
        """Return a column with how far each word counts as frequent, from 0 to 1."""
        return (counts / (counts + _FREQUENT * self.n_tokens + 5))[:, None]

    def _balanced(self, tags: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """Move frequent words towards the tags that have less than their share of the tokens.

        Such a word may be an entry with several tags, or an irregular form, as "is" is of "be".
        """
        sizes, n = np.array([self._fitting[tag, ""] for tag in TAGS]), counts[:, None]
        shares = np.array([_SHARES.get(tag, _OF_OTHER_TAGS) for tag in TAGS]) * (sizes > 0)
        wanted = normalized(shares) * (counts @ tags.sum(axis=1) + 1)
        frequent = self._frequent(counts)
        usual = _USUAL_OF_MEAN * self.n_tokens * shares / (sizes + 5)
        odds = shares * np.where(np.isin(TAGS, _IRREGULAR), 1, 0.1)
        irregular = normalized(odds * np.sqrt(usual / (usual + n.clip(1))) + 1e-12)
        tags = tags * (1 - _HOMOGRAPH * frequent**2)
        tags += irregular * frequent**2 * (1 - tags.sum(axis=1, keepdims=True)).clip(0)
        balanced, lifts, sums = tags, np.zeros(K), tags.sum(axis=1, keepdims=True)
        for _ in range(_ROUNDS * 3):
            lifts += (np.log((wanted + 1) / (counts @ balanced + 1)) - _RESTRAINT * lifts) / 2
            balanced = normalized(tags * np.exp(frequent * lifts) + 1e-300) * sums
        return balanced

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "Stems":
        entries = {str(word): list(tags) for word, tags in stored["entries"].items()}
        numbers = [{str(k): float(x) for k, x in stored[n].items()} for n in ("letters", "counts")]
        is_fit = all(0 <= x < 1e12 for each in numbers for x in each.values())
        if not is_fit or {tag for tags in entries.values() for tag in tags} - {*TAGS}:
            raise ValueError("a stem has a tag that is not UPOS, or a count out of bounds")
        return Stems(entries, numbers[0], numbers[1], int(stored["n_tokens"]))


class Explained(NamedTuple):
    """owners, chances: Each reading's word, and its posterior.
    tags (float[words, K]): Their sums. The rest to 1 is the chance that a word has no entry.
    """

    readings: list[Reading]
    owners: np.ndarray
    chances: np.ndarray
    tags: np.ndarray


def _by_company(tags: np.ndarray, frequent: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Share frequent words anew between two tags that a dictionary cannot tell apart.

    A determiner mostly has a nominal on one and the same side, and a pronoun has not.
    """
    is_nominal, (words, *sides) = tags[:, np.isin(TAGS, _NOMINAL)].sum(axis=1), near
    best = np.max([np.bincount(words, is_nominal[side], len(tags)) for side in sides], axis=0)
    shares = best / np.bincount(words, minlength=len(tags)).clip(1)
    both, tags = [TAG_IDS["DET"], TAG_IDS["PRON"]], tags.copy()
    lifts = frequent * np.outer(shares - _USUAL_COMPANY, [_COMPANY_POWER, -_COMPANY_POWER])
    sums = tags[:, both].sum(axis=1, keepdims=True)
    tags[:, both] = normalized(tags[:, both] * np.exp(lifts) + 1e-300) * sums
    return tags


def lift_of(by_stem: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """Return the logarithm of how much likelier the dictionary makes each tag than its log-odds."""
    if not by_stem.any():
        return np.zeros_like(odds)
    lacking = (1 - by_stem.sum(axis=1, keepdims=True)).clip(0) + _DOUBT
    return _POWER * np.log(by_stem * np.exp(-_AGAINST_ODDS * odds) + lacking)


class _Table:
    """The readings of some words, as arrays. `keys` are those of `Stems.counts`."""

    def __init__(self, stems: Stems, words: Sequence[str], counts: Sequence[int]) -> None:
        by_word, keys = [list(stems._readings(word)) for word in words], Numbering()
        self.readings = readings = [each for some in by_word for each in some]
        self._owners = np.repeat(np.arange(len(words)), list(map(len, by_word))).astype(np.int64)
        self._keys = np.stack([
            keys.number([each.rule for each in readings]),
            keys.number([f"{each.tag}\t{each.prefix}" for each in readings]),
            keys.number([each.tag for each in readings]),
        ])  # fmt: skip
        self.keys, self._unlisted = keys.names, np.array(list(map(stems._chance, words)))
        self._tags = np.array([TAG_IDS[each.tag] for each in readings], np.int64)
        chances = {x: stems._chance(x) for each in readings for x in (each.prefix, each.ending)}
        self._fitting = np.array([stems._fitting[each.tag, each.lost] for each in readings]) + 1.0
        self._new_rules = np.array([
            _NEW_RULE * chances[x.ending] * _LOST_LETTER ** len(x.lost)
            if x.lost or x.ending
            else _RATE_AS_IT_STANDS
            for x in readings
        ])  # fmt: skip
        prefixes = [_NEW_PREFIX * chances[x.prefix] if x.prefix else 1.0 for x in readings]
        self._new_prefixes = _PREFIX_SMOOTHING * np.array(prefixes)
        # A word's count n has the heavy tail m / (m + n)^2, where m is usual for its tag.
        means = [_SHARES.get(x, _OF_OTHER_TAGS) / (stems._fitting[x, ""] + 5) for x in TAGS]
        m = (_USUAL_OF_MEAN * stems.n_tokens * np.array(means)).clip(0.3)[self._tags]
        n = np.array(counts, float).clip(1)[self._owners]
        inflects = [_INFLECTS.get(x.tag, _SELDOM) if any(x[2:]) else 1.0 for x in readings]
        self._factors = m * ((1 + n) / (m + n)) ** 2 * inflects
        entries = Numbering().number([each.entry for each in readings]) * len(self.keys)
        self._of_entry = [np.unique(entries + x, return_inverse=True)[1] for x in self._keys]

    def explained(self, totals: np.ndarray, last: Explained | None = None) -> Explained:
        """totals: By `keys`. last: What they were counted from, if that was these words."""
        own = [np.bincount(x, last.chances)[x] if last else 0 for x in self._of_entry]
        rules, prefixes, tags = (
            (totals[k] - x).clip(0) for k, x in zip(self._keys, own, strict=True)
        )
        weights = (rules / self._fitting + self._new_rules) * self._factors
        weights *= (prefixes + self._new_prefixes) / (tags + _PREFIX_SMOOTHING)
        n_words, unlisted = len(self._unlisted), self._unlisted * (totals[0] + 1)
        sums = np.bincount(self._owners, weights, n_words) + unlisted + 1e-300
        chances = weights / sums[self._owners]
        by_tag = np.bincount(self._owners * K + self._tags, chances, n_words * K)
        return Explained(self.readings, self._owners, chances, by_tag.reshape(n_words, K))

    def totals(self, found: Explained) -> np.ndarray:
        totals = np.bincount(self._keys.ravel(), np.tile(found.chances, 3), len(self.keys)) * 1.0
        totals[0] = len(self._unlisted) - found.chances.sum()
        return totals
