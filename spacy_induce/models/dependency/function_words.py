"""DMV under a prior that needs no UPOS: the text itself says which words are function words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import require_at_least, require_within
from ..base import Table
from ..batch import Batch, ByForm
from ..learnt.tagging.lexicon import is_number
from ..priors.prior import Prior
from ..priors.word_order import guess_function_words
from ..stored import read_strings
from .dmv import DMV
from .guessed_roles import Roles, guess_roles

# The two tags that function words get in place of their own, and what a prior calls them.
BEFORE_HOST, AFTER_HOST = "<before host>", "<after host>"
_IN_PRIOR = {BEFORE_HOST: "DET", AFTER_HOST: "PART"}
_CONTENT = ("VERB", "ADJ", "NOUN")
_NOT_FOR_DMV = ("self", "__class__", "most_words", "most_share")


class FunctionWordDMV(DMV):
    """To the prior, a function word is DET before its host or PART after it, and others are NOUN.

    docs/models/raw-text.md explains the settings.

    function_words: Each one's new tag.
    """

    kind = "FunctionWordDMV"
    reads_words = True
    _word_tags: tuple[str, ...] = tuple(_IN_PRIOR)
    setting_names = (*DMV.setting_names, "most_words", "most_share")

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
        require_at_least(0, most_words=most_words)
        require_within(0, 1, most_share=most_share)
        for_dmv = {name: value for name, value in locals().items() if name not in _NOT_FOR_DMV}
        super().__init__(**for_dmv)
        self.most_words, self.most_share = most_words, most_share
        self.wants_upos, self.prior_version = False, 0

    def reset(self) -> None:
        self.function_words: dict[str, str] = {}
        super().reset()

    def describe(self, top: int) -> list[Table]:
        rows = [[tag, " ".join(self._words_tagged(tag)[:top])] for tag in self._word_tags]
        return [Table(["Tag", "Function words"], rows), *super().describe(top)]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {tag: self._words_tagged(tag) for tag in self._word_tags}

    def from_dict(self, stored: dict[str, Any]) -> None:
        super().from_dict(stored)
        self.function_words = {
            word: tag for tag in self._word_tags for word in read_strings(stored, tag)
        }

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
        self._by_form = ByForm()

    def _name_in_prior(self, tag: str) -> str:
        return _IN_PRIOR.get(tag, "NOUN")

    def tags_of(self, batch: Batch) -> np.ndarray:
        renamed = self._by_form.of(batch, self._new_tags)
        return np.where(renamed < 0, super().tags_of(batch), renamed)

    def _new_tags(self, words: Sequence[str]) -> np.ndarray:
        return np.array(list(map(self._new_tag, words)), np.int32)

    def _new_tag(self, word: str) -> int:
        return self._ids[self.function_words[word]] if word in self.function_words else -1


class GuessedRoleDMV(FunctionWordDMV):
    """Guesses more: frequent words are DET, PART, PRON or CCONJ, and tags NOUN, VERB or ADJ.

    roles: What each tag stands for in the prior.
    """

    kind = "GuessedRoleDMV"
    _word_tags = tuple(f"<{role}>" for role in ("DET", "PART", "PRON", "CCONJ", "NUM"))

    def reset(self) -> None:
        self.roles: dict[str, str] = {}
        super().reset()

    def describe(self, top: int) -> list[Table]:
        rows = [
            [role, " ".join(t for t in self.roles if self.roles[t] == role)] for role in _CONTENT
        ]
        return [Table(["Taken for", "Tags"], rows), *super().describe(top)]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"roles": self.roles}

    def from_dict(self, stored: dict[str, Any]) -> None:
        self.roles = {str(tag): str(role) for tag, role in stored["roles"].items()}
        super().from_dict(stored)

    def _learn_tags(self, corpus: Batch) -> None:
        words, self.roles, traits = self._guess(corpus)
        self.function_words = {word: f"<{role}>" for word, role in words.items()}
        self._set_tags(sorted({*corpus.tag_names, *self._word_tags}), True, traits)

    def _guess(self, corpus: Batch) -> Roles:
        return guess_roles(corpus, self.most_words, self.most_share)

    def _name_in_prior(self, tag: str) -> str:
        return tag[1:-1] if tag in self._word_tags else self.roles.get(tag, "NOUN")

    def _new_tag(self, word: str) -> int:
        return self._ids.get("<NUM>", -1) if is_number(word) else super()._new_tag(word)
