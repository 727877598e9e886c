"""Tags and induced word classes against gold tags. All tokens count, punctuation too."""

import math
from collections import Counter
from collections.abc import Iterable


class ClassEvaluation:
    """Adds up how often each class meets each gold tag."""

    def __init__(self) -> None:
        self._pairs: Counter[tuple[str, str]] = Counter()

    def add(self, gold: Iterable[str], classes: Iterable[str]) -> None:
        """Count tokens, but not those without a gold tag."""
        self._pairs.update(pair for pair in zip(gold, classes, strict=True) if pair[0])

    @property
    def n_tokens(self) -> int:
        return self._pairs.total()

    def shares(self) -> dict[str, float | None]:
        """Return the accuracy when each class means its commonest tag, and the V-measure.

        The harmonic mean of homogeneity I / H(tags) and completeness I / H(classes), where I is
        their mutual information, is 2 I / (H(tags) + H(classes)).
        """
        if not self._pairs:
            return {"many_to_one": None, "v_measure": None}
        tags, classes, most = Counter[str](), Counter[str](), Counter[str]()
        for (tag, name), count in self._pairs.items():
            tags[tag] += count
            classes[name] += count
            most[name] = max(most[name], count)
        apart = _entropy(tags.values()) + _entropy(classes.values())
        v_measure = 2 * (apart - _entropy(self._pairs.values())) / apart if apart else 1.0
        return {"many_to_one": most.total() / self.n_tokens, "v_measure": v_measure}


class TagEvaluation(ClassEvaluation):
    """For tags that have the same names as the gold ones."""

    def shares(self) -> dict[str, float | None]:
        right = sum(count for (gold, tag), count in self._pairs.items() if gold == tag)
        return {"upos": right / self.n_tokens if self._pairs else None}


def _entropy(counts: Iterable[int]) -> float:
    total = sum(counts := list(counts))
    return -sum(count / total * math.log(count / total) for count in counts)
