"""Distilling: a slow pipeline parses some of the text, and a plain one learns from those parses."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...formats.tokens import UNKNOWN_HEAD, Tokens
from ..keeping import with_kept
from ..sampling import sample_of
from ..steps.base import Step

TAUGHT = ("upos", "tree")
_AT_A_TIME = 5000


def learns_from_parses(step: Step) -> bool:
    return bool({*TAUGHT} & {*step.writes})


def is_slow(steps: Sequence[Step]) -> bool:
    return any(step.fingerprint for step in steps)


def without_helpers(step: Step) -> Step:
    plain = copy.copy(step)
    plain.encoder = plain.borrow = None
    return plain


def to_parse(text: Iterable[Tokens], most_tokens: int) -> Tokens:
    """Return a sample of the sentences to which nobody has given a head."""

    def has_tree(tokens: Tokens) -> np.ndarray:
        is_given = (np.asarray(tokens.heads) != UNKNOWN_HEAD) & ~tokens.is_guess("tree")
        return tokens.in_sentence(is_given) > 0

    sample = sample_of(text, most_tokens, has_tree)
    prints = sample.fingerprints()
    some = sample.select(np.flatnonzero(~np.isin(prints, prints[has_tree(sample)])))
    if not len(some):
        raise InputError(
            "--distil needs text without trees, for the slow model to parse. Add some."
        )
    return replace(
        some, heads=np.full(len(some), UNKNOWN_HEAD), labels=np.zeros_like(some.forms), typed={}
    )


def parsed(teachers: Sequence[Step], sample: Tokens) -> Iterator[Tokens]:
    """Yield the teachers' parses as if a person had given them. They never leave the training."""
    cuts = np.flatnonzero(np.diff(sample.offsets[:-1] // _AT_A_TIME)) + 1
    for sentences in np.split(np.arange(sample.n_sentences), cuts):
        tokens = sample.select(sentences)
        for step in filter(learns_from_parses, teachers):
            filled = step.annotate(tokens)
            is_given = (tokens.upos != 0) & ~tokens.is_guess("upos")
            tokens = (
                with_kept(tokens, filled, "upos", is_given) if "upos" in step.writes else filled
            )
        yield replace(tokens, guessed=np.zeros_like(tokens.guessed), spans={}, confidences=None)


def as_student(student: Step, teacher: Step) -> Step:
    """Only people's sentences count as annotated, so that `select` may still pick the others."""
    kept = {name: getattr(teacher.learnt, name) for name in ("trained_on", "verdicts")}
    return teacher.having(replace(student.learnt, **kept))
