"""Heads for Penn Treebank phrases, by the rules of Collins's thesis.

They follow the version in Spitkovsky's report on DMV, with its table's directions put right and
with NX and X, which it lacks. Punctuation heads a phrase only if nothing else can.
"""

from collections import Counter
from collections.abc import Sequence

from ..tagsets import PENN_PUNCTUATION, PENN_TO_UPOS, UPOS
from .trees import Node, base_label

FOR_ENGLISH = "Collins's head rules are for English labels, and these trees have others"

# A search takes the first child, from one end, that has any of its labels.
_FORWARDS, _BACKWARDS = 1, -1
_Search = tuple[int, set[str]]


def _by_priority(direction: int, labels: str = "") -> tuple[int, list[_Search]]:
    return direction, [(direction, {label}) for label in labels.split()]


_NOUN_PHRASE = (
    _BACKWARDS,
    [
        (_BACKWARDS, {"NN", "NNP", "NNPS", "NNS", "NX", "NML", "POS", "JJR"}),
        (_FORWARDS, {"NP"}),
        (_BACKWARDS, {"$", "ADJP", "PRN"}),
        (_BACKWARDS, {"CD"}),
        (_BACKWARDS, {"JJ", "JJS", "RB", "QP"}),
    ],
)

# For each label: the end whose child is taken when all searches fail, and the searches in turn.
_RULES = {
    "ADJP": _by_priority(
        _FORWARDS, "NNS QP NN $ ADVP JJ VBN VBG ADJP JJR NP JJS DT FW RBR RBS SBAR RB"
    ),
    "ADVP": _by_priority(_BACKWARDS, "RB RBR RBS FW ADVP TO CD JJR JJ IN NP JJS NN"),
    "CONJP": _by_priority(_BACKWARDS, "CC RB IN"),
    "FRAG": _by_priority(_BACKWARDS),
    "LST": _by_priority(_BACKWARDS, "LS :"),
    "NAC": _by_priority(_FORWARDS, "NN NNS NNP NNPS NP NAC EX $ CD QP PRP VBG JJ JJS JJR ADJP FW"),
    "NML": _NOUN_PHRASE,
    "NP": _NOUN_PHRASE,
    "NX": _NOUN_PHRASE,
    "PP": _by_priority(_BACKWARDS, "IN TO VBG VBN RP FW"),
    "PRT": _by_priority(_BACKWARDS, "RP"),
    "QP": _by_priority(_FORWARDS, "$ IN NNS NN JJ RB DT CD NCD QP JJR JJS"),
    "RRC": _by_priority(_BACKWARDS, "VP NP ADVP ADJP PP"),
    "S": _by_priority(_FORWARDS, "TO IN VP S SBAR ADJP UCP NP"),
    "SBAR": _by_priority(_FORWARDS, "WHNP WHPP WHADVP WHADJP IN DT S SQ SINV SBAR FRAG"),
    "SBARQ": _by_priority(_FORWARDS, "SQ S SINV SBARQ FRAG"),
    "SINV": _by_priority(_FORWARDS, "VBZ VBD VBP VB MD VP S SINV ADJP NP"),
    "SQ": _by_priority(_FORWARDS, "VBZ VBD VBP VB MD VP SQ"),
    "UCP": _by_priority(_BACKWARDS),
    "VP": _by_priority(_FORWARDS, "TO VBD VBN MD VBZ VB VBG VBP VP ADJP NN NNS NP"),
    "WHADJP": _by_priority(_FORWARDS, "CC WRB JJ ADJP"),
    "WHADVP": _by_priority(_BACKWARDS, "CC WRB"),
    "WHNP": _by_priority(_FORWARDS, "WDT WP WP$ WHADJP WHPP WHNP"),
    "WHPP": _by_priority(_BACKWARDS, "IN TO FW"),
    "X": _by_priority(_BACKWARDS),
}
_OTHERS = _by_priority(_FORWARDS)  # INTJ and PRN too.


def find_heads(tree: Node, tags: Sequence[str], *, determiner_heads: bool = False) -> list[int]:
    """Return each token's head, with -1 for the root.

    determiner_heads: Let a determiner head its noun phrase, as in some of Klein's scores.
    """
    heads = [-1] * len(tags)
    head_words: dict[int, int] = {}
    for node in reversed(list(tree.top_down())):
        words = [head_words[id(c)] if isinstance(c, Node) else c for c in node.children]
        labels = [base_label(c.label) if isinstance(c, Node) else tags[c] for c in node.children]
        # Currency signs are not scored, but Collins's rules make them heads.
        can_head = [tags[word] not in PENN_PUNCTUATION - {"$", "#"} for word in words]
        children = [index for index, can in enumerate(can_head) if can] or range(len(words))
        chosen = _choose(base_label(node.label), [labels[i] for i in children], determiner_heads)
        head_words[id(node)] = head = words[children[chosen]]
        for word in words:
            if word != head:
                heads[word] = head
    return heads


def _choose(parent: str, labels: list[str], determiner_heads: bool) -> int:
    if "CC" in labels[1:]:  # The first conjunct heads a coordination.
        labels = labels[: labels.index("CC", 1)]
    if determiner_heads and parent == "NP" and "DT" in labels:
        return labels.index("DT")
    last_resort, searches = _RULES.get(parent, _OTHERS)
    for direction, wanted in searches:
        for index in range(len(labels))[::direction]:
            if labels[index] in wanted:
                return index
    return range(len(labels))[::last_resort][0]


def are_english(labels: Counter[str], tags: Counter[str]) -> bool:
    """Return whether the rules know most of these phrase labels and tags."""
    known = sum(n for label, n in labels.items() if base_label(label) in (*_RULES, "INTJ", "PRN"))
    tagged = sum(n for tag, n in tags.items() if tag in PENN_TO_UPOS or tag in UPOS)
    return known >= 0.85 * labels.total() and tagged >= 0.8 * tags.total()
