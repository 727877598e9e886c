"""Scores of spaCy Examples.

spaCy's own dependency scorer finds punctuation by its label, which an induced tree lacks.
"""

from collections.abc import Iterable

import numpy as np
from spacy.attrs import DEP, HEAD, POS, TAG
from spacy.tokens import Doc
from spacy.training import Example

from ..evaluation.attachment import Attachments, is_scored, score_attachments

_UNALIGNED = -2


def score_heads(examples: Iterable[Example]) -> dict[str, float | None]:
    """Return the shares of words with the right head, over the gold tokens that have one."""
    total = Attachments()
    for example in examples:
        gold = example.reference
        if not len(gold) or not gold.has_annotation("DEP"):
            continue
        strings = gold.vocab.strings
        rows = gold.to_array([POS, TAG, DEP]).tolist()
        is_word = [is_scored(strings[pos], strings[tag]) for pos, tag, _ in rows]
        is_known = [dep != 0 for _, _, dep in rows]
        total += score_attachments(_heads(gold), _predicted_heads(example), is_word, is_known)
    shares = total.shares()
    return {"dep_uas": shares["uas"], "dep_undirected": shares["undirected"]}


def _heads(doc: Doc) -> list[int]:
    relative = doc.to_array(HEAD).view(np.int64).tolist()
    return [index + offset if offset else -1 for index, offset in enumerate(relative)]


def _predicted_heads(example: Example) -> list[int]:
    """Return the predicted heads in the gold tokenization. A token that differs has none."""
    predicted, gold = example.predicted, example.reference
    heads = _heads(predicted)
    if np.array_equal(predicted.to_array("ORTH"), gold.to_array("ORTH")):
        return heads
    to_gold, to_predicted = example.alignment.x2y, example.alignment.y2x
    matches = {-1: -1}
    for index in range(len(predicted)):
        if to_gold.lengths[index] == 1 and to_predicted.lengths[to_gold[index][0]] == 1:
            matches[index] = int(to_gold[index][0])
    aligned = [_UNALIGNED] * len(gold)
    for index, head in enumerate(heads):
        if index in matches:
            aligned[matches[index]] = matches.get(head, _UNALIGNED)
    return aligned
