"""What a text says of its substrings: how freely they combine, and which of them are words."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...stored import read_array
from ..hashed import KeyIndex, read_keys
from .letters import LONGEST_WORD, Letters

LONGEST_CONTEXT = 5
# A word that the lexicon lacks is spelt letter by letter, at this price. Each word gets a bonus,
# or fewer and longer ones would always win.
_NEW_WORD, _ANY_WORD, _WEIGHT_OF_WORDS = -3.0, 1.0, 0.3
_ROUNDS, _DISCOUNT = 3, 1.0


@dataclass(frozen=True)
class Substrings:
    """Some numbers for each of some substrings. Any other substring has zeros.

    keys (uint64): Their hashes, sorted. values (float32[keys + 1, numbers]): From row 1.
    """

    keys: np.ndarray
    values: np.ndarray

    @staticmethod
    def of(keys: np.ndarray, values: np.ndarray) -> "Substrings":
        """Add up the values of equal keys."""
        different, inverse = np.unique(keys, return_inverse=True)
        columns = [
            np.bincount(inverse + 1, each, len(different) + 1) for each in np.atleast_2d(values.T)
        ]
        return Substrings(
            different,
            np.stack(columns, axis=1).clip(-6e4, 6e4).astype(np.float16).astype(np.float32),
        )

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self.keys)

    def __getitem__(self, keys: np.ndarray) -> np.ndarray:
        return self.values[self._index.rows(keys)]

    def to_dict(self) -> dict[str, Any]:
        return {"keys": self.keys, "values": self.values.astype(np.float16)}

    @staticmethod
    def from_dict(stored: dict[str, Any], width: int) -> "Substrings":
        keys = read_keys(stored, "keys")
        values = read_array(stored, "values", np.float16, (len(keys) + 1, width), (-6e4, 6e4))
        return Substrings(keys, values.astype(np.float32))


def freedom(letters: Letters) -> Substrings:
    """Return for each short substring the entropy of the character before it and of that after it,
    and its log count. A word tends to end where the next character is hard to foretell (Harris,
    "From Phoneme to Morpheme"). Each entropy is set against those of substrings of the same length.
    """
    keys, values = [np.empty(0, np.uint64)], [np.empty((0, 3))]
    for size in range(1, LONGEST_CONTEXT + 1):
        starts = letters.inside[letters.fits[:, size - 1]]
        found, inverse, counts = np.unique(
            letters.hashes(starts, starts + size), return_inverse=True, return_counts=True
        )
        if (is_kept := counts > 1).any():
            entropies = [
                _entropies(letters, inverse, counts, at)[is_kept]
                for at in (starts - 1, starts + size)
            ]
            scaled = [(each - np.average(each, weights=counts[is_kept])) for each in entropies]
            keys.append(found[is_kept])
            values.append(np.column_stack([*scaled, np.log(counts[is_kept])]))
    return Substrings.of(np.concatenate(keys), np.concatenate(values))


def _entropies(
    letters: Letters, owners: np.ndarray, totals: np.ndarray, places: np.ndarray
) -> np.ndarray:
    """Anything may stand beyond a space or a mark, so each of those counts as a new character."""
    is_letter = letters.is_letter[places]
    pairs, counts = np.unique(
        (owners << 21 | letters.codes[places].astype(np.int64))[is_letter], return_counts=True
    )
    return np.log(totals) - np.bincount(pairs >> 21, counts * np.log(counts), len(totals)) / totals


@dataclass(frozen=True)
class Lexicon:
    """A text as a sequence of independent words.

    words, letters: The log-probabilities of each, plus 100, so that 0 stands for none.
    """

    words: Substrings
    letters: Substrings

    def posteriors(self, letters: Letters, odds: np.ndarray) -> np.ndarray:
        """Return the probability of each of `letters.words`. `odds` are each cut's own log-odds."""
        places, sizes = np.arange(len(letters)), np.arange(1, LONGEST_WORD + 1)
        by_letter = self.letters[letters.hashes(places, places + 1)][:, 0]
        spelt = np.append(
            0,
            np.cumsum(np.maximum(by_letter, self.letters.values[1:].min() - 1) - 100, dtype=float),
        )
        new = _NEW_WORD + spelt[letters.inside[:, None] + sizes] - spelt[letters.inside, None]
        scores = np.logaddexp(self.words[letters.words][..., 0] - 100, new) + _ANY_WORD
        return _posteriors(letters, _WEIGHT_OF_WORDS * scores + odds[letters.inside, None])

    @staticmethod
    def learn(letters: Letters, odds: np.ndarray, known: np.ndarray) -> "Lexicon":
        """Find by EM the words of a text whose cuts have these odds. `known` are words' hashes."""
        singles, counts = np.unique(letters.words[:, 0], return_counts=True)
        spelling = Substrings.of(singles, 100 + np.log(counts / counts.sum()))
        posteriors = _posteriors(letters, np.repeat(odds[letters.inside, None], LONGEST_WORD, 1))
        for done in range(1, _ROUNDS + 1):
            keys, inverse = np.unique(
                np.append(letters.words[posteriors > 0.01], known), return_inverse=True
            )
            uses = np.bincount(
                inverse, np.append(posteriors[posteriors > 0.01], np.full(len(known), 2.0))
            )
            is_kept = (
                uses > _DISCOUNT + 0.05
            )  # A word that was found once is no evidence for itself.
            logs = np.log((uses[is_kept] - _DISCOUNT) / uses.sum())
            lexicon = Lexicon(Substrings.of(keys[is_kept], 100 + logs), spelling)
            posteriors = lexicon.posteriors(letters, odds) if done < _ROUNDS else posteriors
        return lexicon


def _posteriors(letters: Letters, scores: np.ndarray) -> np.ndarray:
    from ....kernels.lattice import sum_over_cuts  # Imports numba.

    sum_over_cuts(
        scores := np.where(letters.fits, scores, -np.inf), *np.empty((2, len(scores) + 1))
    )
    return scores
