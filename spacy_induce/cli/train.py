"""`spacy-induce train`."""

import json
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer
from spacy.language import Language

from ..atomic import can_be_swapped
from ..errors import InputError, collecting_warnings
from ..formats.field.dictionaries import is_dictionary
from ..formats.field.recognising import FIELD_FORMATS
from ..formats.plain import PlainText
from ..formats.reading import InputOptions, Source, open_sources
from ..formats.streams import STANDARD_INPUT
from ..outputs import holds_work
from ..pipeline import recipes
from ..pipeline.borrowing.loans import encoder_of
from ..pipeline.checkpoints import Checkpoints, is_checkpoint
from ..pipeline.estimating import cross_validate
from ..pipeline.finding import open_text
from ..pipeline.fitting.driver import steps_to_train
from ..pipeline.grammar.tag_maps import SHEET
from ..resources import recipes as shipped_recipes
from ..training.run import Report
from .console import Counters, announcing_compilation, show_note, show_warning
from .options import (
    KNOWLEDGE,
    LONG_RUNS,
    Force,
    Lang,
    Letters,
    Scheduler,
    SentenceMarks,
    described,
    flag,
    option,
    with_reading_flags,
)
from .tables import estimate_table

_USUAL = {
    "default": "tagged text",
    "from_words": "text with a word sheet or annotated sentences",
    "raw_text": "text alone",
    "few_trees": "tagged text with some trees",
}
_RECIPES = (
    f"What to learn from: {'; '.join(f'{name} for {use}' for name, use in _USUAL.items())}. "
    f"Or a config file, or {', '.join(name for name in shipped_recipes() if name not in _USUAL)}."
)


@with_reading_flags
def train(
    options: InputOptions,
    arguments: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE_OR_FOLDER...",
            help="Text, tagged text or trees. Any setting may follow, as --section.key VALUE.",
        ),
    ],
    output: Annotated[Path, described("Where to put the model.", "FOLDER", None, "--output", "-o")],
    recipe: str | None = option(None, _RECIPES, metavar="NAME"),
    estimate: bool = flag("--estimate", "Say how good the parser is, by your annotated sentences."),
    force: Force = False,
    words: Annotated[
        list[Path] | None,
        described(
            "A filled-in sheet from `words`, or a dictionary. You may name several.",
            "SHEET",
            KNOWLEDGE,
        ),
    ] = None,
    tag_map: Annotated[
        Path | None, described("A filled-in sheet from `tags`.", "SHEET", KNOWLEDGE)
    ] = None,
    word_order: str | None = option(
        None, 'Such as "SOV postpositions".', metavar="WORDS", group=KNOWLEDGE
    ),
    head_style: str | None = option(
        None,
        "content makes the noun the head of 'on the bus'; function makes it 'on'.",
        metavar="STYLE",
        group=KNOWLEDGE,
    ),
    encoder: str | None = option(
        None,
        "A pretrained encoder's name or folder. It is slower, and more accurate.",
        metavar="NAME",
        group=KNOWLEDGE,
    ),
    borrow: Annotated[
        list[Path] | None,
        described(
            "A base from `pretrain`, or a treebank, to start from. You may name several.",
            "BASE_OR_TREEBANK",
            KNOWLEDGE,
        ),
    ] = None,
    distil: bool = flag(
        "--distil", "Keep a fast model that has learnt from the encoder's parses.", KNOWLEDGE
    ),
    trust_guesses: bool = flag(
        "--trust-guesses", "Learn from our own guesses too, as if you had checked them.", KNOWLEDGE
    ),
    start_from: str | None = option(
        None, "Adapt this model, rather than start afresh.", metavar="MODEL", group=KNOWLEDGE
    ),
    lang: Lang = None,
    letters: Letters = None,
    sentence_marks: SentenceMarks = None,
    resume: bool = flag("--resume", "Go on from where a run broke off.", LONG_RUNS),
    checkpoint_seconds: float = option(
        Checkpoints.seconds, "How often to save for that.", min=0, metavar="N", group=LONG_RUNS
    ),
    scheduler: Scheduler = None,
) -> None:
    """Learn a parser from text, and from whatever else you have."""
    paths, overrides = _split_arguments(arguments)
    if not (recipe or start_from) and (
        ((words or encoder or borrow) and not tag_map)
        or any(map(is_dictionary, words or ()))
        or _format_of_first(paths, options) in (*FIELD_FORMATS, *["text"] * bool(words))
    ):
        recipe = "from_words"
    flags: dict[str, Any] = {
        "words": list(map(str, words or ())),
        "tag_map": tag_map and str(tag_map),
    }
    flags |= {"head_style": head_style, "word_order": word_order, "trust_guesses": trust_guesses}
    flags |= {"letters": letters, "sentence_marks": sentence_marks}
    # The model must find a folder again from anywhere.
    flags["encoder"] = (
        str(Path(encoder).resolve()) if encoder and Path(encoder).exists() else encoder
    )
    flags["encoder"] = flags["encoder"] or encoder_of(borrow)
    flags["borrow"] = list(map(str, borrow or ()))
    config = recipes.config_path(recipe, start_from)
    overrides |= recipes.settings_for(config, {k: v for k, v in flags.items() if v})
    if lang:
        overrides["nlp.lang"] = lang
    if overrides.get("training.max_epochs") in (0, -1):
        raise InputError("training.max_epochs is the limit on iterations: make it at least 1.")
    nlp = (
        recipes.adapting(start_from, recipe, overrides)
        if start_from
        else recipes.from_recipe(recipe or "default", overrides)
    )
    recipes.check_destination(output, force)

    if estimate and distil:
        raise InputError("--estimate cannot judge a distilled model. Score it with `evaluate`.")
    if estimate and (start_from or STANDARD_INPUT in paths):
        raise InputError("--estimate trains afresh several times: name files, and no --start-from.")
    folder = output.resolve()
    checkpoint = Path(f"{folder}.checkpoint") if can_be_swapped(folder) else folder / ".checkpoint"
    if checkpoint.exists() and not (force or resume or is_checkpoint(checkpoint)):
        raise holds_work(checkpoint, "is no checkpoint")
    if resume and not checkpoint.exists():
        show_note(f"There is no {checkpoint}, so training starts from the beginning.")
    elif checkpoint.exists() and not resume:
        show_warning(f"{checkpoint} will be replaced. To go on from it, stop and add --resume.")
    if overrides.get("corpora.train.pretokenized"):
        options = replace(options, pretokenized=True)
    sources = open_text(nlp, paths, options)
    checkpoints = Checkpoints(checkpoint, resume, checkpoint_seconds)
    try:
        fit_pipeline(
            nlp,
            sources,
            checkpoints=checkpoints,
            scheduler=scheduler,
            afresh=not start_from,
            distil=distil,
        )
        recipes.save(nlp, output, force)
    except KeyboardInterrupt:
        if checkpoint.exists():
            show_note("Stopped. To go on, run the same command with --resume.")
        raise
    checkpoint.unlink(missing_ok=True)
    show_note(f"Saved the model to {output}")
    if estimate:
        with closing(Counters()) as counters:
            again = open_text(nlp, paths, options)
            print(
                estimate_table(
                    cross_validate(
                        nlp, again, progress=counters, running_text=not options.pretokenized
                    )
                )
            )


