"""An experiment: U-DOP's weights re-estimated by EM on held-out counts, after Bod's UML-DOP.

In Goodman's reduction the subtrees below one node of the corpus share a weight. The E-step counts
how often each node's subtrees serve to derive the *other* sentences; on its own sentence, the whole
tree would take all the weight. It stays out of the product, since it does not pass right-branching.
"""

from collections import Counter

import numpy as np

from spacy_induce.kernels.fragments import all_subtrees
from spacy_induce.models.fragments.dop.parser import SubtreeParser

# The share of the first counts that stays, so that every sentence keeps a derivation.
SMOOTHING = 0.01


def expected_uses(reduction, parser, forest):
    """Return how often a subtree of each corpus node is expected in the forest's derivation."""
    subtrees, chart = parser._subtrees, parser._chart(forest)
    by_part = np.zeros(len(subtrees.root_weights))
    if all_subtrees.inside(subtrees, chart) > -np.inf:
        d_items, d_sites = np.zeros(len(chart.items)), np.zeros(len(chart.sites))
        all_subtrees.outside(subtrees, chart, d_items, d_sites, np.zeros(len(chart.edges)))
        for node in np.flatnonzero(np.isfinite(chart.logs))[1:]:
            items = chart.items[chart.starts[node] : chart.starts[node + 1]]
            first = subtrees.first_parts[subtrees.symbols[chart.edges[chart.nodes[node]]["rule"]]]
            by_part[first : first + len(items)] += d_sites[node] * items
    uses = (by_part * subtrees.root_weights)[reduction._places]
    return np.bincount(reduction.node_of, uses, len(reduction.counts))


def rounds_of_em(model):
    """Re-estimate a trained U-DOP in place, and yield after each round."""
    model._parser(model.sentences[0])
    reduction, shares, _ = model._built
    first, sizes = reduction.counts, np.bincount(reduction.node_of, reduction.subtrees)
    prior = SMOOTHING * first * len(model.sentences) / (first @ sizes)
    counts, total, own = first, None, {}

    def parser_for(words):
        """Leave out the nodes that only this sentence has, and its own share of the counts."""
        nodes, held_out = list(shares[words]), counts.copy()
        rest = 1 - np.array(list(shares[words].values()), float) / first[nodes]
        if total is not None:
            used, uses = own[words]
            held_out[used] = np.maximum(total[used] - uses, 0) / sizes[used] + prior[used]
        held_out[nodes] *= rest * (rest > 1e-9) if total is None else rest > 1e-9
        return SubtreeParser(reduction, model._symbols, held_out)

    model._parser = parser_for
    while True:
        new_total, new_own = np.zeros(len(first)), {}
        for words, copies in Counter(model.sentences).items():
            uses = expected_uses(reduction, parser_for(words), model._forest(words))
            new_own[words] = np.flatnonzero(uses), uses[uses != 0]
            new_total += copies * uses
        total, own, counts = new_total, new_own, new_total / sizes + prior
        yield
