"""Parsed sentences to files."""

import json
import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import zip_longest
from typing import BinaryIO

import numpy as np
from spacy.tokens import Doc, DocBin

from .conllu import format_conllu
from .docs import forget_origin
from .guesses import GUESSED_PHRASES, marked
from .html import PAGE_END, page_start, sentence_section
from .parsed import Parsed
from .sentence import DEPS, EMPTY, FORM, HEAD, MISC
from .trees import GOLD_KEY

OUTPUT_FORMATS = ("conllu", "ptb", "jsonl", "spacy", "html")
FORMAT_OF_SUFFIX = {f".{name}": name for name in OUTPUT_FORMATS} | {".mrg": "ptb"}
_BRACKETS_COMMENT = "brackets"
_PROBABILITY_COMMENT, _CONFIDENCE = "log_probability", "Confidence="


def format_parses(parses: Iterable[Parsed], output_format: str) -> bytes:
    """Return conllu, ptb or jsonl in UTF-8."""
    as_text = {"conllu": _as_conllu, "ptb": _as_ptb, "jsonl": _as_jsonl}[output_format]
    return "".join(map(as_text, parses)).encode()


def write_page(parses: Iterable[Parsed], file: BinaryIO) -> None:
    file.write(page_start("Parses").encode())
    for number, parsed in enumerate(parses, 1):
        file.write(_as_html(parsed, number).encode())
    file.write(PAGE_END.encode())


def write_docs(docs: Iterable[Doc], file: BinaryIO) -> None:
    """Write a `.spacy` file."""
    doc_bin = DocBin(store_user_data=True)
    for doc in docs:
        forget_origin(doc)
        doc_bin.add(doc)
    file.write(doc_bin.to_bytes())


def _as_conllu(parsed: Parsed) -> str:
    sentence = parsed.as_sentence()
    if parsed.tree is None:  # No column can hold phrases.
        return format_conllu(sentence.with_comment(_BRACKETS_COMMENT, parsed.parse_string()))
    posteriors, log_probability = _confidences(parsed.confidences)
    if posteriors or sentence.comment(_PROBABILITY_COMMENT) is not None:
        for row, value in zip_longest(sentence.rows, posteriors or ()):
            kept = [x for x in row[MISC].split("|") if x != EMPTY and not x.startswith(_CONFIDENCE)]
            row[MISC] = "|".join(kept + [f"{_CONFIDENCE}{value}"] * (value is not None)) or EMPTY
        sentence = sentence.with_comment(_PROBABILITY_COMMENT, log_probability)
    return format_conllu(sentence)


def _confidences(table: np.ndarray | None) -> tuple[list[float | None] | None, float | None]:
    if table is None:
        return None, None
    posteriors = [None if math.isnan(value) else round(value, 3) for value in table[:, 0].tolist()]
    return posteriors, round(float(table[:, 1].sum()), 3)


def _as_html(parsed: Parsed, number: int) -> str:
    sentence = parsed.sentence
    words, tags = sentence.column(FORM), sentence.coarse_tags
    return sentence_section(number, sentence.text, words, tags, parsed.tree, parsed.brackets)


def _as_ptb(parsed: Parsed) -> str:
    return parsed.parse_string() + "\n"


def _as_jsonl(parsed: Parsed) -> str:
    sentence, (heads, labels) = parsed.as_sentence(), parsed.tree or ([], [])
    if not heads:  # The file's own are not written.
        sentence = replace(
            sentence, rows=[[*r[:HEAD], EMPTY, EMPTY, *r[DEPS:]] for r in sentence.rows]
        )
    sentence = replace(sentence, spans={GOLD_KEY: parsed.brackets})
    sentence = marked(sentence, parsed.guessed | GUESSED_PHRASES)
    record: dict[str, object] = {
        "comments": sentence.comments,
        "words": sentence.column(FORM),
        "spaces": sentence.spaces,
        "pos": sentence.upos,
        "tags": sentence.xpos,
        "heads": [word if head < 0 else head for word, head in enumerate(heads)] or None,
        "deps": ["ROOT" if label == "root" else label for label in labels] or None,
        "brackets": parsed.brackets,
    }
    if parsed.confidences is not None:
        record["confidences"], record["log_probability"] = _confidences(parsed.confidences)
    return json.dumps(record, ensure_ascii=False) + "\n"
