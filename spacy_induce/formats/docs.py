"""Sentences to spaCy Docs and back, and spaCy's own `.spacy` files."""

import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from spacy.attrs import DEP, HEAD, LEMMA, MORPH, POS, SENT_START, TAG
from spacy.parts_of_speech import IDS as POS_IDS
from spacy.pipeline import Sentencizer
from spacy.tokens import Doc, DocBin, MorphAnalysis, Span, Token
from spacy.vocab import Vocab

from ..errors import InputError
from . import sentence as columns
from .sentence import EMPTY, Sentence
from .trees import Bracket, share_out, without_tokens

# Among the names of span groups, this one stands for `doc.ents`.
ENTITIES = "ents"

# Under this key, `user_data` has a row for each token: its head's posterior or NaN, and for a
# sentence's first word the sentence's log-probability.
CONFIDENCE_KEY = "spacy_induce.confidence"

_ORIGIN = "spacy_induce.origin"
_INSIDE_A_SENTENCE = np.uint64(2**64 - 1)
_LINE_BREAKING = re.compile(r"[\t\n\r]")
_ESCAPED_SPACES = str.maketrans({" ": r"\s", "\t": r"\t", "\n": r"\n", "\r": r"\r"})
_SENTENCIZER = Sentencizer()


def origin_of(doc: Doc) -> str | None:
    """Return the file and place of a Doc that one of our readers made."""
    return doc.user_data.get(_ORIGIN)


def confidences_of(doc: Doc) -> np.ndarray | None:
    """Return the table under CONFIDENCE_KEY, unless the tokens have changed since."""
    table = doc.user_data.get(CONFIDENCE_KEY)
    return table if table is not None and len(table) == len(doc) else None


def has_boundaries(doc: Doc) -> bool:
    return doc.has_annotation("SENT_START")


def guess_sentence_starts(doc: Doc) -> list[int]:
    """Return the first token, and those that follow sentence-final punctuation."""
    (is_start,) = _SENTENCIZER.predict([doc])
    return [index for index, starts in enumerate(is_start) if starts]


def sentence_bounds(doc: Doc) -> list[tuple[int, int]]:
    """Return the Doc's own sentences, or guessed ones if it marks none."""
    if not len(doc):
        return []
    if has_boundaries(doc):
        starts = sorted({0, *np.flatnonzero(doc.to_array(SENT_START) == 1).tolist()})
    else:
        starts = guess_sentence_starts(doc)
    return list(pairwise([*starts, len(doc)]))


def spans_named(doc: Doc, name: str | None) -> Sequence[Span]:
    """Return the Doc's entities or one of its span groups, which it may lack."""
    return doc.ents if name == ENTITIES else doc.spans.get(name, ())


def brackets_of(spans: Iterable[Span]) -> list[Bracket]:
    return [(span.start, span.end, span.label_) for span in spans if len(span)]


def _set_spans(doc: Doc, name: str, brackets: Iterable[Bracket]) -> None:
    spans = [Span(doc, *bracket) for bracket in brackets]
    if name == ENTITIES:
        doc.set_ents(spans)
    else:
        doc.spans[name] = spans


def make_doc(
    sentence: Sentence,
    vocab: Vocab,
    *,
    heads: Sequence[int | None] | None = None,
    spans: Iterable[str | None] = (),
) -> Doc:
    """Return a Doc of one tagged sentence, with only the heads and span groups that are named."""
    doc = Doc(vocab, words=sentence.column(columns.FORM), spaces=sentence.spaces)
    doc.user_data[_ORIGIN] = sentence.where()
    add = vocab.strings.add
    table: Any = np.empty((len(doc), 3), np.uint64)
    table[:, 0] = [POS_IDS[tag] for tag in sentence.upos]
    table[:, 1] = np.array([add(tag) for tag in sentence.xpos], np.uint64)
    table[:, 2] = _INSIDE_A_SENTENCE
    table[0, 2] = 1
    doc.from_array([POS, TAG, SENT_START], table)
    if heads is not None:
        tree: Any = np.empty((len(doc), 2), np.uint64)
        relative = [0 if head in (None, -1) else head - word for word, head in enumerate(heads)]  # type: ignore[operator]
        tree[:, 0] = np.array(relative, np.int64).view(np.uint64)
        tree[:, 1] = np.array([add(label) for label in sentence.labels_under(heads)], np.uint64)
        doc.from_array([HEAD, DEP], tree)
        doc.from_array([SENT_START], table[:, 2].copy())  # A partial tree has moved the start.
    for word, row in enumerate(sentence.rows):
        if columns.OUTER_TAG in row[columns.FEATS]:
            _set_features(doc[word], row[columns.FEATS])
    for name in spans:
        if name in sentence.spans:
            _set_spans(doc, name, sentence.spans[name])
    return doc


