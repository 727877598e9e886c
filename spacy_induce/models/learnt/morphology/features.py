"""Morphological features. Each has a classifier of its own, and together they pick a bundle."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....arrays import tabulating, text_hash
from ...stored import read_strings
from ..hashed import HashedWeights, feature_keys

_PENALTY, _WEIGHT_OF_COUNTS = 0.1, 0.1
_MOST_BUNDLES, _MOST_VALUES, _MOST_KEYS = 300, 300, 30_000
_MARKERS = ("ADP", "AUX", "DET", "PART", "PRON", "SCONJ")


class Tagged(NamedTuple):
    """Some sentences. words, tags: The different ones, and each token's index among them."""

    words: tuple[list[str], np.ndarray]
    tags: tuple[list[str], np.ndarray]
    offsets: np.ndarray


@tabulating
def _spelling(word: str) -> tuple[int, ...]:
    lower = word.lower()
    parts = lower, lower[-1:], lower[-2:], lower[-3:], lower[-4:], lower[:1], lower[:2], lower[:3]
    return *map(text_hash, (*parts, lower[-3:-1], lower[-4:-2], lower[-5:-3])), word != lower


def _keys(text: Tagged) -> np.ndarray:
    spelling = _spelling(text.words[0]).T.take(text.words[1], axis=1)
    word, end_1, end_2, end_3, end_4, start_1, start_2, start_3, *inner, capital = spelling
    tag = np.array(list(map(text_hash, text.tags[0])), np.int64)[text.tags[1]]
    tokens, lengths = np.arange(len(tag)), np.diff(text.offsets)
    firsts, ends = np.repeat(text.offsets[:-1], lengths), np.repeat(text.offsets[1:], lengths)

    def at(values: np.ndarray, places: np.ndarray) -> np.ndarray:
        return values.take(places, mode="clip") * ((places >= firsts) & (places < ends))

    # The last small word before a token, such as its preposition or article.
    is_marker = np.isin(text.tags[0], _MARKERS)[text.tags[1]]
    marker = np.append(-1, np.maximum.accumulate(np.where(is_marker, tokens, -1))[:-1])
    marker_word = at(word, marker) * (tokens - marker <= 3)
    last, following = tokens - 1, tokens + 1
    return feature_keys([
        (tag,), (word,), (word, tag), (end_1,), (end_2,), (end_3,), (end_4,),
        (tag, end_1), (tag, end_2), (tag, end_3), (tag, start_1), (tag, start_2), (tag, start_3),
        *((tag, each) for each in inner), (tag, capital, tokens == firsts),
        (tag, at(tag, last)), (tag, at(tag, following)), (at(word, last),), (at(word, following),),
        (marker_word,), (tag, marker_word), (word, at(tag, following)), (end_1, at(tag, last)),
        (tag, at(end_1, last), at(tag, last)), (tag, at(end_1, following), at(tag, following)),
        (tag, at(end_2, last)), (tag, at(end_2, following)),
    ])  # fmt: skip


def _pairs(bundle: str) -> dict[str, str]:
    return dict(each.split("=", 1) for each in bundle.split("|") if each)


@dataclass(frozen=True)
class FeatureModel:
    """values: Each feature's values, as `Case=Nom`, and `Case=` for none.
    bundles: For each tag, the bundles that it can have, and the logarithms of their counts.
    weights: What a token's features say for each value.
    reads_glosses: Whether its examples came from glosses.
    """

    values: list[str]
    bundles: Mapping[str, Mapping[str, float]]
    weights: HashedWeights
    reads_glosses: bool = False

    kind = "FeatureModel"

    def guess(self, text: Tagged) -> tuple[list[str], np.ndarray]:
        """Return some bundles, and each token's index among them."""
        keys = _keys(text)
        scores = self.weights.scores(keys, np.zeros((len(keys), len(self.values)), np.float32))
        names, found = [""], np.zeros(len(keys), np.int64)
        for number, tag in enumerate(text.tags[0]):
            if tag in self.bundles:
                tokens, (has_value, prior) = text.tags[1] == number, self._choices[tag]
                # A bundle has one value of each feature, so the classifiers' normalisers cancel.
                found[tokens] = len(names) + (scores[tokens] @ has_value + prior).argmax(axis=1)
                names += self.bundles[tag]
        return names, found

    @cached_property
    def _choices(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        values, choices = [each.split("=", 1) for each in self.values], {}
        for tag, bundles in self.bundles.items():
            rows = [[pairs.get(k, "") == x for k, x in values] for pairs in map(_pairs, bundles)]
            prior = _WEIGHT_OF_COUNTS * np.array(list(bundles.values()), np.float32)
            choices[tag] = np.array(rows, np.float32).T, prior
        return choices

    @staticmethod
    def learn(text: Tagged, given: Sequence[str]) -> "FeatureModel":
        """given: Each token's bundle."""
        keys, pairs = _keys(text), list(map(_pairs, given))
        different, uses = np.unique(keys, return_counts=True)
        seen = HashedWeights(
            np.sort(different[np.argsort(-uses, kind="stable")[:_MOST_KEYS]]), np.empty(0)
        )
        common = Counter(each for own in pairs for each in own.items()).most_common(_MOST_VALUES)
        features, values, tables = seen.features(keys), [], [np.empty((len(seen.keys) + 1, 0))]
        for name in sorted({name for (name, _), _ in common}):
            own = ["", *sorted(value for (key, value), _ in common if key == name)]
            targets = np.array([each.get(name, "") for each in pairs], object)[:, None] == np.array(
                own, object
            )
            importance, base = 1.0 * targets.any(axis=1), np.zeros(targets.shape)
            tables.append(features.fit(len(seen.keys) + 1, targets, importance, base, _PENALTY, 0))
            values += [f"{name}={value}" for value in own]
        weights, counts = (
            np.hstack(tables).astype(np.float16).astype(np.float32),
            defaultdict[str, Counter[str]](Counter),
        )
        weights[0] = 0
        for tag, bundle in zip(text.tags[1].tolist(), given, strict=True):
            counts[text.tags[0][tag]][bundle] += 1
        bundles = {tag: _log_counts(counts[tag]) for tag in sorted(counts)}
        return FeatureModel(values, bundles, HashedWeights(seen.keys, weights))

    def to_dict(self) -> dict[str, Any]:
        stored = {"values": self.values, "bundles": self.bundles, "weights": self.weights.to_dict()}
        return stored | ({"reads_glosses": True} if self.reads_glosses else {})

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "FeatureModel":
        values = read_strings(stored, "values")
        bundles = {
            tag: {str(k): float(x) for k, x in each.items()}
            for tag, each in stored["bundles"].items()
        }
        return FeatureModel(
            values,
            bundles,
            HashedWeights.from_dict(stored["weights"], len(values)),
            "reads_glosses" in stored,
        )


def _log_counts(counts: Counter[str]) -> dict[str, float]:
    seen = sorted(counts, key=lambda bundle: (-counts[bundle], bundle))
    return {bundle: float(np.log(counts[bundle])) for bundle in seen[:_MOST_BUNDLES]}
