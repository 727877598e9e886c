"""Lemmas. A seen word keeps its own, and for any other a classifier ranks what edits make of it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from ....arrays import offsets_of, tabulating, text_hash
from ....spelling import Spelling, shared_start
from ..hashed import HashedWeights, feature_keys

_PENALTY = 0.3
_LONGEST_ENDING, _RULES_AN_ENDING, _ENDINGS_OF_LEMMAS, _MOST_REMEMBERED = 8, 6, 5, 300_000


class Edit(NamedTuple):
    """What a word loses and gains at its start and at its end."""

    old_start: str = ""
    new_start: str = ""
    old_end: str = ""
    new_end: str = ""

    @staticmethod
    def between(word: str, lemma: str) -> "Edit":
        i, j, size = SequenceMatcher(None, word, lemma, False).find_longest_match()
        if word[:2] == lemma[:2] or size < 2:  # A change within the stem goes with the ending.
            i, j, size = 0, 0, shared_start(word, lemma)
        return Edit(word[:i], lemma[:j], word[i + size :], lemma[j + size :])

    def of(self, word: str) -> str:
        return (
            self.new_start
            + word[len(self.old_start) : len(word) - len(self.old_end)]
            + self.new_end
        )


_NO_EDIT = Edit()


def _cased(how: str, word: str, lemma: str) -> str:
    """Give a lemma in lower case its capitals: none, the word's own, or a first one."""
    if how == "own":
        n = next(
            n for n in range(min(len(word), len(lemma)), -1, -1) if word[:n].lower() == lemma[:n]
        )
        return word[:n] + lemma[n:] if n else lemma
    return lemma[:1].upper() + lemma[1:] if how == "first" else lemma


def _shape(word: str) -> str:
    return "lower" if word == word.lower() else "upper" if word.isupper() else "first"


