"""How a Doc shows what is our guess, and not gold.

Each layer that we wrote has a record with a hash of each token's value, by which an edit shows. It
is kept in `user_data`, or with our brackets if there are any, since those outlast user data. Each
bracket also has a mark as its `id_`, which travels wherever the span does.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from spacy.attrs import IDX
from spacy.tokens import Doc, Span

from ..arrays import scramble
from ..errors import warn
from .layers import LAYERS, bits, unchecked
from .trees import GOLD_KEY

WITH_HEADS, BRACKETS_ALONE = "induced", "induced_brackets"
# Where a Doc's own brackets go when a parser writes under their name.
GOLD_PREFIX = "gold_"


def anchored(name: str, offset: int = 0) -> Any:
    """Return a key of `user_data` that spaCy moves with the token at a character offset."""
    return "._.", f"spacy_induce.{name}", offset, None


_RECORDS = {layer: anchored(f"guessed_{layer}") for layer in LAYERS}
_OF_HEADS = _RECORDS["tree"][:2], anchored("heads")[:2]  # The second is from release 0.2.
_LAYER_OF = {key[1]: layer for layer, key in _RECORDS.items()}


def record_of(lengths: np.ndarray, columns: Iterable[np.ndarray]) -> np.ndarray:
    """Return uint8[tokens, 3]: each token's length, and two bytes of hash, of which one is odd."""
    hashes = np.zeros(len(lengths), np.uint64)
    for column in columns:
        hashes = scramble(hashes + column)
    parts = lengths, hashes >> np.uint64(56), hashes >> np.uint64(48) | np.uint64(1)
    return np.stack([part.astype(np.uint8) for part in parts], axis=1)


def _record_in(doc: Doc, layer: str) -> np.ndarray:
    table = doc.to_array(["LENGTH", *LAYERS[layer].attributes]).reshape(len(doc), -1).T
    return record_of(table[0], table[1:])


def _records(doc: Doc) -> list[Any]:
    return [k for k in doc.user_data if type(k) is tuple and k[1:2] and k[1] in _LAYER_OF]


def set_record(doc: Doc, layer: str, record: np.ndarray) -> None:
    """Say that the Doc's values are our guesses, but for tokens whose last byte is 0."""
    if len(doc.user_data) > 2:  # A Doc that was joined from others has a record for each.
        for key in (key for key in _records(doc) if _LAYER_OF[key[1]] == layer):
            del doc.user_data[key]
    doc.user_data[_RECORDS[layer]] = record.tobytes()


def mark_layers(doc: Doc, guessed: np.ndarray) -> None:
    """guessed: Each token's layers that are our guesses."""
    for layer in (layer for layer in LAYERS if (guessed & bits(layer)).any()):
        record = _record_in(doc, layer)
        record[guessed & bits(layer) == 0, 2] = 0
        set_record(doc, layer, record)


def copy_records(source: Doc, target: Doc) -> None:
    """Copy those that are not of the tree."""
    for layer, offset, record in _all_records(source):
        if layer != "tree":
            target.user_data[anchored(f"guessed_{layer}", offset)] = record


def _all_records(doc: Doc) -> list[tuple[str, int, bytes]]:
    """Return each one's layer, the character at which it starts, and its bytes."""
    found = [(_LAYER_OF[key[1]], key[2], doc.user_data[key]) for key in _records(doc)]
    lacking = _LAYER_OF.keys() - {key[1] for key in _records(doc)}
    attrs = {key: value for group in doc.spans.values() for key, value in group.attrs.items()}
    return found + [(_LAYER_OF[key], 0, attrs[key]) for key in lacking & attrs.keys()]


def guessed_tokens(doc: Doc, offsets: np.ndarray) -> np.ndarray:
    """Return the layers of each token that are still our guesses. `offsets` bound the sentences."""
    guessed, edited = np.zeros((2, len(doc)), np.uint8)
    if not len(doc) or not (doc.user_data or doc.spans):
        return guessed
    for layer, offset, record in (records := _all_records(doc)):
        start = np.searchsorted(doc.to_array(IDX), offset)
        old = np.frombuffer(record, np.uint8).reshape(-1, 3)
        new, bit = _record_in(doc, layer)[start : start + len(old)], np.uint8(bits(layer))
        if np.array_equal(old[:, 0], new[:, 0]):
            guessed[start : start + len(old)] |= bit * (old[:, 2] > 0)
            edited[start : start + len(old)] |= bit * ((old[:, 2] > 0) & (old != new).any(axis=1))
        elif layer != "words":  # It was retokenised, so no other edit can be told.
            guessed[start:] |= bit
    if has_our_heads(doc) and all(layer != "tree" for layer, *_ in records):
        guessed |= np.uint8(bits("tree"))
    by_sentence = np.bitwise_or.reduceat(edited, offsets[:-1]).tolist()
    return guessed & np.repeat(np.uint8(list(map(unchecked, by_sentence))), np.diff(offsets))  # type: ignore[arg-type]


def _mark(group: Any) -> str:
    try:
        return group.attrs.get(WITH_HEADS) or (group[0].id_ if len(group) else "")
    except IndexError:  # Retokenising has left the span outside the Doc.
        return ""


def is_predicted(group: Any) -> bool:
    return _mark(group) in (WITH_HEADS, BRACKETS_ALONE)


def has_our_heads(doc: Doc) -> bool:
    return any(_mark(group) == WITH_HEADS for group in doc.spans.values()) or any(
        isinstance(key, tuple) and key[:2] in _OF_HEADS for key in doc.user_data
    )


def set_predicted(doc: Doc, name: str, spans: Sequence[Span], mark: str) -> None:
    """Write brackets, which have the mark already. Any that the Doc came with are kept."""
    tree = _RECORDS["tree"]
    if (old := doc.spans.get(name)) and not is_predicted(old):
        old.name = GOLD_PREFIX + name
        doc.spans[old.name] = old
    elif old is not None and _mark(old) == WITH_HEADS != mark:  # Our heads stay, and so their mark.
        doc.user_data.setdefault(tree, old.attrs.get(tree[1]) or _record_in(doc, "tree").tobytes())
    for group in doc.spans.values() if mark == WITH_HEADS else ():
        group.attrs.pop(tree[1], None)
    doc.spans[name] = spans
    attrs = doc.spans[name].attrs
    if not spans:
        attrs[WITH_HEADS] = mark
    attrs.update({key[1]: doc.user_data[key] for key in _RECORDS.values() if key in doc.user_data})
    if mark == WITH_HEADS:
        doc.user_data.pop(tree, None)


def gold_brackets(doc: Doc) -> Sequence[Span]:
    """Return the brackets that the Doc came with, and warn if it has only a parser's."""
    group = doc.spans.get(GOLD_KEY, ())
    if not group or not is_predicted(group):
        return group
    if GOLD_PREFIX + GOLD_KEY not in doc.spans:
        warn(
            f'The brackets in doc.spans["{GOLD_KEY}"] are guesses of an induced parser, so they '
            f'do not count as gold. To learn from them, copy them to doc.spans["{GOLD_PREFIX}'
            f'{GOLD_KEY}"].'
        )
    return doc.spans.get(GOLD_PREFIX + GOLD_KEY, ())
