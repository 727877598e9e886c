"""Whole derivations drawn from the chart and corrected by Metropolis-Hastings (Cohn et al., 4.2).

The proposal Q is the grammar with frozen counts. A draw replaces the present derivation with the
chance min(1, w' / w), where w is a derivation's true probability over Q's. The forest's own weights
are in both, and cancel.

The kernels work from sentence `first` on, and return where they stopped: at the end, or at a
sentence whose items need a larger chart.
"""

import math
from typing import NamedTuple

import numpy as np

from ..draws import mix, uniform
from ..jit import FALSE, TRUE, kernel, subroutine
from .forests import Forests, nodes_of
from .fragment_chart import Chart, draw, inside, log_of_total, outside
from .fragments import (
    Grammar,
    add_derivation,
    end_moves,
    hold_derivation,
    log_of_frozen,
    release_derivation,
    remove_derivation,
)
from .records import LEAF


class Derivations(NamedTuple):
    """The present fragments of each sentence of some forests."""

    fragments: np.ndarray  # int64: parts
    starts: np.ndarray  # int64[sentences]: where each sentence has room in `fragments`
    counts: np.ndarray  # int64[sentences]: 0 if it has no derivation yet
    accepted: np.ndarray  # bool[sentences]: whether its last proposal was
    proposal: np.ndarray  # int64[rules in the largest tree]
    forests: np.ndarray  # int64[sentences]: which of the forests is each one's, for `resample`


class Draws(NamedTuple):
    """The chain of derivations of each sentence that is parsed by sampling."""

    trees: np.ndarray  # uint64[sentences, draws]: a hash of each one's tree
    derivations: np.ndarray  # uint64[sentences, draws]: and of the tree with its sites
    edges: np.ndarray  # int64[sentences, draws, rules in the largest tree], then -1


@subroutine
def _keep(derivations: Derivations, sentence: int, new: np.ndarray) -> None:
    derivations.counts[sentence] = len(new)
    for index in range(len(new)):
        derivations.fragments[derivations.starts[sentence] + index] = new[index]


@kernel
def plant(
    grammar: Grammar,
    forests: Forests,
    chart: Chart,
    chosen: np.ndarray,
    cuts: float,
    derivations: Derivations,
) -> None:
    """Start each sentence from its chosen edges, with this chance of a cut at each node."""
    edges, stack = forests.edges, chart.stack
    for sentence in range(len(derivations.starts)):
        nodes = nodes_of(forests, sentence)
        stack[0, 0], depth, count = len(nodes) - 2, 1, 0
        while depth:
            depth -= 1
            edge = nodes[stack[depth, 0]]
            while not chosen[edge]:
                edge += 1
            is_site = count == 0 or cuts == 1 or uniform(grammar.rng) < cuts
            chart.steps[count].edge, chart.steps[count].is_site = edge, is_site
            count += 1
            for child in (edges[edge].right, edges[edge].left):
                if child != LEAF:
                    stack[depth, 0] = child
                    depth += 1
        room = derivations.proposal
        new = room[: hold_derivation(grammar, edges, chart.steps[:count], room)]
        add_derivation(grammar, new)
        end_moves(grammar, TRUE)
        _keep(derivations, sentence, new)


@kernel
def resample(
    grammar: Grammar, forests: Forests, chart: Chart, first: int, derivations: Derivations
) -> int:
    """Propose a new derivation for each sentence in turn, given all the others."""
    edges, room, best = forests.edges, derivations.proposal, FALSE
    for sentence in range(first, len(derivations.starts)):
        nodes = nodes_of(forests, derivations.forests[sentence])
        start = derivations.starts[sentence]
        old = derivations.fragments[start : start + derivations.counts[sentence]]
        log_old = remove_derivation(grammar, old)
        log_old -= log_of_frozen(grammar, old)
        if not inside(grammar, edges, nodes, chart, best):
            end_moves(grammar, FALSE)
            return sentence
        steps = chart.steps[: draw(grammar, edges, nodes, chart, best)]
        new = room[: hold_derivation(grammar, edges, steps, room)]
        log_new = -log_of_frozen(grammar, new)
        log_new += add_derivation(grammar, new)
        accepted = len(old) == 0 or math.log(uniform(grammar.rng)) < log_new - log_old
        end_moves(grammar, accepted)
        release_derivation(grammar, old if accepted else new)
        if accepted:
            _keep(derivations, sentence, new)
        derivations.accepted[sentence] = accepted
    return len(derivations.starts)


@kernel
def weigh_forests(
    grammar: Grammar,
    forests: Forests,
    chart: Chart,
    first: int,
    best: bool,
    log_totals: np.ndarray,
    posteriors: np.ndarray,
) -> int:
    """Write each forest's total weight under frozen counts, and add to its edges' `posteriors`.

    With `best`, both are of the best derivation alone. Empty `posteriors` are not computed.
    """
    for sentence in range(first, len(log_totals)):
        nodes = nodes_of(forests, sentence)
        if not inside(grammar, forests.edges, nodes, chart, best):
            return sentence
        log_totals[sentence] = log_of_total(chart, nodes)
        if best:
            for step in chart.steps[: draw(grammar, forests.edges, nodes, chart, best)]:
                posteriors[step.edge] += 1.0
        elif len(posteriors):
            outside(grammar, forests.edges, nodes, chart, posteriors)
    return len(log_totals)


@kernel
def draw_parses(
    grammar: Grammar, forests: Forests, chart: Chart, first: int, seed: int, draws: Draws
) -> int:
    """Run a chain on each new sentence, and leave the counts as they were.

    Its random numbers depend on the sentence and the seed alone, so parses repeat.
    """
    edges, best = forests.edges, FALSE
    for sentence in range(first, len(draws.trees)):
        nodes = nodes_of(forests, sentence)
        if not inside(grammar, edges, nodes, chart, best):
            return sentence
        grammar.rng[0] = seed
        for edge in edges[nodes[0] : nodes[-1]]:
            grammar.rng[0] = mix(grammar.rng[0], edge.rule)
        log_old, chain = -np.inf, draws.edges[sentence]
        for number in range(len(chain)):
            steps = chart.steps[: draw(grammar, edges, nodes, chart, best)]
            room = chain[number]
            new = room[: hold_derivation(grammar, edges, steps, room)]
            log_new = -log_of_frozen(grammar, new)
            log_new += add_derivation(grammar, new)
            end_moves(grammar, FALSE)
            release_derivation(grammar, new)
            if math.log(uniform(grammar.rng)) < log_new - log_old:
                log_old, tree, derivation = log_new, np.uint64(0), np.uint64(0)
                for step in steps:
                    tree = mix(tree, step.edge - nodes[0])
                    derivation = mix(derivation, 2 * (step.edge - nodes[0]) + step.is_site)
                for index in range(len(room)):
                    room[index] = steps[index].edge if index < len(steps) else -1
            else:
                for index in range(len(room)):
                    room[index] = chain[number - 1, index]
            draws.trees[sentence, number], draws.derivations[sentence, number] = tree, derivation
    return len(draws.trees)
