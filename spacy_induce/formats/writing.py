"""Parsed sentences to files."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import BinaryIO

from spacy.tokens import Doc, DocBin

from .conllu import format_conllu
from .docs import add_morphology, forget_origin, tree_of
from .sentence import FORM, Sentence

OUTPUT_FORMATS = ("conllu", "jsonl", "spacy")


@dataclass(frozen=True)
class Parsed:
    """A sentence as it was read, its parsed Doc, and that Doc's (start, end, label) brackets."""

    sentence: Sentence
    doc: Doc
    brackets: list[tuple[int, int, str]]

    def with_tree(self) -> Sentence:
        return self.sentence.with_tree(*tree_of(self.doc))


def write_parses(parses: Iterable[Parsed], output_format: str, file: BinaryIO) -> None:
    """Write one of the text formats, in UTF-8."""
    as_text = {"conllu": _as_conllu, "jsonl": _as_jsonl}[output_format]
    for parsed in parses:
        file.write(as_text(parsed).encode())


def write_docs(docs: Iterable[Doc], file: BinaryIO) -> None:
    doc_bin = DocBin(store_user_data=True)
    for doc in docs:
        forget_origin(doc)
        doc_bin.add(doc)
    file.write(doc_bin.to_bytes())


def whole_doc(parsed: Parsed) -> Doc:
    """Return the parsed Doc with the lemmas, features and comments of its sentence."""
    add_morphology(parsed.doc, parsed.sentence)
    if comments := parsed.sentence.comments:
        parsed.doc.user_data["comments"] = comments
    return parsed.doc


def _as_conllu(parsed: Parsed) -> str:
    return format_conllu(parsed.with_tree())


def _as_jsonl(parsed: Parsed) -> str:
    sentence = parsed.sentence
    heads, _ = tree_of(parsed.doc)
    record = {
        "comments": sentence.comments,
        "words": sentence.column(FORM),
        "spaces": sentence.spaces,
        "pos": sentence.upos,
        "tags": sentence.xpos,
        "heads": [word if head < 0 else head for word, head in enumerate(heads)],
        "deps": [token.dep_ for token in parsed.doc],
        "brackets": parsed.brackets,
    }
    return json.dumps(record, ensure_ascii=False) + "\n"
