"""Random numbers for kernels. The state is an array, so a chain owns its own on any thread."""

import numpy as np

from .jit import small_subroutine

# The constants of Steele, Lea and Flood's SplitMix64.
_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIXER, _SECOND_MIXER = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@small_subroutine
def mix(state: np.uint64, value: int) -> np.uint64:
    """Return a hash of a hash and one more number."""
    bits = state + _STEP + np.uint64(value)
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIXER
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIXER
    return bits ^ (bits >> np.uint64(31))


@small_subroutine
def uniform(state: np.ndarray) -> float:
    """Return a number strictly between 0 and 1, and advance `state` (uint64[1])."""
    state[0] += _STEP
    return (float(mix(state[0], np.intp(0)) >> np.uint64(12)) + 0.5) * 2.0**-52  # type: ignore[arg-type]
