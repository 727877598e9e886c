"""`spacy-induce train`."""

import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from spacy.language import Language
from tqdm import tqdm

from ..errors import InputError
from ..formats.docs import make_doc
from ..formats.reading import read_sentences
from ..formats.sentence import Sentence
from ..formats.trees import GOLD_KEY
from ..pipeline import recipes
from ..pipeline.checks import plain_text_for
from ..pipeline.tagger import InducedTagger
from ..resources import recipes as shipped_recipes
from ..training.run import Report
from .console import announcing_compilation, progress, show_note, show_warning
from .options import Encoding, InputFormat, Pretokenized


def train(
    arguments: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE_OR_FOLDER...",
            help="Text, and any config settings as --section.key VALUE.",
        ),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the model.")],
    recipe: Annotated[
        str, typer.Option(help=f"A config file, or one of: {', '.join(shipped_recipes())}.")
    ] = "default",
    lang: Annotated[str | None, typer.Option(help="The pipeline's spaCy language code.")] = None,
    input_format: InputFormat = None,
    encoding: Encoding = None,
    pretokenized: Pretokenized = False,
) -> None:
    """Learn a grammar from tagged or raw text. Only a supervised recipe reads trees."""
    paths, overrides = _split_arguments(arguments)
    if lang:
        overrides["nlp.lang"] = lang
    if overrides.get("training.max_epochs") in (0, -1):
        raise InputError("training.max_epochs is the limit on iterations: make it at least 1.")
    nlp = recipes.from_recipe(recipe, overrides)
    recipes.check_destination(output)
    pretokenized = pretokenized or overrides.get("corpora.train.pretokenized", False)
    read = partial(read_sentences, paths, input_format, encoding, plain_text_for(nlp, pretokenized))
    if recipes.find_tagger(nlp) and not all(path.is_file() or path.is_dir() for path in paths):
        read = partial(iter, list(read()))  # A pipe cannot be read twice.
    fit_pipeline(nlp, read)
    recipes.save(nlp, output)
    show_note(f"Saved the model to {output}")


def fit_pipeline(nlp: Language, read: Callable[[], Iterable[Sentence]]) -> None:
    """Train the pipeline's tagger and parser, each on a reading of the text, with progress."""
    parser, tagger = recipes.find_parser(nlp), recipes.find_tagger(nlp)
    if others := [name for name, pipe in nlp.pipeline if pipe is not parser and pipe is not tagger]:
        raise InputError(
            f"This command trains one induced parser and its tagger, but the config also has "
            f"{', '.join(others)}. Use `python -m spacy train` for it."
        )
    # `spacy train` gives the parser no more iterations than epochs.
    rule = parser.model.stopping_rule
    if 0 < (epochs := nlp.config.interpolate()["training"]["max_epochs"]) < rule.max_iterations:
        show_warning(f"training.max_epochs = {epochs} limits max_iterations. Raise it for more.")
        parser.model.stopping_rule = replace(rule, max_iterations=epochs)

    given = [parser.constraints, GOLD_KEY if parser.supervised else None]
    counter: tqdm | None = None

    def count_iteration(report: Report) -> None:
        nonlocal counter
        if counter is None:
            counter = progress("Training", "iterations")
        counter.set_postfix_str(f"log-likelihood {report.log_likelihoods[-1]:.4f}", refresh=False)
        counter.update()

    try:
        with announcing_compilation():
            if tagger:
                _fit_tagger(tagger, nlp, read())
            with progress("Reading", "sentences", read()) as reading:
                docs = (make_doc(sentence, nlp.vocab, spans=given) for sentence in reading)
                report = parser.fit(
                    tagger.pipe(docs) if tagger else docs, on_iteration=count_iteration
                )
    finally:
        if counter is not None:
            counter.close()
    show_note(summarize(report, parser.train_max_length))


def _fit_tagger(tagger: InducedTagger, nlp: Language, sentences: Iterable[Sentence]) -> None:
    with (
        progress("Reading", "sentences", sentences) as reading,
        progress("Clustering", "passes") as passes,
    ):
        tagger.fit((make_doc(sentence, nlp.vocab) for sentence in reading), on_pass=passes.update)
    assert tagger.model is not None
    n_tokens, n_words = tagger.model.counts[1:].sum(), len(tagger.model.words) - 1
    show_note(f"Put {n_words:,} words ({n_tokens:,} tokens) into {len(tagger.labels)} classes.")


def summarize(report: Report, max_length: int | None) -> str:
    lines = [f"Trained on {report.sentences:,} sentences ({report.words:,} words)."]
    if report.too_long:
        lines[0] += f" Left out {report.too_long:,} of more than {max_length} words."
    ending = "Converged" if report.converged else "Stopped"
    if report.iterations:
        lines.append(
            f"{ending} after {report.iterations} iterations, "
            f"at a log-likelihood of {report.log_likelihoods[-1]:.4f} a word."
        )
    if report.acceptance is not None:
        lines.append(f"The sampler accepted {report.acceptance:.1%} of its proposals.")
    return "\n".join(lines)


def _split_arguments(arguments: list[str]) -> tuple[list[Path], dict[str, Any]]:
    """Tell paths from `--section.key VALUE`. As in spaCy, a value is JSON, or else a string."""
    paths, overrides = [], {}
    rest = iter(arguments)
    for argument in rest:
        if not argument.startswith("--"):
            paths.append(Path(argument))
            continue
        name, has_value, value = argument[2:].partition("=")
        if "." not in name:
            raise InputError(
                f"There is no option --{name}. A setting needs its section, as in "
                "--components.induced_parser.train_max_length 20."
            )
        if not has_value and (value := next(rest, "--")).startswith("--"):
            raise InputError(f"The setting --{name} needs a value.")
        try:
            overrides[name] = json.loads(value)
        except ValueError:
            overrides[name] = value
    if not paths:
        raise InputError("There is nothing to train on. Name a file or a folder of text.")
    return paths, overrides
