import numpy as np
import pytest

from spacy_induce.models.learnt.hashed import KeyIndex

GREATEST = 2**64 - 1
SPREAD = np.random.default_rng(0).integers(GREATEST, size=500, dtype=np.uint64).tolist()


@pytest.mark.parametrize("known", [[], [0], [GREATEST], [1, 2, 3, GREATEST - 1], SPREAD[::2]])
def test_keys_are_found_as_in_a_dictionary(known):
    places = {key: place for place, key in enumerate(sorted(known), 1)}
    asked = [0, 1, 3, 4, GREATEST - 1, GREATEST, *SPREAD]
    wanted = np.array([places.get(key, 0) for key in asked])
    index, keys = KeyIndex(np.array(list(places), np.uint64)), np.array(asked, np.uint64)
    assert (index.rows(keys) == wanted).all()
    assert (index.rows(keys.reshape(2, -1).T) == wanted.reshape(2, -1).T).all()
