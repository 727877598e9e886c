"""A grammar's trees in the style of heads and phrases that the parser's settings ask for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...models.batch import Batch
from ...models.parses import Parses
from ...models.priors.prior import is_universal
from ...models.styles import function_heads as styles
from ...models.styles.function_heads import Relations
from ...models.styles.projections import order_for, projections
from .settings import Settings


def restyled(
    settings: Settings,
    word_order: Sequence[str],
    batch: Batch,
    parses: Parses,
    relations: Relations | None,
    is_penn: bool,
) -> tuple[Parses, Relations | None]:
    """Return the parses with their brackets, which are the subtrees if there are no others."""
    assert parses.heads is not None
    heads, (names, labels) = parses.heads, relations or (["dep"], np.zeros(batch.n_words, np.int64))
    content_heads = heads
    is_projected = settings.phrases == "projected" and settings.spans_key is not None
    has_upos = (is_projected or settings.head_style == "function") and is_universal(batch)
    if has_upos:
        heads, sources = styles.with_function_heads(batch, heads, (names, labels))
    if has_upos and is_projected:
        is_subject = styles.having((names, labels[sources]), *styles.SUBJECTS)
        found = projections(batch, heads, order_for(word_order), is_subject)
        parses = replace(parses, brackets=found[0], labels=found[1])
    if has_upos and settings.head_style == "function":
        if is_penn:
            heads, sources = styles.in_penn_style(batch, content_heads, (names, labels))
        relations = relations and styles.in_sud(batch, (names, labels[sources]))
        parses = replace(parses, heads=heads)
        if parses.confidences is not None:  # An arc's confidence moves with its label.
            columns = parses.confidences[sources, 0], parses.confidences[:, 1]
            parses = replace(parses, confidences=np.stack(columns, axis=1))
    if parses.brackets is None:
        _, firsts, lasts = styles.as_trees(parses.heads)  # type: ignore[arg-type]
        parses = replace(parses, brackets=np.stack([firsts, lasts], axis=1)[firsts < lasts])
    return parses, relations