@dataclass(frozen=True)
class LemmaModel:
    """seen: For each tag, the lemma of each annotated word in lower case.
    capitals: By a tag and a word's case, how `_cased` makes most lemmas.
    counts: How often each word of the plain text occurs, in lower case.
    weights: What the features of a candidate say for it.
    reads_glosses: Whether its examples were the stems of a glossed text.
    """

    seen: Mapping[str, Mapping[str, str]]
    capitals: Mapping[str, str]
    counts: Mapping[str, int]
    spelling: Spelling
    weights: HashedWeights | None = None
    reads_glosses: bool = False

    kind = "LemmaModel"

    def guess(self, pairs: Sequence[tuple[str, str]]) -> list[str]:
        """Return the lemmas of some words with their tags."""
        known, lower = self._remembered, self.spelling.lower
        found = {pair: known.get(pair) or self._as_seen(*pair) for pair in pairs}
        if new := [pair for pair, lemma in found.items() if not lemma]:
            assert self.weights is not None
            lemmas, offsets, keys = self._candidates([(lower(word), tag) for word, tag in new])
            chosen = self.weights.best(keys, np.zeros((len(keys), 2)), offsets)
            for (word, tag), best in zip(new, chosen.tolist(), strict=True):
                how = self.capitals.get(
                    f"{tag} {_shape(word)}", "own" if tag in ("PROPN", "X") else "none"
                )
                found[word, tag] = _cased(how, word, lemmas[best])
        if len(known) > _MOST_REMEMBERED:
            known.clear()
        known.update(found)
        return list(map(found.__getitem__, pairs))

    @cached_property
    def _remembered(self) -> dict[tuple[str, str], str]:
        return {}

    def _as_seen(self, word: str, tag: str) -> str:
        if not any(map(str.isalpha, word)):
            return self.seen.get(tag, {}).get(word, word)
        word = self.spelling.lower(word)
        return self.seen.get(tag, {}).get(word, "")

    @cached_property
    def _edits(self) -> Counter[tuple[str, Edit]]:
        """How many words of each tag have each edit. The tag "" stands for any."""
        pairs = (
            (tag, Edit.between(w, self.spelling.lower(x)))
            for tag in self.seen
            for w, x in self.seen[tag].items()
        )
        return Counter((name, edit) for tag, edit in pairs for name in (tag, ""))

    @cached_property
    def _lemmas(self) -> Counter[tuple[str, str]]:
        pairs = (
            (tag, self.spelling.lower(x)) for tag in self.seen for x in self.seen[tag].values()
        )
        return Counter((name, lemma) for tag, lemma in pairs for name in (tag, ""))

    @cached_property
    def _by_ending(self) -> tuple[dict[tuple[str, str], list[Edit]], dict[str, list[str]]]:
        """The commonest edits for each tag and ending, and each tag's endings of lemmas."""
        edits = defaultdict[tuple[str, str], list[Edit]](list)
        endings = defaultdict[str, Counter[str]](Counter)
        for (tag, edit), count in sorted(self._edits.items(), key=lambda each: (-each[1], each[0])):
            endings[tag][edit.new_end] += count
            if len(own := edits[tag, edit.old_end]) < _RULES_AN_ENDING * (
                1 + 3 * (not edit.old_end)
            ):
                own.append(edit)
        return dict(edits), {
            tag: [x for x, _ in each.most_common(_ENDINGS_OF_LEMMAS)]
            for tag, each in endings.items()
        }

    def _fitting(self, word: str, tag: str) -> list[Edit]:
        """Return the known edits that fit a word, and any others that make a known word of it."""
        (edits, endings), known, found = self._by_ending, self._words_and_lemmas, [_NO_EDIT]
        for size in range(min(len(word), _LONGEST_ENDING + 1)):
            stem, end = word[: len(word) - size], word[len(word) - size :]
            for edit in edits.get((tag, end)) or edits.get(("", end), ())[:2]:
                if stem.startswith(edit.old_start) and len(stem) > len(edit.old_start):
                    found.append(edit)
            for new in endings.get(tag, ()) if len(stem) > 2 and size else ():
                if stem + new in known and new[:1] != end[0]:
                    found.append(Edit("", "", end, new))
        return found

    @cached_property
    def _words_and_lemmas(self) -> set[str]:
        return {*self.counts, *(lemma for _, lemma in self._lemmas)}

    @cached_property
    def _under_any_tag(self) -> dict[str, str]:
        return {w: x for own in reversed(list(self.seen.values())) for w, x in own.items()}

    def _candidates(
        self, pairs: Sequence[tuple[str, str]], answers: Sequence[str] | None = None
    ) -> tuple[list[str], np.ndarray, np.ndarray]:
        """Return the candidates of some words, where each word's start, and their features.

        answers: Each word's lemma, if it is an example. Its own share of the counts is left out.
        """
        lemmas, edits, sizes = list[str](), list[Edit](), []
        for word, tag in pairs:
            found = {edit.of(word): edit for edit in reversed(self._fitting(word, tag))}
            if not answers and (other := self._under_any_tag.get(word)):
                found.setdefault(other.lower(), Edit.between(word, other.lower()))
            sizes.append(len(found))
            lemmas += found
            edits += found.values()
        owners, words = np.repeat(np.arange(len(pairs)), sizes), [word for word, _ in pairs]
        tags = [pairs[n][1] for n in owners.tolist()]
        own = answers is not None and np.array(answers, object)[owners] == np.array(lemmas, object)
        of_words = [
            *_end_hashes([word[-4:] for word in words]).T,
            *(list(map(text_hash, x)) for x in ([w[:2] for w in words], [t for _, t in pairs])),
            _counts_of(words, self.counts),
            list(map(len, words)),
        ]
        of_candidates = [
            *_edit_facts(edits).T,
            *_end_hashes([lemma[-3:] for lemma in lemmas]).T[:3],
            _counts_of(zip(tags, edits, strict=True), self._edits) - own,
            _counts_of(zip(tags, lemmas, strict=True), self._lemmas) - own,
            _counts_of(zip(repeat(""), lemmas), self._lemmas) - own,
            _counts_of(lemmas, self.counts),
            list(map(len, lemmas)),
        ]
        keys = _keys(np.array(of_words).take(owners, axis=1), np.array(of_candidates))
        return lemmas, offsets_of(sizes), keys

    @staticmethod
    def learn(
        examples: Iterable[tuple[str, str, str]], counts: Mapping[str, int], spelling: Spelling
    ) -> "LemmaModel":
        """examples: Words, each with its tag and its lemma."""
        uses, capitals = (
            defaultdict[tuple[str, str], Counter[str]](Counter),
            defaultdict[str, Counter[str]](Counter),
        )
        for word, tag, lemma in examples:
            uses[tag, spelling.lower(word)][lemma] += 1
            fits = (
                x
                for x in ("none", "own", "first")
                if _cased(x, word, spelling.lower(lemma)) == lemma
            )
            capitals[f"{tag} {_shape(word)}"].update(fits)
        seen = defaultdict[str, dict[str, str]](dict)
        for (tag, word), lemmas in sorted(uses.items()):
            seen[tag][word] = max(sorted(lemmas), key=lemmas.__getitem__)
        usual = {
            kind: max(("none", "own", "first"), key=capitals[kind].__getitem__)
            for kind in sorted(capitals)
        }
        model = LemmaModel(dict(seen), usual, dict(sorted(counts.items())), spelling)
        pairs = [(word, tag) for tag in seen for word in seen[tag]]
        answers = [spelling.lower(seen[tag][word]) for word, tag in pairs]
        found, offsets, keys = model._candidates(pairs, answers)
        is_right = np.array(found, object) == np.repeat(np.array(answers, object), np.diff(offsets))
        return replace(
            model,
            weights=HashedWeights.learn(keys, is_right * 1, np.zeros((len(keys), 2)), _PENALTY),
        )

    def to_dict(self) -> dict[str, Any]:
        assert self.weights is not None
        stored = {"seen": self.seen, "capitals": self.capitals, "counts": self.counts}
        stored |= {"reads_glosses": True} if self.reads_glosses else {}  # type: ignore[dict-item]
        return stored | {"spelling": self.spelling.value, "weights": self.weights.to_dict()}

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "LemmaModel":
        seen = {
            tag: {word: str(x) for word, x in words.items()}
            for tag, words in stored["seen"].items()
        }
        counts = {word: int(count) for word, count in stored["counts"].items()}
        weights = HashedWeights.from_dict(stored["weights"], 2)
        return LemmaModel(
            seen,
            dict(stored["capitals"]),
            counts,
            Spelling(stored["spelling"]),
            weights,
            "reads_glosses" in stored,
        )


