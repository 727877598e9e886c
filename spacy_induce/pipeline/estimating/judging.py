"""What a pipeline gets right in sentences that it was not trained on."""

from collections import Counter
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
from spacy.util import minibatch

from ...evaluation.aligned import hits, words_in
from ...evaluation.attachment import is_scored, same_relation
from ...evaluation.estimates import Outcomes
from ...formats.plain import PlainText
from ...formats.plain.tokenizer import Cut
from ...formats.rows import sentences_in
from ...formats.tokens import UNKNOWN_HEAD, Tokens, Wanted
from ...spelling import Spelling
from ..running_text import SENTENCES_IN_A_PARAGRAPH, parse_paragraphs
from ..steps.base import Step
from ..steps.upos import InducedPosTagger


def kinds_of(some: Tokens, text: Tokens, steps: Sequence[Step]) -> np.ndarray:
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


def parsed_by(steps: Sequence[Step], tokens: Tokens) -> Tokens:
    return reduce(
        lambda found, step: found if step.is_idle else step.annotate(found), steps, tokens
    )


def judge_words(gold: Tokens, rest: Tokens, steps: Sequence[Step]) -> Outcomes:
    """Score the parses of the sentences' own words, as `evaluate` does."""
    parsed = parsed_by(steps, gold)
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
    return Outcomes(scores, kinds_of(gold, rest, steps), np.diff(gold.offsets))


class _WholeSentences(PlainText):
    """Takes each paragraph for one sentence."""

    def cut(self, texts: Sequence[str]) -> Cut:
        cut = super().cut(texts)
        return cut._replace(starts=np.unique(cut.words.offsets)[:-1])


def judge_text(
    gold: Tokens, texts: Sequence[str], tokenizer: Any, steps: Sequence[Step]
) -> tuple[dict[str, np.ndarray], Counter[str]]:
    """Score the parses of the sentences' text, as `evaluate --running-text` does.

    RETURNS: The scores of `Outcomes`, and sums: the sentences that were found, and the right heads
        when ever more is given.
    """
    assert gold.heads is not None
    sentences, parse = list(sentences_in(gold)), partial(parsed_by, steps)
    theirs, bounds = words_in(sentences)
    is_scored = {
        "words": np.ones(len(gold), bool),
        "upos": gold.upos != 0,
        "ufeats": np.repeat(gold.in_sentence(gold.feats) > 0, gold.lengths),
        "lemmas": gold.lemmas != 0,
        "uas": gold.heads != UNKNOWN_HEAD,
        "las": (gold.heads != UNKNOWN_HEAD) & ~np.isin(gold.texts(gold.labels), ("", "dep")),
    }
    if not {*gold.texts(gold.labels)} - {"", "dep", "ROOT"}:
        del is_scored["las"]

    def from_text(plain: PlainText, size: int) -> list[Any]:
        paragraphs = ["".join(some).strip() for some in minibatch(texts, size)]
        parses = parse_paragraphs(plain, parse, paragraphs, Wanted(whole=True))
        return [each for paragraph in parses for each in paragraph]

    def scores_of(parsed: list[Any]) -> dict[str, np.ndarray]:
        found = hits(theirs, ours := words_in(parsed)[0])
        weight = 2 * len(theirs) / (len(theirs) + len(ours))  # So that the mean is F1.
        return {k: np.where(x, weight * np.array(found[k]), np.nan) for k, x in is_scored.items()}

    running = from_text(PlainText(tokenizer), SENTENCES_IN_A_PARAGRAPH)
    tagged = parsed_by([step for step in steps if "upos" not in step.writes], gold)
    stages = {
        "text": running,
        "sentences": from_text(_WholeSentences(tokenizer), 1),
        "words": list(sentences_in(parse(gold))),
        "tags": list(sentences_in(tagged if gold.upos.all() else parse(gold))),
    }
    scores = {name: scores_of(parsed) for name, parsed in stages.items()}
    sums: Any = {name: np.nansum(each["uas"]) for name, each in scores.items()}
    sums |= {"heads": is_scored["uas"].sum(), "ends": len(bounds) + len(running)}
    return scores["text"], Counter(sums, right_ends=2 * len(bounds & words_in(running)[1]))