def _format_of_first(paths: list[Path], options: InputOptions) -> str:
    """A pipe can be read only once. Whatever is wrong with a file is said when it is read."""
    with collecting_warnings(), suppress(InputError):
        files = [path for path in paths if path.is_file() or path.is_dir()]
        for source in open_sources(files, options, PlainText(str)):  # type: ignore[arg-type]
            return source.format
    return ""


def fit_pipeline(nlp: Language, sources: Iterable[Source], **options: Any) -> None:
    """Train the pipeline, with progress and a summary. The options are those of `fit`."""
    parser, steps = recipes.find_parser(nlp), steps_to_train(nlp)
    if others := [name for name, pipe in nlp.pipeline if pipe not in steps]:
        raise InputError(
            f"This command trains one induced parser and its steps, but the config also has "
            f"{', '.join(others)}. Use `python -m spacy train` for it."
        )
    with announcing_compilation(), closing(Counters()) as counters:
        report = recipes.fit(
            nlp, sources, progress=counters, on_iteration=counters.iterate, **options
        )
    if parser.mapping and parser.mapping.name != SHEET:
        show_note(f"The tags are {parser.mapping.name}, so they were mapped to UPOS.")
    show_note(summarize(report, parser.train_max_length))


def summarize(report: Report, max_length: int | None) -> str:
    lines = [f"Trained on {report.sentences:,} sentences ({report.words:,} words)."]
    if report.too_long:
        lines[0] += f" Left out {report.too_long:,} of more than {max_length} words."
    if report.trees:
        moved = f", {report.non_projective:,} of them made projective" * bool(report.non_projective)
        lines[0] += f" {report.trees:,} have gold trees{moved}."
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
