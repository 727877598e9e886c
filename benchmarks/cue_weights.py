"""Fit the weights of the cues by which `raw_text` guesses roles and word order."""

from typing import NamedTuple

import numpy as np

from spacy_induce.models.batch import Batch
from spacy_induce.models.dependency import cued_roles
from spacy_induce.models.dependency.cued_roles import (
    CLASS_ROLES,
    WORD_ROLES,
    CueTable,
    frequent_words,
)
from spacy_induce.models.learnt.regression import softmax
from spacy_induce.models.priors import cues

FUNCTION_TAGS = "ADP AUX DET PART SCONJ CCONJ".split()
NOUNS = ["NOUN", "PROPN"]
# Each language weighs as much as this many examples, against a penalty of w^2 / 2 times these.
EXAMPLES, WORD_PENALTY, CLASS_PENALTY = 300, 1.0, 30.0
# Frequent words count for more than others, but less than in proportion.
DAMPING = 0.7


class Tagged(NamedTuple):
    """A text with its induced classes and gold heads, and each word's gold UPOS."""

    batch: Batch
    upos: np.ndarray

    def share_before(self, heads):
        """Return how many of the nouns under some tags come before their heads."""
        above = self.upos[np.arange(len(self.upos)) + self.batch.heads]
        return (self.batch.heads[np.isin(self.upos, NOUNS) & np.isin(above, heads)] > 0).mean()


def regression(examples, roles, penalty):
    """Newton's method on a softmax whose first choice scores 0. Returns weights by cue and role."""
    names = list(examples[0][0])
    x = np.vstack([np.stack(list(found.values()), axis=1) for found, _ in examples])
    y = np.vstack([EXAMPLES * counts / counts.sum() for _, counts in examples])
    weights, sizes = np.zeros((len(names), len(roles))), y.sum(axis=1)
    for _ in range(15):
        p = softmax(np.pad(x @ weights, ((0, 0), (1, 0))))[:, 1:]
        gradient = x.T @ (p * sizes[:, None] - y[:, 1:]) + penalty * weights
        spread = sizes[:, None, None] * p[:, :, None] * (np.eye(len(roles)) - p[:, None])
        hessian = np.einsum("ni,nj,nab->iajb", x, x, spread, optimize=True).reshape(
            weights.size, -1
        )
        step = np.linalg.solve(hessian + penalty * np.eye(weights.size), gradient.ravel())
        weights -= step.reshape(weights.shape) / max(np.abs(step).max(), 1)
    rows = zip(names, weights.round(2).tolist(), strict=True)
    return {name: dict(zip(roles, row, strict=True)) for name, row in rows}


def tally(keys, size, roles, names):
    return np.stack([np.bincount(keys[roles == x], minlength=size) for x in ("", *names)], axis=1)


def word_examples(text):
    batch, come_last = text.batch, cues.lean(text.batch) > 0
    roles = np.where(np.isin(text.upos, ["PRON", "ADV"]), "PRON", "").astype("U5")
    roles[is_function := np.isin(text.upos, FUNCTION_TAGS)] = "DET"
    roles[text.upos == "ADP"], roles[np.isin(text.upos, ["CCONJ", "SCONJ"])] = "ADP", "CCONJ"
    roles[is_function & ((batch.heads < 0) != come_last)] = "PART"
    words = frequent_words(batch)
    found = cues.word_cues(cues.mirrored(batch) if come_last else batch)
    counts = tally(batch.forms, len(batch.form_names), roles, WORD_ROLES)
    return {name: values[words] for name, values in found.items()}, counts[words] ** DAMPING


def class_examples(text, guessed, is_verb_final):
    batch, is_content = text.batch, guessed == ""
    leans = np.isin(text.upos, ["ADJ", "NUM", "ADV", *FUNCTION_TAGS]) & (batch.heads > 0)
    roles = np.where(text.upos == "VERB", "VERB", np.where(leans, "ADJ", ""))
    counts = tally(batch.tags[is_content], len(batch.tag_names), roles[is_content], CLASS_ROLES)
    return cues.class_cues(batch, guessed, is_verb_final)[1], counts


def threshold(values, are_above):
    """Return the middle of the widest gap among those that put the fewest on the wrong side."""
    ordered = np.sort(values)
    cuts, widths = np.sqrt(ordered[1:] * ordered[:-1]), ordered[1:] / ordered[:-1]
    errors = ((values > cuts[:, None]) != are_above).sum(axis=1)
    return round(float(cuts[np.lexsort((-widths, errors))[0]]), 2)


def fit_cues(texts):
    words = regression(list(map(word_examples, texts)), WORD_ROLES, WORD_PENALTY)
    batches = [text.batch for text in texts]
    come_last = np.array([cues.lean(batch) > 0 for batch in batches])
    roles = [
        cued_roles.roles_in(
            batch, cued_roles.function_words(batch, frequent_words(batch), words, is_last)
        )
        for batch, is_last in zip(batches, come_last, strict=True)
    ]
    are_final = np.array([text.share_before(["VERB"]) > 0.75 for text in texts])
    are_first = np.array([text.share_before(NOUNS) > 0.4 for text in texts])
    shares = np.array(list(map(cued_roles.function_share, roles)))
    counts = ~come_last & [cues.affix_balance(batch.form_names) >= 1 for batch in batches]
    return CueTable(
        words,
        regression(list(map(class_examples, texts, roles, are_final)), CLASS_ROLES, CLASS_PENALTY),
        threshold(np.array(list(map(cues.finality, batches))), are_final),
        threshold(shares[counts], ~are_first[counts]),
    )
