"""The one way through a corpus, for a pattern."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from spacy.language import Language

from ...errors import InputError, require_at_least, require_seed, warn
from ...formats.field.pieces import plain_by_rule
from ...formats.guesses import with_marks
from ...formats.reading import InputOptions, open_sources
from ...formats.streams import STANDARD_INPUT
from ...formats.tokens import WHOLE, Tokens
from ...patterns.graph import NO_NODE, Graph
from ...patterns.matching import find_matches
from ...patterns.notation import read_pattern
from ...patterns.results import Match, Results, matches_at, values_at
from ...patterns.vocabulary import Vocabulary
from ...training.passes import map_threads
from ..finding import find_parser, open_text
from ..recipes import load
from ..running import parse_tokens, parser_set, wanted_for_parsing
from .checked import Checker
from .probable import Probable, can_be_drawn

Paths = Iterable[str | Path] | str | Path
SAMPLES = 50
_TOKENS_TO_DRAW, _MATCHES_AT_A_TIME, _MOST_RANKED = 4000, 2000, 100_000


def search(
    pattern: str,
    files: Paths | Iterable[Tokens],
    *,
    model: Language | str | Path | None = None,
    by: Sequence[str] | str = (),
    checked: Paths = (),
    limit: int | None = 100,
    skip: int = 0,
    samples: int = SAMPLES,
    seed: int = 0,
    seconds: float | None = None,
    on_matches: Callable[[list[Match]], object] | None = None,
    on_sentences: Callable[[int], object] = int,
    **options: Any,
) -> Results:
    """Find a pattern in Grew's notation. If that is interrupted, the matches so far come back.

    files: Files and folders in any input format. Without a model, they need their own trees.
    model (Language | str | None): Parse the text with this, and find the probable matches too.
    by (list[str]): Keys to count the matches by, such as "O.upos".
    checked: Files with right trees for some sentences, to measure precision and recall.
    limit, skip (int): How many matches to return, or None for all; and after how many.
    samples (int): How many random trees a model draws for each sentence. With 0, it draws none.
    seconds (float | None): Break off after so long.
    on_matches (Callable | None): Gets those matches, some at a time, in place of the results.
    options: The flags for reading, such as `tiers`.
    RETURNS (Results): `matches` is their number, and `hits` lists them.
    """
    require_at_least(0, limit=limit, skip=skip, samples=samples, seconds=seconds)
    require_seed(seed)
    nlp = model if model is None or isinstance(model, Language) else load(str(model))
    run = _Search(
        pattern, [by] if isinstance(by, str) else list(by), skip, limit, seconds, on_matches
    )
    given, reading = _listed(files), InputOptions(**options)
    checker = Checker(run.pattern, paths) if (paths := _listed(checked)) else None
    if checker and nlp and STANDARD_INPUT in given:
        raise InputError("--checked may read the text twice, so name files.")
    if nlp and samples and can_be_drawn(nlp):
        most = _MOST_RANKED if limit is None else skip + limit
        rng = np.random.default_rng(seed)
        run.probable = Probable(nlp, run.pattern, run.places, samples, most, rng)
    elif nlp and samples:
        warn("This model cannot draw other trees, so only its best ones are searched.")
    try:
        with (
            parser_set(nlp, spans_key=None) if nlp else nullcontext(),
            closing(_tables(given, reading, nlp)) as tables,
        ):
            for tokens in tables:
                run.add(tokens, is_parsed_here=nlp is not None)
                if checker and not nlp:
                    checker.look_in(tokens)
                on_sentences(tokens.n_sentences)
            if checker and nlp:
                checker.parse_with(nlp, given, reading)
    except (KeyboardInterrupt, _OutOfTime):
        run.results.is_complete = False
    results = run.finish()
    return (
        replace(results, checked=checker.results()) if checker and results.is_complete else results
    )


def _listed(files: Any) -> list[Any]:
    files = [files] if isinstance(files, str | Path) else files
    return [each if isinstance(each, Tokens) else Path(each) for each in files]


def _tables(given: list[Any], options: InputOptions, nlp: Language | None) -> Any:
    """Yield the corpus with its trees."""
    if given and isinstance(given[0], Tokens):
        tables: Iterator[Tokens] = iter(given)
    elif nlp:
        tables = (
            x
            for each in open_text(nlp, given, options)
            for x in each.tables(wanted_for_parsing(nlp))
        )
    else:
        sources, wanted = (
            open_sources(given, options, plain_by_rule()),
            WHOLE._replace(skips_marks=True),
        )
        pieces = (
            x
            for each in sources
            for x in each.pieces(wanted._replace(heads=each.format in ("ptb", "negra")))
        )
        tables = map_threads(lambda piece: piece(), pieces, 2)
    for tokens in filter(len, tables):
        if nlp is None:
            yield tokens
            continue
        if not find_parser(nlp).model.finds_heads:
            raise InputError("This model finds only phrases, and a pattern is about heads.")
        cuts = np.flatnonzero(np.diff(tokens.offsets[:-1] // _TOKENS_TO_DRAW)) + 1
        for sentences in np.split(np.arange(tokens.n_sentences), cuts):
            yield parse_tokens(nlp, tokens.select(sentences))


class _OutOfTime(Exception):
    pass


@dataclass
class _Search:
    text: str
    by: list[str]
    skip: int
    limit: int | None
    seconds: float | None
    on_matches: Callable[[list[Match]], object] | None
    probable: Probable | None = None

    def __post_init__(self) -> None:
        self.pattern = pattern = read_pattern(self.text)
        places = list(map(pattern.place_of, self.by))
        self.places = [(pattern.names.index(name) if name else -1, key) for name, key in places]
        self.results, self._groups = Results(pattern.names, self.by), Counter[tuple[str, ...]]()
        self._vocabulary = Vocabulary(pattern, [key for name, key in places if name])
        self._end = None if self.seconds is None else time.monotonic() + self.seconds
        self._give, self._has_trees = self.on_matches or self.results.hits.extend, False

    def _check_time(self) -> None:
        if self._end is not None and time.monotonic() > self._end:
            raise _OutOfTime

    def add(self, tokens: Tokens, is_parsed_here: bool) -> None:
        graph, results, last = Graph(tokens), self.results, -1
        self._vocabulary.add(graph)
        self._has_trees = (
            self._has_trees or not self.pattern.needs_trees or bool((graph.heads != NO_NODE).any())
        )
        found: Iterable[np.ndarray] = find_matches(self.pattern, graph, self._check_time)
        if self.probable:  # The best trees count only once the others have.
            found = [np.vstack([np.empty((0, len(results.names)), np.int64), *found])]
            self.probable.add(graph, found[0], self._check_time)
        results.sentences += tokens.n_sentences
        results.tokens += len(tokens)
        for rows in filter(len, found):
            sentences = graph.sentences[rows[:, 0]]
            results.matched_sentences += len(np.unique(sentences[sentences != last]))
            first, last = results.matches, sentences[-1]
            results.matches += len(rows)
            self._groups.update(values_at(graph, rows, self.places) if self.by else ())
            end = None if self.limit is None else max(self.skip + self.limit - first, 0)
            if not self.probable and len(rows := rows[max(self.skip - first, 0) : end]):
                self._list(Graph(with_marks(tokens)) if is_parsed_here else graph, rows)

    def _list(self, graph: Graph, rows: np.ndarray) -> None:
        cuts = np.flatnonzero(np.diff(graph.sentences[rows[:, 0]])) + 1
        for some in np.split(rows, cuts[_MATCHES_AT_A_TIME::_MATCHES_AT_A_TIME]):
            self._give(list(matches_at(graph, some, self.results.names, self.places)))
            self._check_time()

    def finish(self) -> Results:
        results = self.results
        results.groups, results.listed = dict(self._groups), results.matches
        if results.is_complete and not (results.sentences and self._has_trees):
            lacks = "trees" if results.sentences else "sentences"
            raise InputError(
                f"The corpus has no {lacks}. Search what `parse` wrote, or add --model."
            )
        if self.probable:
            results.expected, results.listed = self.probable.expected, self.probable.listed
            samples = self.probable.samples
            results.expected_groups = {k: n / samples for k, n in self.probable.groups.items()}
            self._give(self.probable.likeliest[self.skip :])
        if results.is_complete:
            self._vocabulary.warn()
        return results
