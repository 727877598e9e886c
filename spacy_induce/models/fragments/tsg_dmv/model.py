"""TSG-DMV as a model that is trained by sampling: Cohn et al., section 7."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ....errors import require_at_least, require_choice, require_seed, require_within
from ....kernels.fragments.split_head_cfg import count_edges, count_rules_in_tree, make_rules
from ...base import Composite, HeatMap, StoppingRule, Table
from ...batch import Batch
from ...dependency.dmv import DMV
from ...parses import ArcPosteriors, Parses
from ...priors.prior import Prior
from ...protocol import Progress, SampledModel
from ...terminals import MAX_TERMINALS, Terminals
from ..tsg.chain_state import SAMPLER_SETTINGS, ChainState
from ..tsg.sample import Sample
from .description import dependent_maps, describe_fragments

if TYPE_CHECKING:
    from ..tsg.chain import FragmentChain
    from ..tsg.parser import FragmentParser
    from .forests import Block, ForestBuilder

DECODERS = ("viterbi", "derivation", "tree", "rules", "minimum_risk")

# The paper's curriculum has reached its longest sentences after 900 of 1,000 sweeps.
_CURRICULUM_SHARE = 0.9


class TSGDMV(Composite, SampledModel):
    """DMV's split-head trees, built from fragments of any size that the text makes worth keeping.

    The default settings give the published model. docs/models/tsg-dmv.md explains each of them.

    dmv: Gives the first trees and the fixed weights on arcs.
    samples: The states that are kept. The first is the latest of the likeliest chain.
    """

    kind = "TSG-DMV"
    max_length = 100
    _parser: "FragmentParser | None"
    part_names = ("dmv",)
    setting_names = (*SAMPLER_SETTINGS, "frequent_words", "curriculum_start", "decoder")

    def __init__(
        self,
        *,
        prior: Prior | None = None,
        length_exponent: float = 0.0,
        punctuation_weight: float = 1.0,
        frequent_words: int = 0,
        curriculum_start: int | None = None,
        sweeps: int = 10,
        chains: int = 1,
        samples: int = 1,
        seed: int = 0,
        decoder: str = "viterbi",
        draws: int = 1000,
        max_iterations: int = 100,
    ) -> None:
        require_within(0, MAX_TERMINALS - 1, frequent_words=frequent_words)
        require_seed(seed)
        require_at_least(1, sweeps=sweeps, chains=chains, samples=samples, draws=draws)
        require_at_least(1, curriculum_start=curriculum_start)
        require_choice("decoder", decoder, *DECODERS)
        self.dmv = DMV(
            prior=prior,
            length_exponent=length_exponent,
            punctuation_weight=punctuation_weight,
            start="harmonic_by_head",
        )
        self.frequent_words, self.curriculum_start = frequent_words, curriculum_start
        self.sweeps, self.n_chains, self.n_samples = sweeps, chains, samples
        self.seed, self.decoder, self.draws = seed, decoder, draws
        self.stopping_rule = StoppingRule(max_iterations)
        self.reset()

    @property
    def tags(self) -> list[str]:  # type: ignore[override]
        return self.terminals.tags

    def reset(self) -> None:
        super().reset()
        self._set_terminals(Terminals([], []))
        self.samples = [Sample.empty()]

    def start_chains(self, corpus: Batch) -> list[ChainState]:
        terminals = Terminals.of_corpus(corpus, self.frequent_words)
        first = self._sentences_at(corpus, 0.0)
        heads = self._first_heads(corpus, first)
        self._set_terminals(terminals)
        states = []
        for number in range(self.n_chains):
            chain, builder = self._chain(corpus, ChainState.empty(number, len(corpus)), 0)
            for block in builder.blocks(first):
                chain.plant(block.sentences, block.forests, block.edges_of(heads))
            states.append(chain.state(1))
        self.keep(states[:1])
        return states

    def advance(self, corpus: Batch, state: ChainState, done: int, planned: int) -> Progress:
        ramp = int(_CURRICULUM_SHARE * planned)
        sentences = self._sentences_at(corpus, min(done / ramp, 1.0) if ramp else 1.0)
        chain, builder = self._chain(corpus, state, done + 1)
        forests = builder.all_if_small(sentences)
        accepted = sum(chain.sweep(sentences, forests) for _ in range(self.sweeps))
        log_probability = chain.resample_hyperparameters() / int(corpus.lengths[sentences].sum())
        acceptance = accepted / (self.sweeps * len(sentences))
        return Progress(chain.state(min(self.n_samples, done + 1)), log_probability, acceptance)

    def read_chain(self, corpus: Batch, stored: dict[str, Any]) -> ChainState:
        return ChainState.from_dict(stored, self.rules, count_rules_in_tree(corpus.lengths))

    def _sentences_at(self, corpus: Batch, progress: float) -> np.ndarray:
        """Return those that the curriculum has reached, from 0 at its start to 1 at its end."""
        longest = int(corpus.lengths.max())
        shortest = max(self.curriculum_start or longest, int(corpus.lengths.min()))
        return np.flatnonzero(corpus.lengths <= shortest + (longest - shortest) * progress)

    def _chain(
        self, corpus: Batch, state: ChainState, iteration: int
    ) -> tuple["FragmentChain", "ForestBuilder"]:
        from ..tsg.chain import FragmentChain  # Imports numba, which loading a model must not.
        from .forests import ForestBuilder

        builder = ForestBuilder(corpus, self.terminals, self.dmv)
        rng = np.random.default_rng([self.seed, state.number, iteration])
        sizes = count_rules_in_tree(corpus.lengths)
        return FragmentChain(self.rules, sizes, builder.forests, rng, state), builder

    def _first_heads(self, corpus: Batch, sentences: np.ndarray) -> np.ndarray:
        """Return harmonic trees, or those of the present grammar if it is trained."""
        some = corpus.select(sentences)
        if self.dmv.is_trained:
            parses = self.parse(some)
        else:
            self.dmv.start(corpus)
            parses = self.dmv.parse(some)
        heads = Parses.gather(corpus.n_words, [(corpus.words_of(sentences), parses)]).heads
        assert heads is not None
        return heads

    def keep(self, states: Sequence[ChainState]) -> None:
        self.samples, self._parser = [sample for state in states for sample in state.samples], None

    def log_likelihood(self, batch: Batch) -> float:
        totals = (self.parser.log_totals(block.forests) for block in self._blocks(batch))
        return float(sum(each.sum() for each in totals))

    def parse(self, batch: Batch) -> Parses:
        heads = np.empty(batch.n_words, np.int64)
        for block in self._blocks(batch):
            block.write_heads(self._decode(block), heads)
        return Parses(heads)

    def _decode(self, block: "Block") -> np.ndarray:
        if self.decoder == "minimum_risk":
            return block.most_expected_arcs(self.parser.posteriors(block.forests))
        return self.parser.decode(block.forests, self.decoder, self.draws, self.seed)

    def arc_posteriors(self, batch: Batch) -> ArcPosteriors:
        longest = batch.lengths.max(initial=1)
        arcs = ArcPosteriors(np.zeros((batch.n_words, longest)), np.zeros(batch.n_words))
        for block in self._blocks(batch):
            block.add_arcs(self.parser.posteriors(block.forests), arcs.posteriors)
            arcs.log_weights[batch.starts[block.sentences]] = self.parser.log_totals(block.forests)
        return arcs

    def cost(self, lengths: np.ndarray) -> np.ndarray:
        return 10.0 * count_edges(lengths)

    def describe(self, top: int) -> list[Table]:
        return [describe_fragments(self.samples[0], self.rules, self.terminals.names, top)]

    def heat_maps(self) -> list[HeatMap]:
        return dependent_maps(self.samples[0], self.terminals.names)

    def to_dict(self) -> dict[str, Any]:
        samples = [sample.to_dict() for sample in self.samples]
        return super().to_dict() | self.terminals.to_dict() | {"samples": samples}

    def from_dict(self, stored: dict[str, Any]) -> None:
        super().from_dict(stored)
        self._set_terminals(Terminals.from_dict(stored))
        largest = count_rules_in_tree(self.max_length)
        self.samples = [Sample.from_dict(one, self.rules, largest) for one in stored["samples"]]
        if not self.samples:
            raise ValueError("'samples' is empty")

    @property
    def parser(self) -> "FragmentParser":
        from ..tsg.parser import FragmentParser  # Imports numba.

        if self._parser is None:
            largest = count_rules_in_tree(self.max_length)
            self._parser = FragmentParser(self.samples, self.rules, largest)
        return self._parser

    def _blocks(self, batch: Batch) -> "Iterator[Block]":
        from .forests import ForestBuilder  # Imports numba.

        assert batch.lengths.max(initial=0) <= self.max_length
        return ForestBuilder(batch, self.terminals, self.dmv).blocks()

    def _set_terminals(self, terminals: Terminals) -> None:
        self.terminals, self.rules = terminals, make_rules(len(terminals))
        self._parser = None
        self.reads_words = bool(self.frequent_words or terminals.words)
