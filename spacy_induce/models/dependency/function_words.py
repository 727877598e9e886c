"""DMV under a prior that needs no UPOS: the text itself says which words are function words."""

from typing import Any

import numpy as np

from ...errors import require
from ..batch import Batch
from ..priors.prior import Prior
from ..priors.word_order import guess_function_words
from ..protocol import Table
from ..stored import read_strings
from .dmv import DMV

# The two tags that function words get in place of their own, and what a prior calls them.
BEFORE_HOST, AFTER_HOST = "<before host>", "<after host>"
_IN_PRIOR = {BEFORE_HOST: "DET", AFTER_HOST: "PART"}


class FunctionWordDMV(DMV):
    """To the prior, a function word is DET before its host or PART after it, and others are NOUN.

    docs/raw-text.md explains the settings.

    function_words: Each one's new tag.
    """

    kind = "FunctionWordDMV"
    reads_words = True

    def __init__(
        self,
        *,
        prior: Prior | None = None,
        most_words: int = 50,
        most_share: float = 0.4,
        length_exponent: float = 0.5,
        punctuation_weight: float = 0.03,
        choose_exponent: float = 0.7,
        smoothing: float = 0.5,
        decoder: str = "minimum_risk",
        max_iterations: int = 15,
        tolerance: float = 1e-3,
    ) -> None:
        require(most_words >= 0, "most_words", most_words, "0 or more")
        require(0 <= most_share <= 1, "most_share", most_share, "from 0 to 1")
        self.most_words, self.most_share = most_words, most_share
        super().__init__(
            prior=prior,
            length_exponent=length_exponent,
            punctuation_weight=punctuation_weight,
            choose_exponent=choose_exponent,
            smoothing=smoothing,
            decoder=decoder,
            max_iterations=max_iterations,
            tolerance=tolerance,
        )

    @property
    def wants_upos(self) -> bool:
        return False

    def reset(self) -> None:
        self.function_words: dict[str, str] = {}
        super().reset()

    def describe(self, top: int) -> list[Table]:
        rows = [[tag, " ".join(self._words_tagged(tag)[:top])] for tag in _IN_PRIOR]
        return [Table(["Tag", "Function words"], rows), *super().describe(top)]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {tag: self._words_tagged(tag) for tag in _IN_PRIOR}

    def from_dict(self, stored: dict[str, Any]) -> None:
        super().from_dict(stored)
        self.function_words = {word: tag for tag in _IN_PRIOR for word in read_strings(stored, tag)}

    def _words_tagged(self, tag: str) -> list[str]:
        return [word for word, its_tag in self.function_words.items() if its_tag == tag]

    def _learn_tags(self, corpus: Batch) -> None:
        come_first, mostly = guess_function_words(corpus, self.most_words, self.most_share)
        self.function_words = {
            w: BEFORE_HOST if is_first else AFTER_HOST for w, is_first in come_first.items()
        }
        tags = sorted({*corpus.tag_names, *_IN_PRIOR})
        self._set_tags(tags, has_upos=True, word_order=["DET-first" if mostly else "PART-last"])

    def _set_tags(self, tags: list[str], has_upos: bool, word_order: list[str]) -> None:
        super()._set_tags(tags, has_upos, word_order)
        self._by_form: tuple[object, np.ndarray] = (None, np.empty(0, np.int32))

    def _name_in_prior(self, tag: str) -> str:
        return _IN_PRIOR.get(tag, "NOUN")

    def _tags_of(self, batch: Batch) -> np.ndarray:
        # All chunks of a corpus share one tuple of words, which is long.
        names, by_form = self._by_form
        if names is not batch.form_names:
            ids = {word: self._ids.get(tag, -1) for word, tag in self.function_words.items()}
            by_form = np.array([ids.get(word, -1) for word in batch.form_names], np.int32)
            self._by_form = batch.form_names, by_form
        renamed = by_form[batch.forms]
        return np.where(renamed < 0, super()._tags_of(batch), renamed)
