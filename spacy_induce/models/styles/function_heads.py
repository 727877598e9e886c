"""Between two styles of heads. In Universal Dependencies content words head function words; in SUD
and the Penn conversions, adpositions, auxiliaries and subordinators head their phrases.
"""

from typing import TYPE_CHECKING

import numpy as np

from ...kernels.axes import NO_HEAD
from ..batch import Batch

if TYPE_CHECKING:
    from ...kernels.styles import Trees

# Some labels, and each word's index among them.
Relations = tuple[list[str], np.ndarray]

_RANKS = {"AUX": 0, "PART": 1, "ADP": 2, "SCONJ": 3}
# A particle is a head only with one of these labels, as are "to" and the "'s" of possession.
_HEADING_PARTICLES = ("case", "mark", "comp")
SUBJECTS = ("nsubj", "csubj", "subj")

# SUD's names. The first four are for the word below an auxiliary, adposition or subordinator.
SUD_LABELS = {"aux": "comp:aux", "cop": "comp:pred", "case": "comp:obj", "mark": "comp:obj"}
SUD_LABELS |= {"nsubj": "subj", "csubj": "subj", "obl": "udep", "nmod": "udep", "iobj": "comp:obl"}
SUD_LABELS |= dict.fromkeys(("obj", "ccomp", "xcomp"), "comp:obj") | {"fixed": "unk"}
SUD_LABELS |= dict.fromkeys(("acl", "advcl", "advmod", "amod", "nummod"), "mod")


def as_trees(heads: np.ndarray) -> "Trees":
    from ...kernels.styles import Trees  # Imports numba.
    from ...kernels.trees import find_subtrees

    trees = Trees(heads, np.empty_like(heads), np.empty_like(heads))
    find_subtrees(*trees)
    return trees


def having(relations: Relations, *wanted: str) -> np.ndarray:
    """Return which words have one of some labels, whatever its subtype."""
    return np.array([name.partition(":")[0] in wanted for name in relations[0]], bool)[relations[1]]


def with_function_heads(
    batch: Batch, heads: np.ndarray, relations: Relations
) -> tuple[np.ndarray, np.ndarray]:
    """Return the heads in the function style, and the word whose label each word should take."""
    from ...kernels import styles  # Imports numba.

    trees, ranks = as_trees(heads), batch.tags_as(_RANKS, unknown=styles.CONTENT)
    is_other_particle = (ranks == _RANKS["PART"]) & ~having(relations, *_HEADING_PARTICLES)
    ranks[is_other_particle | (trees.firsts < trees.lasts) | (heads == NO_HEAD)] = styles.CONTENT
    ranks[having(relations, *SUBJECTS) & (ranks < 0)] = styles.SUBJECT
    ranks[having(relations, "advmod") & (ranks < 0)] = styles.ADVERB
    ranks[(batch.tags_as({"PART": 1}) > 0) & (ranks == styles.CONTENT)] = styles.ADVERB
    new_heads, sources, room = np.empty((3, len(heads)), np.int64)
    styles.raise_function_words(trees, ranks, new_heads, sources, room)
    return new_heads, sources


def in_sud(batch: Batch, relations: Relations) -> Relations:
    """Give UD's labels their names in SUD. A noun's modifier without an adposition is mod."""
    names = [SUD_LABELS.get(name.partition(":")[0], name) for name in relations[0]]
    is_bare = having(relations, "nmod") & (batch.tags_as(_RANKS) < 0)
    return [*names, "mod"], np.where(is_bare, len(names), relations[1])


