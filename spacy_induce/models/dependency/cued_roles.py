"""Roles for a text's words and classes, and its word order, from a table of weights on cues."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...errors import warn
from ..batch import Batch
from ..learnt.regression import softmax
from ..priors import cues
from ..priors.cues import Cues
from ..priors.prior import Prior
from ..priors.typology import as_stated
from .function_words import GuessedRoleDMV
from .guessed_roles import Roles, likeliest

Weights = Mapping[str, Mapping[str, float]]

WORD_ROLES, CLASS_ROLES = ("ADP", "DET", "PART", "CCONJ", "PRON"), ("VERB", "ADJ")
# What a role is called in a text that was read from its end.
IN_MIRROR = {"ADP": "PART", "DET": "PART", "CCONJ": "PART", "PART": "DET"}
_LEAST_COUNT = 3
_SHARE_OF_VERBS, _LIKELY_MODIFIER = 0.2, 0.35
# A measure within this factor of its threshold leaves its trait in doubt.
_CLOSE_CALL = 1.12


@dataclass(frozen=True)
class CueTable:
    """words, classes: For each cue, its weight for each role. A noun scores 0.
    verb_final: The `finality` above which verbs come last.
    few_function_words: Possessors come first in a language with a smaller share of those, unless it
        has more prefixes than suffixes.
    """

    words: Weights
    classes: Weights
    verb_final: float
    few_function_words: float


def _chances(weights: Weights, roles: tuple[str, ...], found: Cues) -> np.ndarray:
    """Return each item's chance of being a noun, and then of each role."""
    table = [[0.0, *(weights[cue][role] for role in roles)] for cue in found]
    return softmax(np.stack(list(found.values()), axis=1) @ np.array(table))


def frequent_words(corpus: Batch, most_words: int = 300, most_share: float = 1.0) -> np.ndarray:
    assert corpus.forms is not None
    counts = np.bincount(corpus.forms, minlength=len(corpus.form_names))
    ranked = np.argsort(-counts, kind="stable")[:most_words]
    is_within = np.cumsum(counts[ranked]) <= most_share * corpus.n_words
    return ranked[is_within & (counts[ranked] >= _LEAST_COUNT)]


def function_words(
    corpus: Batch, words: np.ndarray, weights: Weights, come_last: bool
) -> dict[str, str]:
    """Return the roles among some words. If those follow their hosts, a mirror shows the cues."""
    found = cues.word_cues(cues.mirrored(corpus) if come_last else corpus)
    chances, roles = _chances(weights, WORD_ROLES, found)[words], {}
    for word, (content, *others) in zip(words, chances, strict=True):
        if content < 0.5:
            role = WORD_ROLES[int(np.argmax(others))]
            roles[corpus.form_names[word]] = IN_MIRROR.get(role, role) if come_last else role
    return roles


def roles_in(corpus: Batch, words: Mapping[str, str]) -> np.ndarray:
    """Return each running word's role. A text of nothing but function words has none."""
    roles = np.array([words.get(word, "") for word in corpus.form_names], "U5")[corpus.forms]
    return roles if (roles == "").any() else np.zeros_like(roles)


def function_share(roles: np.ndarray) -> float:
    return float(np.mean((roles != "") & (roles != "PRON")))


def guess_roles(
    corpus: Batch, candidates: np.ndarray, table: CueTable, stated: str
) -> tuple[Roles, list[str]]:
    """Return the roles, and what the text leaves in doubt that the user has not stated."""
    come_last = cues.lean(corpus) > 0 and "ADP-last" in as_stated(["ADP-last"], stated)
    words = function_words(corpus, candidates, table.words, come_last)
    roles, finality = roles_in(corpus, words), cues.finality(corpus) / table.verb_final
    traits = as_stated(["ADP-last" if come_last else "ADP-first"], stated)
    sparsity = table.few_function_words / (function_share(roles) + 1e-9)
    sparsity = min(sparsity, cues.affix_balance(corpus.form_names))
    measures = {
        "verb-final": finality,
        "possessor-first": np.inf if "ADP-last" in traits else sparsity,
    }
    traits += [name for name, value in measures.items() if value >= 1] + ["PART-last"] * come_last
    traits = as_stated(traits, stated)
    traits += ["few-function-words"] * ("possessor-first" in traits and sparsity >= 1)
    doubts = [
        name
        for name, value in measures.items()
        if 1 / _CLOSE_CALL < value < _CLOSE_CALL
        and (name in as_stated([name], stated)) != (name in as_stated([], stated))
    ]

    shares, found = cues.class_cues(corpus, roles, "verb-final" in traits)
    _, verb, modifier = _chances(table.classes, CLASS_ROLES, found).T
    names = np.where(modifier > _LIKELY_MODIFIER, "ADJ", "NOUN")
    names = np.where(likeliest(verb, shares, _SHARE_OF_VERBS), "VERB", names)
    return Roles(words, dict(zip(corpus.tag_names, names.tolist(), strict=True)), traits), doubts


_NOT_FOR_DMV = ("self", "__class__", "cues")
_QUESTIONS = {
    "verb-final": ("verbs come last", '"SOV" or "SVO"'),
    "possessor-first": (
        "a possessor comes before its noun",
        '"possessor-first" or "possessor-last"',
    ),
}


class CuedRoleDMV(GuessedRoleDMV):
    """Weighs many cues for each guess, and heeds the word order that its prior states."""

    kind = "CuedRoleDMV"
    _word_tags = tuple(f"<{role}>" for role in (*WORD_ROLES, "NUM"))

    def __init__(
        self,
        *,
        cues: CueTable,
        prior: Prior,
        most_words: int = 300,
        most_share: float = 1.0,
        length_exponent: float = 0.5,
        punctuation_weight: float = 0.03,
        choose_exponent: float = 0.4,
        smoothing: float = 10.0,
        decoder: str = "minimum_risk",
        max_iterations: int = 15,
        tolerance: float = 1e-3,
    ) -> None:
        super().__init__(**{k: x for k, x in locals().items() if k not in _NOT_FOR_DMV})
        as_stated([], prior.stated_order)  # A faulty one is refused before any training.
        self.cues = cues

    def _guess(self, corpus: Batch) -> Roles:
        assert self.prior is not None
        candidates = frequent_words(corpus, self.most_words, self.most_share)
        roles, doubts = guess_roles(corpus, candidates, self.cues, self.prior.stated_order)
        for trait in doubts:
            (fact, answers), guess = _QUESTIONS[trait], "yes" if trait in roles.word_order else "no"
            warn(
                f"The text does not show clearly whether {fact}. The guess is {guess}, and a wrong "
                f"guess spoils many heads. If you know, train with --word-order {answers}."
            )
        return roles
