"""Which gaps between characters are cuts. Rules have the first word, and examples overrule it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ....arrays import ranges
from ..hashed import HashedWeights, feature_keys
from ..regression import softmax
from .letters import LONGEST_WORD, Letters, hashes_of
from .substrings import LONGEST_CONTEXT, Lexicon, Substrings, freedom

# No cut, one between two tokens, and one between the words of a multiword token.
WHOLE, CUT, INNER_CUT = range(3)
_TRUST_IN_RULES, _PENALTY = 3.0, 0.3
# Letters are cut apart only if the annotation does so this often, and by a lexicon only if it does
# so in about every other stretch.
_LEAST_CUTS_IN_LETTERS, _CUTS_FOR_A_LEXICON = 5, 0.5
_WEIGHT_OF_MEASURES, _GAPS_AT_A_TIME = 0.4, 50_000


class Stretches(NamedTuple):
    """by_rule (int8[characters]): The kind of each gap, as rules have it."""

    letters: Letters
    by_rule: np.ndarray

    @staticmethod
    def of(parts: Sequence[Sequence[str]]) -> "Stretches":
        """parts: Each stretch's tokens, as rules cut it."""
        letters = Letters(["".join(each) for each in parts])
        sizes = np.array([len(x) for each in parts for x in (*each, " ")], np.int64)
        by_rule = np.zeros(len(letters), np.int8)
        by_rule[LONGEST_WORD + np.cumsum(sizes) - sizes] = CUT
        return Stretches(letters, by_rule)


