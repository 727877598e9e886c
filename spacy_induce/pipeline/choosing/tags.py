"""A corpus's own tags, each with the words that show what it means."""

from collections.abc import Iterable

import numpy as np

from ...errors import InputError
from ...formats.reading import Source
from ...formats.sheets.writing import Row
from ...training.corpus import MAX_TAGS
from .pool import Pool, examples_at

_WORDS_TO_SHOW = 10


def list_tags(sources: Iterable[Source]) -> list[Row]:
    """Return the rows of a tag sheet, the most frequent first."""
    pool, rows = Pool(sources, "xpos"), []
    tokens, counts = (
        pool.tokens,
        {tag: n for tag, n in pool.counts.items() if tag not in ("", "_SP")},
    )
    if not counts:
        remedy = (
            "It has UPOS, which needs no map." if tokens.upos.any() else "Try `spacy-induce words`."
        )
        raise InputError(f"The text has no tags of its own (XPOS). {remedy}")
    if len(counts) > MAX_TAGS:
        raise InputError(
            f"The corpus has {len(counts):,} different tags; the limit is {MAX_TAGS:,}. Check that "
            "the tag column holds word classes, not words."
        )
    keys = {tag: key for key, tag in enumerate(tokens.strings)}
    for tag in sorted(counts, key=lambda tag: (-counts[tag], tag)):
        places = np.flatnonzero(tokens.xpos == keys.get(tag, -1))
        forms, uses = np.unique(tokens.forms[places], return_counts=True)
        common = " ".join(tokens.texts(forms[np.argsort(-uses, kind="stable")[:_WORDS_TO_SHOW]]))
        rows.append(Row(tag, counts[tag], [common or tag, *examples_at(tokens, places)[:2]]))
    return rows
