"""Telling the user of labels, features and values that a pattern has and the corpus lacks."""

from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches

from ..errors import note, warn
from ..spelling import composed
from .clauses import Pattern
from .graph import COLUMN_KEYS, OF_LABELS, Graph

_MOST_VALUES = 50_000


class Vocabulary:
    def __init__(self, pattern: Pattern, keys: Iterable[str]) -> None:
        """keys: More that should be there, such as those that matches are grouped by."""
        self._wanted = {key: set[str]() for key in keys}
        for test in pattern.tests():
            self._wanted.setdefault(test.key, set()).update(
                x for x in test.values or () if isinstance(x, str)
            )
        self._seen, self._keys = defaultdict[str, set[str]](set), {*COLUMN_KEYS}

    def add(self, graph: Graph) -> None:
        for key, wanted in self._wanted.items():
            if (seen := self._seen[key]) and wanted <= seen and key != "label":
                continue
            values = {composed(each) for each in graph.column(key)[0] if each}
            seen |= values if len(seen) < _MOST_VALUES else values & wanted
            if not seen and key not in (*COLUMN_KEYS, *OF_LABELS):
                self._keys |= graph.keys()

    def warn(self) -> None:
        for key, wanted in self._wanted.items():
            thing, seen = "label" if key in OF_LABELS else key, self._seen[key]
            if not seen and key not in OF_LABELS[2:]:
                others = "" if key in (*COLUMN_KEYS, *OF_LABELS) else _nearest(key, self._keys)
                warn(f"No word of the corpus has any {thing}.{others}")
            for value in sorted(wanted - seen) if seen else ():
                warn(f"The corpus has no {thing} {value!r}.{_nearest(value, seen)}")
            for value in sorted(wanted & seen) if key == "label" else ():
                if kinds := sorted(x for x in seen - wanted if x.startswith(f"{value}:")):
                    note(
                        value, f"this leaves out {', '.join(kinds)}. Write -[1={value}]-> for all."
                    )


def _nearest(value: str, known: set[str]) -> str:
    by_folded = {each.lower(): each for each in sorted(known)}
    found = [x for x in by_folded if x.startswith(f"{value.lower()}:")]
    found += [x for x in by_folded if sorted(x) == sorted(value.lower())]  # Letters swapped.
    found += get_close_matches(value.lower(), by_folded, 3, 0.6) or get_close_matches(
        value.lower(), by_folded, 3, 0
    )
    return (
        f" The nearest that it has: {', '.join(dict.fromkeys(map(by_folded.__getitem__, found)))}."
    )
