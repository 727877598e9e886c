"""How good a parser is, estimated from its own annotated sentences by cross-validation."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from spacy.language import Language

from ..errors import InduceWarning, InputError, require_at_least
from ..evaluation.attachment import is_scored, same_relation
from ..evaluation.estimates import Outcomes, estimate
from ..formats.tokens import UNKNOWN_HEAD, Tokens
from ..spelling import Spelling
from .finding import find_parser
from .fitting.driver import Text, read_text, steps_to_train, train_steps
from .options import Options, Progress
from .sampling import sample_of
from .steps.base import Step
from .steps.upos import InducedPosTagger
from .vetting import Vetting

LEAST_SENTENCES = 10
_MOST_TOKENS = 250_000


def cross_validate(
    nlp: Language, texts: Iterable[Text] | Text, *, folds: int = 5, progress: Progress | None = None
) -> dict[str, Any]:
    """Estimate how well the pipeline would do on more such text, if `fit` were given these texts.

    The annotated sentences are dealt into `folds` groups, and each group is parsed by a copy of the
    pipeline that had it only as text. The pipeline itself is not changed.

    RETURNS (dict): The number of `sentences`; and for each of `upos`, `uas` and `las` that they can
        judge, the percentages `estimate`, and `low` and `high` for its 95% interval.
    """
    require_at_least(2, folds=folds)
    parser, steps, progress = find_parser(nlp), steps_to_train(nlp), progress or Progress()
    if parser.wanted.spans or not (parser.supervised and parser.model.supervision == "heads"):
        raise InputError(
            "Cross-validation is for the recipes that learn from heads, such as from_words and "
            "few_trees. Score any other with `spacy-induce evaluate`, on the same sentences."
        )
    vetting, learns_tags = Vetting(parser.trust_guesses), any("upos" in s.writes for s in steps)
    tables = map(vetting.trees, read_text(nlp, texts, Progress()))
    tables = map(vetting.tags, tables) if learns_tags else tables
    tokens = sample_of((each.respelt(Spelling.COMPOSED) for each in tables), _MOST_TOKENS)
    # The text has the annotated sentences once more, where their words would seem less rare.
    prints = tokens.fingerprints()
    is_annotated = tokens.is_annotated() if learns_tags else tokens.has_heads()
    is_kept = is_annotated | ~np.isin(prints, prints[is_annotated])
    tokens, annotated = (
        tokens.select(np.flatnonzero(is_kept)),
        np.flatnonzero(is_annotated[is_kept]),
    )
    if len(annotated) < LEAST_SENTENCES:
        raise InputError(
            f"An estimate takes at least {LEAST_SENTENCES} annotated sentences, and the text has "
            f"{len(annotated)}. `spacy-induce select` picks some to annotate."
        )
    # Copies of one sentence stay together, or one would give the other away.
    groups = np.unique(tokens.fingerprints()[annotated], return_inverse=True)[1] % folds
    outcomes = []
    for fold in np.unique(groups):
        held_out = annotated[groups == fold]
        rest = _without_annotation(tokens, held_out, tags_too=learns_tags)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InduceWarning)  # Training itself gives them once.
            trained = train_steps(steps, [rest], Options(), Progress())
            outcomes.append(_judge(tokens.select(held_out), rest, trained))
        progress.count("Estimating", "folds")
    typical = np.setdiff1d(np.arange(len(tokens.offsets) - 1), annotated)
    wanted = _kinds(tokens.select(typical), tokens, trained) if len(typical) >= 50 else None
    return {"sentences": len(annotated)} | estimate(outcomes, wanted)


def _without_annotation(tokens: Tokens, sentences: np.ndarray, tags_too: bool) -> Tokens:
    assert tokens.heads is not None
    is_kept = np.repeat(
        ~np.isin(np.arange(len(tokens.offsets) - 1), sentences), np.diff(tokens.offsets)
    )
    heads, upos = (
        np.where(is_kept, tokens.heads, UNKNOWN_HEAD),
        tokens.upos * (is_kept | (not tags_too)),
    )
    return replace(tokens, heads=heads, labels=tokens.labels * is_kept, upos=upos)


def _kinds(some: Tokens, text: Tokens, steps: Sequence[Step]) -> np.ndarray:
    """Return what makes each token hard, as in `Outcomes`. `text` holds these sentences too."""
    folded = Spelling.suiting(text.words()).folded
    forms = [folded(form) for form in some.texts(some.forms)]
    names, inverse = text.distinct(text.forms)
    counts: dict[str, int] = {}
    for name, count in zip(map(folded, names), np.bincount(inverse).tolist(), strict=True):
        counts[name] = counts.get(name, 0) + count
    known = {folded(form) for form in text.texts(text.forms[text.upos != 0])}
    for model in (step.model for step in steps if isinstance(step, InducedPosTagger)):
        known |= set(map(folded, model.listed if model else ()))
    is_new = np.array([form not in known for form in forms])
    is_single = np.array([counts[form] == 1 for form in forms])
    lengths = np.diff(some.offsets)
    return np.column_stack([is_new, is_new & is_single, np.log(np.repeat(lengths, lengths))])


def _judge(gold: Tokens, rest: Tokens, steps: Sequence[Step]) -> Outcomes:
    parsed = reduce(lambda tokens, step: step.annotate(tokens), steps, gold)
    assert gold.heads is not None
    tags, labels = gold.texts(gold.upos), gold.texts(gold.labels)
    shown = [tag or guess for tag, guess in zip(tags, parsed.texts(parsed.upos), strict=True)]
    is_word = np.array(list(map(is_scored, shown, gold.texts(gold.xpos))))
    heads = gold.heads.copy()
    while (climbs := (heads >= 0) & ~is_word[heads] & (gold.heads[heads] != heads)).any():
        heads[climbs] = gold.heads[heads[climbs]]
    has_head = np.where(is_word & (heads != UNKNOWN_HEAD), heads == parsed.heads, np.nan)
    has_label = np.array(list(map(same_relation, labels, parsed.texts(parsed.labels))))
    scores = {
        "uas": has_head,
        "las": np.where(np.array(labels) == "dep", np.nan, has_head * has_label),
    }
    if not {*labels} - {"", "dep", "ROOT"}:
        del scores["las"]
    if any("upos" in step.writes for step in steps):
        is_right = np.array(tags) == np.array(parsed.texts(parsed.upos))
        scores = {"upos": np.where(gold.upos != 0, is_right, np.nan)} | scores
    return Outcomes(scores, _kinds(gold, rest, steps), np.diff(gold.offsets))
