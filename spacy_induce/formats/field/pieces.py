"""Units to tables of tokens. Those that nobody has cut into words go to the tokenizer."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice

import numpy as np
import spacy

from ...spelling import composed
from ..plain import PlainText
from ..plain.reader import PLACEHOLDER, TextPiece
from ..plain.tokenizer import tokenizer_for_any_script
from ..rows import sentences_in, table_of
from ..sentence import EMPTY, XPOS, Sentence
from ..tokens import Tokens, Wanted
from .glossed import rows_of
from .units import FieldFile, Unit, squeezed

Read = Callable[[FieldFile], Iterable[Unit | Sentence]]
_UNITS_AT_A_TIME = 2000


@cache
def plain_by_rule() -> PlainText:
    """Return what cuts text for a pipeline that reads no plain text itself."""
    return PlainText(tokenizer_for_any_script(spacy.blank("xx")))


@dataclass(frozen=True)
class UnitPiece(TextPiece):
    """whole: The units themselves. As plain text, it has only those that are not glossed."""

    whole: Sequence[Unit | Sentence] = ()

    def __call__(self) -> Tokens:
        return table_of(list(self.sentences()), self.wanted)

    def of(self, whole: Sequence[Unit | Sentence]) -> "UnitPiece":
        """Return such a piece with these units."""
        texts = [(n, x.text) for n, x in enumerate(whole) if isinstance(x, Unit) and not x.words]
        return replace(self, units=texts, whole=whole)

    def sentences(self) -> Iterator[Sentence]:
        plain, cut = self.plain or plain_by_rule(), defaultdict(list)
        letters = getattr(getattr(plain.tokenizer, "stated", None), "letters", "")
        if self.units:
            numbers, texts = zip(*self.units, strict=True)
            is_whole = np.array([not getattr(self.whole[n], "may_be_split", 0) for n in numbers])
            tokens, owners = plain.sentences_of(texts, is_whole)
            for owner, sentence in zip(owners.tolist(), sentences_in(tokens), strict=True):
                cut[numbers[owner]].append(sentence)
        for number, unit in enumerate(self.whole):
            if isinstance(unit, Sentence):
                yield unit
            elif unit.words:
                yield self._glossed(unit, letters)
            for n, each in enumerate(parts := cut[number], 1):
                yield self._described(each, unit, each.text.strip(), f"-{n}" * (len(parts) > 1))  # type: ignore[arg-type]

    def _glossed(self, unit: Unit, letters: str) -> Sentence:
        rows, text = rows_of(unit.text, unit.words, letters)
        tags = ["" if row[XPOS] == EMPTY else row[XPOS] for row in rows]
        if unit.text and "".join(text.split()) != "".join(composed(unit.text).split()):
            unit = replace(unit, comments={"text_orig": unit.text} | unit.comments)
        return self._described(Sentence(rows, [""] * len(rows), tags, "", ""), unit, text)

    def _described(self, sentence: Sentence, unit: Unit, text: str, part: str = "") -> Sentence:
        opening = {k: x for k, x in unit.comments.items() if k.startswith(("newdoc", "newpar"))}
        comments = opening | {"sent_id": unit.name + part, "text": text} | unit.comments
        lines = [f"# {key} = {squeezed(x)}" if x else f"# {key}" for key, x in comments.items()]
        extras = [(0, line) for line in lines] + sentence.extras
        return replace(sentence, file=self.name, place=unit.place, extras=extras)


def pieces_of(
    read: Read, file: FieldFile, plain: PlainText | None, wanted: Wanted, label: str, uses: Counter
) -> Iterator[UnitPiece]:
    """uses: How often each identifier has come in this run."""
    units = _identified(read(file), file, label, uses)
    while some := list(islice(units, _UNITS_AT_A_TIME)):
        yield UnitPiece(plain, [], file.name, wanted, label).of(some)
    file.close()


def _identified(
    units: Iterable[Unit | Sentence], file: FieldFile, label: str, uses: Counter
) -> Iterator[Unit | Sentence]:
    for number, unit in enumerate(units, 1):
        if isinstance(unit, Unit):
            unit.text, unit.words = squeezed(unit.text), [x for x in unit.words if x.form.strip()]
            if not unit.words and (not unit.text or PLACEHOLDER.fullmatch(unit.text)):
                file.left_out["units without text"] += 1
                continue
            # An identifier may hold no space, and a slash has a meaning there.
            name = "_".join(unit.name.replace("/", " ").split()) or f"{label}-{number}"
            uses[name] += bool(unit.name)
            unit.name = name + f"~{uses[name]}" * (uses[name] > 1)
        yield unit
