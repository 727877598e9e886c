"""What lies between two tokens: the end of a sentence, or a space within one word."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import scramble, tabulating, text_hash
from ..hashed import HashedWeights, feature_keys
from .substrings import Substrings

UNKNOWN = -1
# What is counted of each word in the plain text.
_USES, _CLOSES, _OPENS, _BEFORE_STOP, _IN_LOWER_CASE, _BEFORE_SPACE, _AFTER_SPACE = range(7)
# The log-odds that the rules are right, before any example.
_TRUST_IN_RULES = 4.0
_PENALTY = 1.5


@tabulating
def _facts(word: str) -> tuple[int, int, int, int, int]:
    """Return hashes of a word in lower case, of its shape and of its end; its length; its case."""
    first, lower = word[:1], word.lower()
    case = (
        "AA"
        if word.isupper() and word[1:]
        else "A"
        if first.isupper()
        else "a"
        if first.islower()
        else ""
    )
    shape = case or (
        "0" * min(len(word), 4) if word.isdigit() else "x" if first.isalnum() else word[:3]
    )
    shape += "." * (len(word) > 1 and word[-1] == ".")
    return text_hash(lower), text_hash(shape), text_hash(lower[-2:]), len(word), word == lower


@dataclass(frozen=True)
class Run:
    """The tokens of some paragraphs. Gap i lies before token i.

    strings, forms, spaces, offsets: The tokens, whether a space follows each, and the paragraphs.
    by_rule (bool[tokens]): Where rules start a sentence.
    """

    strings: Sequence[str]
    forms: np.ndarray
    spaces: np.ndarray
    offsets: np.ndarray
    by_rule: np.ndarray

    @cached_property
    def facts(self) -> np.ndarray:
        return _facts(self.strings).T.take(self.forms, axis=1)

    def openings(self) -> np.ndarray:
        is_opening = np.zeros(len(self.forms) + 1, bool)
        is_opening[self.offsets] = True
        return is_opening


def _pairs(words: np.ndarray) -> np.ndarray:
    return scramble(np.roll(scramble(words), 1) + words.astype(np.uint64))


@dataclass(frozen=True)
class Boundaries:
    """uses: How the plain text uses each word, and each frequent pair of words if that matters.
    weights: What the features of a gap say for a boundary of this kind.
    """

    uses: Substrings
    weights: HashedWeights
    joins: bool

    def found(self, run: Run, gaps: np.ndarray) -> np.ndarray:
        """Return which of some gaps are boundaries."""
        keys, values = self._features(run, gaps)
        scores = self.weights.scores(keys, self._base(run, gaps), values)
        return scores[:, 1] > scores[:, 0]

    @cached_property
    def _usual(self) -> np.ndarray:
        return self.uses.values.sum(axis=0) / max(self.uses.values[:, _USES].sum(), 1) + 1e-4

    def _base(self, run: Run, gaps: np.ndarray) -> np.ndarray:
        by_rule = run.by_rule[gaps] & (not self.joins)
        # After an ordinal, only a word that is also written in lower case starts a sentence.
        is_ordinal = np.array(
            [len(x) < 4 and x[-1:] == "." and x[0].isdigit() for x in run.strings]
        )
        uses = self.uses[scramble(run.facts[0][gaps])]
        by_rule &= ~(is_ordinal[run.forms[gaps - 1]] & (uses[:, _IN_LOWER_CASE] == 0))
        return _TRUST_IN_RULES * np.column_stack([~by_rule, by_rule])

    def _features(
        self, run: Run, gaps: np.ndarray, is_counted: np.ndarray | float = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        facts, rule = run.facts, run.by_rule[gaps]
        paragraphs = np.searchsorted(run.offsets, gaps, "right")
        firsts, lasts = run.offsets[paragraphs - 1], run.offsets[paragraphs] - 1
        near = {k: np.minimum(np.maximum(gaps + k, firsts), lasts) for k in (-2, -1, 0, 1)}
        word, shape, ending, size = ({k: fact[at] for k, at in near.items()} for fact in facts[:4])
        space, earlier_space, later_space = (run.spaces[near[k]] for k in (-1, -2, 0))
        uses = {k: self.uses[scramble(word[k])] for k in (-2, -1, 0)}

        def lift(k: int, what: int) -> np.ndarray:
            """The log of how much more often than other words this one stands so."""
            own = is_counted * (what in (_CLOSES, _OPENS))
            return np.log(
                ((uses[k][:, what] - own).clip(0) + 0.5)
                / (uses[k][:, _USES] * self._usual[what] + 0.5)
            )

        def share(k: int, what: int) -> np.ndarray:
            """In fifths, or 5 for a rare word."""
            return np.where(
                uses[k][:, _USES] < 3, 5, 4.99 * uses[k][:, what] // uses[k][:, _USES].clip(1)
            )

        starts = np.append(np.flatnonzero(run.by_rule), len(run.forms))
        since = np.digitize(gaps - starts[np.searchsorted(starts, gaps) - 1], [2, 3, 5, 10, 20, 40])
        until = np.digitize(starts[np.searchsorted(starts, gaps, "right")] - gaps, [2, 3, 5, 10])
        spaces = np.concatenate([[0], np.flatnonzero(run.spaces) + 1, [len(run.forms) + 1]])
        before = np.digitize(gaps - spaces[np.searchsorted(spaces, gaps) - 1], [2, 3, 5, 9])
        after = np.digitize(spaces[np.searchsorted(spaces, gaps, "right")] - gaps, [2, 3, 5, 9])
        together = (
            self.uses[_pairs(facts[0])[gaps]][:, _USES] if self.joins else np.zeros(len(gaps))
        )
        templates = [
            (rule, space),
            (rule, space, word[-1]),
            (rule, space, word[0]),
            (rule, space, shape[-1]),
            (rule, space, shape[0]),
            (rule, space, shape[-1], shape[0]),
            (space, word[-1], shape[0]),
            (space, word[-1], word[0]),
            (space, word[-2], word[-1]),
            (space, word[0], word[1]),
            (space, ending[-1], shape[0]),
            (rule, space, shape[-2], shape[-1], shape[0], earlier_space),
            (rule, space, shape[-1], shape[0], shape[1], later_space),
            (rule, space, shape[-1], np.minimum(size[-2], 4), share(-2, _BEFORE_STOP)),
            (rule, space, shape[-1], shape[0], share(0, _IN_LOWER_CASE)),
            (rule, space, since),
            (rule, space, until),
            (rule, space, before),
            (rule, space, after),
        ]
        measures = [
            lift(-1, _CLOSES),
            lift(0, _OPENS),
            lift(-1, _BEFORE_SPACE),
            lift(0, _AFTER_SPACE),
        ]
        measures += [np.log1p(together), *(4 * together / (uses[k][:, _USES] + 2) for k in (-1, 0))]
        keys = feature_keys([*templates, *[(rule, space)] * len(measures)])
        return keys, np.column_stack([np.ones((len(gaps), len(templates))), np.transpose(measures)])

    @staticmethod
    def learn(
        text: Run,
        examples: Run,
        answers: np.ndarray,
        importance: np.ndarray,
        joins: bool,
        is_counted: np.ndarray | bool = False,
    ) -> "Boundaries":
        """answers (int[tokens]): 1 where the examples have a boundary, 0 where not, or UNKNOWN.
        is_counted: Which are ends of the paragraphs of `text`. Each is left out of its own counts.
        """
        words, *_, is_lower = text.facts
        is_opening, is_stop = text.openings(), words == text_hash(".")
        counted = [
            np.ones(len(words)),
            is_opening[1:],
            is_opening[:-1],
            np.roll(is_stop, -1) & ~text.spaces,
        ]
        counted += [is_lower, text.spaces, np.roll(text.spaces, 1)]
        keys, values = scramble(words), np.column_stack(counted)
        if joins:
            pairs, counts = np.unique(_pairs(words), return_counts=True)
            rows = np.outer(counts[counts > 1], np.arange(len(counted)) == _USES)
            keys, values = np.append(keys, pairs[counts > 1]), np.vstack([values, rows])
        model = Boundaries(Substrings.of(keys, values), HashedWeights(keys[:0], values), joins)
        gaps = np.flatnonzero(answers != UNKNOWN)
        features, measures = model._features(
            examples, gaps, np.broadcast_to(is_counted, len(answers))[gaps]
        )
        base = model._base(examples, gaps)
        weights = HashedWeights.learn(
            features, answers[gaps], base, _PENALTY, measures, importance[gaps]
        )
        return Boundaries(model.uses, weights, joins)

    def to_dict(self) -> dict[str, Any]:
        return {"uses": self.uses.to_dict(), "weights": self.weights.to_dict(), "joins": self.joins}

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "Boundaries":
        uses = Substrings.from_dict(stored["uses"], _AFTER_SPACE + 1)
        return Boundaries(
            uses, HashedWeights.from_dict(stored["weights"], 2), bool(stored["joins"])
        )
