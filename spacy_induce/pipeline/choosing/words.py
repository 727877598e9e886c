"""The words that are most worth tagging: frequent ones, and ones with common endings."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice

import numpy as np
from spacy.language import Language

from ...arrays import Numbering, offsets_of
from ...errors import InputError
from ...formats.reading import Source
from ...formats.sheets.writing import Row
from ...formats.tokens import Tokens
from ...models.learnt.tagging.learning import sum_by
from ...models.learnt.tagging.tags import TAGS
from ...spelling import Spelling
from ..finding import find_tagger
from ..grammar.coding import code_words
from ..grammar.punctuation import WORD, kind_of_text
from ..steps.upos import InducedPosTagger
from .pool import Pool, examples_at, greedily

_NUMBER = re.compile(r"\d[\d.,:/ -]*")
# An ending that n words have is worth sqrt(n - 1) times this many tokens, and less each time that
# the sheet has it already.
_WORTH_OF_AN_ENDING, _EACH_TIME = 0.5, 0.3


def needs_asking(word: str) -> bool:
    """The tagger knows punctuation and numbers."""
    return bool(word.strip()) and kind_of_text(word) == WORD and not _NUMBER.fullmatch(word)


def choose_words(
    sources: Iterable[Source | Tokens], top: int, model: Language | None = None, lang: str = ""
) -> list[Row]:
    """Return the rows of a word sheet, the most frequent first. A word's cases share a row."""
    pool, counts, numbering = Pool(sources), Counter[str](), Numbering()
    spelling = Spelling.suiting(pool.counts, model.lang or "" if model else lang)
    folded = spelling.folded
    for form, count in pool.counts.items():
        counts[folded(form)] += count
    tokens = pool.tokens
    keys = numbering.number(list(map(folded, tokens.strings)))[tokens.forms]
    names, starts = numbering.names, offsets_of(np.bincount(keys))
    candidates = [key for key in np.unique(keys).tolist() if needs_asking(names[key])]
    doubts, guesses = np.ones(len(names)), [""] * len(names)
    if model is not None:
        doubts, guesses, listed = _doubts(model, tokens, keys, len(names))
        candidates = [key for key in candidates if names[key] not in listed]
    if not candidates:
        raise InputError("The text has no word that is left to tag. Add more text.")

    endings = {k: [names[k][-n:] for n in range(1, 5) if len(names[k]) > n] for k in candidates}
    sharers = Counter(ending for each in endings.values() for ending in each)
    worths = {ending: _WORTH_OF_AN_ENDING * (n - 1) ** 0.5 for ending, n in sharers.items()}

    def worth(key: int) -> float:
        return doubts[key] * (counts[names[key]] + sum(worths[each] for each in endings[key]))

    places, usual, rows = np.argsort(keys, kind="stable"), _usual_spellings(tokens, spelling), []
    for key in islice(greedily(candidates, worth), top):
        worths.update((ending, _EACH_TIME * worths[ending]) for ending in endings[key])
        examples = examples_at(tokens, places[starts[key] : starts[key + 1]])
        rows.append(Row(usual[names[key]], counts[names[key]], examples, guesses[key]))
    return sorted(rows, key=lambda row: (-row.frequency, row.key))


def _usual_spellings(tokens: Tokens, spelling: Spelling) -> dict[str, str]:
    """Return each word as it is mostly written where capitals are its own."""
    text, _ = code_words(tokens, spelling)
    inner = text.inner_counts()
    return {
        spelling.folded(word): word
        for word in sorted(text.words, key=lambda w: (inner.get(w, 0), w))
    }


def _doubts(
    model: Language, tokens: Tokens, keys: np.ndarray, size: int
) -> tuple[np.ndarray, list[str], set[str]]:
    """Return the chance that each word's tag is wrong, that tag, and the words listed so far."""
    tagger = find_tagger(model)
    if not isinstance(tagger, InducedPosTagger) or tagger.model is None:
        raise InputError(
            "This model has not learnt UPOS tags, so it has no doubts about them. Leave out "
            "--model for a first sheet, or name a model of the recipe from_words."
        )
    posteriors, is_space = tagger.posteriors(tokens)
    sums = sum_by(keys[~is_space], posteriors, size)
    doubts = 1 - sums.max(axis=1) / sums.sum(axis=1).clip(1e-9)
    # A word that was tagged in a sentence is known, even if it has several tags.
    known = tagger.model.tagged_words
    guesses = [TAGS[tag] for tag in sums.argmax(axis=1)]
    return (
        doubts + 0.02,
        guesses,
        known | set(map(tagger.model.spelling.folded, tagger.model.listed)),
    )
