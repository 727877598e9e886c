"""The `induced_morphologizer` component."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...errors import warn
from ...formats.docs import in_ud_order
from ...formats.faults import ARE_FEATURES
from ...formats.tokens import Tokens
from ...models.learnt.morphology.features import FeatureModel, Tagged
from ...spelling import Spelling
from ..options import Options
from .annotated import ColumnStep
from .glossed import features_in

_MOST_NAMED = 5


class InducedMorphologizer(ColumnStep):
    """Learns features such as case and tense, and writes them to `token.morph`.

    In a sentence that has any features, a word without them is taken to have none.
    """

    activity, writes, model_class = "Learning features", ("feats",), FeatureModel
    may_be_empty = True

    def chosen(self, text: Iterable[Tokens]) -> Iterable[Tokens]:
        return super().chosen(_well_formed(text))

    def learn(self, text: Iterable[Tokens], options: Options) -> FeatureModel | None:
        for sample in text:
            sample, is_read = self.with_glosses_read(sample)
            if len(tokens := sample.select(np.flatnonzero(self.is_example(sample)))):
                given = list(map(in_ud_order, tokens.texts(tokens.feats)))
                return replace(FeatureModel.learn(_tagged(tokens), given), reads_glosses=is_read)
        return None if options.afresh else self.learnt

    def annotate(self, tokens: Tokens) -> Tokens:
        return self.with_guesses(tokens, *self.learnt.guess(_tagged(tokens)))

    def from_gloss(self, misc: Mapping[str, str]) -> str:
        return features_in(misc)

    def is_kept(self, tokens: Tokens, layer: str) -> np.ndarray:
        return np.repeat(self.is_example(tokens), tokens.lengths)

    def notes(self) -> list[str]:
        names = (
            dict.fromkeys(x.partition("=")[0] for x in self.learnt.values) if self.learnt else ()
        )
        return [f"Learnt the features {', '.join(names)}."] * bool(names)


def _tagged(tokens: Tokens) -> Tagged:
    tokens = tokens.respelt(Spelling.COMPOSED)
    return Tagged(tokens.distinct(tokens.forms), tokens.distinct(tokens.upos), tokens.offsets)


def _well_formed(text: Iterable[Tokens]) -> Iterator[Tokens]:
    """Yield the tables without the features of any sentence that has a malformed cell."""
    places, n_faults = list[str](), 0
    for tokens in text:
        cells, indices = tokens.distinct(tokens.feats)
        is_bad = np.array([bool(x) and not ARE_FEATURES(x) for x in cells], bool)[indices]
        for token in np.flatnonzero(is_bad)[: _MOST_NAMED - len(places)].tolist():
            places.append(f"{tokens.line_of(token)} has {cells[indices[token]][:40]!r}")
        n_faults += int(is_bad.sum())
        yield replace(
            tokens, feats=tokens.feats * np.repeat(tokens.in_sentence(is_bad) == 0, tokens.lengths)
        )
    if places:
        more = f"; and {n_faults - len(places):,} more" * (n_faults > len(places))
        warn(
            f"{'; '.join(places)}{more}. FEATS must be like Case=Nom|Number=Sing, so the features "
            "of such a sentence are not learnt from."
        )
