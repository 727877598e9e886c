"""What a parser has learnt, and so how it reads tokens: which tags, and through which map."""

import copy
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from spacy.util import registry

from ...errors import InputError, warn
from ...formats.sheets.reading import paths_of
from ...formats.tokens import Tokens
from ...models.base import Model
from ...models.learnt.hashed import HashedWeights
from ...models.learnt.labels.labeller import Labeller
from ...models.learnt.vectors.choosing import Verdict
from ...resources import shipped_config
from ...spelling import Spelling
from ...tagsets import read_upos
from ...training.run import Report
from ..steps.word_lists import OwnTags
from .coding import Coded, code_tokens
from .settings import Settings
from .tag_maps import TWELVE, TagMap, read_tag_map, recognise, with_gaps_filled, with_words


def model_for_other_tags() -> Model:
    """Return the grammar that stands in for one with a universal prior, where there is no UPOS."""
    return registry.resolve(shipped_config("other_tags"))["model"]


@dataclass(frozen=True)
class Learnt:
    """tag_source: "pos" or "tag", the attribute that is read; "auto" until training settles it.
    mapping: How the tags of the training text became UPOS, if they did.
    report: How the last training run went, or None before any.
    trained_on: The fingerprints of the sentences whose gold heads it has learnt from.
    fingerprint, verdicts: The encoder's, if it is used, and what it was found to be good for.
    marks: What it has learnt of the heads of punctuation.
    """

    model: Model
    labeller: Labeller | None
    tag_source: str
    mapping: TagMap | None = None
    spelling: Spelling = Spelling.COMPOSED
    report: Report | None = None
    trained_on: np.ndarray = field(default_factory=lambda: np.empty(0, np.uint64))
    fingerprint: str = ""
    verdicts: Sequence[Verdict] = ()
    marks: HashedWeights | None = None

    @staticmethod
    def nothing(settings: Settings) -> "Learnt":
        return Learnt(settings.configured_model, settings.configured_labeller, settings.tags)

    @staticmethod
    def suiting(
        settings: Settings, tokens: Tokens, spelling: Spelling, *, training: bool
    ) -> "Learnt":
        """Return how an untrained parser reads text like this."""
        model, tags, mapping = copy.copy(settings.configured_model), settings.tags, None
        has_upos = tags == "pos" or (tags == "auto" and tokens.upos.any())
        if isinstance(settings.tag_map, str | Path):
            tags, mapping = "tag", read_tag_map(Path(settings.tag_map), tokens)
        elif settings.tag_map and not has_upos and tokens.xpos.any():
            mapping, names = recognise(tokens), tokens.texts(tokens.xpos[tokens.xpos != 0])
            is_upos = sum(bool(read_upos(name)) for name in names) >= 0.9 * len(names)
            if training and not (mapping or is_upos or settings.supervised or settings.constraints):
                model = model_for_other_tags() if model.wants_upos else model
                _explain_other_tags(names)
        if settings.words:
            if mapping is None and (twelve := recognise(tokens)) and twelve.name == TWELVE:
                tags, mapping = "tag", twelve
            if mapping is None:
                raise InputError(
                    f"The word list of '{settings.name}' refines a tag map, and this text needs or "
                    "has none. Name one with --tag-map, or tag the words with the recipe "
                    "from_words."
                )
            own = OwnTags(settings.tag_map if isinstance(settings.tag_map, str | Path) else None)
            mapping = with_words(mapping, paths_of(settings.words), own, tokens, spelling)
        return Learnt(model, settings.configured_labeller, tags, mapping, spelling)

    def code(self, settings: Settings, tokens: Tokens, gold_spans: str | None = None) -> Coded:
        """Return what the grammar sees of a table."""
        tokens, lacking = tokens.respelt(self.spelling), Counter[str]()
        if self.mapping is not None:
            names, upos, lacking = self.mapping.upos_of(tokens, self.spelling)
            mapped = tokens.with_column("xpos", names, upos)
            tags = np.where(mapped.xpos, mapped.xpos, tokens.upos)  # UPOS alone needs no map.
            tokens = replace(mapped, xpos=tags, upos=np.zeros_like(tags))
        elif self.model.kind != settings.configured_model.kind:
            tokens = with_gaps_filled(replace(tokens, upos=np.zeros_like(tokens.upos)))
        reads_words = self.labeller is not None and self.labeller.reads_words
        how = settings.punctuation, settings.constraints, gold_spans, reads_words, self.spelling
        return replace(code_tokens(tokens, self.model, self.tag_source, *how), lacking=lacking)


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
