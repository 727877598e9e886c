"""A sentence as it is written: tokens, of which some hold several words.

A Doc keeps the text, so there each word has a piece of its token, and its full form in `norm_`.
"""

from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from typing import Any

import numpy as np
from spacy.attrs import IDX
from spacy.tokens import Doc
from spacy.vocab import Vocab

from .predicted import anchored
from .sentence import FORM, Sentence

_NAME = anchored("multiword")[1]


def pieces_of(token: str, words: Sequence[str]) -> list[str]:
    """Share a multiword token's characters among its words, as `d` and `u` for `de` and `le`.

    Each word gets at least one, if there are enough.
    """
    whole, cuts, end = "".join(words), [0], 0
    blocks = SequenceMatcher(None, whole.lower(), token.lower(), False).get_matching_blocks()
    for number, word in enumerate(words[:-1], 1):
        end += len(word)
        # The word ends where its last character that the token has does.
        cut = max((b + min(size, end - a) for a, b, size in blocks if size and a < end), default=0)
        cuts.append(min(max(cut, cuts[-1] + 1), max(len(token) - len(words) + number, cuts[-1])))
    return [token[i:j] for i, j in pairwise([*cuts, len(token)])]


def hide_words(doc: Doc, first: int, forms: Sequence[str]) -> None:
    """Say that some of a Doc's tokens stand for these words."""
    doc.user_data[anchored("multiword", doc[first].idx)] = len(forms)
    for token, form in zip(doc[first : first + len(forms)], forms, strict=True):
        token.norm_ = form


def hidden_words(doc: Doc) -> dict[int, int]:
    """Return the first token of each run that `hide_words` was given, and the run's length."""
    stored: dict[Any, int] = doc.user_data
    found = {k[2]: n for k, n in stored.items() if type(k) is tuple and k[1:2] == (_NAME,)}
    if not found:
        return {}
    tokens = np.flatnonzero(np.isin(places := doc.to_array(IDX), list(found))).tolist()
    return {i: found[int(places[i])] for i in tokens if i + found[int(places[i])] <= len(doc)}


def copy_hidden_words(source: Doc, target: Doc) -> None:
    for first, size in hidden_words(source).items():
        hide_words(target, first, [token.norm_ for token in source[first : first + size]])


def doc_as_written(vocab: Vocab, sentence: Sentence) -> Doc:
    """Return a Doc with a token for each word, whose text is the sentence's own if it can be."""
    forms, spaces, runs = sentence.column(FORM), sentence.spaces, []
    words = forms.copy()
    for start, end, row in sentence.multiword_tokens():
        if all(pieces := pieces_of(row[FORM], forms[start:end])):
            words[start:end], spaces[start : end - 1] = pieces, [False] * (end - start - 1)
            runs.append((start, end))
    doc = Doc(vocab, words, spaces)
    for start, end in runs:
        hide_words(doc, start, forms[start:end])
    return doc
