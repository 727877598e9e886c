"""What a pattern asks of a tree, apart from how it was written."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..errors import InputError
from ..spelling import composed

ANY_NODE = "*"
_SECONDS_FOR_A_VALUE = 1.0


class Test(NamedTuple):
    """A condition on one value, which may be missing.

    values: Strings and compiled expressions, of which one must fit. None stands for any value.
    is_negated: With values, it must be there and fit none. Without, it must be missing.
    """

    key: str
    values: tuple[Any, ...] | None = None
    is_negated: bool = False

    def holds(self, value: str | None) -> bool:
        if self.values is None or value is None:
            return (value is None) == self.is_negated and self.values is None
        return any(_fits(each, composed(value)) for each in self.values) != self.is_negated


def _fits(wanted: Any, value: str) -> bool:
    if isinstance(wanted, str):
        return wanted == value
    try:
        return bool(wanted.fullmatch(value, timeout=_SECONDS_FOR_A_VALUE))
    except TimeoutError:
        raise InputError(
            f"The expression {wanted.pattern} takes too long on {value[:40]!r}. Simplify it: a "
            "repeat inside another, as in (a+)+, is the usual cause."
        ) from None


class Node(NamedTuple):
    """ways: The node must pass all the tests of one of these."""

    name: str
    ways: tuple[tuple[Test, ...], ...]


class Arc(NamedTuple):
    """One end may be ANY_NODE. The tests are on the label, and on its parts `1`, `2` and `deep`."""

    head: str
    dependent: str
    tests: tuple[Test, ...]
    name: str = ""


class Above(NamedTuple):
    ancestor: str
    descendant: str


class Distance(NamedTuple):
    """The second node's place less the first one's, or the size of that, against a number."""

    first: str
    second: str
    comparison: str
    number: int
    is_signed: bool = True


class Agreement(NamedTuple):
    """Both values are there, and are the same or differ. An arc's label is its dependent's."""

    first: str
    first_key: str
    second: str
    second_key: str
    is_negated: bool


Clause = Node | Arc | Above | Distance | Agreement


def nodes_of(clause: Clause) -> list[str]:
    if isinstance(clause, Node):
        return [clause.name]
    ends = (clause.first, clause.second) if isinstance(clause, Agreement) else clause[:2]
    return [name for name in ends if name != ANY_NODE]


def names_in(clauses: Sequence[Clause]) -> list[str]:
    return list(dict.fromkeys(name for clause in clauses for name in nodes_of(clause)))


class Filter(NamedTuple):
    """A match stays if it can be extended by these clauses; or for `without`, if it cannot."""

    clauses: list[Clause]
    is_negated: bool


@dataclass(frozen=True)
class Pattern:
    """comments: Tests on a sentence's comments."""

    text: str
    clauses: list[Clause]
    filters: list[Filter]
    comments: list[Test]

    @property
    def names(self) -> list[str]:
        return names_in(self.clauses)

    def all_clauses(self) -> Iterator[Clause]:
        yield from self.clauses
        yield from (clause for each in self.filters for clause in each.clauses)

    @property
    def needs_trees(self) -> bool:
        return any(isinstance(each, Arc | Above) for each in self.all_clauses())

    def tests(self) -> Iterator[Test]:
        """Yield all that it asks of words and labels."""
        for clause in self.all_clauses():
            if isinstance(clause, Node):
                yield from (test for way in clause.ways for test in way)
            elif isinstance(clause, Arc):
                yield from clause.tests
            elif isinstance(clause, Agreement):
                yield from map(Test, (clause.first_key, clause.second_key))

    def place_of(self, key: str) -> tuple[str, str]:
        """Return the node and the key that something like `O.upos` or `e.label` stands for."""
        name, _, feature = key.partition(".")
        arcs = {x.name: x.dependent for x in self.clauses if isinstance(x, Arc) and x.name}
        if name == "meta" and feature and name not in self.names:
            return "", feature
        if not feature or name not in (*self.names, *arcs):
            raise InputError(
                f"--by takes a node or an arc of the pattern and a key, as in "
                f"{self.names[0]}.upos, or a comment, as in meta.speaker_id. {key!r} is "
                f"neither. The pattern has {', '.join([*self.names, *arcs])}."
            )
        return arcs.get(name, name), feature
