"""Scoring a pipeline against a treebank."""

from collections.abc import Callable, Iterable
from functools import reduce
from itertools import chain
from pathlib import Path
from typing import Any

from spacy.language import Language

from ..errors import InputError, warn
from ..evaluation.classes import ClassEvaluation, TagEvaluation
from ..evaluation.dependencies import DependencyEvaluation
from ..evaluation.marks import with_mark_tags
from ..evaluation.phrases import PhraseEvaluation
from ..evaluation.styles import HeadStyle
from ..evaluation.tally import merge, percent, words_of
from ..formats.head_rules import FOR_ENGLISH
from ..formats.layers import bits
from ..formats.reading import read_sentences
from ..formats.sentence import Sentence, first_sentences, suit_the_head_rules
from ..formats.trees import GOLD_KEY
from .finding import find_parser, steps_of
from .running import parse_sentences, parser_set, written_by
from .running_text import score_running_text


def evaluate(
    nlp: Language,
    gold: str | Path,
    *,
    max_length: int | None = None,
    input_format: str | None = None,
    encoding: str | None = None,
    columns: str | None = None,
    separator: str | None = None,
    tiers: str | None = None,
    progress: Callable[[Any], Any] = iter,
    **options: bool,
) -> dict[str, Any]:
    """Parse a treebank's sentences, and return the scores of `spacy-induce evaluate --json`.

    gold (str | Path): A file or a folder with gold trees.
    max_length (int | None): Score only the sentences of at most this many words.
    progress (Callable): Wraps the sentences as they are read, as `tqdm` does.
    options: `errors`, `determiner_heads`, `include_punctuation`, `ignore_tags`, `confidence` and
        `running_text`, as the command's flags of those names.
    """
    sentences = with_mark_tags(
        read_sentences([Path(gold)], input_format, encoding, False, columns, separator, tiers=tiers)
    )
    if options.pop("running_text", False):
        if max_length or any(options.values()):
            raise InputError(
                "--running-text has a measure of its own, and takes no other option for it."
            )
        return score_running_text(nlp, progress(sentences), str(gold))
    if max_length:
        sentences = (each for each in sentences if sum(words_of(each)) <= max_length)
    with parser_set(
        nlp, confidence=options.pop("confidence", False) or find_parser(nlp).confidence
    ):
        results = score_pipeline(nlp, progress(sentences), max_length=max_length, **options)
    if not results.get("words") and not results.get("tokens"):
        limit = f" in sentences of at most {max_length} words" if max_length else ""
        raise InputError(f"{gold} has no words to score{limit}.")
    return results


def score_pipeline(
    nlp: Language,
    sentences: Iterable[Sentence],
    *,
    errors: bool = False,
    determiner_heads: bool = False,
    include_punctuation: bool = False,
    ignore_tags: bool = False,
    max_length: int | None = None,
) -> dict[str, Any]:
    """Parse gold sentences from their words and tags, and return the scores.

    Heads are scored if the model finds them. Brackets are scored if the gold has phrase trees,
    or if there is nothing else to score. An induced tagger is scored if there are gold tags, and
    then the gold needs no trees.
    """
    parser = find_parser(nlp)
    if any(step.keep for step in steps_of(nlp)):
        raise InputError("The pipeline has the setting keep, so it would only copy the gold.")
    heads = DependencyEvaluation(
        determiner_heads=determiner_heads, include_punctuation=include_punctuation
    )
    phrases = PhraseEvaluation(labelled=parser.model.heads_by_rule, max_length=max_length)
    evaluations: dict[str, DependencyEvaluation | PhraseEvaluation] = {}
    taggings = {"xpos": ClassEvaluation(), "upos": TagEvaluation()}
    first, style, sentences = None, HeadStyle(), iter(sentences)
    sample, n_guesses = first_sentences(sentences), 0
    sentences, has_heads = chain(sample, sentences), suit_the_head_rules(sample)
    written = written_by(nlp)
    for gold, parsed in parse_sentences(nlp, sentences, tags=not ignore_tags):
        first = first or gold
        n_guesses += any(each & bits("tree", "phrases") for each in set(gold.guessed_by_word))
        for name in written.intersection(taggings):
            taggings[name].add(
                gold.upos if name == "upos" else gold.coarse_tags, getattr(parsed, name)
            )
        has_trees = any(each.has_heads or each.has_phrases for each in (first, gold))
        if not has_trees and any(each.n_tokens for each in taggings.values()):
            continue
        if gold.has_phrases != first.has_phrases:
            raise InputError(
                f"{gold.where()} and {first.where()}: only one of them has a phrase tree. "
                "Score the two kinds of treebank apart."
            )
        if determiner_heads and gold.has_heads:
            raise InputError(f"{gold.where()} has heads, so --determiner-heads cannot apply.")
        if parser.model.finds_heads and has_heads:
            evaluations["arcs"] = heads
            style.add(gold.coarse_tags, gold.gold_heads())
            heads.add(gold, *parsed.tree, parsed.confidences)
        if parser.spans_key is not None and (gold.has_phrases or not parser.model.finds_heads):
            evaluations["brackets"] = phrases
            phrases.add(gold, parsed.spans[GOLD_KEY])
    if n_guesses:
        warn(
            f"{n_guesses:,} of the gold trees are our own guess, which nobody has changed. So the "
            "scores show how well two models agree, and not how good this one is."
        )
    if parser.model.prior_version and not parser.supervised:
        other = "function" if parser.head_style == "content" else "content"
        remedy = f"So its head scores are too low. Train it with --head-style {other}."
        style.warn_unless(parser.head_style, remedy)
    results = reduce(merge, (each.results() for each in evaluations.values()), dict[str, Any]())
    for tagging in (each for each in taggings.values() if each.n_tokens):
        results |= {name: percent(share) for name, share in tagging.shares().items()}
        results["tokens"] = tagging.n_tokens
    if parser.model.finds_heads and not has_heads:
        results["note"] = f"Heads are not scored: {FOR_ENGLISH}."
    if errors:
        results["errors"] = {kind: each.errors.results() for kind, each in evaluations.items()}
    return results
