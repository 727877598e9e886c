"""What a glossed text says of each token: its own part of speech, its stem, and its features."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...formats.field.dictionaries import Entry
from ...formats.field.glosses import is_lexical, meaning_of, split_morphemes
from ...formats.sentence import misc_values
from ...formats.tokens import Tokens
from ...models.learnt.tagging.tags import NO_TAG, TAG_IDS, K
from ...spelling import Spelling

_folded = Spelling.COMPOSED.folded
# How much likelier a token's tag becomes, if its own part of speech or its gloss names it.
_BY_OWN_TAG, _BY_GLOSS = 1e6, 300.0


def is_glossed(tokens: Tokens) -> np.ndarray:
    """Return which tokens have a gloss."""
    return of_misc(tokens, _gloss) != ""


def of_misc(tokens: Tokens, read: Callable[[Mapping[str, str]], Any]) -> np.ndarray:
    """Return what a function makes of each token's MISC."""
    cells, indices = tokens.distinct(tokens.misc)
    return np.array([read(misc_values(cell)) for cell in cells], object)[indices]


def _gloss(misc: Mapping[str, str]) -> str:
    return misc.get("MGloss") or misc.get("Gloss", "")


def features_in(misc: Mapping[str, str]) -> str:
    return meaning_of(_gloss(misc)).features


def _stem(misc: Mapping[str, str]) -> tuple[str, str]:
    """Return a word's only morpheme, or the only one whose gloss is a word; and that gloss."""
    forms, glosses = split_morphemes(misc.get("MSeg", "")), split_morphemes(misc.get("MGloss", ""))
    pairs = list(zip(forms, glosses, strict=True)) if len(forms) == len(glosses) else []
    stems = [pair for pair in pairs if len(pairs) == 1 or is_lexical(pair[1])]
    return stems[0] if len(stems) == 1 else ("", "")


def stem_in(misc: Mapping[str, str]) -> str:
    return _stem(misc)[0]


def _sense(form: str, gloss: str = "") -> str:
    return f"{_folded(form)}\t{'.'.join(gloss.lower().replace('$', '').split())}"


@dataclass(frozen=True)
class GlossedTags:
    """own: The UPOS of the text's own parts of speech.
    senses: That of each stem in the dictionary with each gloss, and with none if it has one tag.
    """

    own: Mapping[str, Sequence[str]]
    senses: Mapping[str, str]

    @staticmethod
    def of(own: Mapping[str, Sequence[str]], entries: Iterable[Entry]) -> "GlossedTags":
        tags = defaultdict[str, set[str]](set)
        for each in entries:
            for key in _sense(each.form), _sense(each.form, each.gloss):
                tags[key].add(each.tag)
        senses = {
            key: tag for key in sorted(tags) if len(tags[key]) == 1 and (tag := min(tags[key]))
        }
        return GlossedTags(own, senses)

    def tags(self, tokens: Tokens) -> tuple[np.ndarray, np.ndarray]:
        """Return each token's tag as its own part of speech says, and as its gloss suggests."""
        names, indices = tokens.distinct(tokens.xpos * ~tokens.is_guess("xpos"))
        meanings = [[TAG_IDS[tag] for tag in self.own.get(name, ())] or [NO_TAG] for name in names]
        firsts = np.array([each[0] for each in meanings], np.int64)[indices]
        is_sure = np.array([len(each) == 1 for each in meanings], bool)[indices]
        hints = of_misc(tokens, self._hint).astype(np.int64)
        return np.where(is_sure, firsts, NO_TAG), np.where(hints == NO_TAG, firsts, hints)

    def _hint(self, misc: Mapping[str, str]) -> int:
        (stem, gloss), by_gloss = _stem(misc), meaning_of(_gloss(misc)).tag
        listed = self.senses.get(_sense(stem, gloss)) or self.senses.get(_sense(stem))
        is_derived = by_gloss == "NOUN" and listed == "VERB"
        return TAG_IDS.get(listed if listed and not is_derived else by_gloss, NO_TAG)

    def factors(self, tokens: Tokens) -> np.ndarray:
        given, hints = (each[:, None] == np.arange(K) for each in self.tags(tokens))
        return 1 + _BY_OWN_TAG * given + _BY_GLOSS * hints

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "GlossedTags":
        own, senses = {k: list(x) for k, x in stored["own"].items()}, dict(stored["senses"])
        if {*senses.values(), *(tag for tags in own.values() for tag in tags)} - {*TAG_IDS}:
            raise ValueError("a tag is not UPOS")
        return GlossedTags(own, senses)
