"""What training has read, in a line for the user."""

from collections import Counter

from ...formats.candidates import Candidate
from ...formats.tokens import Tokens


class InputSummary:
    def __init__(self) -> None:
        self._sentences, self._tokens = Counter[str](), Counter[str]()

    def add(self, reading: Candidate, tokens: Tokens) -> None:
        tags = "UPOS" if tokens.upos.any() else "its own tags" if tokens.xpos.any() else ""
        place = reading.tags or "from its tokens"
        if reading.format == "conllu":
            place = "from column 4" if tags == "UPOS" else "from column 5, or else 4"
        kind = f"{reading.title}, with {tags} {place}" if tags else f"{reading.title}, without tags"
        kind = reading.title if reading.units else kind  # Only some of their words have tags.
        self._sentences[kind] += tokens.n_sentences
        self._tokens[kind] += len(tokens)

    def lines(self) -> list[str]:
        parts = [
            f"{n:,} sentences ({self._tokens[kind]:,} tokens) of {kind}"
            for kind, n in self._sentences.items()
        ]
        return [f"Read {'; and '.join(parts)}."] * bool(parts)
