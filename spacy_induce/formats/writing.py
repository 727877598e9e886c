"""Parsed sentences to files."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import BinaryIO

from spacy.tokens import Doc, DocBin

from .conllu import format_conllu
from .docs import add_morphology, forget_origin, tree_of
from .penn import format_tree
from .sentence import FORM, Sentence
from .trees import Bracket, nest

OUTPUT_FORMATS = ("conllu", "ptb", "jsonl", "spacy")
FORMAT_OF_SUFFIX = {f".{name}": name for name in OUTPUT_FORMATS} | {".mrg": "ptb"}
_BRACKETS_COMMENT = "# brackets = "


@dataclass(frozen=True)
class Parsed:
    """A sentence as it was read, its parsed Doc, and that Doc's brackets."""

    sentence: Sentence
    doc: Doc
    brackets: list[Bracket]

    def with_predicted_tags(self) -> "Parsed":
        """Return the same with the Doc's tags in place of the file's XPOS."""
        return replace(self, sentence=self.sentence.with_tags([token.tag_ for token in self.doc]))

    @property
    def has_heads(self) -> bool:
        return self.doc.has_annotation("DEP")

    def parse_string(self) -> str:
        tree = nest(self.brackets, 0, len(self.sentence))
        return format_tree(tree, self.sentence.column(FORM), self.sentence.fine_tags)


def write_parses(parses: Iterable[Parsed], output_format: str, file: BinaryIO) -> int:
    """Write one of the text formats, in UTF-8, and return the number of sentences."""
    as_text = {"conllu": _as_conllu, "ptb": _as_ptb, "jsonl": _as_jsonl}[output_format]
    count = 0
    for parsed in parses:
        file.write(as_text(parsed).encode())
        count += 1
    return count


def write_docs(docs: Iterable[Doc], file: BinaryIO) -> int:
    """Write a `.spacy` file, and return the number of Docs."""
    doc_bin = DocBin(store_user_data=True)
    for doc in docs:
        forget_origin(doc)
        doc_bin.add(doc)
    file.write(doc_bin.to_bytes())
    return len(doc_bin)


def whole_doc(parsed: Parsed) -> Doc:
    """Return the parsed Doc with the lemmas, features and comments of its sentence."""
    add_morphology(parsed.doc, parsed.sentence)
    if comments := parsed.sentence.comments:
        parsed.doc.user_data["comments"] = comments
    return parsed.doc


def _as_conllu(parsed: Parsed) -> str:
    sentence = parsed.sentence
    if parsed.has_heads:
        return format_conllu(sentence.with_tree(*tree_of(parsed.doc)))
    # No column can hold phrases, so they go into a last comment, in place of an earlier run's.
    extras = [extra for extra in sentence.extras if not extra[1].startswith(_BRACKETS_COMMENT)]
    n_comments = sum(position == 0 and line[0] == "#" for position, line in extras)
    extras.insert(n_comments, (0, _BRACKETS_COMMENT + parsed.parse_string()))
    return format_conllu(replace(sentence, extras=extras))


def _as_ptb(parsed: Parsed) -> str:
    return parsed.parse_string() + "\n"


def _as_jsonl(parsed: Parsed) -> str:
    sentence, doc = parsed.sentence, parsed.doc
    record = {
        "comments": sentence.comments,
        "words": sentence.column(FORM),
        "spaces": sentence.spaces,
        "pos": sentence.upos,
        "tags": sentence.xpos,
        "heads": [token.head.i for token in doc] if parsed.has_heads else None,
        "deps": [token.dep_ for token in doc] if parsed.has_heads else None,
        "brackets": parsed.brackets,
    }
    return json.dumps(record, ensure_ascii=False) + "\n"
