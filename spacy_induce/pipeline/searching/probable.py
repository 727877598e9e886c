"""Probable matches: the share of a model's random trees in which each one holds."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from spacy.language import Language

from ...formats.guesses import with_marks
from ...formats.tokens import Tokens
from ...models.base import can_draw
from ...models.learnt.tagging.tags import TAGS
from ...models.parses import Draws
from ...patterns.clauses import Pattern
from ...patterns.graph import COLUMN_KEYS, OF_LABELS, Graph
from ...patterns.matching import find_matches
from ...patterns.results import Expected, Match, matches_at, values_at
from ..finding import find_parser, steps_of
from ..grammar.decoding import with_drawn_trees
from ..steps.upos import InducedPosTagger

_TREES_FOR_EACH_TAGGING, _LEAST_LISTED = 5, 0.05
# The model's mistakes do not cancel out. So the interval grows by this share of its doubts.
_SHARED_ERROR = 1.0


class Powers(NamedTuple):
    """A model is too sure of itself, so its probabilities are raised to these powers."""

    tags: float = 0.8
    trees: float = 0.7
    labels: float = 0.7


POWERS = Powers()


def can_be_drawn(nlp: Language) -> bool:
    return can_draw(find_parser(nlp).model) and len(steps_of(nlp)) == len(nlp.pipeline)


def drawn_tables(
    nlp: Language, tokens: Tokens, number: int, rng: np.random.Generator, all_columns: bool
) -> Iterator[Tokens]:
    """Yield a parsed table again and again, with other tags, heads and labels each time.

    all_columns: Let lemmas and features follow the tags.
    """
    parser, steps = find_parser(nlp), steps_of(nlp)
    tagger = next((step for step in steps if isinstance(step, InducedPosTagger)), None)
    draws = Draws(rng, number, POWERS.trees, POWERS.labels)
    if tagger is None or not any(map(str.isalnum, "".join(tokens.words()))):
        yield from with_drawn_trees(parser, parser.learnt, tokens, draws)
        return
    posteriors, is_space = tagger.posteriors(tokens)
    weights, tags = posteriors**POWERS.tags, np.full(len(tokens), len(TAGS))
    for done in range(0, number, _TREES_FOR_EACH_TAGGING):
        tags[~is_space] = (weights / rng.standard_exponential(weights.shape)).argmax(axis=1)
        tagged = tokens.with_guesses("upos", [*TAGS, "SPACE"], tags)
        for step in steps[steps.index(tagger) + 1 : -1] if all_columns else ():
            tagged = step.run(tagged)
        some = draws._replace(number=min(_TREES_FOR_EACH_TAGGING, number - done))
        yield from with_drawn_trees(parser, parser.learnt, tagged, some)


@dataclass
class Probable:
    """Adds up the matches in random trees, a table at a time.

    places: As for `values_at`. most: How many of the likeliest matches are kept.
    """

    nlp: Language
    pattern: Pattern
    places: Sequence[tuple[int, str]]
    samples: int
    most: int
    rng: np.random.Generator
    likeliest: list[Match] = field(default_factory=list)
    listed: int = 0
    groups: Counter[tuple[str, ...]] = field(default_factory=Counter)
    _total = _variance = _doubt = 0.0

    def add(self, best: Graph, in_best: np.ndarray, on_step: Callable[[], object]) -> None:
        """in_best: The matches in the best trees, which `best` has."""
        keys = {test.key for test in self.pattern.tests()} | {key for _, key in self.places}
        all_columns = bool(keys - {*COLUMN_KEYS, *OF_LABELS} or "lemma" in keys)
        tables = drawn_tables(self.nlp, best.tokens, self.samples, self.rng, all_columns)
        graphs, found, groups = [best], [in_best], Counter[tuple[str, ...]]()
        for graph in map(Graph, tables):
            found.append(np.vstack([in_best[:0], *find_matches(self.pattern, graph, on_step)]))
            groups.update(values_at(graph, found[-1], self.places) if self.places else ())
            graphs.append(Graph(graph.tokens))  # Without what the matching has stored.
        owners = np.repeat(np.arange(len(found)), list(map(len, found)))
        rows, firsts, picks = np.unique(np.vstack(found), True, True, axis=0)
        chances = np.bincount(picks.ravel(), owners > 0, len(rows)) / self.samples
        by_sentence = np.zeros((len(found), best.tokens.n_sentences))
        np.add.at(by_sentence, (owners, best.sentences[np.vstack(found)[:, 0]]), 1)
        self._total += chances.sum()
        self._variance += by_sentence[1:].var(axis=0).sum()
        self._doubt += (chances * (1 - chances)).sum()
        self.groups.update(groups)
        self._keep(graphs, rows, chances, owners[firsts])

    def _keep(
        self, graphs: list[Graph], rows: np.ndarray, chances: np.ndarray, owners: np.ndarray
    ) -> None:
        """owners: For each match, the first of the graphs that has it."""
        is_listed = (chances >= _LEAST_LISTED) | (owners == 0)
        self.listed += int(is_listed.sum())
        least = self.likeliest[-1].probability if len(self.likeliest) >= self.most > 0 else 0
        ranked = np.flatnonzero(is_listed & (chances >= least))
        ranked = ranked[np.argsort(-chances[ranked], kind="stable")[: self.most]]
        new = dict[int, Match]()
        for owner in np.unique(owners[ranked]).tolist():
            own, graph = ranked[owners[ranked] == owner], Graph(with_marks(graphs[owner].tokens))
            matches = matches_at(graph, rows[own], self.pattern.names, self.places)
            for number, each in zip(own.tolist(), matches, strict=True):
                new[number] = replace(
                    each, probability=round(float(chances[number]), 3), is_best=not owner
                )
        self.likeliest += [new[number] for number in sorted(new)]
        self.likeliest.sort(key=lambda each: (-(each.probability or 0), not each.is_best))
        del self.likeliest[self.most :]

    @property
    def expected(self) -> Expected:
        margin = 1.96 * (self._variance + (_SHARED_ERROR * self._doubt) ** 2) ** 0.5
        values = self._total, max(self._total - margin, 0), self._total + margin
        return Expected(*(round(float(each), 1) for each in values))
