"""A parser's bracket scores on a treebank: by length, label and width, beside the baselines."""

import random
from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import Any

from ..formats.sentence import DEPREL, Sentence
from ..formats.trees import Bracket, base_label, without_tokens
from . import baselines
from .brackets import Matches, labelled_spans, match_spans, scored_spans, subtree_brackets
from .tally import MODEL, Errors, Tally, percent, words_of

BASELINES = ("left_branching", "right_branching", "random", "upper_bound")
WIDEST = 10


class PhraseEvaluation:
    """Adds up scores, one sentence at a time. A dependency tree counts as its subtrees."""

    def __init__(self, *, labelled: bool = False, max_length: int | None = None) -> None:
        self._max_length = max_length
        self._labelled = Tally(Matches(), ()) if labelled else None
        self._tally = Tally(Matches(), BASELINES)
        self._rng = random.Random(0)
        self._labels, self._widths = _Recall(), _Recall()
        self.errors = Errors()

    def add(self, gold: Sentence, brackets: Sequence[Bracket]) -> None:
        if gold.has_phrases:
            labelled = [(n.start, n.end, base_label(n.label)) for n in gold.gold_tree().top_down()]
        else:
            relations = [name.partition(":")[0] for name in gold.column(DEPREL)]
            labelled = subtree_brackets(gold.gold_heads(), relations)
        is_word = words_of(gold)
        n = sum(is_word)
        wanted, proposed = scored_spans(labelled, is_word), scored_spans(brackets, is_word)
        trees = {
            MODEL: proposed,
            "left_branching": baselines.left_branching(n),
            "right_branching": baselines.right_branching(n),
            "random": baselines.random_brackets(n, self._rng),
        }
        scores = {system: match_spans(wanted, spans, n) for system, spans in trees.items()}
        # A binary tree can hold every gold bracket, but has n - 1 in all.
        scores["upper_bound"] = Matches.of(n, len(wanted), max(n - 1, 0), len(wanted))
        self._tally.add(n, scores)
        if self._labelled and gold.has_phrases:
            ours, theirs = (labelled_spans(each, gold.coarse_tags) for each in (brackets, labelled))
            # For its limits on length, EVALB counts punctuation too.
            self._labelled.add(
                len(gold), {MODEL: Matches((ours & theirs).total(), ours.total(), theirs.total())}
            )

        for start, end, label in set(without_tokens(labelled, is_word, 2)):
            self._labels.add(label, (start, end) in proposed)
        for start, end in wanted:
            self._widths.add(min(end - start, WIDEST), (start, end) in proposed)
        tags = list(compress(gold.coarse_tags, is_word))
        self.errors.overproposed.update(" ".join(tags[i:j]) for i, j in proposed - wanted)
        self.errors.underproposed.update(" ".join(tags[i:j]) for i, j in wanted - proposed)

    def results(self) -> dict[str, Any]:
        labels = sorted(self._labels.wanted, key=lambda name: (-self._labels.wanted[name], name))
        results = self._tally.results()
        if self._labelled and (labelled := self._labelled.results())["sentences"]:
            results["labelled_f1"] = labelled["f1"]
            for limit, each in results["by_length"].items():
                each["labelled_f1"] = self._labelled.up_to(int(limit))["f1"]
            if self._max_length:
                results["labelled_f1"] = self._labelled.up_to(self._max_length)["f1"]
        return results | {
            "by_label": {label: self._labels.result(label) for label in labels},
            "by_width": {
                f"{width}{'+' * (width == WIDEST)}": self._widths.result(width)
                for width in sorted(self._widths.wanted)
            },
        }


class _Recall:
    def __init__(self) -> None:
        self.wanted: Counter[Any] = Counter()
        self._found: Counter[Any] = Counter()

    def add(self, kind: object, is_found: bool) -> None:
        self.wanted[kind] += 1
        self._found[kind] += is_found

    def result(self, kind: object) -> dict[str, float | None]:
        return {"gold": self.wanted[kind], "recall": percent(self._found[kind] / self.wanted[kind])}
