"""Bracketed trees, as the Penn Treebank writes them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import compress

from ..errors import InputError
from .candidates import FAINT, SURE, UNFIT, Candidate, Lines, Sample
from .penn_dialects import is_bare_mark, is_null, tokens_in, unescaped, without_escapes
from .sentence import LEMMA, MAX_SENTENCE_TOKENS, Sentence, too_long
from .tagged.words import TaggedWords, make_sentences
from .trees import GOLD_KEY, NO_LABEL, Bracket, Node, without_tokens

_WRAPPERS = ("", "ROOT", "TOP", "VROOT")
# The Penn Treebank's files open with a notice between *x* marks, and the Chinese one has SGML.
_COMMENTS = ("#", "*x*", "<", "//")
_BLOCK_COMMENTS = {"/*": "*/", "/~*": "*~/", "<+": "+>"}
# In the historical corpora, these nodes are notes on the text.
_NOTES = ("ID", "CODE", "METADATA")
_TRACE = re.compile(r"\*(\w*\*)?(-[0-9]+)?")
MAX_DEPTH = 100_000
_WHITESPACE = re.compile(r"\s")


@dataclass
class _Open:
    """A bracket that has yet to close."""

    start: int
    place: int  # Its index among the tree's brackets, which are kept from the top down.
    atoms: list[str] = field(default_factory=list)
    has_children: bool = False


def consider_penn(sample: Sample) -> Candidate:
    text = "\n".join(
        line
        for _, line in _marking_comments(enumerate(sample.lines))
        if not line.lstrip().startswith(_COMMENTS)
    )
    opens = re.match(r"\s*\(\s{0,99}[^\s()/]*\s*\(|\s*\([^\s()/]+[ \t]+[^\s()]+\)", text)
    # Prose may open with a bracket too, but has far fewer of them than words.
    surplus = 4 * text.count("(") - len(text.split()) if opens else -1
    weight = SURE - 5 if surplus >= 4 else FAINT + 2 if surplus >= 0 else UNFIT
    sizes = [len(leaf.split()) for leaf in re.findall(r"\(([^()]*)\)", text)]
    read = partial(read_penn, has_lemmas=len(sizes) > 1 and sizes.count(3) > 0.6 * len(sizes))
    return Candidate("ptb", "bracketed trees", weight, read, "from their leaves")


def read_penn(lines: Lines, name: str, has_lemmas: bool = False) -> Iterator[Sentence]:
    """Yield a sentence for each tree, without empty elements and the phrases that they fill.

    has_lemmas: A leaf may be (TAG word lemma).
    """
    return make_sentences(_read_trees(lines, name, 2 + has_lemmas), name)


def _read_trees(lines: Lines, name: str, most_atoms: int) -> Iterator[TaggedWords]:
    stack: list[_Open] = []
    brackets: list[Bracket | None] = []
    tree, first_line = TaggedWords(name), 0

    def unclosed(where: str) -> InputError:
        return InputError(
            f"{name}, line {first_line}: unbalanced brackets. The tree that starts here still "
            f"lacks {len(stack)} ')' {where}."
        )

    for number, line in without_escapes(_marking_comments(lines)):
        if not stack and line.lstrip().startswith(_COMMENTS):
            tree.comment(unescaped(line), number)
            continue
        for token in tokens_in(line):
            if token.isspace():  # Such as a no-break space, which some treebanks have as a word.
                for node in stack[-1:]:
                    node.has_children |= len(node.atoms) == 1
            elif token == "(":
                if not stack:
                    first_line = number
                elif len(stack) > 1 and not stack[-1].atoms:  # Only a tree's top has no label.
                    stack.pop()
                    raise unclosed(f"where the next one starts, at line {number}")
                elif len(stack[-1].atoms) > 1:
                    raise _misplaced(name, number, stack[-1].atoms[1])
                else:
                    stack[-1].has_children = True
                if len(stack) == MAX_DEPTH:
                    raise InputError(
                        f"{name}, line {number}: the tree is over {MAX_DEPTH:,} brackets deep. "
                        f"Check those from line {first_line} on."
                    )
                if len(brackets) == 4 * MAX_SENTENCE_TOKENS:
                    raise too_long(name, number, "phrases")
                stack.append(_Open(len(tree.words), len(brackets)))
                brackets.append(None)
            elif not stack:
                what = "a ')' too many" if token == ")" else f"{token[:40]!r} outside any tree"
                since = f" Check the tree that starts at line {first_line}." if first_line else ""
                raise InputError(f"{name}, line {number}: unbalanced brackets, with {what}.{since}")
            elif token != ")":
                if stack[-1].has_children or len(stack[-1].atoms) == most_atoms:
                    raise _misplaced(name, number, token)
                stack[-1].atoms.append(unescaped(token))
            else:
                node = stack.pop()
                label = node.atoms[0] if node.atoms else ""
                if len(node.atoms) > 1:
                    if not is_null(label, node.atoms[1]):
                        lemma = dict.fromkeys([LEMMA] * (len(node.atoms) > 2), node.atoms[-1])
                        tree.add(node.atoms[1], label, number, lemma)
                elif not node.has_children and stack and is_bare_mark(label):
                    tree.add(label, label, number)
                elif not node.has_children and (label or stack):
                    raise _misplaced(name, number, label or "()")
                elif node.start < len(tree.words) and (stack or label not in _WRAPPERS):
                    brackets[node.place] = node.start, len(tree.words), label
                if not stack and tree.words:
                    tree.spans[GOLD_KEY] = [bracket for bracket in brackets if bracket]
                    if ("ID" in (tree.tags[0], tree.tags[-1]) and not label) or set(tree.tags) <= {
                        *_NOTES
                    }:
                        tree = _without_notes(tree)
                    if tree.words:
                        yield tree
                        tree = TaggedWords(name)
                if not stack:
                    brackets = []
    if stack:
        raise unclosed("at the end of the file")


def _marking_comments(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Put a # before the lines of CorpusSearch's block comments, which stand between trees."""
    end = None
    for number, line in lines:
        end = end or next((b for a, b in _BLOCK_COMMENTS.items() if line.startswith(a)), None)
        yield number, f"# {line}" if end else line
        if end and end in line:
            end = None


