"""Training a pipeline, one step after the other. The command line does it through here."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.util import minibatch

from ...errors import InputError, collecting_warnings, warn
from ...formats.doc_tokens import tokens_of, write_column
from ...formats.tokens import Tokens
from ...training.run import Report
from ..finding import find_parser, steps_of, wanted_for_training
from ..keeping import with_kept
from ..options import Options
from ..options import Progress as Progress
from ..parser import InducedParser
from ..steps.base import Step
from ..tokenizing.tokenizer import LearntTokenizer
from . import distilling
from .spool import Spool
from .text import Text, cut_text, read_items

_TO_DISTIL = 20_000


def fit(
    nlp: Language,
    texts: Iterable[Text] | Text,
    *,
    progress: Progress | None = None,
    distil: bool | int = False,
    **options: Any,
) -> Report:
    """Train the pipeline's tokenizer and its steps, in order. If that fails, all stay as they were.

    nlp (Language): A pipeline with an induced parser, as from `from_recipe`.
    texts: Docs, whose untagged tokens get tags; strings, which are plain text; or Paths of files
        and folders.
    distil (bool | int): Let the pipeline parse so many tokens of the text with its encoder, by
        default 20,000, and keep one that has learnt from those parses and needs no encoder.
    options: As for the parser's own `fit`.
    RETURNS (Report): The sizes of the text, and the likelihood at each iteration.
    """
    parser, progress, asked = find_parser(nlp), progress or Progress(), Options(**options)
    steps = steps_to_train(nlp)
    if asked.iterations is None:
        _limit_iterations(nlp, parser)
    for step in steps:
        step.open_encoder(afresh=asked.afresh)
    if distil and not (asked.afresh and parser.encoder):
        raise InputError(
            "--distil teaches a fast model what a slow one knows. It needs --encoder, or --borrow "
            "with a base that has one, and no --start-from."
        )
    # Nobody keeps the Docs of an iterator, so they need not be tagged.
    kept: Any = (
        ()
        if isinstance(texts, Iterator)
        else (texts := [texts] if isinstance(texts, Text) else list(texts))
    )
    with cut_text(nlp, read_items(nlp, texts, wanted_for_training(nlp)), asked, progress) as (
        tokenizer,
        text,
    ):
        trained = (
            _distilled(steps, text, asked, progress, _TO_DISTIL if distil is True else distil)
            if distil
            else train_steps(steps, text, asked, progress)
        )
    if isinstance(nlp.tokenizer, LearntTokenizer):
        nlp.tokenizer.learnt = tokenizer.learnt
    for step, new in zip(steps, trained, strict=True):
        step.learnt = new.learnt
    for step in (step for step in steps if step.writes in (("upos",), ("xpos",))):
        _fill_in(step.for_training(), [each for each in kept if isinstance(each, Doc)])
    if any(step.encoder for step in steps) and not (distil or distilling.is_slow(steps)):
        warn(
            "The encoder did not help, so the model does not use it. It may not know this "
            "language, or there may be too few examples to tell."
        )
    return parser.report


def steps_to_train(nlp: Language) -> list[Step]:
    """Of several parsers, only the last is trained."""
    parser = find_parser(nlp)
    return [step for step in steps_of(nlp) if step is parser or not isinstance(step, InducedParser)]


def train_steps(
    steps: Sequence[Step], text: Iterable[Tokens], options: Options, progress: Progress
) -> list[Step]:
    """Return trained copies. Each learns from the text as the earlier ones fill it in."""
    trained: list[Step] = []
    with closing(Spool[Tokens](text)) as spool:
        for step in steps:
            tables = step.chosen(spool.read(is_last=step is steps[-1]))
            for earlier in _needed(step, trained):
                tables = map(earlier.for_training().annotate, tables)
            on_pass = partial(progress.count, step.activity, "passes")
            own = replace(options.after(trained), on_pass=on_pass)
            trained.append(step.having(step.learn(tables, own)))
            for note in trained[-1].notes():
                progress.note(note)
    return trained


def _distilled(
    steps: Sequence[Step],
    text: Iterable[Tokens],
    options: Options,
    progress: Progress,
    most_tokens: int,
) -> list[Step]:
    """Return trained copies that need no encoder. Only the teachers have checkpoints."""
    with closing(Spool[Tokens](text)) as spool:
        teachers = train_steps(steps, spool.read(), options, progress)
        if not distilling.is_slow(teachers):
            return teachers
        sample, parses = distilling.to_parse(spool.read(), most_tokens), []
        for tokens in distilling.parsed(teachers, sample):
            parses.append(tokens)
            progress.count("Distilling", "sentences", tokens.n_sentences)
        taught = list(filter(distilling.learns_from_parses, teachers))
        plain, again = (
            list(map(distilling.without_helpers, taught)),
            replace(options, checkpoints=None),
        )
        with collecting_warnings():  # The teachers have given them.
            students = train_steps(
                plain, chain(spool.read(is_last=True), parses), again, Progress()
            )
    progress.note(
        f"Distilled the parses of {len(sample):,} tokens into a model without the encoder."
    )
    by_name = {t.name: distilling.as_student(s, t) for s, t in zip(students, taught, strict=True)}
    return [by_name.get(step.name, step) for step in teachers]


def _needed(step: Step, earlier: Sequence[Step]) -> list[Step]:
    """Return the earlier steps that write what a step reads, or what one of those does."""
    needed, layers = list[Step](), {*step.reads}
    for each in reversed(earlier):
        if layers.intersection(each.writes) and not each.is_idle:
            needed.insert(0, each)
            layers.update(each.reads)
    return needed


def _fill_in(tagger: Step, docs: Sequence[Doc]) -> None:
    """Tag the tokens that nobody has tagged."""
    (layer,) = tagger.writes
    for some in minibatch(docs, 1000):
        tagged = tagger.annotate(tokens := tokens_of(some, tagger.wanted_for_training))
        is_given = (getattr(tokens, layer) != 0) & ~tokens.is_guess(layer)
        write_column(some, with_kept(tokens, tagged, layer, is_given), layer)


def _limit_iterations(nlp: Language, parser: InducedParser) -> None:
    """`spacy train` gives the parser no more iterations than epochs, so neither do we."""
    rule = parser.configured_model.stopping_rule
    if 0 < (epochs := nlp.config.interpolate()["training"]["max_epochs"]) < rule.max_iterations:
        message = f"training.max_epochs = {epochs} limits max_iterations. Raise it for more."
        warn(message)
        for model in (parser.model, parser.configured_model):
            model.stopping_rule = replace(rule, max_iterations=epochs)