def in_penn_style(
    batch: Batch, heads: np.ndarray, relations: Relations
) -> tuple[np.ndarray, np.ndarray]:
    """As `with_function_heads`, but "to" heads no verb, and a run of nouns hangs from its end."""
    is_to = having(relations, "mark") & (batch.tags_as({"PART": 1}) > 0)
    is_possessive = having(relations, "case") & (batch.tags_as({"PART": 1}) > 0)
    plain = [*relations[0], "dep"], np.where(is_to | is_possessive, len(relations[0]), relations[1])
    heads, sources = with_function_heads(batch, heads, plain)

    # A conjunction hangs from the first conjunct.
    above = np.where(heads == NO_HEAD, NO_HEAD, heads[heads])
    is_first = (above >= 0) & (above < np.arange(len(heads))) & (np.arange(len(heads)) < heads)
    is_first &= as_trees(heads).firsts[heads] == np.arange(len(heads))
    heads = np.where(having(relations, "cc") & is_first, above, heads)

    words, is_joined = np.arange(len(heads)), ~batch.marks & (batch.places > 0)
    is_noun = batch.tags_as({"NOUN": 1, "PROPN": 1}) > 0
    is_link = batch.tags_as({"CCONJ": 1}) > 0
    is_link &= is_joined & np.roll(is_noun, 1) & np.roll(is_noun & is_joined, -1)
    goes_on = is_joined & (is_noun | is_link | is_possessive) & np.roll(is_noun | is_link, 1)
    runs, lasts = np.cumsum(~goes_on) - 1, np.append(np.flatnonzero(~goes_on)[1:], len(heads)) - 1
    is_top = (heads == NO_HEAD) | (runs[heads] != runs)
    is_one_phrase = (np.bincount(runs, is_top) == 1)[runs]
    standing_for = np.where(is_one_phrase, lasts[runs], words)
    new_heads, tops = standing_for.copy(), np.flatnonzero(is_top | ~is_one_phrase)
    new_heads[standing_for[tops]] = np.where(
        heads[tops] == NO_HEAD, NO_HEAD, standing_for[heads[tops]]
    )
    words[tops], words[standing_for[tops]] = standing_for[tops], tops
    return new_heads, sources[words]


def with_content_heads(tags: list[str], heads: list[int], labels: list[str]) -> None:
    """Turn trees of the function style into the other, in place. Any other stay as they are.

    heads: Indices. A root is its own head, and one that is not given is negative.
    """
    dependents: list[list[int]] = [[] for _ in heads]
    for word, head in enumerate(heads):
        if 0 <= head != word and tags[word] != "PUNCT":
            dependents[head].append(word)
    pending = [word for word, tag in enumerate(tags) if tag in _RANKS]
    while pending:
        word = pending.pop()
        if (inner := _complement(word, dependents[word], tags, labels)) is None:
            continue
        above, others = heads[word], [each for each in dependents[word] if each != inner]
        heads[inner], heads[word] = inner if above == word else above, inner
        labels[inner], labels[word] = labels[word], labels[inner]
        if 0 <= above != word:
            dependents[above] = [inner if each == word else each for each in dependents[above]]
        for each in others:
            heads[each] = inner
        dependents[inner], dependents[word] = dependents[inner] + others, []
        pending += [inner] * (tags[inner] in _RANKS and inner not in pending)
        dependents[inner] += [word] * (tags[inner] in _RANKS)
        labels[word] = labels[word] if tags[inner] not in _RANKS else f"{_LOWERED}{labels[word]}"
    labels[:] = [label.removeprefix(_LOWERED) for label in labels]


_LOWERED = "\n"  # Marks a function word that has been lowered already, and is no complement.


def _complement(word: int, dependents: list[int], tags: list[str], labels: list[str]) -> int | None:
    """Return the dependent that a function word introduces, by its label or else by its place."""

    def unlikeliness(each: int) -> tuple[bool, ...]:
        is_verbal = tags[each] in ("VERB", "AUX") or tags[word] != "AUX"
        return not labels[each].startswith("comp"), not is_verbal, tags[each] == "ADV", each < word

    ruled_out = (_LOWERED, "conj", "cc", "fixed", "unk", "mod", "advmod", *SUBJECTS)
    candidates = [each for each in dependents if not labels[each].startswith(ruled_out)]
    return min(candidates, key=lambda each: (unlikeliness(each), abs(each - word)), default=None)
