"""A Markov chain over the derivations of a corpus, and the hyperparameters."""

from collections.abc import Callable, Iterator

import numpy as np

from ....arrays import offsets_of, ranges
from ....kernels.fragments import blocked_sampler
from ....kernels.fragments.forests import Forests
from ....kernels.fragments.fragments import count_coins
from ....kernels.fragments.local_sampler import resample_nodes
from ....kernels.fragments.restaurants import resample_hyperparameters
from .chain_state import ChainState
from .state import Workspace, compact, expand

# Yields some of the given sentences with their forests, until all are done.
ForestSource = Callable[[np.ndarray], Iterator[tuple[np.ndarray, Forests]]]

_SLICE_ROUNDS = 2


class FragmentChain:
    """rules (`records.RULE`): The context-free grammar.
    tree_sizes (int64[sentences]): The most rules that each sentence's trees can have.
    """

    def __init__(
        self,
        rules: np.ndarray,
        tree_sizes: np.ndarray,
        forests_of: ForestSource,
        rng: np.random.Generator,
        state: ChainState,
        *,
        learns_rules: bool = True,
    ) -> None:
        self._forests_of, self._rng, self._earlier = forests_of, rng, state
        self._starts, self._counts = offsets_of(tree_sizes), state.counts.copy()
        self._fragments = np.zeros(self._starts[-1], np.int64)
        self._fragments[self._slots_in_use()] = state.fragments
        self.grammar = expand(
            state.samples[0],
            rules,
            int(tree_sizes.max()),
            int(self._starts[-1]),
            learns_rules=learns_rules,
        )
        self.grammar.rng[0] = rng.integers(2**63)
        self._workspace = Workspace(self.grammar)

    def derivation(self, sentence: int) -> np.ndarray:
        """Return the parts that are a sentence's fragments."""
        return self._fragments[self._starts[sentence] :][: self._counts[sentence]]

    def plant(
        self, sentences: np.ndarray, forests: Forests, chosen: np.ndarray, cuts: float = 1.0
    ) -> None:
        """Start some sentences from given trees, with this chance of a cut at each node."""
        derivations = self._derivations(sentences)
        blocked_sampler.plant(
            self.grammar, forests, self._workspace.chart, chosen, cuts, derivations
        )
        self._counts[sentences] = derivations.counts

    def sweep(self, sentences: np.ndarray, ready: Forests | None = None) -> int:
        """Resample sentences in random order, and return how many proposals were accepted.

        One that has no derivation yet draws its first from the grammar.

        ready: The sentences' forests, if they are at hand.
        """
        accepted, order = 0, self._rng.permutation(len(sentences))
        shuffled = sentences[order]
        for some, forests in self._forests_of(shuffled) if ready is None else [(shuffled, ready)]:
            derivations = self._derivations(some)
            if ready is not None:
                derivations = derivations._replace(forests=order)
            self._workspace.run(blocked_sampler.resample, forests, derivations)
            self._counts[some] = derivations.counts
            accepted += int(derivations.accepted.sum())
        return accepted

    def sweep_nodes(self, sentences: np.ndarray) -> int:
        """Run the local sampler on sentences whose forests are single trees. It rejects nothing."""
        room = np.zeros((6, len(self.grammar.scratch) + 4), np.int64)
        for some, trees in self._forests_of(self._rng.permutation(sentences)):
            derivations = self._derivations(some)
            resample_nodes(self.grammar, trees, derivations, room)
            self._counts[some] = derivations.counts
        return len(sentences)

    def resample_hyperparameters(self) -> float:
        """Draw new ones (section 4.3), and return the log-probability of derivations and seats."""
        grammar, total = self.grammar, 0.0
        for seats in (grammar.fragment_seats, grammar.rule_seats):
            tables = seats.tables[seats.tables["size"] > 0]
            sizes = tables["size"][np.argsort(tables["restaurant"], kind="stable")]
            total += resample_hyperparameters(seats.restaurants, sizes, _SLICE_ROUNDS, grammar.rng)
        drawn = grammar.rule_seats.dishes["tables"]
        if not len(drawn):  # The rules are fixed, so each on a fragment's table is from the base.
            sample, _ = compact(grammar)
            tables = np.bincount(sample.fragment_tables[:, 0], minlength=len(sample.parts))
            drawn = sample.count_rules(tables, len(grammar.rules))
        total += drawn @ np.log(grammar.rules["base"])
        coins = np.zeros((len(grammar.stops), 2), np.int64)
        count_coins(grammar, coins)
        tossed = coins.any(axis=1)
        stopped, went_on = coins[tossed].T
        grammar.stops[tossed] = stops = self._rng.beta(1 + stopped, 1 + went_on)
        return float(total + (stopped * np.log(stops) + went_on * np.log1p(-stops)).sum())

    def state(self, n_samples: int) -> ChainState:
        """Return the present state, with earlier samples up to this number in all."""
        sample, numbers = compact(self.grammar)
        samples = [sample, *self._earlier.samples][:n_samples]
        fragments = numbers[self._fragments[self._slots_in_use()]]
        return ChainState(self._earlier.number, samples, fragments, self._counts.copy())

    def _slots_in_use(self) -> np.ndarray:
        return ranges(self._starts[:-1], self._counts)

    def _derivations(self, sentences: np.ndarray) -> blocked_sampler.Derivations:
        return blocked_sampler.Derivations(
            self._fragments,
            self._starts[sentences],
            self._counts[sentences],
            np.zeros(len(sentences), bool),
            np.empty_like(self.grammar.scratch),
            np.arange(len(sentences)),
        )
