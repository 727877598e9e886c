"""What a search finds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..formats.rows import sentences_in
from ..formats.sentence import FORM, Sentence
from .graph import ANCHOR_FORM, Graph


@dataclass(frozen=True)
class Match:
    """sentence: With a tree in which the match holds.
    nodes: Each node's word by its number from 1, as in CoNLL-U. 0 is the anchor of the root.
    values: Those of the keys that matches are grouped by.
    probability, is_best: With a model, that of the match, and whether the best tree has it.
    """

    sentence: Sentence
    nodes: dict[str, int]
    values: tuple[str, ...] = ()
    probability: float | None = None
    is_best: bool = True

    @property
    def sent_id(self) -> str:
        return self.sentence.comment("sent_id") or self.sentence.where()

    @property
    def marks(self) -> dict[int, str]:
        """The names of the matched words, by their indices."""
        words = sorted({number for number in self.nodes.values() if number})
        return {n - 1: ",".join(k for k, x in self.nodes.items() if x == n) for n in words}

    def form(self, name: str) -> str:
        return self.sentence.rows[self.nodes[name] - 1][FORM] if self.nodes[name] else ANCHOR_FORM

    def to_dict(self) -> dict[str, Any]:
        found = {
            "sent_id": self.sent_id,
            "text": self.sentence.written,
            "translation": next(iter(self.sentence.translations), None),
            "nodes": {name: {"id": n, "form": self.form(name)} for name, n in self.nodes.items()},
        }
        more = {"probability": self.probability, "in_best_tree": self.is_best}
        return found | (more if self.probability is not None else {})


class Expected(NamedTuple):
    """The number of matches to be expected, and an interval that should hold the true one."""

    number: float
    low: float
    high: float


class Checked(NamedTuple):
    """The matches in some checked sentences: the true ones, the parser's, and those in both."""

    sentences: int
    true: int
    found: int
    right: int

    def share(self, of: int) -> dict[str, float] | None:
        """Return a percentage with Wilson's 95% interval, or None if there are too few to tell."""
        if of < LEAST_TO_TELL:
            return None
        share, z = self.right / of, 1.96**2 / of
        middle, half = share + z / 2, (z * (share * (1 - share) + z / 4)) ** 0.5
        values = share, (middle - half) / (1 + z), (middle + half) / (1 + z)
        return {
            k: round(100 * x, 1) for k, x in zip(("percent", "low", "high"), values, strict=True)
        }

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {
            "precision": self.share(self.found),
            "recall": self.share(self.true),
        }


LEAST_TO_TELL = 5


@dataclass
class Results:
    """What `search` returns.

    matches: How many there are, with a model in its best trees.
    sentences, tokens: How many were searched. matched_sentences: How many have a match.
    hits: One page of the matches. With a model they come by probability, and include probable ones.
    listed: How many there are on all pages.
    groups, expected_groups: The matches by the values of the keys `by`.
    is_complete: False if the search was broken off.
    """

    names: list[str]
    by: Sequence[str] = ()
    matches: int = 0
    sentences: int = 0
    tokens: int = 0
    matched_sentences: int = 0
    hits: list[Match] = field(default_factory=list)
    listed: int = 0
    groups: dict[tuple[str, ...], int] = field(default_factory=dict)
    expected: Expected | None = None
    expected_groups: dict[tuple[str, ...], float] = field(default_factory=dict)
    checked: Checked | None = None
    is_complete: bool = True

    def group_rows(self) -> list[list[Any]]:
        """Return each group's values and count, and any expected count. The largest come first."""
        rows = [
            [
                *key,
                self.groups.get(key, 0),
                *[round(self.expected_groups.get(key, 0.0), 1)] * bool(self.expected),
            ]
            for key in {*self.groups, *self.expected_groups}
        ]
        return sorted(rows, key=lambda row: (-row[len(self.by)], -row[-1], row))

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        names = "matches", "sentences", "tokens", "matched_sentences", "listed"
        found = {name: getattr(self, name) for name in names} | {"complete": self.is_complete}
        if self.expected:
            found["expected"] = dict(zip(("count", "low", "high"), self.expected, strict=True))
        if self.by:
            keys = *self.by, "matches", "expected"
            found["groups"] = [dict(zip(keys, row, strict=False)) for row in self.group_rows()]
        if self.checked:
            found["checked"] = self.checked.to_dict()
        return found | {"hits": [each.to_dict() for each in self.hits]}


def values_at(
    graph: Graph, rows: np.ndarray, places: Sequence[tuple[int, str]]
) -> list[tuple[str, ...]]:
    """Return each match's values of some keys, each given with its column, or -1 for a comment."""
    columns = []
    for column, key in places:
        values, indices = (
            graph.column(key) if column >= 0 else (graph.comments(key), graph.sentences)
        )
        columns.append([values[n] or "_" for n in indices[rows[:, column]].tolist()])
    return list(zip(*columns, strict=True)) if columns else [()] * len(rows)


def matches_at(
    graph: Graph, rows: np.ndarray, names: Sequence[str], places: Sequence[tuple[int, str]]
) -> Iterator[Match]:
    numbers, picks = np.unique(graph.sentences[rows[:, 0]], return_inverse=True)
    sentences = list(sentences_in(graph.tokens.select(numbers))) if len(rows) else []
    ids = (rows - graph.offsets[numbers[picks], None]).tolist()
    for pick, words, values in zip(
        picks.tolist(), ids, values_at(graph, rows, places), strict=True
    ):
        yield Match(sentences[pick], dict(zip(names, words, strict=True)), values)
