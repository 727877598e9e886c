"""Sentences to spaCy Docs and back."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from spacy.attrs import DEP, HEAD, LEMMA, MORPH, POS, SENT_START, TAG
from spacy.parts_of_speech import IDS as POS_IDS
from spacy.tokens import Doc, MorphAnalysis, Span, Token
from spacy.vocab import Vocab

from . import sentence as columns
from .layers import bits
from .multiword import copy_hidden_words, doc_as_written, hidden_words
from .plain.sentences import starts_in
from .predicted import (
    anchored,
    copy_records,
    gold_brackets,
    guessed_tokens,
    is_predicted,
    mark_layers,
)
from .sentence import EMPTY, Sentence, as_guessed, without_deps
from .trees import GOLD_KEY, Bracket, share_out, without_tokens

# Among the names of span groups, this one stands for `doc.ents`.
ENTITIES = "ents"

_ORIGIN = anchored("origin")
# Under these keys, `user_data` keeps what a sentence of CoNLL-U has and a Doc lacks.
_COMMENTS, _REST = "comments", "spacy_induce.conllu"
_INSIDE_A_SENTENCE = np.uint64(2**64 - 1)
_LINE_BREAKING = re.compile(r"[\t\n\r]")
_ESCAPED_SPACES = str.maketrans({" ": r"\s", "\t": r"\t", "\n": r"\n", "\r": r"\r"})


def origin_of(doc: Doc) -> str | None:
    """Return the file and place of a Doc that one of our readers made."""
    return doc.user_data.get(_ORIGIN)


def set_origin(doc: Doc, origin: str | None) -> None:
    doc.user_data[_ORIGIN] = origin


def sentence_starts_of(doc: Doc) -> np.ndarray:
    """Return which tokens start sentences: as the Doc says, and where it is silent, by its text."""
    given, heads, labels = doc.to_array([SENT_START, HEAD, DEP]).reshape(-1, 3).T
    # spaCy makes a sentence of each token that has a label but no head.
    if not heads.any() and np.array_equal(given[1:] == 1, labels[1:] != 0):
        names = {doc.vocab.strings[key].lower() for key in labels.tolist()}
        given = given * (names <= {"", "root"})
    is_start = given == 1
    if not given[1:].all():
        guessed = starts_in(doc)
        is_start[guessed[given[guessed] == 0]] = True
    is_start[:1] = True
    return is_start


def sentence_bounds(doc: Doc) -> list[tuple[int, int]]:
    return list(pairwise([*np.flatnonzero(sentence_starts_of(doc)).tolist(), len(doc)]))


def spans_named(doc: Doc, name: str | None, only_gold: bool = False) -> Sequence[Span]:
    """Return the Doc's entities or one of its span groups, which it may lack."""
    if only_gold and name == GOLD_KEY:
        return gold_brackets(doc)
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
    whole: bool = False,
) -> Doc:
    """Return a Doc of one tagged sentence, with only the heads and span groups that are named.

    whole: Also copy what no grammar reads: LEMMA, FEATS, MISC and the other lines.
    """
    if sentence.guessed_by_word[0] & bits("words"):  # It is from plain text, which a Doc keeps.
        doc = doc_as_written(vocab, sentence)
    else:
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
    if whole:
        _add_the_rest(doc, sentence)
    if sentence.guessed:
        mark_layers(doc, np.array(sentence.guessed_by_word) & ~(bits("tree") * (heads is None)))
    return doc


def _add_the_rest(doc: Doc, sentence: Sentence) -> None:
    for token, row in zip(doc, sentence.rows, strict=True):
        if row[columns.LEMMA] != EMPTY:
            token.lemma_ = row[columns.LEMMA]
        _set_features(token, row[columns.FEATS])
    if comments := sentence.comments:
        doc.user_data[_COMMENTS] = comments
    misc = sentence.column(columns.MISC)
    if len(comments) < len(sentence.extras) or set(misc) - {EMPTY, "SpaceAfter=No"}:
        lines = [(at, without_deps(line)) for at, line in sentence.extras if line[0] != "#"]
        doc.user_data[_REST] = {"text": doc.text, "misc": misc, "lines": lines}


def rest_of(doc: Doc) -> tuple[list[str], dict[str, Any] | None]:
    """Return the comments that `make_doc` kept, and MISC and the other lines if they still fit."""
    comments, rest = doc.user_data.get(_COMMENTS), doc.user_data.get(_REST)
    are_comments = isinstance(comments, list | tuple) and all(str(x)[:1] == "#" for x in comments)
    fits = rest and rest["text"] == doc.text and len(rest["misc"]) == len(doc)
    lines = [_LINE_BREAKING.sub(" ", x) for x in comments or ()] if are_comments else []
    return lines, rest if fits else None


