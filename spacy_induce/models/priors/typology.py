"""The broad facts of a language's word order: guessed from its UPOS tags, or stated by a user."""

import numpy as np

from ...errors import InputError
from ..batch import Batch
from .word_order import at_edges, stretch_edges

TRAITS = frozenset(
    """verb-final verb-late verb-initial adjective-first possessor-first compound-head-last
    few-adpositions few-function-words""".split()
)

# What a user may state: the traits that each statement gives, and those that it takes away.
_VERB = "verb-final verb-late verb-initial"
STATEMENTS = {
    **dict.fromkeys(("SOV", "OSV"), ("verb-final verb-late", _VERB)),
    "SVO": ("", _VERB),
    **dict.fromkeys(("VSO", "VOS"), ("verb-initial", _VERB)),
    **dict.fromkeys(("OVS", "V2", "free"), ("verb-late", _VERB)),
    "prepositions": ("ADP-first", "ADP-last"),
    "postpositions": ("ADP-last", "ADP-first"),
    "adjective-first": ("adjective-first", "ADJ-last"),
    "adjective-last": ("", "adjective-first ADJ-first"),
    "possessor-first": ("possessor-first", ""),
    "possessor-last": ("", "possessor-first"),
    "compound-head-last": ("compound-head-last", ""),
    "compound-head-first": ("", "compound-head-last"),
}

# Shares: of sentences that end and start with a verb, of a verb's edge positions that open a
# stretch, and of words that are adpositions.
_FINAL, _INITIAL, _LATE, _FEW_ADPOSITIONS = 0.7, 0.35, 0.33, 0.08


def with_typology(traits: list[str], corpus: Batch) -> list[str]:
    """Add the TRAITS that a text seems to have to those of its single tags."""
    opens, closes = stretch_edges(corpus)

    def has(*tags: str) -> np.ndarray:
        return corpus.tags_as(dict.fromkeys(tags, 1), unknown=0) == 1

    def pairs(one: str, other: str) -> int:
        """Count where one tag precedes the other, with at most a linking particle between."""
        follows = np.roll(has(other) & ~opens, -1)
        follows |= np.roll(has("PART") & ~opens & follows, -1)
        return int((has(one) & follows).sum())

    def mostly_precedes(one: str, other: str) -> bool:
        return pairs(one, other) > pairs(other, one)

    is_verbal, (first, last) = has("VERB", "AUX"), at_edges(has("VERB"), 2, opens, closes)[:, 1]
    is_late = first < _LATE * (first + last)
    is_final = is_verbal[corpus.offsets[1:] - 1].mean() > _FINAL or "NOUN-first" in traits
    has_few = has("ADP").mean() < _FEW_ADPOSITIONS
    is_final = is_late and (is_final or ({"ADP-last", "AUX-last"} <= set(traits) and not has_few))
    # Where names come before nouns, and few prepositions could mark a possessor, modifiers come
    # first.
    is_bare = mostly_precedes("PROPN", "NOUN") and has_few
    adjective_first = mostly_precedes("ADJ", "NOUN") or (is_bare and "ADP-last" not in traits)
    possessor_first = "ADP-last" in traits or is_bare
    found = {
        "verb-final": is_final,
        "verb-late": is_late,
        "verb-initial": not is_late and is_verbal[corpus.starts].mean() > _INITIAL,
        "adjective-first": adjective_first,
        "possessor-first": possessor_first,
        "few-adpositions": has_few,
        "compound-head-last": possessor_first
        or (adjective_first and mostly_precedes("PROPN", "NOUN")),
    }
    return sorted([*traits, *(name for name, holds in found.items() if holds)])


def as_stated(traits: list[str], statements: str) -> list[str]:
    """Return the traits with what a user has stated in place of the guesses."""
    known = {name.lower(): meaning for name, meaning in STATEMENTS.items()}
    kept, stated = set(traits), set[str]()
    for statement in statements.replace(",", " ").split():
        if statement.lower() not in known:
            raise InputError(f"The word order {statement!r} is none of {', '.join(STATEMENTS)}.")
        given, taken = (set(each.split()) for each in known[statement.lower()])
        if stated & (taken - given):
            raise InputError(f"The word order {statements!r} says two things about {statement}.")
        kept, stated = kept - taken | given, stated | given
    return sorted(kept)
