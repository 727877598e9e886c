"""All that a chain's next iteration depends on, in compact arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....arrays import offsets_of
from ...stored import read_array
from .sample import Sample

SAMPLER_SETTINGS = ("sweeps", "n_chains", "n_samples", "seed", "draws")


@dataclass(frozen=True)
class ChainState:
    """number: Tells the chain's random numbers from those of the others.
    samples: The latest first. It holds the present counts.
    fragments (int64): The parts of each sentence's derivation in turn.
    counts (int64[sentences]): How many each has, or 0 if it has not been sampled yet.
    """

    number: int
    samples: list[Sample]
    fragments: np.ndarray
    counts: np.ndarray

    @staticmethod
    def empty(number: int, n_sentences: int) -> "ChainState":
        return ChainState(number, [Sample.empty()], np.zeros(0, int), np.zeros(n_sentences, int))

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"samples": [sample.to_dict() for sample in self.samples]}

    @staticmethod
    def from_dict(
        stored: dict[str, Any],
        rules: np.ndarray,
        tree_sizes: np.ndarray,
        *,
        learns_rules: bool = True,
    ) -> "ChainState":
        largest = int(tree_sizes.max())
        samples = [Sample.from_dict(each, rules, largest) for each in stored["samples"]]
        parts = samples[0].parts
        counts = read_array(stored, "counts", np.int64, tree_sizes.shape, (0, tree_sizes))
        fragments = read_array(stored, "fragments", np.int64, (counts.sum(),), (1, len(parts) - 1))

        # A kernel takes customers away without looking, so all of them must be seated.
        on_tables = np.bincount(samples[0].fragment_tables[:, 0], minlength=len(parts))
        wanted = samples[0].count_rules(on_tables, len(rules)) * (rules["base"] < learns_rules)
        seated = np.bincount(samples[0].rule_tables[:, 0], samples[0].rule_tables[:, 1], len(rules))
        sizes = np.diff(offsets_of(parts[fragments, 3])[offsets_of(counts)])
        uses = np.bincount(fragments, minlength=len(parts))
        if (
            np.any(uses != samples[0].uses())
            or np.any(wanted != seated)
            or np.any(sizes > tree_sizes)
        ):
            raise ValueError("a chain's derivations do not match its counts")
        return ChainState(int(stored["number"]), samples, fragments, counts)
