"""One state of a chain, in compact arrays: what a fragment model keeps and stores."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....kernels.fragments.records import FRONTIER, NO_SYMBOL
from ...stored import read_array

# Their priors' means, for a symbol that nothing is known of.
DISCOUNT, STRENGTH, STOP = 0.5, 1.0, 0.5
_MOST_CUSTOMERS = 2**40


@dataclass(frozen=True)
class Sample:
    """parts (int64[parts, 4]): Rule, left part, right part and size. Row 0 is FRONTIER, and each
        part comes after its children.
    fragment_tables, rule_tables (int64[tables, 2]): Each table's part or rule, and its customers.
    symbols (int64): Those whose hyperparameters have been sampled.
    hyperparameters (float64[symbols, 5]): The discount and strength for fragments, the same for
        rules, and the chance to stop.
    """

    parts: np.ndarray
    fragment_tables: np.ndarray
    rule_tables: np.ndarray
    symbols: np.ndarray
    hyperparameters: np.ndarray

    @staticmethod
    def empty() -> "Sample":
        none = np.zeros((0, 2), np.int64)
        return Sample(np.zeros((1, 4), np.int64), none, none, none[:, 0], np.zeros((0, 5)))

    def uses(self) -> np.ndarray:
        """Return how often each part is a fragment of the training text's derivations."""
        parts, customers = self.fragment_tables.T
        return np.bincount(parts, customers, len(self.parts)).astype(np.int64)

    def count_rules(self, by_part: np.ndarray, n_rules: int) -> np.ndarray:
        """Return how often each rule occurs in so many copies of each part."""
        copies, parts = by_part.copy(), self.parts
        for size in np.unique(parts[1:, 3])[::-1]:
            these = np.flatnonzero(parts[:, 3] == size)
            np.add.at(copies, parts[these, 1:3], copies[these, None])
        return np.bincount(parts[1:, 0], copies[1:], n_rules)

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    @staticmethod
    def from_dict(stored: dict[str, Any], rules: np.ndarray, largest_tree: int) -> "Sample":
        def integers(name: str, *columns: int) -> np.ndarray:
            shape = (len(stored[name]), *columns)
            return read_array(stored, name, np.int64, shape, (0, _MOST_CUSTOMERS))

        parts, symbols = integers("parts", 4), integers("symbols")
        tables = integers("fragment_tables", 2), integers("rule_tables", 2)
        values = read_array(stored, "hyperparameters", np.float64, (len(symbols), 5), (0.0, 1e3))
        rule, left, right, size = parts[1:].T
        fits = not parts[FRONTIER].any() and np.all(size <= largest_tree)
        fits &= np.all(size == 1 + parts[left, 3] + parts[right, 3])
        for children, wanted in ((left, rules["left"][rule]), (right, rules["right"][rule])):
            found = np.where(children == FRONTIER, wanted, rules["symbol"][parts[children, 0]])
            fits &= np.all((found == wanted) & ((wanted != NO_SYMBOL) | (children == FRONTIER)))
        if not fits:
            raise ValueError("'parts' are not pieces of this grammar's trees")
        for each, first, end in ((tables[0], 1, len(parts)), (tables[1], 0, len(rules))):
            if not np.all((first <= each[:, 0]) & (each[:, 0] < end) & (each[:, 1] > 0)):
                raise ValueError("a table is empty, or serves no known dish")
        if (
            np.any(symbols > rules["symbol"].max(initial=0))
            or np.any(values[:, ::2] >= 1)
            or not values[:, [1, 3, 4]].all()
        ):
            raise ValueError("'hyperparameters' do not fit this grammar")
        return Sample(parts, *tables, symbols, values)
