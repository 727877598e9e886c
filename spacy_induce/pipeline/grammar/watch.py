"""Warnings of tags that a grammar cannot use."""

from collections import Counter

from ...errors import warn
from ...models.base import Model
from ...models.batch import Batch
from ...models.priors.prior import is_universal

_WORDS_TO_JUDGE = 30


class TagWatch:
    """Warns, once each, of tags that the prior cannot use and of tags that training never saw."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._has_warned: set[str] = set()
        self._words = self._unseen = 0
        self._lacking: set[str] = set()

    def new_among(self, lacking: Counter[str]) -> Counter[str]:
        """Return those of some tags that have not been named yet."""
        new = Counter({tag: count for tag, count in lacking.items() if tag not in self._lacking})
        self._lacking.update(new)
        return new

    def check_upos(self, model: Model, batch: Batch) -> None:
        if model.wants_upos and "upos" not in self._has_warned and not is_universal(batch):
            self._warn(
                "upos",
                f"The universal prior needs UPOS tags, and this text has others, so "
                f"'{self._name}' works without the prior. Its trees are much better with UPOS in "
                "token.pos_, or with a tag map, which `spacy-induce tags` helps to make.",
            )

    def check_seen(self, model: Model, batch: Batch) -> None:
        if "unseen" in self._has_warned:
            return
        known = set(model.tags)
        unseen = {tag: n for tag, n in batch.tag_frequencies().items() if tag not in known}
        self._words += batch.n_words
        self._unseen += sum(unseen.values())
        if self._words >= _WORDS_TO_JUDGE:
            if unseen and self._unseen > self._words / 2:
                self._warn(
                    "unseen",
                    f"Most words here have tags that '{self._name}' did not see in training, such "
                    f"as {max(unseen, key=unseen.__getitem__)!r}, so their trees are guesses. It "
                    f"knows {' '.join(model.tags[:8])}{' and others' * (len(known) > 8)}.",
                )
            self._words = self._unseen = 0

    def _warn(self, topic: str, message: str) -> None:
        self._has_warned.add(topic)
        warn(message)
