"""The NEGRA export format, versions 3 and 4, in which German and Dutch treebanks come."""

import re
from collections import defaultdict
from collections.abc import Iterator

from ..errors import InputError
from .candidates import SURE, UNFIT, Candidate, Lines, Sample
from .sentence import FEATS, LEMMA, MAX_SENTENCE_TOKENS, Sentence, too_long
from .tagged.words import TaggedWords, make_sentences
from .trees import GOLD_KEY, Bracket

_PHRASE = re.compile(r"#[5-9][0-9]{2}|#[0-9]{4,9}")
_NOTHING, _TOP = "--", "0"


def consider_negra(sample: Sample) -> Candidate:
    fits = any(re.match(r"#(BOS\s+[0-9]|FORMAT\s+[34]|BOT\s+[A-Z])", x) for x in sample.lines)
    return Candidate("negra", "NEGRA export", SURE if fits else UNFIT, read_negra, "from its words")


def read_negra(lines: Lines, name: str) -> Iterator[Sentence]:
    """Yield sentences. A phrase with gaps gives a bracket for each of its unbroken parts."""
    return make_sentences(_read_trees(lines, name), name)


def _read_trees(lines: Lines, name: str) -> Iterator[TaggedWords]:
    text, start, in_table = None, 0, False
    parents, phrases = list[str](), dict[str, tuple[str, str]]()
    for number, line in lines:
        row = re.split(r"(?:^|\s)%%", line, maxsplit=1)[0].split()
        if not row or in_table or row[0] in ("#FORMAT", "#BOT"):
            in_table = (in_table or row[:1] == ["#BOT"]) and row[:1] != ["#EOT"]
        elif (row[0] == "#BOS") != (text is None):
            raise InputError(f"{name}, line {number}: a sentence must stand between #BOS and #EOS.")
        elif text is None:
            text, start, parents, phrases = TaggedWords(name), number, [], {}
            text.comment(f"sent_id = {''.join(row[1:2])}", number)
        elif row[0] == "#EOS":
            text.spans[GOLD_KEY] = _brackets(text.words, parents, phrases, f"{name}, line {start}")
            yield from [text] * bool(text.words)
            text = None
        elif len(row) < 5 or not row[5 - len(row) % 2].isdecimal():
            raise InputError(
                f"{name}, line {number}: expected a word, its tag, morphology, edge label and the "
                "number of its parent."
            )
        else:
            # Secondary edges come in pairs, so an even count shows the lemma of version 4.
            lemma = _NOTHING if len(row) % 2 else row.pop(1)
            word, tag, features, _, parent = row[:5]
            if _PHRASE.fullmatch(word):
                if len(phrases) == MAX_SENTENCE_TOKENS:
                    raise too_long(name, number, "phrases")
                phrases[word[1:]] = tag, parent
            else:
                cells = {LEMMA: lemma, FEATS: features}
                text.add(word, tag, number, {k: v for k, v in cells.items() if v != _NOTHING})
                parents.append(parent)
    if text is not None:
        raise InputError(f"{name}, line {start}: the sentence that starts here has no #EOS.")


def _brackets(
    words: list[str], parents: list[str], phrases: dict[str, tuple[str, str]], where: str
) -> list[Bracket]:
    # Punctuation hangs from the top, and makes no gap in the phrases around it.
    runs: dict[str, list[list[int]]] = defaultdict(list)
    heights, previous = dict[str, int](), -1
    for word, node in enumerate(parents):
        if node == _TOP and not any(map(str.isalnum, words[word])):
            continue
        for height in range(min(len(phrases), 1000) + 1):
            if node not in phrases:
                break
            if runs[node] and runs[node][-1][1] == previous:
                runs[node][-1][1] = word
            else:
                runs[node].append([word, word])
            heights[node], node = max(heights.get(node, 0), height), phrases[node][1]
        if node != _TOP:
            raise InputError(
                f"{where}: phrase {node} of this sentence is missing, or its own part."
            )
        previous = word
    order = sorted(runs, key=lambda node: -heights[node])
    found = [(first, last + 1, phrases[node][0]) for node in order for first, last in runs[node]]
    return sorted(found, key=lambda bracket: (bracket[0], -bracket[1]))
