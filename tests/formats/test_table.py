"""One table carries all of CoNLL-U, from either reader to the writer."""

import numpy as np
from helpers import source_of
from hypothesis import given
from hypothesis import strategies as st

from spacy_induce.arrays import representatives
from spacy_induce.formats import conllu_tokens
from spacy_induce.formats.rows import sentences_in, table_of
from spacy_induce.formats.text import TextBlock
from spacy_induce.formats.tokens import WHOLE, Tokens
from spacy_induce.formats.writing import as_conllu

CELL = st.sampled_from(
    ["_", "#", "a b", "A=b|SpaceAfter=No", "ROOT", "é猫", "a rather long cell", "0"]
)
TAG = st.sampled_from(["NOUN", "verb", "CONJ", "_"])
HEAD = st.sampled_from(["_", "0", "1", "99", "-1"])


@st.composite
def sentences(draw):
    def line(number, tag=CELL, head=CELL):
        cells = [draw(each) for each in (CELL, CELL, tag, CELL, CELL, head, CELL, CELL, CELL)]
        return "\t".join([str(number), *cells])

    lines = draw(st.lists(st.sampled_from(["# a = b", "#", "#c=\td", "# newpar"]), max_size=3))
    for number in range(1, draw(st.integers(2, 5))):
        lines += [line(f"{number}-{number + 1}")] * draw(st.booleans())
        lines.append(line(number, TAG, HEAD))
        lines += [line(f"{number}.1")] * draw(st.booleans())
    return "\n".join(lines) + "\n\n"


@given(st.lists(sentences(), min_size=1, max_size=4))
def test_conllu_comes_through_unchanged(blocks):
    text = "".join(blocks)
    rows = list(source_of(text.encode(), "conllu").sentences())
    quick = conllu_tokens._regular_table(TextBlock(text.encode(), 0, "file", "utf-8"), WHOLE)
    for tokens in (quick, table_of(rows)):
        assert as_conllu(tokens).decode() == text
        assert list(sentences_in(tokens)) == rows
    backwards = Tokens.join([quick.select(np.array([n])) for n in range(len(blocks))][::-1])
    assert as_conllu(backwards).decode() == "".join(blocks[::-1])


def test_keys_that_share_a_slot_are_told_apart():
    keys = np.random.default_rng(0).integers(0, 300_000, 400_000).astype(np.uint64)
    places, inverse = representatives(keys)
    assert np.array_equal(keys[places][inverse], keys)
    assert len(places) == len(np.unique(keys))
