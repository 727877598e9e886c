"""How a parser reads its tokens: which tags, through which map, and for which grammar."""

import copy
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from spacy.util import registry

from ...errors import InputError, warn
from ...formats.tokens import Tokens
from ...models.base import Model
from ...resources import shipped_config
from ...spelling import Spelling
from ...tagsets import read_upos
from .coding import Coded, code_tokens
from .tag_maps import TWELVE, TagMap, read_tag_map, recognise, with_gaps_filled, with_words

if TYPE_CHECKING:
    from ..parser import InducedParser


def paths_of(setting: str | Path | Sequence[str | Path] | None) -> list[Path]:
    return list(map(Path, [setting] if isinstance(setting, str | Path) else setting or ()))


def model_for_other_tags() -> Model:
    """Return the grammar that stands in for one with a universal prior, where there is no UPOS."""
    return registry.resolve(shipped_config("other_tags"))["model"]


@dataclass(frozen=True)
class Reading:
    """tags: "pos", "tag" or "auto"."""

    model: Model
    tags: str
    mapping: TagMap | None
    spelling: Spelling

    @staticmethod
    def of(parser: "InducedParser") -> "Reading":
        return Reading(parser.model, parser.tag_source, parser.mapping, parser.spelling)

    @staticmethod
    def chosen_for(parser: "InducedParser", tokens: Tokens, *, training: bool) -> "Reading":
        """Return how an untrained parser reads text like this."""
        model, tags, mapping = copy.copy(parser.configured_model), parser.tags, None
        spelling = parser.spelling_for(tokens)
        has_upos = tags == "pos" or (tags == "auto" and tokens.upos.any())
        if isinstance(parser.tag_map, str | Path):
            tags, mapping = "tag", read_tag_map(Path(parser.tag_map), tokens)
        elif parser.tag_map and not has_upos and tokens.xpos.any():
            mapping, names = recognise(tokens), tokens.texts(tokens.xpos[tokens.xpos != 0])
            is_upos = sum(bool(read_upos(name)) for name in names) >= 0.9 * len(names)
            if training and not (mapping or is_upos or parser.supervised or parser.constraints):
                model = model_for_other_tags() if model.wants_upos else model
                _explain_other_tags(names)
        if parser.words:
            if mapping is None and (twelve := recognise(tokens)) and twelve.name == TWELVE:
                tags, mapping = "tag", twelve
            if mapping is None:
                raise InputError(
                    f"The word list of '{parser.name}' refines a tag map, and this text needs or "
                    "has none. Name one with --tag-map, or tag the words with the recipe "
                    "from_words."
                )
            mapping = with_words(mapping, paths_of(parser.words), tokens, spelling)
        return Reading(model, tags, mapping, spelling)

    def mapped(self, tokens: Tokens) -> tuple[Tokens, Counter[str]]:
        """Return the table respelt, with `mapped_upos` if there is a map; and the tags it lacks."""
        tokens = tokens.respelt(self.spelling)
        if self.mapping is None:
            return tokens, Counter()
        names, upos, lacking = self.mapping.upos_of(tokens, self.spelling)
        return tokens.with_column("mapped_upos", names, upos), lacking

    def code(self, parser: "InducedParser", tokens: Tokens, gold_spans: str | None = None) -> Coded:
        """Code the result of `mapped`."""
        if self.mapping is not None and tokens.mapped_upos is not None:
            # A word that has only UPOS needs no map.
            tags = np.where(tokens.mapped_upos, tokens.mapped_upos, tokens.upos)
            tokens = replace(tokens, xpos=tags, upos=np.zeros_like(tags))
        elif self.model.kind != parser.configured_model.kind:
            tokens = with_gaps_filled(replace(tokens, upos=np.zeros_like(tokens.upos)))
        settings = parser.punctuation, parser.constraints, gold_spans, parser.labels_read_words
        return code_tokens(tokens, self.model, self.tags, *settings, self.spelling)


def _explain_other_tags(names: list[str]) -> None:
    common = " ".join(tag for tag, _ in Counter(names).most_common(5))
    warn(
        f"The tags ({common} and so on) are not UPOS, so the parser has to guess what they mean, "
        "and gives no labels. Its trees are much better if you say: write a sheet with "
        "`spacy-induce tags FILE -o tags.csv`, fill it in, and train with --tag-map tags.csv."
    )


def warn_of_lacking_tags(lacking: Counter[str], mapping: TagMap | None) -> None:
    if lacking and mapping:
        listed = ", ".join(f"{tag} ({count:,})" for tag, count in lacking.most_common(30))
        rest = f" and {len(lacking) - 30:,} more" * (len(lacking) > 30)
        warn(
            f"These tags are not among {mapping.name.replace('the tag', 'those of the tag')}, so "
            f"their words count as X: {listed}{rest}. A row in a tag map gives each its UPOS."
        )
