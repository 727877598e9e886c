"""Docs as text for the tokenizer. Those that we cut and nobody annotated are plain text again."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from spacy.tokens import Doc
from spacy.util import minibatch

from ...formats.doc_tokens import tokens_of
from ...formats.docs import origin_of, rest_of, sentences_of
from ...formats.plain.paragraphs import paragraphs_in
from ...formats.plain.reader import TextPiece
from ...formats.rows import table_of
from ...formats.tokens import Tokens, Wanted


def sorted_out(docs: Iterable[Doc], wanted: Wanted) -> Iterator[list[Doc] | TextPiece]:
    """Yield the Docs whose words are someone's own, and the paragraphs of the others."""
    for some in minibatch(docs, 4000):
        tokens = tokens_of(some, Wanted(heads=True, only_gold=True, whole=True))
        is_text = (
            (tokens.in_sentence(~tokens.is_guess("words")) == 0)
            & ~tokens.has_given()
            & ~tokens.has_heads()
        )
        firsts = tokens.offsets.searchsorted(tokens.doc_offsets).tolist()
        are_text = [
            is_text[i:j].all() and not (wanted.tensor or (wanted.spans and (doc.spans or doc.ents)))
            for doc, i, j in zip(some, firsts, firsts[1:], strict=False)
        ]
        for is_plain, run in groupby(zip(are_text, some, strict=True), key=lambda pair: pair[0]):
            own = [doc for _, doc in run]
            yield (
                TextPiece(None, list(enumerate(_paragraphs(own), 1)), "the Docs", wanted, "s")
                if is_plain
                else own
            )


def _paragraphs(docs: list[Doc]) -> Iterator[str]:
    """A reader makes a Doc of each sentence. Those of one paragraph have the same origin."""
    for _, run in groupby(enumerate(docs), key=lambda pair: origin_of(pair[1]) or pair[0]):
        yield from (text for _, text in paragraphs_in("".join(doc.text for _, doc in run)))


def table_for_cuts(docs: Sequence[Doc]) -> Tokens:
    """Return the Docs' sentences with all that they kept of their files."""
    sentences = []
    for doc in docs:
        for each in sentences_of(doc, *(origin_of(doc) or "The Docs, ").rpartition(", ")[::2]):
            if not rest_of(doc)[0]:  # A text that was made up from the tokens says nothing new.
                each = replace(each, extras=[x for x in each.extras if x[1][0] != "#"])
            sentences.append(each)
    return table_of(sentences)


def as_evidence(docs: Iterable[Doc]) -> Iterator[Tokens | TextPiece]:
    for item in sorted_out(docs, Wanted()):
        yield item if isinstance(item, TextPiece) else table_for_cuts(item)
