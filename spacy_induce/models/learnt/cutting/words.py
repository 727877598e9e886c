"""From a stretch of text to its words, by what annotated sentences and word lists show."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple
from unicodedata import category

import numpy as np

from ....spelling import shared_start
from .gaps import CUT, INNER_CUT, GapModel, Stretches

# Each of a token's words, as its own piece of the text and its full form.
Token = tuple[tuple[str, str], ...]
Analysis = tuple[Token, ...]
_MOST_JOINED = 7


def plain(*tokens: str) -> Analysis:
    return tuple(((each, each),) for each in tokens)


def written(token: Token) -> str:
    return "".join(piece for piece, _ in token)


class Example(NamedTuple):
    """An annotated stretch, and how rules would cut it."""

    analysis: Analysis
    by_rule: Sequence[str]


@dataclass(frozen=True)
class WordModel:
    """tokens: The words of each annotated or listed token, by its text in lower case.
    endings: What the end of a piece is in its word's full form, by the piece and the next.
    stretches: The annotated ones that all the rest would cut wrongly.
    """

    gaps: GapModel | None
    tokens: Mapping[str, Token]
    endings: Mapping[str, tuple[int, str]]
    stretches: Mapping[str, Analysis]

    @property
    def cuts_letters(self) -> bool:
        return bool(self.gaps and (self.gaps.freedom or self.gaps.lexicon))

    def analyse(self, by_rule: Sequence[Sequence[str]]) -> list[Analysis]:
        """Return the words of some stretches, given as rules cut them."""
        texts, found = (
            ["".join(each) for each in by_rule],
            [[[x] for x in each] for each in by_rule],
        )
        cuts_letters = self.cuts_letters
        asked = [n for n, text in enumerate(texts) if cuts_letters or not text.isalpha()]
        if self.gaps and asked:
            kinds = self.gaps.cuts(some := Stretches.of([by_rule[n] for n in asked]))
            for number, start in zip(asked, some.letters.starts.tolist(), strict=True):
                found[number] = _cut(texts[number], kinds[start : start + len(texts[number])])
        return [
            self.stretches.get(text) or tuple(map(self._token, self._joined(tokens)))
            for text, tokens in zip(texts, found, strict=True)
        ]

    def _joined(self, tokens: list[list[str]]) -> Iterator[list[str]]:
        """A known word stays whole. Within a run of letters, it might only seem to be there."""
        start, texts = 0, list(map("".join, tokens))
        while start < len(tokens):
            for end in range(min(start + _MOST_JOINED, len(tokens)), start + 1, -1):
                text = "".join(texts[start:end])
                if (
                    self._is_known(text)
                    and not _in_letters(texts, start)
                    and not _in_letters(texts, end)
                ):
                    yield [text]
                    break
            else:
                yield tokens[(end := start + 1) - 1]
            start = end

    def _is_known(self, text: str) -> bool:
        """`No.` is an abbreviation, but `no.` ends a sentence."""
        token = self.tokens.get(text.lower())
        return token is not None and (text[-1] != "." or written(token) == text)

    def _token(self, pieces: list[str]) -> Token:
        text = "".join(pieces)
        if known := self.tokens.get(text.lower()):
            return ((text, text),) if len(known) == 1 else _spelt_as(text, known)
        forms = []
        for piece, following in pairwise([*pieces, ""]) if pieces[1:] else ():
            rules = (self.endings.get(key) for key in _ending_keys(piece, following))
            size, ending = next(filter(None, rules), (0, ""))
            forms.append(piece[: max(len(piece) - size, 0)] + ending or piece)
        return tuple(zip(pieces, forms or pieces, strict=True))

    @staticmethod
    def learn(
        examples: Sequence[Example],
        others: Sequence[Token],
        listed: Sequence[str],
        text: Sequence[Sequence[str]],
        counts: Mapping[str, int],
    ) -> "WordModel":
        """examples: With repeats. others: Annotated tokens whose neighbours may have had spaces.
        text, counts: The different stretches of the plain text as rules cut them, and its tokens.
        """
        all_tokens = [token for each in examples for token in each.analysis] + [*others]
        known = {word.lower(): plain(word)[0] for word in sorted(listed)}
        known |= _commonest((written(token).lower(), token) for token in all_tokens)
        endings = _commonest(
            (key, (len(piece) - (n := shared_start(piece, form)), form[n:]))
            for token in all_tokens
            if len(token) > 1
            for (piece, form), (following, _) in pairwise([*token, ("", "")])
            for key in _ending_keys(piece, following)
        )
        usual = _commonest(("".join(each.by_rule), each.analysis) for each in examples)
        by_rule = list({"".join(each.by_rule): each.by_rule for each in examples}.values())
        stretches = Stretches.of(by_rule)
        answers = np.zeros_like(stretches.by_rule)
        for place, parts in zip(stretches.letters.starts.tolist(), by_rule, strict=True):
            for token in usual["".join(parts)]:
                for number, (piece, _) in enumerate(each for each in token if each[0]):
                    answers[place], place = INNER_CUT if number else CUT, place + len(piece)
        words = [*listed, *(piece for token in others for piece, _ in token if piece)]
        gaps = (
            GapModel.learn(stretches, answers, words, Stretches.of(text), counts) if known else None
        )
        model = WordModel(
            gaps if gaps and (gaps.weights or gaps.lexicon) else None, known, endings, {}
        )
        pairs = zip(map("".join, by_rule), model.analyse(by_rule), strict=True)
        return replace(model, stretches={x: usual[x] for x, found in pairs if found != usual[x]})

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "gaps": self.gaps and self.gaps.to_dict()}

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "WordModel":
        def token(pairs: Any) -> Token:
            return tuple((str(piece), str(form)) for piece, form in pairs)

        return WordModel(
            stored["gaps"] and GapModel.from_dict(stored["gaps"]),
            {text: token(each) for text, each in stored["tokens"].items()},
            {key: (int(size), str(ending)) for key, (size, ending) in stored["endings"].items()},
            {text: tuple(map(token, each)) for text, each in stored["stretches"].items()},
        )


def _cut(text: str, kinds: np.ndarray) -> list[list[str]]:
    tokens: list[list[str]] = []
    for start, end in pairwise([0, *(np.flatnonzero(kinds[1:]) + 1).tolist(), len(text)]):
        if start and kinds[start] == INNER_CUT:
            tokens[-1].append(text[start:end])
        else:
            tokens.append([text[start:end]])
    return tokens


def _in_letters(texts: list[str], gap: int) -> bool:
    return 0 < gap < len(texts) and all(
        category(x)[0] in "LMN" for x in (texts[gap - 1][-1], texts[gap][0])
    )


def _ending_keys(piece: str, following: str) -> list[str]:
    """Return what may decide a piece's full form, the most telling first."""
    piece, following = piece.lower(), following.lower()
    keys = [f"{piece}|{following}", f"{piece[-2:]} {following}", f"{piece[-1:]} {following}"]
    return keys if following else keys[:1]


def _spelt_as(text: str, token: Token) -> Token:
    """Return a known multiword token in the capitals of another of its uses."""
    if len(text) != len(written(token)):
        return ((text, text),)
    found, start = [], 0
    for piece, form in token:
        own, start = text[start : start + len(piece)], start + len(piece)
        if own != piece:
            cased = (
                form.upper()
                if text.isupper()
                else form.capitalize()
                if own[:1].isupper()
                else form.lower()
            )
            form = own if form == piece else cased
        found.append((own, form))
    return tuple(found)


def _commonest(pairs: Iterable[tuple[str, Hashable]]) -> dict[str, Any]:
    counts: dict[str, Counter[Any]] = defaultdict(Counter)
    for key, value in pairs:
        counts[key][value] += 1
    return {key: max(sorted(counts[key]), key=counts[key].__getitem__) for key in sorted(counts)}
