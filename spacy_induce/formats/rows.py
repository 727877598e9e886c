"""Between the table and single sentences, which the line-by-line readers and the scorers use."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from ..arrays import Numbering, offsets_of
from .sentence import DEPREL, EMPTY, FORM, HEAD, N_COLUMNS, UPOS, XPOS, Sentence, as_guessed
from .tokens import NAME_OF, WHOLE, Tokens, Wanted

TYPED = UPOS, XPOS, HEAD, DEPREL
_TOKENS_AT_A_TIME = 25_000


def in_batches(sentences: Iterable[Sentence]) -> Iterator[list[Sentence]]:
    some, size = [], 0
    for sentence in sentences:
        some.append(sentence)
        if (size := size + len(sentence)) >= _TOKENS_AT_A_TIME:
            yield some
            some, size = [], 0
    if some:
        yield some


def table_of(sentences: Sequence[Sentence], wanted: Wanted = WHOLE) -> Tokens:
    strings, offsets = Numbering(), offsets_of(list(map(len, sentences)))
    rows = [row for each in sentences for row in each.rows]
    columns: dict[int | str, np.ndarray] = {"forms": strings.number([row[FORM] for row in rows])}
    for column in range(FORM + 1, N_COLUMNS):
        cells = ["" if row[column] == EMPTY else row[column] for row in rows]
        columns[column if column in TYPED else NAME_OF[column]] = strings.number(cells)
    for name in ("upos", "xpos"):
        columns[name] = strings.number([tag for each in sentences for tag in getattr(each, name)])
    comments, above, below = [""] * len(sentences), [""] * len(rows), [""] * len(rows)
    for number, (start, sentence) in enumerate(zip(offsets.tolist(), sentences, strict=False)):
        for place, line in sentence.extras:
            if place == len(sentence):
                below[start + place - 1] += f"{line}\n"
            elif place or line[0] != "#" or above[start]:
                above[start + place] += f"{line}\n"
            else:
                comments[number] += f"{line}\n"
    columns |= {"above": strings.number(above), "below": strings.number(below)}
    tokens = Tokens.of_columns(
        strings.names,
        offsets,
        columns,
        origin=[each.where() for each in sentences].__getitem__,
        comments=comments,
        guessed=np.array([x for each in sentences for x in each.guessed_by_word], np.uint8),
        lines=np.array([x for each in sentences for x in each.lines or [0] * len(each)], np.int64),
    )
    return tokens.with_trees(
        [each.given_tree() for each in sentences] if wanted.heads else None,
        {name: [each.spans.get(name, ()) for each in sentences] for name in wanted.spans},
    )


def sentences_in(tokens: Tokens) -> Iterator[Sentence]:
    """Yield the sentences of a table in which each is a Doc."""
    columns = (
        np.array(values, object)[picks] for values, picks in map(tokens.cells, range(N_COLUMNS))
    )
    rows, lines = np.stack(list(columns), axis=1).tolist(), tokens.lines.tolist()
    upos, xpos, above, below = map(
        tokens.texts, (tokens.upos, tokens.xpos, tokens.above, tokens.below)
    )
    groups = {name: tokens.brackets_by_doc(name) for name in tokens.spans}
    for number, (i, j) in enumerate(pairwise(tokens.offsets.tolist())):
        texts = [(0, tokens.comments[number])] if tokens.comments else []
        texts += [*enumerate(above[i:j]), (j - i, below[j - 1])]
        yield Sentence(
            rows[i:j],
            upos[i:j],
            xpos[i:j],
            *(tokens.origin(number) or "").rpartition(", ")[::2],
            lines[i:j] if lines[i] else (),
            [(place, line) for place, text in texts if text for line in text[:-1].split("\n")],
            {name: next(brackets) for name, brackets in groups.items()},
            as_guessed(tokens.guessed[i:j].tolist()),
            confidences=None if tokens.confidences is None else tokens.confidences[i:j],
        )
