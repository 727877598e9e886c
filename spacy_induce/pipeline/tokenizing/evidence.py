"""What the tokenizer learns from: bounded samples of the annotated sentences and the plain text."""

from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ...arrays import text_hash
from ...errors import warn
from ...formats.faults import fault_in
from ...formats.multiword import pieces_of
from ...formats.plain.characters import pattern
from ...formats.rows import sentences_in
from ...formats.sentence import FORM, Sentence
from ...formats.tokens import Tokens
from ...models.learnt.cutting.words import Token, written
from ...spelling import composed

_MOST_TOKENS, _MOST_CHARACTERS, _LONGEST_PARAGRAPH, _MOST_NAMED = 60_000, 400_000, 20_000, 8
_UNSPACED = (
    r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Line_Break=SA}\p{Tibetan}\u3001-\u303f\uff01-\uff1f]"
)
_NEEDLESS_SPACE = pattern(rf"(?<={_UNSPACED}) (?={_UNSPACED})")


class Annotated(NamedTuple):
    """text: The sentence as it was written, or None if its file does not say where the spaces were.
    has_space: Whether one follows it.
    """

    tokens: list[Token]
    text: str | None
    has_space: bool

    @property
    def letters(self) -> str:
        return "".join("".join(map(written, self.tokens)).split())


class Evidence:
    """Which sentences and paragraphs are kept depends on their hashes alone, not on their order."""

    def __init__(self, trust_guesses: bool) -> None:
        self._trusts, self._faults = trust_guesses, list[str]()
        self._sentences, self._paragraphs = dict[int, Annotated](), dict[int, str]()
        self._last_sentence, self._last_paragraph = 2**64 - 1, 2**32

    def add_text(self, paragraphs: Iterable[str]) -> None:
        for each in paragraphs:
            if (
                key := text_hash(each := composed(each[:_LONGEST_PARAGRAPH]))
            ) <= self._last_paragraph:
                self._paragraphs[key] = each
        self._last_paragraph = (
            _trim(self._paragraphs, len, _MOST_CHARACTERS) or self._last_paragraph
        )

    def add_table(self, tokens: Tokens) -> None:
        """Our own cuts count only where someone has annotated the words."""
        is_given = (
            (tokens.in_sentence(tokens.is_guess("words")) == 0) | tokens.has_given() | self._trusts
        )
        keys = tokens.fingerprints()
        chosen = np.flatnonzero(is_given & (keys <= np.uint64(self._last_sentence)))
        has_spacing = not tokens.spaces().all()
        for key, sentence in zip(
            keys[chosen].tolist(), sentences_in(tokens.select(chosen)), strict=True
        ):
            if fault := fault_in(sentence):
                self._faults.append(fault)
            else:
                new = _annotated(sentence, has_spacing)
                self._sentences[key] = max(
                    new, self._sentences.get(key, new), key=lambda x: (bool(x.text), repr(x))
                )
        self._last_sentence = (
            _trim(self._sentences, lambda x: len(x.tokens), _MOST_TOKENS) or self._last_sentence
        )

    def finish(self) -> tuple[list[Annotated], list[str]]:
        for fault in self._faults[:_MOST_NAMED]:
            warn(f"{fault} The sentence teaches nothing of where words end.")
        if len(self._faults) > _MOST_NAMED:
            warn(f"{len(self._faults) - _MOST_NAMED:,} more sentences have such faults.")
        return tuple(
            [kept[key] for key in sorted(kept)] for kept in (self._sentences, self._paragraphs)
        )  # type: ignore[return-value, index]


def _trim(kept: dict, size: Callable[[Any], int], most: int) -> int | None:
    """Drop the entries with the highest keys. Return the last key that stays, if any had to go."""
    keys = sorted(kept)
    n = sum(total <= most for total in accumulate(size(kept[key]) for key in keys)) + 1
    for key in keys[n:]:
        del kept[key]
    return keys[n - 1] if keys[n:] else None


def _annotated(sentence: Sentence, has_spacing: bool) -> Annotated:
    forms = [" ".join(composed(each).split()) for each in sentence.column(FORM)]
    tokens: list[Token] = [((form, form),) for form in forms]
    for start, end, row in sentence.multiword_tokens():
        pieces = pieces_of(composed(row[FORM]), forms[start:end])
        tokens[start:end] = [
            tuple(zip(pieces, forms[start:end], strict=True)),
            *[()] * (end - start - 1),
        ]
    text = sentence.comment("text") or (sentence.text if has_spacing else None)
    return Annotated(
        [each for each in tokens if written(each)],
        text and " ".join(composed(text).split()),
        sentence.spaces[-1],
    )


class Located(NamedTuple):
    """An annotated sentence, and what stands before and after it if it is in the plain text."""

    sentence: Annotated
    before: str = ""
    after: str = ""


def located(sentences: list[Annotated], paragraphs: list[str]) -> Iterator[Located]:
    """Seek each sentence in the plain text, which also shows its spaces."""
    text = "\n".join(paragraphs)
    codes = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)
    places, squeezed = np.flatnonzero(codes != ord(" ")), text.replace(" ", "")
    for number, sentence in enumerate(sentences):
        letters = sentence.letters
        start = squeezed.find(letters) if number < 1000 and len(letters) >= 15 else -1
        if start < 0:
            yield Located(sentence._replace(text=sentence.text or _without_spaces(sentence)))
            continue
        first, end = places[start], places[start + len(letters) - 1] + 1
        before, after = (
            text[max(first - 200, 0) : first].rpartition("\n")[2],
            text[end : end + 200].partition("\n")[0],
        )
        yield Located(sentence._replace(text=text[first:end]), before.lstrip(), after.rstrip())


def _without_spaces(sentence: Annotated) -> str | None:
    """Return the text of a sentence in a script that has none."""
    text, n_removed = _NEEDLESS_SPACE.subn("", " ".join(map(written, sentence.tokens)))
    return text if n_removed > len(sentence.tokens) / 2 else None


def as_written(tokens: Tokens, paragraphs: list[str]) -> list[str]:
    """Return each annotated sentence as it was most likely written, with any space after it."""
    sentences, has_spacing = list(sentences_in(tokens)), not tokens.spaces().all()
    given = [_annotated(each, has_spacing) for each in sentences]
    given = [
        x._replace(text=None) if fault_in(s) else x for x, s in zip(given, sentences, strict=True)
    ]
    found = (each.sentence for each in located(given, paragraphs))
    return [
        (x.text or s.text.strip()) + " " * x.has_space
        for x, s in zip(found, sentences, strict=True)
    ]
