"""Cross-validation: each group of annotated sentences is left out of one training."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from spacy.language import Language

from ...errors import InputError, collecting_warnings, require_at_least
from ...evaluation.estimates import estimate
from ...evaluation.tally import percent
from ...formats.plain.reader import TextPiece
from ...formats.reading import InputOptions
from ...formats.tokens import TEXT_COLUMNS, UNKNOWN_HEAD, WHOLE, Tokens
from ...spelling import Spelling
from ..finding import find_parser, plain_text_for, wanted_for_training
from ..fitting.driver import steps_to_train, train_steps
from ..fitting.text import Item, Text, cut_text, read_items
from ..options import Options, Progress
from ..sampling import sample_of
from ..steps.base import Step
from ..steps.glossed import is_glossed
from ..tokenizing.evidence import Evidence, as_written
from ..tokenizing.tokenizer import LearntTokenizer
from ..vetting import Vetting
from .judging import judge_text, judge_words, kinds_of

LEAST_SENTENCES = 10
_MOST_TOKENS = 250_000


def cross_validate(
    nlp: Language,
    texts: Iterable[Text] | Text,
    *,
    folds: int = 5,
    progress: Progress | None = None,
    running_text: bool | None = None,
) -> dict[str, Any]:
    """Estimate how well the pipeline would do on more such text, if `fit` were given these texts.

    The annotated sentences are dealt into `folds` groups, and each group is parsed by a copy of the
    pipeline that had it only as text. The pipeline itself is not changed.

    running_text (bool | None): Parse their text and not their words, if the pipeline reads plain
        text. By default, do so if `texts` has any plain text.
    RETURNS (dict): The number of `sentences`; and for each of `upos`, `uas` and `las` that they can
        judge, the percentages `estimate`, and `low` and `high` for its 95% interval. From running
        text also `words`, `ufeats` and `lemmas`; `sentence_ends`, without an interval;
        `given_words`, the results from their own words; and `losses`, the points of UAS that are
        lost on `words`, `sentences`, `tags` and `heads`.
    """
    require_at_least(2, folds=folds)
    parser, steps, progress = find_parser(nlp), steps_to_train(nlp), progress or Progress()
    if parser.wanted.spans or not (parser.supervised and parser.model.supervision == "heads"):
        raise InputError(
            "Cross-validation is for the recipes that learn from heads, such as from_words and "
            "few_trees. Score any other with `spacy-induce evaluate`, on the same sentences."
        )
    tokens, annotated, paragraphs = _read(nlp, texts)
    running_text = bool(paragraphs) if running_text is None else running_text
    running_text &= plain_text_for(nlp, InputOptions()) is not None
    from_words, from_text, sums = [], [], Counter[str]()
    for held_out, rest, trained in _folds(tokens, annotated, steps, folds):
        gold = tokens.select(held_out)
        with collecting_warnings():
            from_words.append(judge_words(gold, rest, trained))
            if running_text:
                tokenizer = _tokenizer(
                    nlp, tokens.select(np.setdiff1d(annotated, held_out)), paragraphs
                )
                scores, more = judge_text(gold, as_written(gold, paragraphs), tokenizer, trained)
                from_text.append(from_words[-1]._replace(scores=scores))
                sums.update(more)
        progress.count("Estimating", "folds")
    typical = np.setdiff1d(np.arange(tokens.n_sentences), annotated)
    wanted = kinds_of(tokens.select(typical), tokens, trained) if len(typical) >= 50 else None
    results: dict[str, Any] = estimate(from_words, wanted)
    if running_text:
        results = estimate(from_text, wanted) | {"given_words": results, "losses": _losses(sums)}
        results["sentence_ends"] = {"estimate": percent(sums["right_ends"] / sums["ends"])}
    return {"sentences": len(annotated)} | results


def held_out_steps(nlp: Language, texts: Iterable[Text]) -> Iterator[tuple[Tokens, list[Step]]]:
    """Yield each fold's annotated sentences, and steps that have had them only as text."""
    tokens, annotated, _ = _read(nlp, texts)
    for held_out, _, trained in _folds(tokens, annotated, steps_to_train(nlp), 5):
        yield tokens.select(held_out), trained


