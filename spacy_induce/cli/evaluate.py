"""`spacy-induce evaluate`."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer
from spacy.language import Language

from ..errors import InputError
from ..evaluation.dependencies import DependencyEvaluation, words_of
from ..formats.docs import tree_of
from ..formats.reading import read_sentences
from ..formats.sentence import Sentence
from ..pipeline import recipes
from .console import announcing_compilation, progress
from .options import Encoding, InputFormat, ModelArgument
from .tables import dependency_table


def evaluate(
    model: ModelArgument,
    gold: Annotated[Path, typer.Argument(help="A treebank: a file or a folder.")],
    max_length: Annotated[
        int | None, typer.Option(min=1, help="Score only sentences of at most this many words.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON, not a table.")] = False,
    input_format: InputFormat = None,
    encoding: Encoding = None,
) -> None:
    """Score a model against gold trees, beside the baselines. Punctuation is not scored."""
    nlp = recipes.load(model)
    sentences = read_sentences([gold], input_format, encoding)
    if max_length:
        sentences = (each for each in sentences if sum(words_of(each)) <= max_length)
    results = score_pipeline(nlp, sentences)
    if not results["words"]:
        limit = f" in sentences of at most {max_length} words" if max_length else ""
        raise InputError(f"{gold} has no words to score{limit}.")
    print(json.dumps(results, indent=2) if as_json else dependency_table(results))


def score_pipeline(nlp: Language, sentences: Iterable[Sentence]) -> dict[str, Any]:
    """Parse gold sentences from their words and tags, and return the scores."""
    evaluation = DependencyEvaluation()
    parses = recipes.parse_sentences(nlp, sentences)
    with announcing_compilation(), progress("Scoring", "sentences", parses) as counted:
        for parsed in counted:
            evaluation.add(parsed.sentence, *tree_of(parsed.doc))
    return evaluation.results()
