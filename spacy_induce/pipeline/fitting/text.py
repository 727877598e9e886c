"""A pipeline's training text: read once, shown to the tokenizer, and then cut into tables."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import chain, groupby
from pathlib import Path
from typing import Any, NamedTuple

from spacy.language import Language
from spacy.tokens import Doc

from ...errors import InputError
from ...formats.candidates import Candidate
from ...formats.doc_tokens import in_tables, tokens_of
from ...formats.plain import PlainText
from ...formats.plain.reader import TextPiece
from ...formats.reading import Source
from ...formats.tokens import Tokens, Wanted
from ..finding import open_text, steps_of
from ..options import Options, Progress
from ..tokenizing.from_docs import sorted_out, table_for_cuts
from ..tokenizing.tokenizer import LearntTokenizer
from .input_summary import InputSummary
from .spool import Spool

Text = str | Path | Doc | Source


class Item(NamedTuple):
    """content: A table, or plain text that is yet to be cut.
    reading: How its file was read, if it had one. docs: Those that it was made of, if any.
    """

    content: Tokens | TextPiece
    reading: Candidate | None = None
    docs: Sequence[Doc] = ()

    def for_tokenizer(self) -> Tokens | TextPiece:
        return table_for_cuts(self.docs) if self.docs else self.content


def read_items(nlp: Language, texts: Iterable[Text] | Text, wanted: Wanted) -> Iterator[Item]:
    learns_cuts = isinstance(nlp.tokenizer, LearntTokenizer)
    every: Iterable[Any] = [texts] if isinstance(texts, Text) else texts
    for kind, run in groupby(
        every, key=lambda x: next((k for k in (str, Path, Source, Item) if isinstance(x, k)), Doc)
    ):
        if kind is str:
            lines = enumerate((line for text in run for line in _lines_of(text)), 1)
            yield from map(Item, PlainText(nlp.tokenizer).pieces(lines, "a string", wanted))
        elif kind is Item:
            yield from run
        elif kind is not Doc:
            for source in open_text(nlp, run) if kind is Path else run:
                for piece in source.pieces(
                    wanted._replace(whole=False) if source.format == "text" else wanted
                ):
                    is_uncut = (
                        isinstance(piece, TextPiece)
                        and piece.plain
                        and not piece.plain.pretokenized
                    )
                    yield Item(piece if is_uncut else piece(), source.reading)  # type: ignore[arg-type]
        elif learns_cuts:
            for some in sorted_out(run, wanted):
                yield (
                    Item(some)
                    if isinstance(some, TextPiece)
                    else Item(tokens_of(some, wanted), None, some)
                )
        else:
            yield from map(Item, in_tables(run, wanted))


def _lines_of(text: str) -> list[str]:
    if any(map(str.isalnum, text)) and os.path.exists(text):  # noqa: PTH110 - It takes any length.
        raise InputError(f"A string is taken as text. To read the file, give Path({text!r}).")
    return [*text.splitlines(), ""]


@contextmanager
def cut_text(
    nlp: Language, items: Iterable[Item], options: Options, progress: Progress
) -> Iterator[tuple[Any, Iterator[Tokens]]]:
    """Yield the tokenizer, as it is once it has learnt from a text, and the text as it cuts it."""
    tokenizer = nlp.tokenizer
    if not isinstance(tokenizer, LearntTokenizer):
        yield tokenizer, _tables(PlainText(tokenizer), items, progress)
        return
    readings, rest = list[Candidate | None](), iter(items)
    with closing(Spool[Tokens | TextPiece](())) as spool:

        def first_reading() -> Iterator[Tokens | TextPiece]:
            for item in rest:
                readings.append(item.reading)
                spool.keep(item.content)
                yield item.for_tokenizer()

        tokenizer = tokenizer.having(tokenizer.learn(first_reading(), steps_of(nlp), options))
        for note in tokenizer.notes():
            progress.note(note)
        again = chain(map(Item, spool.read(is_last=True), readings), rest)
        yield tokenizer, _tables(PlainText(tokenizer), again, progress)


def _tables(plain: PlainText, items: Iterable[Item], progress: Progress) -> Iterator[Tokens]:
    summary = InputSummary()
    for content, reading, _ in items:
        tokens = replace(content, plain=plain)() if isinstance(content, TextPiece) else content
        if reading:
            progress.count("Reading", "sentences", tokens.n_sentences)
            summary.add(reading, tokens)
        yield tokens
    for line in summary.lines():
        progress.note(line)
