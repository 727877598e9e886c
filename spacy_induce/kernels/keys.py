"""Looking hashes up among sorted ones."""

import numpy as np

from .jit import kernel


@kernel
def find_keys(
    known: np.ndarray, starts: np.ndarray, shift: np.uint64, keys: np.ndarray, rows: np.ndarray
) -> None:
    """Write each key's place among the known ones, from 1, or 0 if it is not there.

    known: Sorted, and closed by the greatest number, which stands for no key.
    starts: By a key's leading bits, the first place at which it can stand.
    """
    for example in range(keys.shape[0]):
        for column in range(keys.shape[1]):
            key = keys[example, column]
            place = np.uintp(starts[key >> shift])
            while known[place] < key:
                place += np.uintp(1)
            is_there = (known[place] == key) & (np.intp(place) < len(known) - 1)
            rows[example, column] = (np.intp(place) + 1) * is_there
