"""How right a pattern's matches are, in sentences that someone has checked."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
from spacy.language import Language

from ...errors import InputError, note
from ...formats.reading import InputOptions, open_sources
from ...formats.tokens import UNKNOWN_HEAD, Tokens, Wanted
from ...patterns.clauses import Pattern
from ...patterns.graph import Graph
from ...patterns.matching import find_matches
from ...patterns.results import Checked
from ...spelling import Spelling
from ..estimating.folds import held_out_steps
from ..finding import find_parser, open_text
from ..running import parse_tokens, written_by


class Checker:
    """gold: The checked sentences that have a whole tree from a person, each once."""

    def __init__(self, pattern: Pattern, paths: Sequence[Path]) -> None:
        self._pattern, self._paths, wanted = pattern, paths, Wanted(heads=True, whole=True)
        tokens = Tokens.join([x for source in open_sources(paths) for x in source.tables(wanted)])
        is_open = np.asarray(tokens.heads) == UNKNOWN_HEAD if len(tokens) else np.empty(0, bool)
        whole = np.flatnonzero(tokens.in_sentence(is_open | tokens.is_guess("tree")) == 0)
        if not len(whole):
            raise InputError(
                f"{' and '.join(map(str, paths))} has no whole tree that a person has given or "
                "corrected, so it cannot show how right the matches are."
            )
        self.gold = tokens.select(whole[np.unique(_prints(tokens)[whole], True)[1]])
        self._left, self._parts = _prints(self.gold), list[Tokens]()

    def look_in(self, parsed: Tokens) -> None:
        """Keep the parses that a table has of the checked sentences."""
        own = np.intersect1d(self._left, _prints(parsed), return_indices=True)[2]
        if len(own):
            self._parts.append(some := parsed.select(own))
            self._left = np.setdiff1d(self._left, _prints(some))

    def parse_with(self, nlp: Language, texts: Sequence[Path], options: InputOptions) -> None:
        """A sentence that the model has learnt from is parsed by a copy that has not."""
        is_seen = np.isin(_prints(self.gold), find_parser(nlp).learnt.trained_on)
        if not is_seen.all():
            self.look_in(parse_tokens(nlp, _bare(nlp, self.gold.select(np.flatnonzero(~is_seen)))))
        if is_seen.any():
            note(
                "--checked", "the model has learnt from these, so copies are trained without them."
            )
            sources = (
                x for paths in ((texts, options), (self._paths,)) for x in open_text(nlp, *paths)
            )
            for some, steps in held_out_steps(nlp, sources):
                self.look_in(reduce(lambda table, step: step.run(table), steps, _bare(nlp, some)))

    def results(self) -> Checked:
        if not self._parts:
            raise InputError(
                f"The corpus has none of the sentences in {' and '.join(map(str, self._paths))}. "
                "Add --model, to parse those too."
            )
        gold = self.gold.select(np.flatnonzero(~np.isin(_prints(self.gold), self._left)))
        true, found = (
            set(self._matches(gold)),
            {x for part in self._parts for x in self._matches(part)},
        )
        return Checked(gold.n_sentences, len(true), len(found), len(true & found))

    def _matches(self, tokens: Tokens) -> Iterator[tuple[int, ...]]:
        graph, prints = Graph(tokens), _prints(tokens)
        for rows in find_matches(replace(self._pattern, comments=[]), graph):
            sentences = graph.sentences[rows[:, 0]]
            words = (rows - graph.offsets[sentences, None]).T.tolist()
            yield from zip(prints[sentences].tolist(), *words, strict=True)


def _prints(tokens: Tokens) -> np.ndarray:
    return tokens.respelt(Spelling.COMPOSED).fingerprints()


def _bare(nlp: Language, tokens: Tokens) -> Tokens:
    """Return a table without what the pipeline is to find."""
    nothing = np.zeros_like(tokens.forms)
    columns = dict.fromkeys({"labels", *written_by(nlp)} - {"tree", "phrases"}, nothing)
    return replace(tokens, heads=nothing + UNKNOWN_HEAD, typed={}, **columns)  # type: ignore[arg-type]
