"""Relations learnt from gold trees by logistic regression on an arc's words and tags."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....arrays import scramble, tabulating, text_hash
from ....kernels.axes import NO_HEAD
from ....tagsets import UD_RELATIONS
from ...batch import Batch, ByForm
from ...parses import Draws
from ...priors.prior import is_universal
from ...stored import read_array, read_strings
from ..regression import Features, softmax
from ..vectors.classes import LabelProbe
from .labeller import NO_RELATION, Hints, LabelledTrees, Labeller, Labels, scores_for
from .tidy import RIVALS, forbidden, tidied

_SLOT_BITS = 22
_TAG_ALONE = 1  # Its place among the templates.
_PENALTY, _TRUST_IN_RULES = 1.0, 2.0
_MARKERS = ("ADP", "SCONJ", "PART", "CCONJ", "AUX")


class RegressedLabeller(Labeller):
    """fallback: Has the first word, and the only one if there are no examples.
    names: The labels that the examples had.
    slots (int64), weights (float32[slots + 1, names]): The hashed features. Row 0 is for the rest.
    probe: Adds what vectors say, to batches that have them.
    """

    reads_words = True

    def __init__(self, fallback: Labeller | None) -> None:
        self.fallback = fallback
        self.probe: LabelProbe | None = None
        self._set([], np.empty(0, np.int64), np.zeros((1, 0), np.float32))

    def _set(self, names: list[str], slots: np.ndarray, weights: np.ndarray) -> None:
        self.names, self.slots, self.weights = names, slots, weights
        is_ud = {name.partition(":")[0] for name in names} <= UD_RELATIONS
        self.is_tidy = is_ud and self.fallback is not None and self.fallback.is_tidy
        self._by_form, self._row_of = ByForm(), np.zeros(bool(names) << _SLOT_BITS, np.int32)
        self._row_of[slots] = np.arange(1, len(slots) + 1)

    @property
    def labels(self) -> set[str]:
        return {*self.names, *(self.fallback.labels if self.fallback else ())}

    def suits(self, batch: Batch) -> bool:
        return bool(self.names) or (self.fallback is not None and self.fallback.suits(batch))

    def label_all(self, batch: Batch, heads: np.ndarray, word_order: tuple[str, ...]) -> Labels:
        return self.label_with(batch, heads, word_order, None)

    def label_with(
        self,
        batch: Batch,
        heads: np.ndarray,
        word_order: tuple[str, ...],
        hints: Hints | None,
        draws: Draws | None = None,
    ) -> Labels:
        if not (self.names or hints):
            return self._by_rules(batch, heads, word_order)
        if names := self.names:
            scores, first, is_new = self.scores(batch, heads, word_order)
        else:  # Without examples, only the rules stand beside a borrowed network.
            first, is_new = self._by_rules(batch, heads, word_order), np.zeros(len(heads), bool)
            scores = _trust(first, names := sorted({*first[0], *(hints[0] if hints else ())}))
        if hints:
            scores += scores_for(names, hints)
        if self.probe and batch.vectors is not None:
            scores += self.probe.scores(batch.vectors, with_heads(heads))
        if draws:  # The greatest score with Gumbel's noise is a fair draw.
            noise = draws.rng.standard_exponential(scores.shape, np.float32)
            scores = draws.label_power * scores - np.log(noise + np.float32(1e-30))
        if not self.is_tidy or not is_universal(batch):
            return names + first[0], np.where(is_new, len(names) + first[1], scores.argmax(axis=1))
        scores[forbidden(batch, heads, names)] = -1e4
        best = scores.argmax(axis=1)
        # Only rival subjects and objects need their probabilities.
        rivals = np.array([name.partition(":")[0] in RIVALS for name in names])[best]
        merits = np.zeros(len(best))
        merits[rivals] = softmax(scores[rivals]).max(axis=1)
        return tidied(batch, heads, names, best, merits)

    def scores(
        self, batch: Batch, heads: np.ndarray, word_order: tuple[str, ...]
    ) -> tuple[np.ndarray, Labels, np.ndarray]:
        """Return the scores of `names`, the rules' labels, and where no example had the tag."""
        first = self._by_rules(batch, heads, word_order)
        rows = self._row_of[self._slots_of(batch, heads, first)]
        scores = Features.of_table(rows).scores(self.weights, _trust(first, self.names))
        return scores, first, rows[:, _TAG_ALONE] == 0

    def _by_rules(self, batch: Batch, heads: np.ndarray, word_order: tuple[str, ...]) -> Labels:
        if self.fallback is None or not self.fallback.suits(batch):
            return [NO_RELATION], np.zeros(batch.n_words, np.int64)
        return self.fallback.label_all(batch, heads, word_order)

    def having_learnt(
        self, trees: Sequence[LabelledTrees], word_order: tuple[str, ...], *, afresh: bool
    ) -> "RegressedLabeller":
        new = RegressedLabeller(self.fallback) if afresh else copy.copy(self)
        if not (trees := [each for each in trees if any(each.labels)]):
            return new
        firsts = [self._by_rules(each.batch, each.heads, word_order) for each in trees]
        labels = [label for each in trees for label in each.labels]
        names = sorted({*labels, *new.names} - {""})
        # Rules for another scheme than that of the examples must not put their labels among these.
        if self.fallback and len(self.fallback.labels & {*names}) > len(names) / 3:
            names = sorted({*names, *self.fallback.labels - {NO_RELATION}})
        ids = {name: number for number, name in enumerate(names)}
        gold = np.array([ids.get(label, -1) for label in labels])
        pairs = list(zip(trees, firsts, strict=True))
        table = np.concatenate([self._slots_of(t.batch, t.heads, first) for t, first in pairs])
        base = np.concatenate([_trust(first, names) for first in firsts])
        # Sorting makes the result the same for any order of the text.
        order = np.flatnonzero(gold >= 0)
        order = order[np.lexsort((gold[order], *table[order].T))]
        slots = np.union1d(new.slots, table[order])
        features = Features.of_table(1 + np.searchsorted(slots, table[order]))
        weights = np.zeros((len(slots) + 1, len(names)), np.float32)
        rows = 1 + np.searchsorted(slots, new.slots)
        weights[rows[:, None], np.searchsorted(names, new.names)] = new.weights[1:]
        targets, base = np.eye(len(names))[gold[order]], features.scores(weights, base[order])
        weights += features.fit(len(weights), targets, np.ones(len(order)), base, _PENALTY, 0)
        if new.probe:
            new.probe = new.probe.with_classes(np.searchsorted(names, new.names), len(names))
        new._set(names, slots, weights.astype(np.float16).astype(np.float32))
        return new

    def _slots_of(self, batch: Batch, heads: np.ndarray, first: Labels) -> np.ndarray:
        """Return the hashed features of each word's arc, as int[words, features]."""
        words, is_root = np.arange(batch.n_words), heads == NO_HEAD
        heads = np.where(is_root, words, heads)
        tag, rule = (
            np.array(list(map(text_hash, names)), np.int64)[values]
            for names, values in ((batch.tag_names, batch.tags), first)
        )
        keys = self._by_form.of(batch, _word_and_endings)
        word, letter, ending, suffix = keys.reshape(-1, 4).T
        side, head = np.sign(words - heads), tag[heads]
        reach = side * np.minimum(abs(words - heads), 3)
        # Each word's outermost marker, such as its preposition, and the kinds that it has.
        bits = (
            batch.tags_as({name: 1 << n for n, name in enumerate(_MARKERS)}, unknown=0) * ~is_root
        )
        marker, kinds = np.zeros((2, batch.n_words), np.int64)
        markers = np.flatnonzero(bits)
        np.bitwise_or.at(kinds, heads[markers], bits[markers])
        np.maximum.at(
            marker, heads[markers], word[markers] + (16 // bits[markers].astype(np.int64) << 32)
        )
        marks = np.cumsum(batch.marks)
        is_apart = marks != marks[heads]
        before = np.where(batch.marks | (batch.places == 0), 0, np.roll(word, 1))
        templates = (
            (rule,),
            (tag,),
            (tag, side),
            (tag, head),
            (tag, head, reach),
            (tag, head, side, kinds),
            (tag, side, is_apart, tag == head),
            (tag, side, kinds[heads], is_root[heads]),
            (rule, head, side),
            (word,),
            (word, head),
            (word[heads], tag),
            (tag, letter),
            (tag, ending),
            (suffix,),
            (head, letter, side),
            (head, ending),
            (tag, ending[heads], side),
            (tag, head, letter == letter[heads], abs(reach) == 1),
            (marker,),
            (marker, head),
            (marker, tag),
            (before, tag),
        )
        table = np.empty((len(templates), batch.n_words), np.int32)
        for number, (key, *rest) in enumerate(templates):
            key = key + (number << 40)
            for value in rest:
                key = key * 998_244_353 + value
            table[number] = scramble(key) >> np.uint64(64 - _SLOT_BITS)
        return table.T

    def to_stored(self) -> Any:
        stored = {"names": self.names, "slots": self.slots, "weights": np.float16(self.weights)}
        return stored | ({"probe": self.probe.to_dict()} if self.probe else {})

    def from_stored(self, stored: Any) -> Labeller:
        new = RegressedLabeller(self.fallback)
        if isinstance(stored, dict):  # A list is from another kind of labeller.
            names, n = read_strings(stored, "names"), len(stored["slots"])
            slots = read_array(stored, "slots", np.int64, (n,), (0, (1 << _SLOT_BITS) - 1))
            weights = read_array(stored, "weights", np.float16, (n + 1, len(names)), (-1e4, 1e4))
            new._set(names, slots, weights.astype(np.float32))
            if "probe" in stored:
                new.probe = LabelProbe.from_dict(stored["probe"], len(names))
        return new


@tabulating
def _word_and_endings(word: str) -> list[int]:
    return [text_hash(x) for x in (word, word[-1:], word[-2:], word[-3:])]


def _trust(first: Labels, names: list[str]) -> np.ndarray:
    """Return scores that favour the label of the rules."""
    is_same = np.array(first[0], object)[:, None] == np.array(names, object)
    return (np.float32(_TRUST_IN_RULES) * is_same).take(first[1], axis=0)


def with_heads(heads: np.ndarray) -> np.ndarray:
    """Return each word beside its head, or a root beside itself."""
    words = np.arange(len(heads))
    return np.column_stack([words, np.where(heads == NO_HEAD, words, heads)])
