"""Tables to files."""

import json
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import BinaryIO
from unicodedata import is_normalized

import numpy as np
from spacy.tokens import Doc, DocBin

from ..arrays import Numbering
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


def as_conllu(tokens: Tokens) -> str:
    """Return a table as it stands. Cells are picked and joined, with no Python step for a word."""
    ends = np.zeros(len(tokens), np.int64)
    ends[tokens.offsets[1:] - 1] = 1
    columns = [tokens.distinct(tokens.above)]
    for column in range(N_COLUMNS):
        (values, picks), end = tokens.cells(column), "\n" if column == MISC else "\t"
        _append(columns, [each + end for each in values], picks)
    _append(columns, *tokens.distinct(tokens.below))
    _append(columns, ["", "\n"], ends)
    cells = np.empty((len(tokens), len(columns)), object)
    for number, (values, picks) in enumerate(columns):
        cells[:, number] = np.array(values, object)[picks]
    if tokens.comments:
        firsts = tokens.offsets[:-1]
        cells[firsts, 0] = np.array(tokens.comments, object) + cells[firsts, 0]
    text = "".join(cells.ravel().tolist())
    return (
        text
        if is_normalized("NFC", "\n".join([*tokens.strings, *tokens.comments]))
        else composed(text)
    )


def _append(
    columns: list[tuple[list[str], np.ndarray]], values: list[str], picks: np.ndarray
) -> None:
    """Add a column. Two that have few values become one, which leaves fewer cells to join."""
    earlier, its_picks = columns[-1]
    if len(earlier) * len(values) > max(len(picks) // 20, len(earlier), len(values)):
        columns.append((values, picks))
    else:
        columns[-1] = [a + b for a in earlier for b in values], its_picks * len(values) + picks


def format_conllu(*sentences: Sentence) -> str:
    return as_conllu(table_of(sentences))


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
    return as_conllu(tokens).encode()


def write_page(tables: Iterable[Tokens], file: BinaryIO) -> None:
    file.write(page_start("Parses").encode())
    parses = ((s, s.tree if t.heads is not None else None) for t in tables for s in sentences_in(t))
    for number, (each, tree) in enumerate(parses, 1):
        words, brackets = each.column(FORM), each.spans.get(GOLD_KEY, [])
        file.write(
            sentence_section(number, each.text, words, each.coarse_tags, tree, brackets).encode()
        )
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