@dataclass(frozen=True)
class GapModel:
    """words: How often each word was annotated or listed.
    alone: How often each stands by itself in the plain text.
    freedom, lexicon: As `substrings.py` finds them, if words are cut apart between letters.
    weights: None if nothing was annotated. The lexicon then cuts a script without spaces alone.
    """

    words: Substrings
    alone: Substrings
    freedom: Substrings | None
    lexicon: Lexicon | None
    weights: HashedWeights | None

    def cuts(self, text: Stretches) -> np.ndarray:
        """Return the kind of each gap."""
        kinds, gaps, odds = text.by_rule.copy(), self._open_gaps(text), np.zeros(len(text.by_rule))
        chances = self._chances(text, gaps)
        odds[gaps] = _odds(chances)
        is_cut = odds > 0
        if self.lexicon:
            is_cut[text.letters.inside] = (
                self.lexicon.posteriors(text.letters, odds).sum(axis=1) > 0.5
            )
        kinds[gaps] = is_cut[gaps] * (CUT + chances[:, CUT:].argmax(axis=1))
        return kinds

    def _open_gaps(self, text: Stretches) -> np.ndarray:
        gaps = text.letters.gaps
        return gaps if self.freedom or self.lexicon else gaps[~text.letters.in_letters[gaps]]

    def _chances(self, text: Stretches, gaps: np.ndarray) -> np.ndarray:
        if self.weights is None:
            is_open = text.letters.in_letters[gaps] & (text.letters.is_unspaced[gaps])
            return np.where(
                is_open[:, None], [0.7, 0.3, 0.0], text.by_rule[gaps, None] == np.arange(3)
            )
        known = _longest_words(text.letters, self.words[text.letters.words][..., 0] > 0)
        found = []
        for some in np.array_split(gaps, 1 + len(gaps) // _GAPS_AT_A_TIME):
            keys, values = self._features(text, some, known)
            found.append(softmax(self.weights.scores(keys, _base(text, some), values)))
        return np.concatenate(found)

    def _features(
        self, text: Stretches, gaps: np.ndarray, known: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """known: As from `_longest_words`."""
        letters, rule = text.letters, text.by_rule[gaps]
        kind = {k: letters.kinds[gaps + k] for k in (-2, -1, 0, 1)}
        in_letters = letters.in_letters[gaps]
        mark = {
            k: np.where(letters.is_letter[gaps + k], kind[k], letters.codes[gaps + k])
            for k in (-2, -1, 0, 1)
        }

        def around(before: int, after: int) -> np.ndarray:
            return letters.hashes(gaps - before, gaps + after)

        # The runs of letters on each side.
        bounds = np.flatnonzero((text.by_rule > 0) | ~letters.in_letters)
        first, last = (
            bounds[np.searchsorted(bounds, gaps) - 1],
            bounds[np.searchsorted(bounds, gaps, "right")],
        )
        left, right, whole = (
            letters.hashes(i, j) for i, j in ((first, gaps), (gaps, last), (first, last))
        )
        n_left, n_right, n_whole = (_bins(self.alone[each][:, 0]) for each in (left, right, whole))
        near_left, near_right = np.minimum(gaps - first, 5), np.minimum(last - gaps, 5)
        ends, starts, covers = known[:, gaps]
        fills = (ends == gaps - first) + 2 * (starts == last - gaps)
        ends, starts, covers = (np.minimum(each, 5) for each in (ends, starts, covers))
        edge = letters.hashes(
            letters.starts[np.searchsorted(letters.starts, gaps, "right") - 1], gaps
        )
        windows = [
            (1, 0),
            (0, 1),
            (2, 0),
            (1, 1),
            (0, 2),
            (3, 0),
            (2, 1),
            (1, 2),
            (0, 3),
            (2, 2),
            (4, 0),
            (0, 4),
        ]
        templates = [
            *((around(*each), rule) for each in windows),
            (rule, in_letters),
            (rule, kind[-1], kind[0]),
            (rule, kind[-2], kind[-1], kind[0]),
            (rule, kind[-1], kind[0], kind[1]),
            (mark[-1], mark[0]),
            (mark[-2], mark[-1], mark[0]),
            (mark[-1], mark[0], mark[1]),
            (mark[-2], mark[-1], mark[0], mark[1]),
            (around(1, 0), kind[0]),
            (kind[-1], around(0, 1)),
            (left, mark[0]),
            (right, mark[-1]),
            (edge, mark[0]),
            (mark[-1], mark[0], near_left),
            (mark[-1], mark[0], near_right),
            (mark[-1], mark[0], n_left),
            (right, n_left > 0),
            (left, n_right > 0),
            (in_letters, n_left, n_whole),
            (in_letters, n_right, n_whole),
            (in_letters, fills, n_left > 0, n_right > 0),
            *((in_letters, each) for each in (ends, starts, covers)),
            (in_letters, np.minimum(ends, 2), np.minimum(starts, 2), np.minimum(covers, 3)),
        ]
        measures = self._measures(text, gaps) * in_letters[:, None] * _WEIGHT_OF_MEASURES
        keys = feature_keys([*templates, *[(in_letters,)] * measures.shape[1]])
        return keys, np.hstack([np.ones((len(gaps), len(templates))), measures])

    def _measures(self, text: Stretches, gaps: np.ndarray) -> np.ndarray:
        """Return the features that are numbers: what the plain text says of each gap."""
        letters, columns = text.letters, [np.empty((len(gaps), 0))]
        for size in range(1, LONGEST_CONTEXT + 1) if self.freedom else ():
            assert self.freedom is not None
            before, after = (self.freedom[letters.hashes(i, i + size)] for i in (gaps - size, gaps))
            further = [
                self.freedom[letters.hashes(i, i + size)] for i in (gaps - size - 1, gaps + 1)
            ]
            columns += [before[:, 1], after[:, 0], further[0][:, 1], further[1][:, 0]]
            columns += [before[:, 2] / 4, after[:, 2] / 4]
            for k in range(1, size):
                columns.append(self.freedom[letters.hashes(gaps - k, gaps - k + size)][:, 2] / 4)
        return np.column_stack(columns)

    @staticmethod
    def learn(
        examples: Stretches,
        answers: np.ndarray,
        listed: Sequence[str],
        plain: Stretches,
        counts: Mapping[str, int],
    ) -> "GapModel":
        """answers (int8[characters]): The kind of each of the examples' gaps.
        listed: Other words. plain: Other stretches. counts: The text's tokens, as rules cut them.
        """
        letters = examples.letters
        bounds = np.flatnonzero((answers > 0) | letters.is_space | np.roll(letters.is_space, 1))
        starts, ends = (each[~letters.is_space[bounds[:-1]]] for each in (bounds[:-1], bounds[1:]))
        words = np.append(own := letters.hashes(starts, ends), hashes_of(listed))
        alone = Substrings.of(hashes_of(list(counts)), np.array(list(counts.values()), float))
        model = GapModel(Substrings.of(words, np.ones(len(words))), alone, None, None, None)
        n_cuts = np.sum(((answers > 0) != (examples.by_rule > 0)) & letters.in_letters)
        if n_cuts >= _LEAST_CUTS_IN_LETTERS:
            model = replace(model, freedom=freedom(plain.letters))
        if len(gaps := model._open_gaps(examples)):
            # An example must not know its own words, since a new stretch will not.
            owners = np.searchsorted(letters.starts, np.arange(len(letters)), "right").astype(
                np.uint64
            )
            in_own = Substrings.of(own + owners[starts], np.ones(len(own)))[
                letters.words + owners[letters.inside, None]
            ]
            known = _longest_words(letters, (model.words[letters.words] > in_own)[..., 0])
            keys, values = model._features(examples, gaps, known)
            weights = HashedWeights.learn(
                keys, answers[gaps], _base(examples, gaps), _PENALTY, values
            )
            model = replace(model, weights=weights)
        is_unspaced = plain.letters.is_unspaced.sum() > len(plain.letters.inside) / 2
        if n_cuts > _CUTS_FOR_A_LEXICON * len(letters.starts) or (
            is_unspaced and not model.weights
        ):
            odds, gaps = np.zeros(len(plain.letters)), plain.letters.gaps
            odds[gaps] = _odds(model._chances(plain, gaps))
            model = replace(model, lexicon=Lexicon.learn(plain.letters, odds, words))
        return model

    def to_dict(self) -> dict[str, Any]:
        parts = {
            "known": self.words,
            "alone": self.alone,
            "freedom": self.freedom,
            "weights": self.weights,
        }
        parts |= vars(self.lexicon) if self.lexicon else {}
        return {name: part.to_dict() for name, part in parts.items() if part}

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "GapModel":
        def table(name: str, width: int = 1) -> Substrings:
            return Substrings.from_dict(stored[name], width)

        return GapModel(
            table("known"),
            table("alone"),
            table("freedom", 3) if "freedom" in stored else None,
            Lexicon(table("words"), table("letters")) if "letters" in stored else None,
            HashedWeights.from_dict(stored["weights"], 3) if "weights" in stored else None,
        )


def _base(text: Stretches, gaps: np.ndarray) -> np.ndarray:
    """Rules know nothing of cuts between letters, but for those that they make."""
    has_say = ~text.letters.in_letters[gaps] | (text.by_rule[gaps] > 0)
    return _TRUST_IN_RULES * has_say[:, None] * (text.by_rule[gaps, None] == np.arange(3))


def _odds(chances: np.ndarray) -> np.ndarray:
    whole = chances[:, WHOLE].clip(1e-5, 1 - 1e-5)
    return np.log((1 - whole) / whole)


def _bins(counts: np.ndarray) -> np.ndarray:
    return np.digitize(counts, [1, 3, 10, 50])


def _longest_words(letters: Letters, is_word: np.ndarray) -> np.ndarray:
    """Return the lengths of the longest words that end at each gap, start there and run across."""
    found, (rows, sizes) = np.zeros((3, len(letters)), np.int64), np.nonzero(is_word)
    starts, sizes = letters.inside[rows], sizes + 1
    np.maximum.at(found[0], starts + sizes, sizes)
    np.maximum.at(found[1], starts, sizes)
    np.maximum.at(found[2], ranges(starts + 1, sizes - 1), np.repeat(sizes, sizes - 1))
    return found
