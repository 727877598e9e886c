"""`spacy-induce train`."""

import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import typer
from spacy.language import Language
from spacy.tokens import Doc

from ..errors import InputError
from ..formats.docs import make_doc
from ..formats.reading import Source, open_sources
from ..formats.trees import GOLD_KEY
from ..pipeline import recipes
from ..pipeline.checkpoints import Checkpoints
from ..pipeline.checks import plain_text_for
from ..pipeline.encode.tokens import FileTokens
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
        str | None,
        typer.Option(help=f"A config file, or one of: {', '.join(shipped_recipes())}."),
    ] = None,
    lang: Annotated[str | None, typer.Option(help="The pipeline's spaCy language code.")] = None,
    input_format: InputFormat = None,
    encoding: Encoding = None,
    pretokenized: Pretokenized = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from the checkpoint of a run that broke off.")
    ] = False,
    checkpoint_seconds: Annotated[
        float, typer.Option(min=0, help="The least time between two checkpoints.")
    ] = Checkpoints.seconds,
    start_from: Annotated[
        str | None,
        typer.Option(metavar="MODEL", help="Adapt this model, rather than start afresh."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to do the work.")
    ] = None,
) -> None:
    """Learn a grammar from tagged or raw text. Only a supervised recipe reads trees."""
    paths, overrides = _split_arguments(arguments)
    if lang:
        overrides["nlp.lang"] = lang
    if overrides.get("training.max_epochs") in (0, -1):
        raise InputError("training.max_epochs is the limit on iterations: make it at least 1.")
    nlp = (
        recipes.adapting(start_from, recipe, overrides)
        if start_from
        else recipes.from_recipe(recipe or "default", overrides)
    )
    recipes.check_destination(output)

    checkpoint = Path(f"{output.resolve()}.checkpoint")
    if resume and not checkpoint.exists():
        show_note(f"There is no {checkpoint}, so training starts from the beginning.")
    elif checkpoint.exists() and not resume:
        show_warning(f"{checkpoint} will be replaced. To go on from it, stop and add --resume.")
    plain = plain_text_for(nlp, pretokenized or overrides.get("corpora.train.pretokenized", False))
    sources = open_sources(paths, input_format, encoding, plain)
    checkpoints = Checkpoints(checkpoint, resume, checkpoint_seconds)
    try:
        fit_pipeline(
            nlp, sources, checkpoints=checkpoints, scheduler=scheduler, afresh=not start_from
        )
        recipes.save(nlp, output)
    except KeyboardInterrupt:
        if checkpoint.exists():
            show_note("Stopped. To go on, run the same command with --resume.")
        raise
    checkpoint.unlink(missing_ok=True)
    show_note(f"Saved the model to {output}")


def fit_pipeline(nlp: Language, sources: Iterable[Source], **options: Any) -> None:
    """Train the pipeline's tagger and parser, with progress. The options are those of `fit`."""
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

    with announcing_compilation(), ExitStack() as counters:
        text: Iterable[Any] = _read(nlp, sources)
        if tagger:
            text = _fit_tagger(tagger, text) if options.get("afresh", True) else text
            text = (tagger(t) if isinstance(t, Doc) else tagger.tag_file_tokens(t) for t in text)
        counter = cache(lambda: counters.enter_context(progress("Training", "iterations")))

        def count_iteration(report: Report) -> None:
            likelihood = f"log-likelihood {report.log_likelihoods[-1]:.4f}"
            counter().set_postfix_str(likelihood, refresh=False)
            counter().update(report.iterations - counter().n)

        report = parser.fit(text, on_iteration=count_iteration, **options)
    show_note(summarize(report, parser.train_max_length))


def _read(nlp: Language, sources: Iterable[Source]) -> Iterator[Doc | FileTokens]:
    """Yield the text. It is made into Docs only if more than words and tags are read."""
    parser = recipes.find_parser(nlp)
    given = [parser.constraints, GOLD_KEY if parser.supervised else None]
    reads_heads = parser.supervised and not parser.model.keeps_given_spans
    with progress("Reading", "sentences") as counter:
        for source in sources:
            if any(given):
                for sentence in source.sentences():
                    counter.update()
                    heads = sentence.given_heads() if reads_heads else None
                    yield make_doc(sentence, nlp.vocab, heads=heads, spans=given)
            else:
                for columns in source.columns():
                    counter.update(len(columns.lengths))
                    yield FileTokens(columns)


def _fit_tagger(tagger: InducedTagger, text: Iterable[Any]) -> list[Doc | FileTokens]:
    """Train the tagger, and return the text for a second reading."""
    text = [each.without_sentences() if isinstance(each, FileTokens) else each for each in text]
    with progress("Clustering", "passes") as passes:
        tagger.fit(text, on_pass=passes.update)
    assert tagger.model is not None
    n_tokens, n_words = tagger.model.counts[1:].sum(), len(tagger.model.words) - 1
    show_note(f"Put {n_words:,} words ({n_tokens:,} tokens) into {len(tagger.labels)} classes.")
    return text


def summarize(report: Report, max_length: int | None) -> str:
    lines = [f"Trained on {report.sentences:,} sentences ({report.words:,} words)."]
    if report.too_long:
        lines[0] += f" Left out {report.too_long:,} of more than {max_length} words."
    if report.trees:
        lines[0] += f" {report.trees:,} have gold trees"
        lines[0] += (
            f", {report.non_projective:,} of them made projective."
            if report.non_projective
            else "."
        )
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
