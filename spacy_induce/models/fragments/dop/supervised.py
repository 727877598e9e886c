"""DOP: all subtrees of a treebank, through Goodman's reduction."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ....errors import require_at_least, require_choice, require_seed
from ..treebank.model import TreebankPCFG
from .reduction import NO_CHILD, Node, Reduction, nodes_of_trees

if TYPE_CHECKING:
    from ....kernels.fragments.forests import Forests


class DOP(TreebankPCFG):
    """docs/models/fragments.md explains the settings."""

    kind = "DOP"
    decoders = ("rules", "shortest")
    setting_names = (*TreebankPCFG.setting_names, "draws", "seed")

    def __init__(
        self,
        *,
        estimator: str = "equal_weights",
        max_depth: int | None = None,
        decoder: str = "rules",
        draws: int = 100,
        seed: int = 0,
        rare_count: int = 1,
        pruning: float = 1e-4,
    ) -> None:
        require_choice("estimator", estimator, "equal_weights", "relative_frequency")
        require_at_least(1, max_depth=max_depth, draws=draws)
        require_seed(seed)
        super().__init__(decoder=decoder, rare_count=rare_count, pruning=pruning)
        self.estimator, self.max_depth, self.draws, self.seed = estimator, max_depth, draws, seed
        self.parsing_settings = {"estimator": estimator, "max_depth": max_depth}

    def _make_parser(self) -> Any:
        from .parser import SubtreeParser  # Imports numba, which loading a model must not.

        treebank, symbols = self.treebank, self.treebank.rules["symbol"]
        nodes = nodes_of_trees(treebank.edges, treebank.offsets, symbols)
        for rule in np.setdiff1d(np.arange(len(symbols)), treebank.trees).tolist():
            edges = [(rule, NO_CHILD, NO_CHILD)]  # The rules for words that a tag never had.
            nodes.append(Node(int(symbols[rule]), edges, count=treebank.counts[rule]))
        options = {"max_depth": self.max_depth, "equal_weights": self.estimator == "equal_weights"}
        reduction = Reduction(nodes, len(symbols), len(treebank.symbols), **options)  # type: ignore[arg-type]
        return SubtreeParser(reduction, symbols)

    def _decode(self, forests: "Forests") -> np.ndarray:
        from ....kernels.fragments.forests import best_trees  # Imports numba.

        chosen = self.parser.decode(forests, self.decoder, self.draws, self.seed)
        # Every tree of the forest has a derivation, but its weight may be too small to hold.
        by_rules = np.log(self.treebank.rules["base"][forests.edges["rule"]])
        return best_trees(forests, by_rules) if chosen is None else chosen
