"""Tables to files."""

import json
import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import BinaryIO

import numpy as np
from spacy.tokens import Doc, DocBin

from ..arrays import Numbering, offsets_of
from ..spelling import composed
from .comments import comment_values, with_comments
from .docs import forget_origin
from .guesses import with_marks
from .html import PAGE_END, page_start, sentence_section
from .layers import bits
from .penn import format_tree
from .rows import sentences_in, table_of
from .sentence import FORM, MISC, N_COLUMNS, Sentence
from .tokens import Tokens
from .trees import GOLD_KEY, nest

OUTPUT_FORMATS = ("conllu", "ptb", "jsonl", "spacy", "html")
FORMAT_OF_SUFFIX = {f".{name}": name for name in OUTPUT_FORMATS} | {".mrg": "ptb"}
_PROBABILITY, _CONFIDENCE = "log_probability", "Confidence="


def as_conllu(tokens: Tokens) -> bytes:
    """Return a table as it stands. Cells are picked and joined, with no Python step for a word."""
    from ..kernels.cells import joined  # Imports numba.

    opens, closes = np.zeros((2, len(tokens)), np.int64)
    opens[tokens.offsets[:-1]] = np.arange(len(tokens.comments)) + 1 if tokens.comments else 0
    closes[tokens.offsets[1:] - 1] = 1
    columns = [
        ("", ["", *tokens.comments], opens),
        ("", *tokens.distinct(tokens.above)),
        *(("\n" if each == MISC else "\t", *tokens.cells(each)) for each in range(N_COLUMNS)),
        ("", *tokens.distinct(tokens.below)),
        ("", ["", "\n"], closes),
    ]
    firsts = offsets_of([len(values) for _, values, _ in columns])
    picks = np.stack([indices for *_, indices in columns]) + firsts[:-1, None]
    text = "".join(f"{end}\0".join([*values, ""]) for end, values, _ in columns)
    if len(pieces := composed(text).encode().split(b"\0")[:-1]) > firsts[-1]:  # A Doc may hold NUL.
        pieces = [composed(x + end).encode() for end, values, _ in columns for x in values]
    sizes = np.fromiter(map(len, pieces), np.int64, len(pieces))
    return joined(b"".join(pieces), offsets_of(sizes)[:-1], sizes, picks)


def format_conllu(*sentences: Sentence) -> str:
    return as_conllu(table_of(sentences)).decode()


def format_parses(tokens: Tokens, output_format: str) -> bytes:
    """Return conllu, ptb or jsonl in UTF-8. The parser's brackets are those under GOLD_KEY."""
    if output_format == "ptb":
        return "".join(f"{_bracketed(each)}\n" for each in sentences_in(tokens)).encode()
    if output_format == "jsonl":  # It has neither the file's own tree, nor its spelling of tags.
        tokens = with_marks(replace(tokens, typed={}))
        return "".join(_as_json(s, tokens.heads is not None) for s in sentences_in(tokens)).encode()
    tokens = with_marks(replace(tokens, guessed=tokens.guessed & ~np.uint8(bits("phrases"))))
    if tokens.heads is None and GOLD_KEY in tokens.spans:  # No column can hold phrases.
        tokens = with_comments(tokens, "brackets", list(map(_bracketed, sentences_in(tokens))))
    elif tokens.confidences is not None or any(comment_values(tokens, _PROBABILITY)):
        tokens = _with_confidences(tokens)
    return as_conllu(tokens)


def write_page(tables: Iterable[Tokens], file: BinaryIO) -> None:
    file.write(page_start("Parses").encode())
    # A model without heads leaves the file's own, which are not its parse.
    parsed = (each if each.heads is not None else replace(each, typed={}) for each in tables)
    for number, sentence in enumerate(chain.from_iterable(map(sentences_in, parsed)), 1):
        file.write(sentence_section(number, sentence).encode())
    file.write(PAGE_END.encode())


def write_docs(docs: Iterable[Doc], file: BinaryIO) -> None:
    """Write a `.spacy` file."""
    doc_bin = DocBin(store_user_data=True)
    for doc in docs:
        forget_origin(doc)
        doc_bin.add(doc)
    file.write(doc_bin.to_bytes())


def _bracketed(sentence: Sentence) -> str:
    tree = nest(sentence.spans.get(GOLD_KEY, ()), 0, len(sentence))
    return format_tree(tree, sentence.column(FORM), sentence.fine_tags)


def _posteriors(confidences: np.ndarray) -> list[float | None]:
    return [None if math.isnan(value) else round(value, 3) for value in confidences[:, 0].tolist()]


def _with_confidences(tokens: Tokens) -> Tokens:
    """Put the table's confidences into MISC and a comment, in place of any earlier ones."""
    posteriors, totals = [None] * len(tokens), None
    if tokens.confidences is not None:
        sums = np.add.reduceat(tokens.confidences[:, 1], tokens.offsets[:-1]).tolist()
        posteriors, totals = _posteriors(tokens.confidences), [round(each, 3) for each in sums]  # type: ignore[assignment]
    cells, names = [], Numbering()
    for misc, value in zip(tokens.texts(tokens.misc), posteriors, strict=True):
        kept = [each for each in misc.split("|") if each and not each.startswith(_CONFIDENCE)]
        cells.append("|".join(kept + [f"{_CONFIDENCE}{value}"] * (value is not None)))
    numbers = names.number(cells)
    return with_comments(tokens.with_column("misc", names.names, numbers), _PROBABILITY, totals)


def _as_json(sentence: Sentence, has_tree: bool) -> str:
    heads, labels = sentence.tree if has_tree else ([], [])
    record: dict[str, object] = {
        "comments": sentence.comments,
        "words": sentence.column(FORM),
        "spaces": sentence.spaces,
        "pos": sentence.upos,
        "tags": sentence.xpos,
        "heads": [word if head < 0 else head for word, head in enumerate(heads)] or None,
        "deps": ["ROOT" if label == "root" else label for label in labels] or None,
        "brackets": sentence.spans.get(GOLD_KEY, []),
    }
    if sentence.confidences is not None:
        record["confidences"] = _posteriors(sentence.confidences)
        record[_PROBABILITY] = round(float(sentence.confidences[:, 1].sum()), 3)
    return json.dumps(record, ensure_ascii=False) + "\n"
