"""The sentence that every reader yields and every writer takes: CoNLL-U's ten columns."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence, Sized
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

from ..errors import InputError
from .head_rules import are_english, find_heads
from .trees import GOLD_KEY, Bracket, Node, Tree, nest

N_COLUMNS = 10
ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC = range(N_COLUMNS)
EMPTY = "_"
OUTER_TAG = "ExtPos="  # A feature, with the tag that a fixed expression has as a whole.

JOINED = "SpaceAfter=No"
_DEPS_CELL = re.compile(r"^([0-9](?:[^\t\n]*\t){8})(?!_\t)[^\t\n]*", re.MULTILINE)
_ESCAPE = re.compile(r"\\([p\\])")
is_translation = re.compile(
    r"text_[a-z]{2,3}(_[A-Z]\w*)?|text\[[a-z]{2,3}\]|translation|english"
).fullmatch
MAX_SENTENCE_TOKENS = 1_000_000
_SENTENCES_TO_SAMPLE = 200

Item = TypeVar("Item", bound=Sized)


def is_joined(misc: str) -> bool:
    """Return whether a MISC cell says that no space follows."""
    return JOINED in misc and JOINED in misc.split("|")


def misc_entry(key: str, value: str) -> str:
    """Return an attribute for MISC, with a bar escaped as Universal Dependencies does it."""
    key = key.replace("|", "_").replace("=", "_")
    return f"{key}=" + value.replace("\\", "\\\\").replace("|", "\\p")


def misc_values(cell: str) -> dict[str, str]:
    """Undo `misc_entry` for all the attributes in a cell of MISC or FEATS."""
    pairs = (each.partition("=") for each in cell.split("|"))
    return {key: _ESCAPE.sub(_unescaped, value) for key, has_value, value in pairs if has_value}


def _unescaped(found: re.Match[str]) -> str:
    return "|" if found[1] == "p" else found[1]


def as_guessed(layers: Sequence[int]) -> int | tuple[int, ...]:
    """Return `Sentence.guessed`, given each word's."""
    return layers[0] if len(set(layers)) == 1 else tuple(layers)


def comment_key(line: str) -> str:
    """Return the name in a comment such as `# name = value`."""
    return line[1:].partition("=")[0].strip() if line[0] == "#" else ""


def too_long(name: str, line: int, things: str = "tokens") -> InputError:
    return InputError(
        f"{name}, line {line}: the sentence has over {MAX_SENTENCE_TOKENS:,} {things}. "
        "Mark where its sentences end."
    )


def first_sentences(sentences: Iterator[Item]) -> list[Item]:
    """Take the sentences by which a file's tags are judged."""
    sample, size = [], 0
    for sentence in sentences:
        sample.append(sentence)
        if len(sample) == _SENTENCES_TO_SAMPLE or (size := size + len(sentence)) > 50_000:
            break
    return sample