def _with_the_rest(sentence: Sentence, doc: Doc) -> Sentence:
    """Undo `_add_the_rest` for a Doc that is still that sentence."""
    (comments, rest), extras = rest_of(doc), sentence.extras
    if comments:
        extras = [*((0, each) for each in comments), *(x for x in extras if x[1][0] != "#")]
    if rest and len(rest["misc"]) == len(sentence):
        extras = [*(x for x in extras if x[1][0] == "#"), *map(tuple, rest["lines"])]
        for row, misc in zip(sentence.rows, rest["misc"], strict=True):
            row[columns.MISC] = misc
    return replace(sentence, extras=extras)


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
    copy_records(doc, bare)
    copy_hidden_words(doc, bare)
    kept = [POS, TAG, LEMMA, MORPH, SENT_START]
    values: Any = doc.to_array(kept)
    for name, brackets in _span_groups(doc).items() if keep_spans else ():
        if name == ENTITIES or not is_predicted(doc.spans[name]):
            _set_spans(bare, name, brackets)
    return bare.from_array(kept, values) if len(doc) else bare


def _span_groups(doc: Doc, only_gold: bool = False) -> dict[str, list[Bracket]]:
    names = [*doc.spans, *[ENTITIES] * bool(doc.ents)]
    groups = {name: brackets_of(spans_named(doc, name, only_gold)) for name in names}
    return {name: spans for name, spans in groups.items() if spans or not only_gold}


def forget_origin(doc: Doc) -> None:
    doc.user_data.pop(_ORIGIN, None)


def sentences_of(doc: Doc, name: str, place: str, only_gold: bool = False) -> Iterator[Sentence]:
    """Yield a Doc's sentences. CoNLL-U has no whitespace tokens, so those go to SpacesAfter."""
    bounds, hidden = sentence_bounds(doc), hidden_words(doc)
    groups = {key: share_out(each, bounds) for key, each in _span_groups(doc, only_gold).items()}
    guessed = guessed_tokens(doc, np.array([0, *(end for _, end in bounds)]))
    for number, (start, end) in enumerate(bounds):
        words = [token for token in doc[start:end] if not token.text.isspace()]
        if not words:
            continue
        numbers = {token.i: str(number) for number, token in enumerate(words, 1)}
        rows, ranges = [_row(token, numbers) for token in words], []
        for row, token in enumerate(words) if hidden else ():
            if token.i in hidden:
                ranges += _show_words(rows, row, doc[token.i : token.i + hidden[token.i]])
        text = " ".join(doc[words[0].i : words[-1].i + 1].text.split())
        upos, xpos = [token.pos_ for token in words], [token.tag_ for token in words]
        where = f"{place}, sentence at token {start}"
        is_kept = [not token.text.isspace() for token in doc[start:end]]
        spans = {key: without_tokens(shares[number], is_kept) for key, shares in groups.items()}
        comment = (0, f"# text = {text}")
        sentence = Sentence(rows, upos, xpos, name, where, extras=[comment, *ranges], spans=spans)
        sentence = replace(
            sentence, guessed=as_guessed(guessed[[token.i for token in words]].tolist())
        )
        yield _with_the_rest(sentence, doc) if len(bounds) == 1 else sentence


def _show_words(rows: list[list[str]], place: int, span: Span) -> list[tuple[int, str]]:
    """Give some rows their full forms. Return the line of the multiword token, if they are one."""
    own, misc = rows[place : place + len(span)], rows[place + len(span) - 1][columns.MISC]
    for row, token in zip(own, span, strict=True):
        row[columns.FORM], row[columns.MISC] = token.norm_, EMPTY if len(own) > 1 else misc
    cells = [f"{place + 1}-{place + len(own)}", span.text, *[EMPTY] * 7, misc]
    return [(place, "\t".join(cells))] * (len(own) > 1)


def _row(token: Token, numbers: dict[int, str]) -> list[str]:
    head = token.head
    for _ in token.doc:  # Bounded, since a Doc may hold a cycle.
        if head.i in numbers or head.head.i == head.i:
            break
        head = head.head
    number = "0" if head.i == token.i else numbers.get(head.i, "0")
    values = [numbers[token.i], token.text, token.lemma_, token.pos_, token.tag_]
    values += [
        in_ud_order(str(token.morph)),
        number if token.dep else "",
        _label(token.dep_),
        "",
        _spaces_after(token),
    ]
    return [_LINE_BREAKING.sub(" ", value) or EMPTY for value in values]


def in_ud_order(features: str) -> str:
    """UD sorts features without regard to case, and spaCy with."""
    return "" if features == EMPTY else "|".join(sorted(features.split("|"), key=str.lower))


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
