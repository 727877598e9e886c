"""Our brackets after tokens were merged or split, which spaCy's span groups do not follow."""

import struct
from typing import Any
from weakref import WeakKeyDictionary

import srsly
from spacy.attrs import IDX
from spacy.tokens import Doc, Span

from ...formats.predicted import BRACKETS_ALONE, WITH_HEADS

# For each Doc whose brackets were checked, where its tokens started then.
_checked: WeakKeyDictionary[Doc, bytes] = WeakKeyDictionary()
_SPAN = struct.Struct(">QQQllll")  # As a SpanGroup is stored.


def mend_brackets(doc: Doc) -> Doc:
    """Put our brackets over the same text as before. Drop any that now ends inside a token."""
    if _checked.get(doc) == (tokenization := doc.to_array(IDX).tobytes()):
        return doc
    marks = {doc.vocab.strings[WITH_HEADS], doc.vocab.strings[BRACKETS_ALONE]}
    starts = {token.idx: token.i for token in doc}
    ends = {token.idx + len(token): token.i + 1 for token in doc}
    for name, group in list(doc.spans.items()):
        # Only the stored form shows the characters that a span covered when it was made.
        old = list(map(_SPAN.unpack, srsly.msgpack_loads(group.to_bytes())["spans"]))
        new: list[Any] = [
            (*span[:3], starts.get(span[5]), ends.get(span[6]), *span[5:]) for span in old
        ]
        if new != old and old[0][0] in marks:
            doc.spans[name] = [
                Span(doc, start, end, label, span_id=mark)
                for mark, _, label, start, end, *_ in new
                if start is not None and end is not None
            ]
    _checked[doc] = tokenization
    return doc
