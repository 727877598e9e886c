"""`spacy-induce evaluate`."""

import json
from collections.abc import Iterable
from functools import reduce
from pathlib import Path
from typing import Annotated, Any

import typer
from spacy.language import Language

from ..errors import InputError
from ..evaluation.classes import ClassEvaluation
from ..evaluation.dependencies import DependencyEvaluation
from ..evaluation.phrases import PhraseEvaluation
from ..evaluation.tally import merge, percent, words_of
from ..formats.docs import confidences_of, tree_of
from ..formats.reading import read_sentences
from ..formats.sentence import Sentence
from ..pipeline import recipes
from .console import announcing_compilation, progress
from .options import Encoding, InputFormat, ModelArgument
from .tables import score_tables


def evaluate(
    model: ModelArgument,
    gold: Annotated[Path, typer.Argument(help="A treebank: a file or a folder.")],
    max_length: Annotated[
        int | None, typer.Option(min=1, help="Score only sentences of at most this many words.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON, not a table.")] = False,
    errors: Annotated[
        bool, typer.Option("--errors", help="List what is most over- and under-proposed.")
    ] = False,
    determiner_heads: Annotated[
        bool,
        typer.Option("--determiner-heads", help="In Penn trees, let determiners head their NPs."),
    ] = False,
    include_punctuation: Annotated[
        bool,
        typer.Option(
            "--include-punctuation", help="Score its heads too, as the official UD scorer does."
        ),
    ] = False,
    confidence: Annotated[
        bool, typer.Option("--confidence", help="Show accuracy by confidence.")
    ] = False,
    ignore_tags: Annotated[
        bool, typer.Option("--ignore-tags", help="Parse from the words alone.")
    ] = False,
    input_format: InputFormat = None,
    encoding: Encoding = None,
) -> None:
    """Score a model against gold trees, beside the baselines."""
    nlp = recipes.load(model)
    if confidence:
        recipes.find_parser(nlp).confidence = True
    sentences = read_sentences([gold], input_format, encoding)
    if max_length:
        sentences = (each for each in sentences if sum(words_of(each)) <= max_length)
    results = score_pipeline(
        nlp,
        sentences,
        errors=errors,
        determiner_heads=determiner_heads,
        include_punctuation=include_punctuation,
        ignore_tags=ignore_tags,
    )
    if not results.get("words") and not results.get("tokens"):
        limit = f" in sentences of at most {max_length} words" if max_length else ""
        raise InputError(f"{gold} has no words to score{limit}.")
    print(json.dumps(results, indent=2) if as_json else score_tables(results))


def score_pipeline(
    nlp: Language,
    sentences: Iterable[Sentence],
    *,
    errors: bool = False,
    determiner_heads: bool = False,
    include_punctuation: bool = False,
    ignore_tags: bool = False,
) -> dict[str, Any]:
    """Parse gold sentences from their words and tags, and return the scores.

    Heads are scored if the model finds them. Brackets are scored if the gold has phrase trees,
    or if there is nothing else to score. An induced tagger is scored if there are gold tags, and
    then the gold needs no trees.
    """
    parser = recipes.find_parser(nlp)
    heads = DependencyEvaluation(
        determiner_heads=determiner_heads, include_punctuation=include_punctuation
    )
    phrases = PhraseEvaluation(labelled=parser.model.learns_labels)
    evaluations: dict[str, DependencyEvaluation | PhraseEvaluation] = {}
    classes = ClassEvaluation() if recipes.find_tagger(nlp) else None
    first = None
    parses = recipes.parse_sentences(nlp, sentences, tags=not ignore_tags)
    with announcing_compilation(), progress("Scoring", "sentences", parses) as counted:
        for parsed in counted:
            gold, first = parsed.sentence, first or parsed.sentence
            if classes is not None:
                classes.add(gold.coarse_tags, (token.tag_ for token in parsed.doc))
                if classes.n_tokens and not any(
                    s.has_heads or s.has_phrases for s in (first, gold)
                ):
                    continue
            if gold.has_phrases != first.has_phrases:
                raise InputError(
                    f"{gold.where()} and {first.where()}: only one of them has a phrase tree. "
                    "Score the two kinds of treebank apart."
                )
            if determiner_heads and gold.has_heads:
                raise InputError(f"{gold.where()} has heads, so --determiner-heads cannot apply.")
            if parser.model.finds_heads:
                evaluations["arcs"] = heads
                heads.add(gold, *tree_of(parsed.doc), confidences_of(parsed.doc))
            if parser.spans_key is not None and (gold.has_phrases or not parser.model.finds_heads):
                evaluations["brackets"] = phrases
                phrases.add(gold, parsed.brackets)
    results = reduce(merge, (each.results() for each in evaluations.values()), dict[str, Any]())
    if classes is not None and classes.n_tokens:
        results |= {name: percent(share) for name, share in classes.shares().items()}
        results["tokens"] = classes.n_tokens
    if errors:
        results["errors"] = {kind: each.errors.results() for kind, each in evaluations.items()}
    return results