def add_morphology(doc: Doc, sentence: Sentence) -> None:
    """Copy LEMMA and FEATS, which no grammar reads, onto a Doc from `make_doc`."""
    for token, row in zip(doc, sentence.rows, strict=True):
        if row[columns.LEMMA] != EMPTY:
            token.lemma_ = row[columns.LEMMA]
        _set_features(token, row[columns.FEATS])


def _set_features(token: Token, features: str) -> None:
    if all(feature.count("=") == 1 for feature in features.split("|")):
        token.morph = MorphAnalysis(token.vocab, features)


def without_trees(doc: Doc, *, keep_spans: bool = False) -> Doc:
    """Return a Doc with only the words, tags, morphology and sentence boundaries of another.

    keep_spans: Keep entities and span groups too.
    """
    words, spaces = [token.text for token in doc], [bool(token.whitespace_) for token in doc]
    bare = Doc(doc.vocab, words=words, spaces=spaces)
    bare.user_data[_ORIGIN] = origin_of(doc)
    kept = [POS, TAG, LEMMA, MORPH, SENT_START]
    values: Any = doc.to_array(kept)
    for name, brackets in _span_groups(doc).items() if keep_spans else ():
        _set_spans(bare, name, brackets)
    return bare.from_array(kept, values) if len(doc) else bare


def _span_groups(doc: Doc) -> dict[str, list[Bracket]]:
    groups = dict(doc.spans) | ({ENTITIES: doc.ents} if doc.ents else {})
    return {name: brackets_of(group) for name, group in groups.items()}


def read_doc_bin(data: bytes, name: str, vocab: Vocab) -> Iterator[Doc]:
    """Yield the Docs of a `.spacy` file, each with its origin."""
    try:
        docs = DocBin(store_user_data=True).from_bytes(data).get_docs(vocab)
        for number, doc in enumerate(docs, 1):
            doc.user_data[_ORIGIN] = f"{name}, Doc {number}"
            yield doc
    except (ValueError, KeyError, TypeError, IndexError, AssertionError, zlib.error):
        raise InputError(
            f"{name} is not a whole .spacy file. Write it again with DocBin.to_disk, or name its "
            "format with --input-format."
        ) from None


def forget_origin(doc: Doc) -> None:
    doc.user_data.pop(_ORIGIN, None)


def sentences_of(doc: Doc, name: str, place: str) -> Iterator[Sentence]:
    """Yield a Doc's sentences. CoNLL-U has no whitespace tokens, so those go to SpacesAfter."""
    bounds = sentence_bounds(doc)
    groups = {key: share_out(brackets, bounds) for key, brackets in _span_groups(doc).items()}
    for number, (start, end) in enumerate(bounds):
        words = [token for token in doc[start:end] if not token.text.isspace()]
        if not words:
            continue
        numbers = {token.i: str(number) for number, token in enumerate(words, 1)}
        rows = [_row(token, numbers) for token in words]
        text = " ".join(doc[words[0].i : words[-1].i + 1].text.split())
        upos, xpos = [token.pos_ for token in words], [token.tag_ for token in words]
        where = f"{place}, sentence at token {start}"
        is_kept = [not token.text.isspace() for token in doc[start:end]]
        spans = {key: without_tokens(shares[number], is_kept) for key, shares in groups.items()}
        yield Sentence(rows, upos, xpos, name, where, extras=[(0, f"# text = {text}")], spans=spans)


def _row(token: Token, numbers: dict[int, str]) -> list[str]:
    head = token.head
    for _ in token.doc:  # Bounded, since a Doc may hold a cycle.
        if head.i in numbers or head.head.i == head.i:
            break
        head = head.head
    number = "0" if head.i == token.i else numbers.get(head.i, "0")
    values = [numbers[token.i], token.text, token.lemma_, token.pos_, token.tag_, str(token.morph)]
    values += [number if token.dep else "", _label(token.dep_), "", _spaces_after(token)]
    return [_LINE_BREAKING.sub(" ", value) or EMPTY for value in values]


def _spaces_after(token: Token) -> str:
    doc, gap, index = token.doc, token.whitespace_, token.i + 1
    while index < len(doc) and doc[index].text.isspace():
        gap += doc[index].text_with_ws
        index += 1
    if not gap:
        return "SpaceAfter=No"
    return "" if gap == " " else f"SpacesAfter={gap.translate(_ESCAPED_SPACES)}"


def _label(spacy_label: str) -> str:
    return "root" if spacy_label == "ROOT" else spacy_label
