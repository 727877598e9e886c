"""Numbering and joining cells, against Python's own strings."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from spacy_induce.arrays import offsets_of
from spacy_induce.kernels.cells import joined, numbered

CELLS = st.lists(st.text("abé", max_size=20).map(str.encode), min_size=1, max_size=40)


@given(CELLS)
def test_equal_cells_and_no_others_share_a_number(cells):
    bounds = offsets_of([len(cell) + 1 for cell in cells])
    text, numbers = numbered(b"\t".join([*cells, bytes(9)]), bounds[:-1], bounds[1:] - 1)
    values = text.split(b"\n")[:-1]
    assert values == list(dict.fromkeys(cells))
    assert [values[number] for number in numbers] == cells


@given(CELLS)
def test_pieces_are_joined_row_by_row(cells):
    picks = np.random.default_rng(0).integers(len(cells), size=(3, 7))
    sizes = np.array(list(map(len, cells)))
    expected = b"".join(cells[pick] for pick in picks.T.ravel())
    assert joined(b"".join(cells), offsets_of(sizes)[:-1], sizes, picks) == expected
