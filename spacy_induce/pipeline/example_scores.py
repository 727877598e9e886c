"""Scores of spaCy Examples.

spaCy's own dependency scorer finds punctuation by its label, which an induced tree lacks.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from spacy.attrs import DEP, HEAD
from spacy.tokens import Doc
from spacy.training import Example

from ..evaluation.attachment import Attachments, is_scored, score_attachments
from ..evaluation.brackets import Matches, match_spans, scored_spans
from ..evaluation.classes import ClassEvaluation
from ..evaluation.marks import mark_tags
from ..formats.doc_tokens import tokens_of
from ..formats.docs import brackets_of, sentence_bounds
from ..formats.trees import GOLD_KEY, share_out
from ..training import passes
from .grammar.learnt import Learnt
from .grammar.settings import Settings

_UNALIGNED = -2


def score_parser(
    settings: Settings, learnt: Learnt, examples: list[Example]
) -> dict[str, float | None]:
    """The likelihood is the geometric mean of the weight that the grammar gives a word."""
    tokens = tokens_of([each.predicted for each in examples], settings.wanted)
    model, batch = learnt.model, learnt.code(settings, tokens).batch
    likelihood = None
    if batch.n_words:
        likelihood = math.exp(
            passes.log_likelihood(model, batch, settings.n_threads) / batch.n_words
        )
    heads = score_heads(examples) if model.finds_heads else {}
    return {"induced_likelihood": likelihood} | heads | score_brackets(examples, settings.spans_key)


def score_heads(examples: Sequence[Example]) -> dict[str, float | None]:
    """Return the shares of words with the right head, over the gold tokens that have one."""
    total, marks = Attachments(), _mark_tags(examples)
    for example in examples:
        gold = example.reference
        if not len(gold) or not gold.has_annotation("DEP"):
            continue
        is_known = (gold.to_array(DEP) != 0).tolist()
        total += score_attachments(
            _heads(gold), _predicted_heads(example), _words(gold, marks), is_known
        )
    shares = total.shares()
    return {"dep_uas": shares["uas"], "dep_undirected": shares["undirected"]}


def score_brackets(examples: Sequence[Example], key: str | None) -> dict[str, float | None]:
    """Return both F1s of the spans under `key`, over the gold sentences that have brackets."""
    total, marks = Matches(), _mark_tags(examples)
    for example in examples:
        gold = example.reference
        if key not in example.predicted.spans or not gold.spans.get(GOLD_KEY):
            continue
        predicted = example.get_aligned_spans_x2y(example.predicted.spans[key], allow_overlap=True)
        is_word, bounds = _words(gold, marks), sentence_bounds(gold)
        by_sentence = (share_out(brackets_of(s), bounds) for s in (gold.spans[GOLD_KEY], predicted))
        for (start, end), wanted, proposed in zip(bounds, *by_sentence, strict=True):
            if wanted:
                words = is_word[start:end]
                spans = scored_spans(wanted, words), scored_spans(proposed, words)
                total += match_spans(*spans, sum(words))
    shares = total.shares()
    return {"induced_f1": shares["f1"], "induced_sentence_f1": shares["sentence_f1"]}


def score_classes(examples: Iterable[Example]) -> dict[str, float | None]:
    """Return the scores of the predicted tags against gold UPOS, or else XPOS."""
    evaluation = ClassEvaluation()
    for example in examples:
        source = "POS" if example.reference.has_annotation("POS") else "TAG"
        gold = example.get_aligned(source, as_string=True)
        evaluation.add((tag or "" for tag in gold), (token.tag_ for token in example.predicted))
    return {f"induced_{name}": share for name, share in evaluation.shares().items()}


def _mark_tags(examples: Sequence[Example]) -> frozenset[str]:
    untagged = (each.reference for each in examples if not each.reference.has_annotation("POS"))
    return mark_tags(Counter((token.text, token.tag_) for doc in untagged for token in doc))


def _words(gold: Doc, marks: frozenset[str]) -> list[bool]:
    return [is_scored(token.pos_, token.tag_, marks) for token in gold]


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