def _counts_of(keys: Iterable[Any], counts: Mapping[Any, int]) -> np.ndarray:
    return np.fromiter(map(counts.get, keys, repeat(0)), np.int64)


@tabulating
def _end_hashes(word: str) -> list[int]:
    return [text_hash(word[-size:]) for size in (1, 2, 3, 4)]


@tabulating
def _edit_facts(edit: Edit) -> tuple[int, ...]:
    texts = "\t".join(edit), edit.old_end, edit.new_end, edit.old_start
    return *map(text_hash, texts), len(edit.old_end), edit == _NO_EDIT


def _keys(words: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    end_1, end_2, end_3, end_4, start, tag, count, length = words
    edit, old_end, new_end, old_start, size, is_same, last_1, last_2, last_3, *numbers = candidates
    uses, as_lemma, as_any_lemma, as_word = (np.digitize(x, [1, 2, 4, 10]) for x in numbers[:4])
    is_commoner, is_word = np.sign(numbers[3] - count), as_word > 0
    return feature_keys([
        (edit,), (edit, tag), (edit, tag, end_1), (edit, tag, end_2), (edit, tag, end_3),
        (edit, tag, end_4), (edit, end_2), (edit, end_3),
        (old_end,), (old_end, tag), (new_end, tag),
        (old_start, start, tag), (tag, last_1), (tag, last_2), (tag, last_3), (tag, is_same),
        (is_same, uses), (uses, np.minimum(size, 4)), (is_same, as_lemma > 0, as_any_lemma > 0),
        (is_same, as_word), (is_same, is_word, tag), (is_same, is_commoner),
        (is_word, uses, is_same),
        (is_same, np.minimum(numbers[4], 6)), (is_same, tag, np.minimum(length, 9) // 2),
    ])  # fmt: skip
