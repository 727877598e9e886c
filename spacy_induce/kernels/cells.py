"""Bytes to numbered cells and back, for files of lines with tabs."""

import numpy as np

from .jit import kernel, small_subroutine

_NEWLINE = 10
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_MASKS = np.array([(1 << 8 * n_bytes) - 1 for n_bytes in range(9)], np.uint64)


def as_eights(data: bytes) -> np.ndarray:
    """View the 8 bytes at each place as one number. The data end with 8 spare bytes."""
    return np.ndarray(len(data) - 7, "<u8", data, strides=(1,))


def numbered(data: bytes, starts: np.ndarray, ends: np.ndarray) -> tuple[bytes, np.ndarray]:
    """Return the different values between some offsets, a line each, and each value's number."""
    table = np.empty(2 << len(starts).bit_length(), np.int32)
    owners, numbers = np.empty((len(starts), 3), np.uint64), np.empty(len(starts), np.int64)
    found = owners[: _number(as_eights(data), starts, ends, table, owners, numbers)]
    firsts, sizes = found[:, 1:].T.astype(np.int64)
    text = _gathered(data, firsts, sizes + 1, np.arange(len(found))[None])
    text[np.cumsum(sizes + 1) - 1] = _NEWLINE
    return text.tobytes(), numbers


def joined(pool: bytes, starts: np.ndarray, sizes: np.ndarray, picks: np.ndarray) -> bytes:
    """Return the pieces of a pool that `picks[column, row]` names, row by row."""
    return _gathered(pool + bytes(16), starts, sizes, picks).tobytes()


def _gathered(pool: bytes, starts: np.ndarray, sizes: np.ndarray, picks: np.ndarray) -> np.ndarray:
    out = np.empty(_size(sizes, picks) + 8, np.uint8)
    _gather(as_eights(pool), starts, sizes, picks, as_eights(out.data))  # type: ignore[arg-type]
    return out[:-8]


@kernel
def _size(sizes: np.ndarray, picks: np.ndarray) -> int:
    total = 0
    for column in range(picks.shape[0]):
        for row in range(picks.shape[1]):
            total += sizes[np.uintp(picks[column, row])]
    return total


@kernel
def _gather(
    pool: np.ndarray, starts: np.ndarray, sizes: np.ndarray, picks: np.ndarray, out: np.ndarray
) -> None:
    """Copy 8 bytes at a time. What runs over a piece's end is overwritten by the next."""
    end = 0
    for row in range(picks.shape[1]):
        for column in range(picks.shape[0]):
            piece = np.uintp(picks[column, row])
            start, size = starts[piece], sizes[piece]
            out[np.uintp(end)] = pool[np.uintp(start)]
            for done in range(8, size, 8):
                out[np.uintp(end + done)] = pool[np.uintp(start + done)]
            end += size


@small_subroutine
def _key(eights: np.ndarray, start: int, size: int) -> np.uint64:
    """A value of up to 8 bytes is its own key. A longer one has a 64-bit hash, as in spaCy."""
    key = eights[np.uintp(start)] & _MASKS[np.uintp(min(size, 8))]
    for done in range(8, size, 8):
        key *= _MIXER
        more = eights[np.uintp(start + done)] & _MASKS[np.uintp(min(size - done, 8))]
        key = (key ^ (key >> np.uint64(32))) * _MIXER + more
    return key


@kernel
def _number(
    eights: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    table: np.ndarray,
    owners: np.ndarray,
    numbers: np.ndarray,
) -> int:
    """owners: The key, start and size of each different value. Returns how many there are."""
    mask, count = np.uint64(len(table) - 1), 0
    for slot in range(len(table)):
        table[slot] = -1
    for index in range(len(starts)):
        key = _key(eights, starts[index], ends[index] - starts[index])
        place = (key * _MIXER) >> np.uint64(32) & mask
        while table[place] >= 0 and owners[np.uintp(table[place]), 0] != key:
            place = (place + np.uint64(1)) & mask
        if table[place] < 0:
            table[place], owners[count, 0] = count, key
            owners[count, 1], owners[count, 2] = starts[index], ends[index] - starts[index]
            count += 1
        numbers[index] = table[place]
    return count
