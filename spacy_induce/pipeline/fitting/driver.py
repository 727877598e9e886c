"""Training a pipeline: its tagger and then its parser. The command line does it through here."""

import copy
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc

from ...errors import InduceWarning
from ...formats.plain import PlainText
from ...formats.reading import Source
from ...formats.tokens import Tokens, as_tables
from ...training.run import Report
from ..finding import find_parser, find_tagger, open_text
from ..parser import InducedParser
from ..tagger import InducedTagger
from .training_text import wanted_for_training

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
    texts: Docs, which get tagged; strings, which are plain text; or Paths of files and folders.
    options: As for the parser's own `fit`.
    RETURNS (Report): The sizes of the text, and the likelihood at each iteration.
    """
    parser, tagger, progress = find_parser(nlp), find_tagger(nlp), progress or Progress()
    if options.get("iterations") is None:
        _limit_iterations(nlp, parser)
    text: Iterable[Any] = _read(nlp, [texts] if isinstance(texts, Text) else texts, progress)
    if tagger is None:
        return parser.fit(text, **options)
    trained = copy.copy(tagger)  # The old parser must keep the old tagger if this fails.
    if options.get("afresh", True):
        trained.fit(text := list(text), on_pass=lambda: progress.count("Clustering", "passes"))
        progress.note(trained.summary())
    report = parser.fit(_tagged(trained, text), **options)
    tagger.model = trained.model
    return report


def _limit_iterations(nlp: Language, parser: InducedParser) -> None:
    """`spacy train` gives the parser no more iterations than epochs, so neither do we."""
    rule = parser.model.stopping_rule
    if 0 < (epochs := nlp.config.interpolate()["training"]["max_epochs"]) < rule.max_iterations:
        message = f"training.max_epochs = {epochs} limits max_iterations. Raise it for more."
        warnings.warn(message, InduceWarning, stacklevel=3)
        parser.model.stopping_rule = replace(rule, max_iterations=epochs)


def _read(nlp: Language, texts: Iterable[Text], progress: Progress) -> Iterator[Doc | Tokens]:
    """Yield Docs as they are, and all else as tables."""
    wanted = wanted_for_training(find_parser(nlp))
    for are_strings, run in groupby(texts, key=lambda text: isinstance(text, str)):
        if are_strings:
            yield from as_tables(PlainText(nlp.tokenizer).read_strings(run), wanted)  # type: ignore[arg-type]
            continue
        for text in run:
            if not isinstance(text, Path | Source):
                yield text  # type: ignore[misc]
                continue
            for source in open_text(nlp, [text]) if isinstance(text, Path) else [text]:
                for tokens in source.tables(wanted):
                    progress.count("Reading", "sentences", len(tokens.offsets) - 1)
                    yield tokens


def _tagged(tagger: InducedTagger, text: Iterable[Any]) -> Iterator[Doc | Tokens]:
    for are_tables, run in groupby(text, key=lambda item: isinstance(item, Tokens)):
        tag: Any = partial(map, tagger.annotate) if are_tables else tagger.pipe
        yield from tag(run)
