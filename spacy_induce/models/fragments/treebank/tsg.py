"""The Pitman-Yor grammar that cuts a treebank's trees into fragments: Cohn et al., section 6."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ....errors import require_at_least, require_choice, require_seed
from ....kernels.fragments.records import FRONTIER, NO_SYMBOL
from ...base import StoppingRule, Table
from ...batch import Batch
from ...protocol import Progress, SampledModel
from ..tsg.chain_state import SAMPLER_SETTINGS, ChainState
from ..tsg.sample import Sample
from .model import LARGEST_TREE, TreebankPCFG
from .trees import tag_of

if TYPE_CHECKING:
    from ....kernels.fragments.forests import Forests
    from ..tsg.chain import FragmentChain

# The chance that a first derivation is cut at a node.
_STARTS = {"maximal": 0.0, "even": 0.5, "minimal": 1.0}


class TSG(TreebankPCFG, SampledModel):
    """Its base is the treebank's PCFG, which stays fixed.

    docs/models/fragments.md has the settings.
    """

    kind = "TSG"
    decoders = ("viterbi", "derivation", "tree", "rules")
    setting_names = (*TreebankPCFG.setting_names, *SAMPLER_SETTINGS, "sampler", "start", "process")

    def __init__(
        self,
        *,
        sampler: str = "blocked",
        start: str = "maximal",
        process: str = "pitman_yor",
        sweeps: int = 5,
        chains: int = 1,
        samples: int = 1,
        seed: int = 0,
        decoder: str = "rules",
        draws: int = 1000,
        rare_count: int = 1,
        pruning: float = 1e-4,
        max_iterations: int = 60,
    ) -> None:
        require_choice("sampler", sampler, "blocked", "local")
        require_choice("start", start, *_STARTS)
        require_choice("process", process, "pitman_yor", "dirichlet")
        require_at_least(1, sweeps=sweeps, chains=chains, samples=samples, draws=draws)
        require_seed(seed)
        super().__init__(decoder=decoder, rare_count=rare_count, pruning=pruning)
        self.sampler, self.start, self.process = sampler, start, process
        self.sweeps, self.n_chains, self.n_samples = sweeps, chains, samples
        self.seed, self.draws = seed, draws
        self.stopping_rule = StoppingRule(max_iterations)

    def reset(self) -> None:
        super().reset()
        self.samples = [Sample.empty()]

    def start_chains(self, corpus: Batch) -> list[ChainState]:
        self.learn(corpus)
        sentences, states = np.arange(len(self.treebank.offsets) - 1), []
        for number in range(self.n_chains):
            chain = self._chain(ChainState.empty(number, len(sentences)), 0)
            for some, trees in self.treebank.tree_forests(sentences):
                chain.plant(some, trees, np.ones(len(trees.edges), bool), _STARTS[self.start])
            states.append(chain.state(1))
        self.keep(states[:1])
        return states

    def advance(self, corpus: Batch, state: ChainState, done: int, planned: int) -> Progress:
        chain, sentences = self._chain(state, done + 1), np.arange(len(state.counts))
        sweep = chain.sweep if self.sampler == "blocked" else chain.sweep_nodes
        acceptance = sum(sweep(sentences) for _ in range(self.sweeps)) / (
            self.sweeps * len(sentences)
        )
        log_probability = chain.resample_hyperparameters() / corpus.n_words
        return Progress(chain.state(min(self.n_samples, done + 1)), log_probability, acceptance)

    def keep(self, states: Sequence[ChainState]) -> None:
        self.samples, self._parser = [sample for state in states for sample in state.samples], None

    def read_chain(self, corpus: Batch, stored: dict[str, Any]) -> ChainState:
        sizes = np.diff(self.treebank.offsets)
        return ChainState.from_dict(stored, self.treebank.rules, sizes, learns_rules=False)

    def _chain(self, state: ChainState, iteration: int) -> "FragmentChain":
        from ..tsg.chain import FragmentChain  # Imports numba, which loading a model must not.

        treebank, rng = self.treebank, np.random.default_rng([self.seed, state.number, iteration])
        sizes = np.diff(treebank.offsets)
        chain = FragmentChain(
            treebank.rules, sizes, treebank.tree_forests, rng, state, learns_rules=False
        )
        if self.process == "dirichlet":
            chain.grammar.fragment_seats.restaurants["discount"] = 0.0
        return chain

    def _make_parser(self) -> Any:
        from ..tsg.parser import FragmentParser  # Imports numba.

        return FragmentParser(self.samples, self.treebank.rules, LARGEST_TREE, learns_rules=False)

    def _decode(self, forests: "Forests") -> np.ndarray:
        return self.parser.decode(forests, self.decoder, self.draws, self.seed)

    def describe(self, top: int) -> list[Table]:
        treebank, sample = self.treebank, self.samples[0]

        def spell(part: int) -> str:
            rule, *children, _ = sample.parts[part].tolist()
            symbol, *below, word = treebank.table[rule].tolist()
            inner = [
                tag_of(treebank.symbols[wanted]) if child == FRONTIER else spell(child)
                for child, wanted in zip(children, below, strict=True)
                if wanted != NO_SYMBOL
            ]
            inner = inner or [treebank.words[word].replace("\t", "_")]
            return f"({tag_of(treebank.symbols[symbol])} {' '.join(inner)})"

        uses = sample.uses() * (sample.parts[:, 3] > 1)
        ranked = np.argsort(-uses, kind="stable")[: min(top, np.count_nonzero(uses))].tolist()
        fragments = Table(["Uses", "Fragment"], [[int(uses[part]), spell(part)] for part in ranked])
        return [fragments, *super().describe(top)]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"samples": [sample.to_dict() for sample in self.samples]}

    def from_dict(self, stored: dict[str, Any]) -> None:
        super().from_dict(stored)
        rules = self.treebank.rules
        self.samples = [Sample.from_dict(each, rules, LARGEST_TREE) for each in stored["samples"]]
        if not self.samples:
            raise ValueError("'samples' is empty")
