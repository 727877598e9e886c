"""Paragraphs to words and sentences: by rules, and then by what was learnt."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Numbering, offsets_of, ranges
from ...formats.plain.characters import is_blank
from ...formats.plain.orthography import Orthography
from ...formats.plain.sentences import sentence_starts
from ...formats.plain.tokenizer import (
    BatchTokenizer,
    Cut,
    Words,
    cut_alike,
    in_parts,
    split_at_spaces,
)
from ...models.learnt.cutting.boundaries import Boundaries, Run
from ...models.learnt.cutting.words import Analysis, WordModel, plain
from ...spelling import composed

_MOST_REMEMBERED, _LONGEST_STRETCH, _CHARACTERS_AT_A_TIME = 300_000, 2000, 100_000


@dataclass(frozen=True)
class Cutting:
    """What a tokenizer has learnt.

    orthography: None leaves the language's rules as they are.
    phrases: The listed words that have spaces in them, in lower case.
    joins, ends: Which spaces lie within a word, and where sentences end.
    n_sentences: The annotated ones that it learnt from.
    """

    orthography: Orthography | None
    words: WordModel | None = None
    phrases: Sequence[str] = ()
    joins: Boundaries | None = None
    ends: Boundaries | None = None
    n_sentences: int = 0

    kind = "Cutting"

    @property
    def cuts_letters(self) -> bool:
        return self.words is not None and self.words.cuts_letters

    def to_dict(self) -> dict[str, Any]:
        parts = {name: getattr(self, name) for name in ("words", "joins", "ends")}
        spelling = self.orthography and [
            self.orthography.letters,
            self.orthography.stops,
            self.orthography.habits,
        ]
        return {
            **vars(self),
            **{k: x and x.to_dict() for k, x in parts.items()},
            "orthography": spelling,
        }

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "Cutting":
        joins, ends = (
            stored[name] and Boundaries.from_dict(stored[name]) for name in ("joins", "ends")
        )
        spelling = stored["orthography"] and Orthography(*stored["orthography"])
        words = stored["words"] and WordModel.from_dict(stored["words"])
        return Cutting(spelling, words, stored["phrases"], joins, ends, int(stored["n_sentences"]))


class Part(NamedTuple):
    """A word of a multiword token. `size` is as in `Cut`, and -1 at the later words."""

    piece: str
    form: str
    size: int


class Placed(NamedTuple):
    """firsts, ends: Each word's bounds, counted in the characters that are no whitespace."""

    cut: Cut
    firsts: np.ndarray
    ends: np.ndarray