@dataclass(frozen=True)
class Sentence:
    """A sentence as its file has it.

    rows: The ten columns of each word, as text. Punctuation marks are words here.
    upos, xpos: The tags as they were understood, with "" for none.
    file: The name of its file.
    place: Where in the file it starts, such as "line 12".
    lines: Each word's line number, in formats that have them.
    extras: Comments, multiword tokens and empty nodes, each after the given number of words.
    spans: Groups of spans by name, such as the brackets of a phrase tree under GOLD_KEY.
    guessed, confidences: As in `Tokens`. One number for `guessed` stands for all its words.
    mark_tags: In a tag set that we do not know, the tags of punctuation. Only scoring fills it in.
    """

    rows: list[list[str]]
    upos: list[str]
    xpos: list[str]
    file: str
    place: str
    lines: Sequence[int] = ()
    extras: list[tuple[int, str]] = field(default_factory=list)
    spans: dict[str, list[Bracket]] = field(default_factory=dict)
    guessed: int | tuple[int, ...] = 0
    mark_tags: frozenset[str] = frozenset()
    confidences: Any = None

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def where(self, word: int | None = None) -> str:
        """Return the place of the sentence or of one word, for messages."""
        if word is not None and self.lines:
            return f"{self.file}, line {self.lines[word]}"
        return f"{self.file}, {self.place}"

    @property
    def coarse_tags(self) -> list[str]:
        return [upos or xpos for upos, xpos in zip(self.upos, self.xpos, strict=True)]

    @property
    def fine_tags(self) -> list[str]:
        return [xpos or upos for upos, xpos in zip(self.upos, self.xpos, strict=True)]

    @property
    def comments(self) -> list[str]:
        return [line for _, line in self.extras if line.startswith("#")]

    def comment(self, key: str) -> str | None:
        found = (line for _, line in self.extras if comment_key(line) == key)
        return next((line.partition("=")[2].strip() for line in found), None)

    def multiword_tokens(self) -> Iterator[tuple[int, int, list[str]]]:
        """Yield each one's first word, the word after its last, and its columns."""
        for row in (line.split("\t") for _, line in self.extras if line[0] != "#"):
            first, _, last = row[ID].partition("-")
            if last and 0 < int(first) <= int(last) <= len(self):
                yield int(first) - 1, int(last), row

    @property
    def spaces(self) -> list[bool]:
        """Whether a space follows each word. The parts of a multiword token are set apart."""
        spaces = [not is_joined(row[MISC]) for row in self.rows]
        for _, end, row in self.multiword_tokens():
            spaces[end - 1] &= not is_joined(row[MISC])
        return spaces

    @property
    def text(self) -> str:
        """The sentence as it was written."""
        pairs = zip(self.rows, spaces := self.spaces, strict=True)
        parts = [row[FORM] + " " * has_space for row, has_space in pairs]
        for start, end, row in self.multiword_tokens():
            parts[start:end] = [row[FORM] + " " * spaces[end - 1], *[""] * (end - start - 1)]
        return "".join(parts)

    @property
    def written(self) -> str:
        """The same as its comment has it, if there is one."""
        return self.comment("text") or self.text.strip()

    @property
    def translations(self) -> list[str]:
        found = (line for line in self.comments if is_translation(comment_key(line)))
        return [line.partition("=")[2].strip() for line in found]

    @property
    def guessed_by_word(self) -> Sequence[int]:
        return [self.guessed] * len(self) if isinstance(self.guessed, int) else self.guessed

    @property
    def has_heads(self) -> bool:
        return any(row[HEAD] != EMPTY for row in self.rows)

    @property
    def has_phrases(self) -> bool:
        return GOLD_KEY in self.spans

    def gold_tree(self) -> Node:
        try:
            return nest(self.spans[GOLD_KEY], 0, len(self))
        except ValueError as error:
            raise InputError(f"{self.where()}: {error}") from None

    def gold_heads(self, *, determiner_heads: bool = False) -> list[int]:
        """Return each word's head, from 0 and with -1 for a root, if they form trees.

        A phrase tree without heads gets them from the head rules.
        """
        heads = self.given_heads(determiner_heads=determiner_heads)
        if len(heads) > 1 and set(heads) == {-1}:
            heads = [None] * len(heads)  # Some editors put 0 wherever nobody has given a head.
        if None in heads:
            raise InputError(
                f"{self.where(heads.index(None))}: the word has no gold head. Scoring needs phrase "
                "trees, or HEAD filled in."
            )
        return cast(list[int], heads)

    def given_heads(self, *, determiner_heads: bool = False) -> list[int | None]:
        """Return the same as `gold_heads`, but None for a word that has no head."""
        if self.has_phrases and not self.has_heads:
            tree = self.gold_tree()
            return [*find_heads(tree, self.fine_tags, determiner_heads=determiner_heads)]
        heads: list[int | None] = []
        for word, text in enumerate(self.column(HEAD)):
            if text == EMPTY:
                heads.append(None)
                continue
            if not 0 <= int(text) <= len(self):
                raise InputError(
                    f"{self.where(word)}: the head {text} is outside this sentence of "
                    f"{len(self)} words."
                )
            heads.append(int(text) - 1)
        reaches_root = {-1}
        for word in range(len(heads)):
            path = set()
            while word not in reaches_root:
                if word in path:
                    raise InputError(
                        f"{self.where(word)}: the heads form a cycle through word {word + 1}."
                    )
                path.add(word)
                word = -1 if (head := heads[word]) is None else head
            reaches_root |= path
        return heads

    def labels_under(self, heads: Sequence[int | None]) -> list[str]:
        """Return DEPREL as spaCy has it, for heads such as `given_heads` returns."""
        labels = ["dep" if name == EMPTY else name for name in self.column(DEPREL)]
        is_alone = heads.count(-1) == 1
        return [
            "" if head is None else "ROOT" if head < 0 and (is_alone or x.lower() == "root") else x
            for head, x in zip(heads, labels, strict=True)
        ]

    @property
    def tree(self) -> tuple[list[int], list[str]]:
        """The heads, as `gold_heads` has them, and the labels of a sentence that we parsed."""
        return [int(row[HEAD]) - 1 for row in self.rows], self.column(DEPREL)

    def given_tree(self) -> Tree:
        heads = self.given_heads()
        return [i if head == -1 else head for i, head in enumerate(heads)], self.labels_under(heads)

    def identified(self, name: str) -> "Sentence":
        """Return it with the two comments that CoNLL-U asks for, unless it has them."""
        lines = [(0, f"# sent_id = {name}")] * (not self.comment("sent_id"))
        lines += [(0, f"# text = {self.text.strip()}")] * (not self.comment("text"))
        keys = [comment_key(line) for _, line in lines]
        extras = lines + [extra for extra in self.extras if comment_key(extra[1]) not in keys]
        return replace(self, extras=extras)


def suit_the_head_rules(sentences: Sequence[Sentence]) -> bool:
    """Return whether those that have phrases but no heads can get heads by rule."""
    trees = [each for each in sentences if each.has_phrases and not each.has_heads]
    labels = Counter(label for each in trees for *_, label in each.spans[GOLD_KEY])
    return are_english(labels, Counter(tag for each in trees for tag in each.fine_tags))


def without_deps(lines: str) -> str:
    """Empty the column DEPS in some lines that are no words."""
    return _DEPS_CELL.sub(r"\1_", lines)
