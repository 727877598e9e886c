"""Weighing and decoding new forests with the samples that training kept (Cohn et al., 5)."""

import copy
from collections.abc import Sequence

import numpy as np

from ....kernels.fragments import blocked_sampler
from ....kernels.fragments.forests import Forests, best_trees
from ....kernels.fragments.fragments import Grammar, note_bases
from .sample import Sample
from .state import Workspace, expand


class FragmentParser:
    """Its methods may run on several threads at once.

    samples: The first is the one to use where only one can be.
    """

    def __init__(
        self,
        samples: Sequence[Sample],
        rules: np.ndarray,
        largest_tree: int,
        *,
        learns_rules: bool = True,
    ) -> None:
        self._grammars = [
            expand(sample, rules, largest_tree, learns_rules=learns_rules) for sample in samples
        ]
        for grammar in self._grammars:
            note_bases(grammar)

    def decode(self, forests: Forests, decoder: str, n_draws: int, seed: int) -> np.ndarray:
        """Return which edges are in the trees that one of the paper's four decoders finds."""
        if decoder == "viterbi":
            return self.viterbi(forests)
        if decoder == "rules":
            return best_trees(forests, self.posteriors(forests))
        return self.most_drawn(forests, n_draws, seed, by_tree=decoder == "tree")

    def log_totals(self, forests: Forests) -> np.ndarray:
        """Return the logarithm of each forest's weight under the first sample."""
        return _weigh(self._grammars[0], forests, False, np.empty(0))

    def posteriors(self, forests: Forests) -> np.ndarray:
        """Return each edge's probability of being in its sentence's tree, averaged over samples."""
        sums = np.zeros(len(forests.edges))
        for grammar in self._grammars:
            _weigh(grammar, forests, False, sums)
        return sums / len(self._grammars)

    def viterbi(self, forests: Forests) -> np.ndarray:
        """Return which edges are in the likeliest derivations under the first sample's counts."""
        chosen = np.zeros(len(forests.edges))
        _weigh(self._grammars[0], forests, True, chosen)
        return chosen > 0

    def most_drawn(self, forests: Forests, n_draws: int, seed: int, *, by_tree: bool) -> np.ndarray:
        """Return which edges are in the derivations or trees that are drawn most often.

        The draws are shared among the samples. Their parts differ, but trees and sites do not.
        """
        grammars, chosen = self._grammars, np.zeros(len(forests.edges), bool)
        shape = (len(grammars), 1, -(-n_draws // len(grammars)))
        trees, derivations = np.empty(shape, np.uint64), np.empty(shape, np.uint64)
        edges = np.empty((*shape, len(grammars[0].scratch)), np.int64)
        # A draw is seated and unseated again, so each thread needs counts of its own.
        workspaces = [
            Workspace(copy.deepcopy(each, {id(each.rules): each.rules})) for each in grammars
        ]
        for sentence in range(len(forests.first_nodes) - 1):
            one = forests._replace(first_nodes=forests.first_nodes[sentence : sentence + 2])
            for number, workspace in enumerate(workspaces):
                draws = blocked_sampler.Draws(trees[number], derivations[number], edges[number])
                workspace.run(blocked_sampler.draw_parses, one, seed + number, draws)
            hashes = trees if by_tree else derivations
            _, firsts, counts = np.unique(hashes, return_index=True, return_counts=True)
            winner = edges.reshape(hashes.size, -1)[firsts[counts.argmax()]]
            chosen[winner[winner >= 0]] = True
        return chosen


def _weigh(grammar: Grammar, forests: Forests, best: bool, posteriors: np.ndarray) -> np.ndarray:
    log_totals = np.empty(len(forests.first_nodes) - 1)
    Workspace(grammar).run(blocked_sampler.weigh_forests, forests, best, log_totals, posteriors)
    return log_totals