def _folds(
    tokens: Tokens, annotated: np.ndarray, steps: Sequence[Step], folds: int
) -> Iterator[tuple[np.ndarray, Tokens, list[Step]]]:
    # Copies of one sentence stay together, or one would give the other away.
    groups = np.unique(tokens.fingerprints()[annotated], return_inverse=True)[1] % folds
    plain = _as_text(tokens, annotated, steps)
    for fold in np.unique(groups):
        is_out = _is_in(tokens, held_out := annotated[groups == fold])
        mixed: Any = {x: np.where(is_out, plain[x], getattr(tokens, x)) for x in plain}
        rest = replace(tokens, **mixed)
        with collecting_warnings():  # Training itself gives them once.
            trained = train_steps(steps, [rest], Options(), Progress())
        yield held_out, rest, trained


def _read(nlp: Language, texts: Iterable[Text] | Text) -> tuple[Tokens, np.ndarray, list[str]]:
    """Return a sample of the text, its annotated sentences, and a sample of the paragraphs."""
    vetting, evidence = Vetting(find_parser(nlp).trust_guesses), Evidence(False)
    learns_tags = any("upos" in step.writes for step in steps_to_train(nlp))

    def items() -> Iterator[Item]:
        for item in read_items(nlp, texts, wanted_for_training(nlp) | WHOLE):
            if isinstance(item.content, TextPiece):
                evidence.add_text(paragraph for _, paragraph in item.content.units)
            yield item

    with cut_text(nlp, items(), Options(), Progress()) as (_, text):
        tables = map(vetting.trees, text)
        tables = map(vetting.tags, tables) if learns_tags else tables
        tokens = sample_of((each.respelt(Spelling.COMPOSED) for each in tables), _MOST_TOKENS)
    if not find_parser(nlp).trust_guesses:
        given: Any = {x: getattr(tokens, x) * ~tokens.is_guess(x) for x in ("feats", "lemmas")}
        tokens = replace(tokens, **given)
    # The text has the annotated sentences once more, where their words would seem less rare.
    prints = tokens.fingerprints()
    is_annotated = tokens.is_annotated() if learns_tags else tokens.has_heads()
    is_kept = is_annotated | ~np.isin(prints, prints[is_annotated])
    if is_annotated.sum() < LEAST_SENTENCES:
        raise InputError(
            f"An estimate takes at least {LEAST_SENTENCES} annotated sentences, and the text has "
            f"{is_annotated.sum()}. `spacy-induce select` picks some to annotate."
        )
    kept = tokens.select(np.flatnonzero(is_kept))
    return kept, np.flatnonzero(is_annotated[is_kept]), evidence.finish()[1]


def _is_in(tokens: Tokens, sentences: np.ndarray) -> np.ndarray:
    return np.repeat(np.isin(np.arange(tokens.n_sentences), sentences), tokens.lengths)


def _as_text(tokens: Tokens, annotated: np.ndarray, steps: Sequence[Step]) -> dict[str, Any]:
    """Return the columns that change if the annotated sentences count as mere text."""
    learnt = {"labels", *(layer for step in steps for layer in step.writes)} - {"tree", "xpos"}
    columns: dict[str, Any] = dict.fromkeys(learnt.intersection(TEXT_COLUMNS), 0)
    if "upos" in learnt:
        # Own tags and glosses give UPOS away, so they stay only if the other text has them too.
        is_text = ~_is_in(tokens, annotated)
        columns["xpos"] = tokens.xpos * np.isin(tokens.xpos, tokens.xpos[is_text])
        columns["misc"] = tokens.misc * is_glossed(tokens)[is_text].any()
    return columns | {"heads": UNKNOWN_HEAD}


def _tokenizer(nlp: Language, annotated: Tokens, paragraphs: list[str]) -> Any:
    if not isinstance(nlp.tokenizer, LearntTokenizer):
        return nlp.tokenizer
    text = TextPiece(None, list(enumerate(paragraphs, 1)), "", WHOLE, "")
    return nlp.tokenizer.having(
        nlp.tokenizer.learn([annotated, text], steps_to_train(nlp), Options())
    )


def _losses(sums: Counter[str]) -> dict[str, float | None]:
    """A step loses what is gained once its right answer is given too."""
    stages = pairwise(("text", "sentences", "words", "tags", "heads") if sums["heads"] else ())
    return {b: percent(max(sums[b] - sums[a], 0) / sums["heads"]) for a, b in stages}
