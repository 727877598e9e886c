"""Training a pipeline: its tagger and then its parser. The command line does it through here."""

import copy
import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.util import minibatch

from ...errors import InputError, warn
from ...formats.doc_tokens import in_tables
from ...formats.plain import PlainText
from ...formats.reading import Source
from ...formats.tokens import Tokens, Wanted
from ...training.run import Report
from ..checkpoints import keeps_spelling
from ..finding import find_parser, find_tagger, open_text
from ..grammar.training_text import wanted_for_training
from ..parser import InducedParser
from ..steps.base import Tagger
from .input_summary import InputSummary
from .spool import Spool

Text = str | Path | Doc | Source


class Progress:
    """Hears how training goes, and by default tells nobody."""

    def count(self, activity: str, unit: str, more: int = 1) -> None:
        """Some more units of an activity are done."""

    def note(self, message: str) -> None:
        """A step has ended with this result."""


def fit(
    nlp: Language, texts: Iterable[Text] | Text, *, progress: Progress | None = None, **options: Any
) -> Report:
    """Train the pipeline's tagger if it has one, and then its parser. If that fails, both stay.

    nlp (Language): A pipeline with an induced parser, as from `from_recipe`.
    texts: Docs, whose untagged tokens get tags; strings, which are plain text; or Paths of files
        and folders.
    options: As for the parser's own `fit`.
    RETURNS (Report): The sizes of the text, and the likelihood at each iteration.
    """
    parser, tagger, progress = find_parser(nlp), find_tagger(nlp), progress or Progress()
    if options.get("iterations") is None:
        _limit_iterations(nlp, parser)
    components = [each for each in (tagger, parser) if each and each.encoder]
    for component in components:
        component.open_encoder(afresh=options.get("afresh", True))
    text = read_text(nlp, texts, progress)
    if isinstance(texts, Iterator):  # Nobody keeps these Docs, so they need not be tagged.
        tensor = any(each.wanted.tensor for each in components)
        text = in_tables(text, _wanted(nlp)._replace(tensor=tensor))
    if tagger:
        tagger.keeps_spelling = keeps_spelling(options.get("checkpoints"))
    report = fit_components(parser, tagger, text, progress, **options)
    for verdict in (verdict for each in components for verdict in each.verdicts):
        progress.note(str(verdict))
    if components and not any(each.fingerprint for each in components):
        warn(
            "The encoder did not help, so the model does not use it. It may not know this "
            "language, or there may be too few examples to tell."
        )
    return report


def fit_components(
    parser: InducedParser,
    tagger: Tagger | None,
    text: Iterable[Doc | Tokens],
    progress: Progress,
    **options: Any,
) -> Report:
    if tagger is None:
        return parser.fit(text, **options)
    trained = copy.copy(tagger)  # The old parser must keep the old tagger if this fails.
    on_pass = partial(progress.count, tagger.activity, "passes")
    with closing(Spool(text)) as spool:
        trained.fit(spool.first_reading(), on_pass=on_pass, afresh=options.get("afresh", True))
        again = spool.second_reading()
        progress.note(trained.summary())
        report = parser.fit(
            _tagged(trained.for_training(), again, wanted_for_training(parser)), **options
        )
    vars(tagger).update(vars(trained))
    return report


def _wanted(nlp: Language) -> Wanted:
    wanted = wanted_for_training(find_parser(nlp))
    return wanted._replace(only_gold=wanted.only_gold or find_tagger(nlp) is not None)


def _limit_iterations(nlp: Language, parser: InducedParser) -> None:
    """`spacy train` gives the parser no more iterations than epochs, so neither do we."""
    rule = parser.configured_model.stopping_rule
    if 0 < (epochs := nlp.config.interpolate()["training"]["max_epochs"]) < rule.max_iterations:
        message = f"training.max_epochs = {epochs} limits max_iterations. Raise it for more."
        warn(message)
        for model in (parser.model, parser.configured_model):
            model.stopping_rule = replace(rule, max_iterations=epochs)


def read_text(
    nlp: Language, texts: Iterable[Text] | Text, progress: Progress
) -> Iterator[Doc | Tokens]:
    """Yield Docs as they are, and all else as tables."""
    wanted, summary = _wanted(nlp), InputSummary()
    for are_strings, run in groupby(
        [texts] if isinstance(texts, Text) else texts, key=lambda text: isinstance(text, str)
    ):
        if are_strings:
            lines = (line for text in run for line in _lines_of(str(text)))
            pieces = PlainText(nlp.tokenizer).pieces(lines, "a string", wanted)
            yield from (piece().tokens for piece in pieces)
            continue
        for text in run:
            if not isinstance(text, Path | Source):
                yield text  # type: ignore[misc]
                continue
            for source in open_text(nlp, [text]) if isinstance(text, Path) else [text]:
                for passage in source.passages(wanted):
                    progress.count("Reading", "sentences", len(passage.tokens.offsets) - 1)
                    summary.add(source, passage, wanted)
                    yield passage.tokens
    for line in summary.lines():
        progress.note(line)


def _lines_of(text: str) -> Iterator[tuple[int, str]]:
    if any(map(str.isalnum, text)) and os.path.exists(text):  # noqa: PTH110 - It takes any length.
        raise InputError(f"A string is taken as text. To read the file, give Path({text!r}).")
    return enumerate([*text.splitlines(), ""], 1)


def _tagged(tagger: Tagger, text: Iterable[Any], wanted: Wanted) -> Iterator[Tokens]:
    for are_tables, run in groupby(text, key=lambda item: isinstance(item, Tokens)):
        if are_tables:
            yield from map(tagger.annotate, run)
        else:
            yield from (tagger.fill_in(docs, wanted) for docs in minibatch(run, 1000))