class Cutter:
    """Each different stretch between two spaces is cut only once."""

    def __init__(self, rules: BatchTokenizer, learnt: Cutting) -> None:
        self._rules, self.learnt, self._lock = rules, learnt, threading.Lock()
        self._known: dict[str, Sequence[str | Part]] = {}
        self._phrases = {each.partition(" ")[0] for each in learnt.phrases}, set(learnt.phrases)

    def by_rule(self, stretches: list[str]) -> list[Sequence[str]]:
        """Return the tokens of some stretches in NFC, when only their spelling is learnt."""
        found = self._rules.split(stretches)
        return (
            list(map(self.learnt.orthography.mended, found)) if self.learnt.orthography else found
        )

    def __call__(self, paragraphs: Sequence[str]) -> Placed:
        if not (self._rules.is_local or self.learnt.words):  # Its rules may look past a space.
            entries = self._rules(paragraphs)
        else:
            entries = in_parts(whole := split_at_spaces(paragraphs), self._split(whole.strings))
        parts: list[Any] = entries.strings
        pieces = [each if type(each) is str else each.piece for each in parts]
        lengths = np.array([len(each) - each.count(" ") for each in pieces])[entries.forms]
        shown, kept = entries._replace(strings=pieces).visible()
        shown.spaces[shown.offsets[shown.offsets > 0] - 1] = True
        sizes = np.array([0 if type(each) is str else each.size for each in parts])[shown.forms]
        names, firsts = Numbering(), offsets_of(lengths)[kept]
        own = names.number(pieces)[shown.forms]
        forms = names.number([x if type(x) is str else x.form for x in parts])[shown.forms]
        cut = Cut(Words(names.names, forms, shown.spaces, shown.offsets), kept[:0], own, sizes)
        cut, firsts, ends = self._joined(Placed(cut, firsts, firsts + lengths[kept]))
        cut = cut._replace(starts=self._starts(cut), sizes=cut.sizes.clip(0))
        return self._with_final_stops(Placed(cut, firsts, ends))

    def _with_final_stops(self, placed: Placed) -> Placed:
        """`1960.` may be an ordinal, but at the end of a sentence its stop is a token."""
        (words, starts, pieces, sizes), firsts, ends = placed
        if not (self.learnt.words and len(starts)):
            return placed
        lasts, known = np.append(starts[1:], len(sizes)) - 1, self.learnt.words.tokens
        texts = {n: words.strings[n] for n in np.unique(words.forms[lasts]).tolist()}
        texts = {n: x for n, x in texts.items() if x[1:].endswith(".") and " " not in x}
        if not texts:
            return placed
        is_part = np.zeros(len(sizes), bool)
        is_part[ranges(np.flatnonzero(sizes), sizes[sizes > 0])] = True
        stems = {
            n: x[:-1]
            for (n, x), parts in zip(texts.items(), self.by_rule(list(texts.values())), strict=True)
            if parts[-1] == "." and (x[-2].isdigit() or x.lower() not in known)
        }
        if not len(at := lasts[np.isin(words.forms[lasts], list(stems)) & ~is_part[lasts]]):
            return placed
        names = Numbering()
        numbers, (stop,) = names.number(words.strings), names.number(["."])
        own = names.number([stems[n] for n in words.forms[at].tolist()])
        forms, pieces = (np.insert(numbers[each], at, own) for each in (words.forms, pieces))
        moved = at + np.arange(len(at)) + 1
        forms[moved] = pieces[moved] = stop
        firsts = np.insert(firsts, at + 1, ends[at] - 1)
        starts, offsets = (x + np.searchsorted(at, x) for x in (starts, words.offsets))
        words = Words(names.names, forms, np.insert(words.spaces, at, False), offsets)
        cut = Cut(words, starts, pieces, np.insert(sizes, at, 0))
        return Placed(cut, firsts, np.insert(ends, at, ends[at] - 1))

    def _split(self, stretches: list[str]) -> list[Sequence[str | Part]]:
        with self._lock:
            if not self._known or len(self._known) > _MOST_REMEMBERED:
                self._known = {"": ()}
            some, size = [], 0
            for stretch in (new := [each for each in stretches if each not in self._known]):
                some.append(stretch)
                if (size := size + len(stretch)) > _CHARACTERS_AT_A_TIME or stretch is new[-1]:
                    self._learn(some)
                    some, size = [], 0
            return list(map(self._known.__getitem__, stretches))

    def _learn(self, stretches: list[str]) -> None:
        chunks = [self._chunks(composed(each)) for each in stretches]
        by_rule = self.by_rule([chunk for each in chunks for chunk in each])
        found = iter(
            self.learnt.words.analyse(by_rule)
            if self.learnt.words
            else [plain(*x) for x in by_rule]
        )
        for stretch, own in zip(stretches, chunks, strict=True):
            analysis = (
                next(found)
                if len(own) == 1
                else tuple(x for each in islice(found, len(own)) for x in each)
            )
            self._known[stretch] = _entries(
                stretch, analysis, keeps_blanks=self.learnt.n_sentences > 0
            )

    @staticmethod
    def _chunks(stretch: str) -> list[str]:
        """Rules take time that grows faster than a stretch. A long one of ASCII is one token."""
        if len(stretch) <= _LONGEST_STRETCH or stretch.isascii():
            return [stretch]
        return [
            stretch[at : at + _LONGEST_STRETCH] for at in range(0, len(stretch), _LONGEST_STRETCH)
        ]

    def run_of(self, words: Words) -> Run:
        by_rule = np.zeros(len(words.forms), bool)
        strings = [each if each.isascii() else composed(each) for each in words.strings]
        by_rule[
            sentence_starts(words, self.learnt.orthography.stops if self.learnt.orthography else ())
        ] = True
        return Run(strings, words.forms, words.spaces, words.offsets, by_rule)

    def _starts(self, cut: Cut) -> np.ndarray:
        is_start = (run := self.run_of(cut.words)).by_rule.copy()
        if self.learnt.ends:
            gaps = np.flatnonzero(~run.openings()[:-1] & (cut.sizes >= 0))
            is_start[gaps] = self.learnt.ends.found(run, gaps)
        return np.flatnonzero(is_start & (cut.sizes >= 0))

    def _joined(self, placed: Placed) -> Placed:
        """Make one word of those that have a space in them."""
        if not (self.learnt.joins or self.learnt.phrases) or not len(placed.firsts):
            return placed
        (words, _, pieces, sizes), run = placed.cut, self.run_of(placed.cut.words)
        is_open = ~run.openings()[:-1] & np.roll(words.spaces & (sizes == 0), 1) & (sizes == 0)
        is_joined = _in_phrases(run, is_open, *self._phrases)
        if self.learnt.joins:
            is_joined[is_open] |= self.learnt.joins.found(run, np.flatnonzero(is_open))
        kept, names = np.flatnonzero(~is_joined), Numbering()
        lasts, texts = (
            np.append(kept[1:], len(sizes)) - 1,
            list(map(words.strings.__getitem__, words.forms)),
        )
        forms, own = (names.number(words.strings)[each[kept]] for each in (words.forms, pieces))
        longer = np.flatnonzero(lasts > kept)
        forms[longer] = own[longer] = names.number(
            [" ".join(texts[kept[n] : lasts[n] + 1]) for n in longer]
        )
        words = Words(names.names, forms, words.spaces[lasts], np.searchsorted(kept, words.offsets))
        return Placed(
            Cut(words, kept[:0], own, sizes[kept]), placed.firsts[kept], placed.ends[lasts]
        )


