"""All the matches of a pattern in a graph, found for all sentences at once.

Partial matches are rows of nodes. Each step adds a column, by following an arc or a neighbour
where it can, and then drops the rows that break a clause. Rows go a bounded number at a time.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

from ..arrays import Numbering, offsets_of, ranges
from ..errors import InputError
from .clauses import (
    ANY_NODE,
    Above,
    Agreement,
    Arc,
    Clause,
    Distance,
    Node,
    Pattern,
    names_in,
    nodes_of,
)
from .graph import NO_NODE, Graph

_ROWS_AT_A_TIME = 200_000
# A search that would try more combinations than both of these is refused.
_MOST_TRIES, _MOST_TRIES_A_WORD = 2e7, 3000
_COMPARISONS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, ">": operator.gt}
_COMPARISONS |= {"<=": operator.le, ">=": operator.ge}
Rows = dict[str, np.ndarray]
# For some rows: a pool of nodes, and where each row's run in it starts, and how long that is.
Runs = tuple[np.ndarray, np.ndarray, np.ndarray]
_ROW = ""  # The column that says which match a row of `without` extends.


def find_matches(
    pattern: Pattern, graph: Graph, on_step: Callable[[], object] = int
) -> Iterator[np.ndarray]:
    """Yield the matches as int64[matches, nodes], in the order of their sentences.

    on_step: Is called often, and may raise to break the search off.
    """
    is_wanted = np.ones(graph.tokens.n_sentences, bool)
    for test in pattern.comments:
        is_wanted &= np.array(list(map(test.holds, graph.comments(test.key))), bool)
    main, names = _Join(pattern.clauses, [], graph, on_step), pattern.names
    filters = [(_Join(x.clauses, names, graph, on_step), x.is_negated) for x in pattern.filters]
    for join in (main, *(each for each, _ in filters)):
        join.refuse_if_endless(main)
    for rows in main.rows_from({}, is_wanted):
        for join, is_negated in filters:
            is_extended = np.zeros(n := len(rows[names[0]]), bool)
            for longer in join.rows_from(rows | {_ROW: np.arange(n)}):
                is_extended[longer[_ROW]] = True
            rows = _taken(rows, is_extended != is_negated)
        if len(found := np.column_stack([rows[name] for name in names])):
            yield found[np.lexsort(found.T[::-1])]


def _taken(rows: Rows, picks: np.ndarray) -> Rows:
    return {name: nodes[picks] for name, nodes in rows.items()}


class _Join:
    """bound: The nodes that rows have to begin with."""

    def __init__(
        self,
        clauses: Sequence[Clause],
        bound: list[str],
        graph: Graph,
        on_step: Callable[[], object],
    ) -> None:
        self._graph, self._bound, self._on_step = graph, bound, on_step
        self._masks = {name: np.ones(len(graph), bool) for name in names_in(clauses)}
        self._links = [each for each in clauses if len(nodes_of(each)) == 2]
        self._numbers: dict[Agreement, list[np.ndarray]] = {}
        for clause in clauses:
            self._narrow(clause)
        self._order, left = (
            list[tuple[str, Clause | None]](),
            [x for x in self._masks if x not in bound],
        )
        while left:
            known = {*bound, *(name for name, _ in self._order)}
            steps = [(name, link) for name in left for link in (*self._links, None)]
            self._order.append(min(steps, key=lambda step: self._cost(step[0], step[1], known)))
            left.remove(self._order[-1][0])

    def _narrow(self, clause: Clause) -> None:
        """Apply what can be told of one node alone."""
        graph, masks = self._graph, self._masks
        if isinstance(clause, Node):
            masks[clause.name] &= reduce(operator.or_, map(graph.passing, clause.ways))
        elif isinstance(clause, Agreement):
            names = Numbering()
            self._numbers[clause] = [
                graph.numbered(x, names) for x in (clause.first_key, clause.second_key)
            ]
        elif isinstance(clause, Arc):
            fits = (graph.heads != NO_NODE) & graph.passing(clause.tests)
            if clause.dependent != ANY_NODE:
                masks[clause.dependent] &= fits
            if clause.head != ANY_NODE:
                masks[clause.head] &= np.bincount(graph.heads[fits], minlength=len(graph)) > 0

    def _cost(self, name: str, link: Clause | None, known: set[str]) -> tuple[int, int]:
        """Rank a way to reach a node: to a head or neighbour, down, up a path, or to any word."""
        ends, rank = nodes_of(link) if link else [], 4
        if link is not None and not (
            name in ends and {*ends} - {name} <= known and ends[0] != ends[1]
        ):
            rank = 5
        elif isinstance(link, Arc):
            rank = 1 if name == link.head else 2
        elif isinstance(link, Distance):
            rank = 1 if link.comparison == "=" and link.is_signed else 5
        elif link is not None:
            rank = 3 if isinstance(link, Above) and name == link.ancestor else 5
        return rank, int(self._masks[name].sum())

    def _tries(self) -> np.ndarray:
        """Return roughly how many rows each sentence will have."""
        tries, graph = np.ones(self._graph.tokens.n_sentences), self._graph
        for name in (name for name, link in self._order if link is None):
            tries *= np.diff(graph.by_sentence(self._masks[name])[1])
        return tries

    def refuse_if_endless(self, main: "_Join") -> None:
        total = (self._tries() * (1 if self is main else main._tries())).sum()
        if total > max(_MOST_TRIES, _MOST_TRIES_A_WORD * len(self._graph)):
            loose = [name for name, link in self._order if link is None]
            raise InputError(
                f"The pattern would take very long: it has to try {total:.0e} combinations of "
                f"words in {len(self._graph.tokens):,} tokens. Join {', '.join(loose)} by arcs or "
                "by <, or say more of each, as in X [upos=NOUN]."
            )

    def rows_from(self, rows: Rows, is_wanted: np.ndarray | None = None) -> Iterator[Rows]:
        if is_wanted is not None:
            first = self._order[0][0]
            rows = {first: np.flatnonzero(self._masks[first] & is_wanted[self._graph.sentences])}
        for name in [x for x in rows if x in self._masks]:
            rows = self._checked(rows, name)
        return self._extended(rows, [step for step in self._order if step[0] not in rows])

    def _extended(self, rows: Rows, steps: list[tuple[str, Clause | None]]) -> Iterator[Rows]:
        self._on_step()
        if not steps:
            yield rows
            return
        name, link = steps[0]
        pool, starts, sizes = self._candidates(rows, name, link)
        cuts = np.flatnonzero(np.diff(offsets_of(sizes)[:-1] // _ROWS_AT_A_TIME)) + 1
        for first, end in pairwise([0, *cuts.tolist(), len(sizes)]):
            longer = _taken(rows, np.repeat(np.arange(first, end), sizes[first:end]))
            longer[name] = pool[ranges(starts[first:end], sizes[first:end])]
            if len((longer := self._checked(longer, name))[name]):
                yield from self._extended(longer, steps[1:])

    def _candidates(self, rows: Rows, name: str, link: Clause | None) -> Runs:
        graph = self._graph
        if link is None:
            pool, starts = graph.by_sentence(self._masks[name])
            sentences = graph.sentences[next(x for key, x in rows.items() if key != _ROW)]
            return pool, starts[sentences], np.diff(starts)[sentences]
        other = rows[next(each for each in nodes_of(link) if each != name)]
        if isinstance(link, Arc) and name == link.dependent:
            pool = np.flatnonzero(self._masks[name])
            pool = pool[np.argsort(graph.heads[pool], kind="stable")]
            starts = offsets_of(np.bincount(graph.heads[pool], minlength=len(graph)))
            return pool, starts[other], np.diff(starts)[other]
        if isinstance(link, Above):
            pairs = [(np.empty(0, np.int64),) * 2, *self._ancestors(other)]
            owners, pool = map(np.concatenate, zip(*pairs, strict=True))
            owners, pool = np.divmod(np.unique(owners * len(graph) + pool), len(graph))
            sizes = np.bincount(owners, minlength=len(other))
            return pool, offsets_of(sizes)[:-1], sizes
        if isinstance(link, Distance):
            pool = other + (link.number if name == link.second else -link.number)
            is_there = (pool >= 0) & (pool < len(graph))
            is_there &= graph.sentences.take(pool, mode="clip") == graph.sentences[other]
        else:
            is_there = (pool := graph.heads[other]) != NO_NODE
        return pool, np.arange(len(pool)), is_there.astype(np.int64)

    def _ancestors(self, nodes: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the places of some nodes with their heads, then those heads' heads, and so on."""
        places, graph = np.arange(len(nodes)), self._graph
        for _ in range(graph.tokens.lengths.max(initial=0)):  # A file may have a cycle.
            has_head = (nodes := graph.heads[nodes]) != NO_NODE
            if not has_head.any():
                return
            yield (places := places[has_head]), (nodes := nodes[has_head])

    def _checked(self, rows: Rows, name: str) -> Rows:
        """As in Grew, two names are two words, unless one of them ends with $."""
        is_kept = self._masks[name][nodes := rows[name]]
        for other in rows if not name.endswith("$") and name not in self._bound else ():
            if other not in (name, _ROW) and not other.endswith("$"):
                is_kept &= nodes != rows[other]
        rows = _taken(rows, is_kept)
        for link in self._links:
            if name in (ends := nodes_of(link)) and all(each in rows for each in ends):
                rows = _taken(rows, self._holds(link, rows[ends[0]], rows[ends[1]]))
        return rows

    def _holds(self, link: Clause, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        if isinstance(link, Distance):
            away = second - first if link.is_signed else abs(second - first)
            return _COMPARISONS[link.comparison](away, link.number)
        if isinstance(link, Agreement):
            one, other = self._numbers[link][0][first], self._numbers[link][1][second]
            return (one > 0) & (other > 0) & ((one == other) != link.is_negated)
        if isinstance(link, Above):
            is_above = np.zeros(len(first), bool)
            for places, nodes in self._ancestors(second):
                is_above[places[nodes == first[places]]] = True
            return is_above
        return self._graph.heads[second] == first
