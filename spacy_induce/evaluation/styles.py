"""Which style of heads a treebank has, by whether its adpositions head anything."""

from collections.abc import Sequence

from ..errors import warn

_LEAST_ADPOSITIONS, _SELDOM, _MOSTLY = 10, 0.2, 0.7
_HEADS = {"content": "content words", "function": "adpositions and auxiliaries"}


class HeadStyle:
    def __init__(self) -> None:
        self._adpositions = self._heading = 0

    def add(self, tags: Sequence[str], heads: Sequence[int]) -> None:
        """Count some words, by UPOS or Penn tags. A negative head is not given."""
        heading = {
            head for word, head in enumerate(heads) if tags[word] != "PUNCT" and head != word
        }
        found = [word for word, tag in enumerate(tags) if tag in ("ADP", "IN") and heads[word] >= 0]
        self._adpositions += len(found)
        self._heading += len(heading.intersection(found))

    @property
    def found(self) -> str | None:
        """The style that the trees plainly have, if they have one."""
        share = self._heading / max(self._adpositions, 1)
        found = "content" if share < _SELDOM else "function" if share > _MOSTLY else None
        return found if self._adpositions >= _LEAST_ADPOSITIONS else None

    def warn_unless(self, style: str, remedy: str) -> None:
        if (found := self.found) and found != style:
            warn(
                f"The gold trees have {_HEADS[found]} as heads, and this parser has "
                f"{_HEADS[style]}. {remedy}"
            )
