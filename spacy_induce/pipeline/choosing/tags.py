"""The tags of a corpus or a dictionary, each with the words that show what it means."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, islice

import numpy as np

from ...errors import InputError
from ...formats.field.dictionaries import Entry
from ...formats.reading import Source
from ...formats.sheets.abbreviations import guess_upos
from ...formats.sheets.writing import Row
from ...training.corpus import MAX_TAGS
from .pool import Pool, examples_at

_WORDS_TO_SHOW = 10


def list_tags(sources: Iterable[Source], entries: Sequence[Entry] = ()) -> list[Row]:
    """Return the rows of a tag sheet, the most frequent first. `entries` are a dictionary's."""
    rows, first = _of_entries(entries), list(islice(sources := iter(sources), 1))
    for row in _of_text(chain(first, sources), bool(rows)) if first or not rows else ():
        old = rows.get(row.key, Row(row.key, 0, []))
        rows[row.key] = Row(row.key, old.frequency + row.frequency, old.examples + row.examples)
    guessed = (row._replace(guess=guess_upos(row.key)) for row in rows.values())
    return sorted(guessed, key=lambda row: (-row.frequency, row.key))


def _of_entries(entries: Sequence[Entry]) -> dict[str, Row]:
    shown = defaultdict[str, dict[str, str]](dict)
    for each in entries:
        if (
            each.tag
            and each.form == each.lemma
            and len(each.form.strip("-")) > 2 * ("-" in each.form)
        ):
            shown[each.tag].setdefault(each.form, f"{each.form} ({each.gloss})".removesuffix(" ()"))
    return {
        tag: Row(
            tag, len(words), [", ".join([*words.values()][:: len(words) // _WORDS_TO_SHOW + 1])]
        )
        for tag, words in shown.items()
    }


def _of_text(sources: Iterable[Source], may_lack_tags: bool) -> list[Row]:
    pool, rows = Pool(sources, "xpos"), []
    tokens, counts = pool.tokens, {x: n for x, n in pool.counts.items() if x not in ("", "_SP")}
    if not (counts or may_lack_tags):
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
