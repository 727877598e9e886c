"""What counts as a person's annotation. All that training learns from passes through here."""

from collections import Counter
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from ..errors import warn
from ..formats.tokens import UNKNOWN_HEAD, Tokens
from ..formats.trees import GOLD_KEY
from ..tagsets import OTHER_RELATIONS, UD_RELATIONS, typed_upos

_MOST_NAMED = 8


class Vetting:
    """Takes out of some tables what nobody has said, and then tells the user once.

    trust_guesses: The user has asked that our own guesses count.
    """

    def __init__(self, trust_guesses: bool) -> None:
        self._trusts = trust_guesses
        self._counts, self._labels = Counter[str](), Counter[str]()
        self._places: dict[tuple[str, str], str] = {}

    @property
    def has_met_guesses(self) -> bool:
        return self._counts["guesses"] > 0

    def tags(self, tokens: Tokens) -> Tokens:
        """Return the table with the UPOS tags that people gave, in whichever column."""
        upos = tokens.upos * ~self._guessed(tokens, "upos")
        is_other = (tokens.upos == 0) & (tokens.xpos != 0) & ~self._guessed(tokens, "xpos")
        names, inverse = tokens.distinct(tokens.xpos * is_other)
        typed = tokens.with_column("upos", list(map(typed_upos, names)), inverse)
        if np.count_nonzero(typed.upos) >= 0.9 * is_other.sum():
            upos = np.where(typed.upos, typed.upos, upos)
        lacks_upos = _in_sentence(tokens, upos != 0) == 0
        self._count("other tags", tokens, is_other & lacks_upos)
        return replace(typed, upos=upos)

    def trees(self, tokens: Tokens) -> Tokens:
        """Return the table with the heads, labels and brackets that people gave."""
        is_guess = np.zeros(len(tokens), bool)
        if (spans := tokens.spans.get(GOLD_KEY)) is not None and len(spans):
            is_guess = self._guessed(tokens, "phrases")
            given = {GOLD_KEY: spans[~is_guess[spans[:, 0]]]}
            tokens = replace(tokens, spans={**tokens.spans, **given})
        if tokens.heads is not None:
            is_unsaid = self._guessed(tokens, "tree") & (tokens.heads != UNKNOWN_HEAD)
            is_guess = is_guess | is_unsaid
            is_unsaid |= self._spare_roots(tokens, np.where(is_unsaid, UNKNOWN_HEAD, tokens.heads))
            heads = np.where(is_unsaid, UNKNOWN_HEAD, tokens.heads)
            tokens = replace(
                tokens,
                heads=heads,
                labels=tokens.labels * ~(is_unsaid | self._guessed(tokens, "labels")),
            )
            self._count_labels(tokens)
        self._count("guesses", tokens, is_guess)
        return tokens

    def _guessed(self, tokens: Tokens, layer: str) -> np.ndarray:
        return tokens.is_guess(layer) & (not self._trusts)

    def _spare_roots(self, tokens: Tokens, heads: np.ndarray) -> np.ndarray:
        """Templates and editors put 0 wherever nobody has given a head."""
        is_root = heads == np.arange(len(tokens))
        if not is_root.any():
            return is_root
        is_named = is_root & np.array([each == "ROOT" for each in tokens.strings])[tokens.labels]
        is_spare = is_root & (_in_sentence(tokens, is_root) > 1)
        is_blank = _in_sentence(tokens, ~is_root) == 0
        is_spare &= ~is_named | (_in_sentence(tokens, is_named) > 1) | is_blank
        self._count("placeholders", tokens, is_spare & is_blank)
        self._count("roots", tokens, is_spare & ~is_blank)
        return is_spare

    def _count(self, kind: str, tokens: Tokens, where: np.ndarray) -> None:
        found = np.flatnonzero(where)
        sentences, firsts = np.unique(np.searchsorted(tokens.offsets, found, "right"), True)
        for number, token in enumerate(found[firsts[:_MOST_NAMED]], self._counts[kind]):
            if number < _MOST_NAMED:
                self._places[kind, str(number)] = tokens.line_of(token)
        self._counts[kind] += len(sentences)

    def _count_labels(self, tokens: Tokens) -> None:
        keys, firsts, counts = np.unique(tokens.labels, return_index=True, return_counts=True)
        for label, token, count in zip(tokens.texts(keys), firsts, counts.tolist(), strict=True):
            if label and label != "dep":
                self._labels[name := label.partition(":")[0].replace("ROOT", "root")] += count
                self._places.setdefault(("label", name), tokens.line_of(token))

    def _where(self, kind: str, most: int = 1) -> str:
        n, shown = self._counts[kind], min(self._counts[kind], most)
        places = "; ".join(self._places[kind, str(number)] for number in range(shown))
        return places + f"; and {n - shown:,} more" * (n > shown)

    def warn_of_tags(self) -> None:
        if self._counts["other tags"]:
            warn(
                f"{self._where('other tags')}: the sentence has tags, but they are not UPOS, so "
                "the tagger does not learn from them. Put UPOS into column 4; or to parse by "
                "these tags, use the recipe default or few_trees."
            )

    def warn_of_trees(self) -> None:
        if n := self._counts["guesses"]:
            warn(
                f"{n:,} of the annotated sentences are still our own guess. They have phrases or "
                "heads that an induced parser wrote, and those are not learnt from. Where you have "
                "checked one in CoNLL-U and found it right, delete its comment spacy_induce_guess. "
                "If you have checked all, add --trust-guesses (the setting trust_guesses)."
            )
        self.warn_of_roots()
        self._warn_of_labels()

    def warn_of_roots(self) -> None:
        if self._counts["placeholders"]:
            warn(
                f"{self._where('placeholders')}: every word of the sentence has the head 0, so it "
                "counts as unannotated. Write _ for a head that is not known."
            )
        if self._counts["roots"]:
            warn(
                f"{self._where('roots', _MOST_NAMED)}: the sentence has two roots or more, so this "
                "head does not count. Give one word the head 0, and write _ for a head that is "
                "not known."
            )

    def _warn_of_labels(self) -> None:
        for label, meant in _slips(self._labels).items():
            warn(
                f"{self._places['label', label]}: {label!r} is no label of Universal Dependencies, "
                f"unlike most others here. Did you mean {meant}? It is learnt as it stands, from "
                f"{self._labels[label]:,} word(s)."
            )


def _in_sentence(tokens: Tokens, where: np.ndarray) -> np.ndarray:
    """Return for each token how many of some tokens its sentence has."""
    return np.repeat(tokens.in_sentence(where), tokens.lengths)


def _slips(labels: Counter[str]) -> dict[str, str]:
    """Return the labels that look like slips of the pen, each with the one that was meant."""
    if sum(labels[name] for name in UD_RELATIONS) < labels.total() / 2:
        return {}
    odd = [name for name in labels if name not in UD_RELATIONS and name not in OTHER_RELATIONS]
    found = {name: get_close_matches(name.lower(), UD_RELATIONS, 1, 0.74) for name in odd[:200]}
    for name in odd[:200]:  # In a short label, two swapped letters leave little alike.
        found[name] = [x for x in sorted(UD_RELATIONS) if sorted(x) == sorted(name)] or found[name]
    return {name: near[0] for name, near in found.items() if near}
