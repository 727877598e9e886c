"""What training has read, in a line for the user."""

from collections import Counter

from ...errors import warn
from ...formats.head_rules import FOR_ENGLISH
from ...formats.passages import Passage
from ...formats.reading import Source
from ...formats.sentence import suit_the_head_rules
from ...formats.tokens import Wanted
from ...formats.trees import GOLD_KEY


class InputSummary:
    def __init__(self) -> None:
        self._sentences, self._tokens = Counter[str](), Counter[str]()
        self._has_judged_trees = False

    def add(self, source: Source, passage: Passage, wanted: Wanted) -> None:
        tokens, reading = passage.tokens, source.reading
        tags = "UPOS" if tokens.upos.any() else "its own tags" if tokens.xpos.any() else ""
        place = reading.tags or "from its tokens"
        if reading.format == "conllu":
            place = "from column 4" if tags == "UPOS" else "from column 5, or else 4"
        kind = f"{reading.title}, with {tags} {place}" if tags else f"{reading.title}, without tags"
        self._sentences[kind] += len(tokens.offsets) - 1
        self._tokens[kind] += len(tokens)
        takes_heads = wanted.heads and GOLD_KEY not in wanted.spans
        if takes_heads and reading.format in ("ptb", "negra") and not self._has_judged_trees:
            self._has_judged_trees = True
            if not suit_the_head_rules(passage.sentences()):
                warn(f"{source.name}: {FOR_ENGLISH}, so the heads that are learnt will be poor.")

    def lines(self) -> list[str]:
        parts = [
            f"{n:,} sentences ({self._tokens[kind]:,} tokens) of {kind}"
            for kind, n in self._sentences.items()
        ]
        return [f"Read {'; and '.join(parts)}."] * bool(parts)
