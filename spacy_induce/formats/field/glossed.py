"""A glossed unit as CoNLL-U's rows, with `Gloss`, `MSeg` and `MGloss` as UD has them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...spelling import composed
from ..edges import peeled
from ..sentence import EMPTY, JOINED, misc_entry
from .aligning import JOINERS, has_letters
from .glosses import is_lexical
from .units import Morph, Word, squeezed

_PLACEHOLDER = re.compile(r"[-=~]?(\*{3}|\?{3})?[-=~]?").fullmatch
_MARKS_TO_KEEP = ":"  # A letter, if the morphemes have it too.


def rows_of(text: str, words: Sequence[Word], letters: str) -> tuple[list[list[str]], str]:
    """Return the rows and their text. That is the words' own, if `text` has other letters."""
    words = [replace(x, form=squeezed(composed(x.form))) for x in words if x.form.strip()]
    text = squeezed(composed(text))
    if (placed := _placed(text, words)) is None:
        text = " ".join(each.form for each in words)
        placed = [(word, True) for word in words]
    rows = list[list[str]]()
    for whole, has_space in placed:
        for word, is_last in _tokens(whole, letters):
            misc = _misc(word) + [JOINED] * (not (is_last and has_space))
            cells = word.lemma or _stem(word).lemma.strip(JOINERS + "*"), _tag(word), "|".join(misc)
            lemma, tag, rest = (each or EMPTY for each in cells)
            rows.append([str(len(rows) + 1), word.form, lemma, EMPTY, tag, *[EMPTY] * 4, rest])
    return rows, text


def _placed(text: str, words: Sequence[Word]) -> list[tuple[Word, bool]] | None:
    """Return the words as the text spells them, the marks between, and where spaces follow."""
    placed, at, lowered = list[tuple[Word, bool]](), 0, "".join(c.lower()[0] for c in text)

    def add(word: Word, end: int) -> None:
        placed.append((word, text[end : end + 1] in ("", " ")))

    for word in (*words, None):
        form = "".join(char.lower()[0] for char in word.form) if word else ""
        start = lowered.find(form, at) if word else len(text)
        if start < 0 or has_letters(text[at:start]):
            return None
        for marks in re.finditer(r"\S+", text[at:start]):
            add(Word(marks[0]), at + marks.end())
        if word:
            add(replace(word, form=text[start : (at := start + len(form))]), at)
    return placed


def _tokens(word: Word, letters: str) -> Iterator[tuple[Word, bool]]:
    """Yield a word and the marks at its edges, and whether each ends a stretch of the text."""
    if " " in word.form and not has_letters(word.form):
        for each in word.form.split():
            yield from _tokens(Word(each), letters)
        return
    spelt = "".join(each.form for each in word.morphs)
    before, core, after = peeled(word.form, letters + _MARKS_TO_KEEP * (_MARKS_TO_KEEP in spelt))
    morphs = [x for x in word.morphs if has_letters(x.form + x.gloss) or x.form in "∅Ø"]
    if before or after:
        morphs = [replace(x, form=x.form.strip("".join(before + after)) or x.form) for x in morphs]
    tokens = [*map(Word, before), *[replace(word, form=core, morphs=morphs)] * bool(core)]
    tokens += map(Word, after)
    yield from ((each, each is tokens[-1]) for each in tokens)


def _stem(word: Word) -> Morph:
    """Return a word's one stem, or an empty morpheme if it has none or several."""
    stems = [x for x in word.morphs if x.is_stem] or [x for x in word.morphs if x.is_stem is None]
    for is_likely in (
        lambda x: x.form == x.form.strip(JOINERS),
        lambda x: is_lexical(x.gloss),
    ):
        stems = list(filter(is_likely, stems)) or stems if stems[1:] else stems
    return stems[0] if len(stems) == 1 else Morph("")


def _tag(word: Word) -> str:
    tags = {each.pos for each in word.morphs}  # A compound of two nouns is one too.
    tag = word.pos or _stem(word).pos or "".join(tags) * (len(tags) == 1)
    return "" if _PLACEHOLDER(tag) else "_".join(tag.split())


def _misc(word: Word) -> list[str]:
    forms, glosses, tags = (_joined(word.morphs, name) for name in ("form", "gloss", "pos"))
    gloss = word.gloss or (word.morphs[0].gloss if len(word.morphs) == 1 else glosses)
    values = {"Gloss": gloss, "MGloss": glosses, "MPos": tags * (len(word.morphs) > 1)}
    return [
        misc_entry(key, squeezed(x)) for key, x in (values | {"MSeg": forms}).items() if x.strip()
    ]


def _joined(morphs: Sequence[Morph], name: str) -> str:
    """The joiners come from the forms, so that each line has as many parts."""
    values, text = [getattr(each, name) for each in morphs], ""
    for last, morph, value in zip([None, *morphs], morphs, values, strict=False):
        marks = [x for x in (last.form[-1:], morph.form[:1]) if x and x in JOINERS] if last else []
        value = ".".join(value.strip(JOINERS).split()) or EMPTY
        if not re.search(f"[{JOINERS}]", morph.form.strip(JOINERS)):
            value = re.sub(f"[{JOINERS}]", ".", value)
        text += [*marks, "-"][0] * bool(last) + value
    return text * any(values)