def _entries(stretch: str, analysis: Analysis, keeps_blanks: bool) -> Sequence[str | Part]:
    """Return a stretch's words in its own Unicode form.

    keeps_blanks: Invisible marks stay on their neighbours, as treebanks have them.
    """
    if len(analysis) == len(analysis[0]) == 1:
        return (stretch,)
    pieces, found = (
        iter(cut_alike(stretch, [x for token in analysis for x, _ in token])),
        list[Any](),
    )
    for token in analysis:
        if len(token) > 1:
            found += [
                Part(next(pieces), form, -1 if n else len(token))
                for n, (_, form) in enumerate(token)
            ]
        elif piece := next(pieces):
            is_attached = (
                keeps_blanks
                and found
                and type(found[-1]) is str
                and (is_blank(piece) or is_blank(found[-1]))
            )
            found.append(found.pop() + piece if is_attached else piece)
    return found


def _in_phrases(run: Run, is_open: np.ndarray, firsts: set[str], phrases: set[str]) -> np.ndarray:
    """Return the gaps that lie within a listed word."""
    lowered, is_joined = [each.lower() for each in run.strings], np.zeros(len(run.forms), bool)
    for start in np.flatnonzero(np.array([each in firsts for each in lowered])[run.forms]).tolist():
        text = lowered[run.forms[start]]
        for end in range(start + 1, min(start + 5, len(is_open)) * (not is_joined[start])):
            if not is_open[end]:
                break
            if (text := f"{text} {lowered[run.forms[end]]}") in phrases:
                is_joined[start + 1 : end + 1] = True
    return is_joined