def _without_notes(tree: TaggedWords) -> TaggedWords:
    """Return a tree in CorpusSearch's style with its notes as comments, and no empty elements."""
    is_kept = [
        not _TRACE.fullmatch(word) and (word != "0" or tag.startswith("NUM"))
        for word, tag in zip(tree.words, tree.tags, strict=True)
    ]
    brackets, bare = tree.spans[GOLD_KEY], TaggedWords(tree.file, comments=tree.comments)
    leaves = [(index, index + 1, tag) for index, tag in enumerate(tree.tags)]
    for start, end, label in sorted(each for each in (*brackets, *leaves) if each[2] in _NOTES):
        is_kept[start:end] = [False] * (end - start)
        key = "sent_id" if label == "ID" else label.lower()
        bare.comments.append(f"# {key} = {' '.join(tree.words[start:end])}")
    for index in compress(range(len(is_kept)), is_kept):
        bare.add(tree.words[index], tree.tags[index], tree.lines[index], tree.cells.get(index))
    bare.spans[GOLD_KEY] = without_tokens(brackets, is_kept)
    return bare


def _misplaced(name: str, number: int, token: str) -> InputError:
    return InputError(
        f"{name}, line {number}: {token[:40]!r} is out of place. Each word needs a bracket of its "
        "own with its tag, as in (NN dog), and a bracket as a word is written -LRB- or -RRB-."
    )


def format_tree(
    tree: Node | int, words: Sequence[str], tags: Sequence[str], offset: int = 0
) -> str:
    """Return a tree on one line. The words and tags are those from token `offset` on.

    Round brackets become -LRB- and -RRB-, and whitespace in a word becomes _. Tokens that are
    all whitespace are left out, unless there are no others.
    """
    is_blank = all(word.isspace() for word in words)
    has_words = [0]
    for word in words:
        has_words.append(has_words[-1] + (is_blank or not word.isspace()))
    parts: list[str] = []
    stack: list[Node | int | None] = [tree]
    while stack:
        node = stack.pop()
        if node is None:
            parts.append(")")
        elif isinstance(node, int):
            if is_blank or not words[node - offset].isspace():
                word, tag = _escape(words[node - offset]), _escape(tags[node - offset] or NO_LABEL)
                # Some readers take a backslash before a bracket as an escape.
                parts.append(f" ({tag} {word}{' ' * word.endswith(chr(92))})")
        elif has_words[node.start - offset] < has_words[node.end - offset]:
            parts.append(f" ({_escape(node.label or NO_LABEL)}")
            stack += [None, *reversed(node.children)]
    return "".join(parts)[1:]


def _escape(text: str) -> str:
    return _WHITESPACE.sub("_", text).replace("(", "-LRB-").replace(")", "-RRB-")
