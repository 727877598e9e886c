"""The binary chart and the chart with heads, against enumeration."""

import math
from collections import Counter

import numpy as np
import pytest
from enumeration import all_bracketings, all_trees, derivations, dmv_events, log_sum
from helpers import batch_of

from spacy_induce.kernels.constituency import binary
from spacy_induce.kernels.constituency.lexicalized import ARC_GAIN
from spacy_induce.models.constituency.spans import Spans
from spacy_induce.models.dependency.dmv import DMV
from spacy_induce.models.dependency.dmv.brackets import binary_brackets
from spacy_induce.models.dependency.dmv.tables import Tables
from spacy_induce.models.joint.dmv_ccm import _ORDERS
from spacy_induce.models.joint.headed_trees import HeadedTrees
from spacy_induce.models.joint.whole_valence import WholeValence

LENGTHS = [5, 1, 3, 6, 2, 4, 3]


def random_case(lengths, spread, seed):
    """A batch, and span weights that forbid all spans that cross words 1 to 2."""
    rng = np.random.default_rng(seed)
    batch = batch_of([rng.choice(list("ABC"), n).tolist() for n in lengths])
    spans = Spans(batch)
    weights = np.exp(spread * rng.uniform(-1, 1, len(spans)))
    if seed % 2:
        shift = batch.offsets[np.searchsorted(batch.offsets, spans.firsts, side="right") - 1]
        i, j = spans.firsts - shift, spans.lasts - shift
        weights[((i == 0) & (j == 1)) | ((i == 2) & (j > 2))] = 0
        weights[(i == 0) & spans.closes_sentence[spans.lasts]] = 1
    return rng, batch, spans, weights


def log_weight(nodes, start, spans, weights):
    values = weights[spans.find(np.array(list(nodes)) + start)]
    return np.log(values).sum() if values.all() else -math.inf


def nodes_of(brackets, start, n):
    inner = {(i - start, j - start) for i, j in brackets.tolist() if start <= i < start + n}
    return frozenset(inner | {(i, i) for i in range(n)})


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("spread", [1, 200])
def test_binary_chart(spread, seed):
    _, batch, spans, weights = random_case([*LENGTHS, 7, *[4] * 9], spread, seed)
    posteriors, log_total = binary.posteriors(batch.offsets, weights)
    best = binary.best_trees(
        batch.offsets, np.log(np.maximum(weights, 1e-300)) - 1e6 * (weights == 0)
    )
    expected, expected_total = np.zeros(len(spans)), 0.0
    for start, n in zip(batch.starts.tolist(), batch.lengths.tolist(), strict=True):
        logs = {tree: log_weight(tree, start, spans, weights) for tree in all_bracketings(0, n - 1)}
        expected_total += (total := log_sum(list(logs.values())))
        for tree, value in logs.items():
            expected[spans.find(np.array(list(tree)) + start)] += math.exp(value - total)
        assert nodes_of(best, start, n) == max(logs, key=logs.get)
    assert log_total == pytest.approx(expected_total)
    np.testing.assert_allclose(posteriors, expected, atol=1e-10)


def test_split_uniform_is_the_chance_under_random_splits():
    def chance(tree):
        return math.prod(1 / (j - i) for i, j in tree if i < j)

    spans = Spans(batch_of([["A"] * 6]))
    expected = np.zeros(len(spans))
    for tree in all_bracketings(0, 5):
        expected[spans.find(np.array(list(tree)))] += chance(tree)
    np.testing.assert_allclose(spans.split_uniform(), expected)


def random_dmv(batch, rng, spread):
    dmv = DMV()
    dmv.start(batch)
    shapes = (table.shape for table in dmv.probabilities)
    tables = (np.exp(-min(spread, 40) * rng.random(shape)) for shape in shapes)
    dmv.from_dict(dmv.to_dict() | Tables(*tables)._asdict())
    return dmv


@pytest.mark.parametrize(("spread", "seed"), [(2, 0), (2, 1), (200, 2), (200, 3)])
@pytest.mark.parametrize("side_order", _ORDERS)
def test_chart_with_heads(side_order, spread, seed):
    rng, batch, spans, weights = random_case(LENGTHS, spread, seed)
    dmv = random_dmv(batch, rng, spread)
    trees = HeadedTrees(batch, dmv, weights, _ORDERS[side_order])
    found, found_spans = trees.expectations()
    viterbi, safest = trees.best("viterbi"), trees.best("minimum_risk")
    tables = dmv.probabilities._asdict()
    counts, span_counts, log_total = Tables.zeros(4)._asdict(), np.zeros(len(spans)), 0.0
    for start, n in zip(batch.starts.tolist(), batch.lengths.tolist(), strict=True):
        tags, logs, best_logs = batch.tags[start : start + n].tolist(), {}, {}
        for heads in all_trees(n):
            events = dmv_events(tags, heads).items()
            arcs = sum(count * math.log(tables[e[0]][e[1:]]) for e, count in events)
            for nodes, weight in derivations(heads, side_order):
                value = arcs + math.log(weight) + log_weight(nodes, start, spans, weights)
                logs.setdefault((heads, nodes), []).append(value)
                best_logs[heads, nodes] = value
        log_total += (total := log_sum([value for values in logs.values() for value in values]))
        gains = Counter()
        for (heads, nodes), values in logs.items():
            share = sum(math.exp(value - total) for value in values)
            for event, count in dmv_events(tags, heads).items():
                counts[event[0]][event[1:]] += count * share
            span_counts[spans.find(np.array(list(nodes)) + start)] += share
            gains.update(dict.fromkeys(nodes, share))
            gains.update({("arc", *arc): ARC_GAIN * share for arc in enumerate(heads)})

        def tree_in(parses, start=start, n=n):
            heads = parses.heads[start : start + n]
            return tuple(np.where(heads < 0, -1, heads - start)), nodes_of(
                parses.brackets, start, n
            )

        expected_gains = {
            (heads, nodes): sum(
                gains[x] for x in [*nodes, *(("arc", *a) for a in enumerate(heads))]
            )
            for (heads, nodes), value in best_logs.items()
            if value > -math.inf
        }
        assert best_logs[tree_in(viterbi)] == pytest.approx(max(best_logs.values()))
        assert expected_gains[tree_in(safest)] == pytest.approx(max(expected_gains.values()))
    assert found.log_likelihood == pytest.approx(log_total) == trees.log_total()
    np.testing.assert_allclose(found_spans, span_counts, atol=1e-9)
    for name, table in counts.items():
        np.testing.assert_allclose(found.arrays[name], table, atol=1e-9)


def test_a_head_that_stops_on_both_sides_together():
    rng, batch, spans, weights = random_case(LENGTHS, 2, 0)
    root, choose, _ = (dmv := random_dmv(batch, rng, 2)).probabilities
    valence = WholeValence(rng.dirichlet([1, 1], (4, 2)), rng.dirichlet([1, 1], 4))
    found, _ = HeadedTrees(batch, dmv, weights, _ORDERS["any"], valence).expectations()
    decisions, sides, log_total = np.zeros((4, 2, 2)), np.zeros((4, 2)), 0.0
    for start, n in zip(batch.starts.tolist(), batch.lengths.tolist(), strict=True):
        tags, stories = batch.tags[start : start + n].tolist(), []
        for heads in all_trees(n):
            chance, steps, turns = root[tags[heads.index(-1)]], [], []
            for head, tag in enumerate(tags):
                dependents = [word for word in range(n) if heads[word] == head]
                for taken, word in enumerate(dependents):
                    steps.append((tag, min(taken, 1), 1))
                    turns.append((tag, int(word > head)))
                    chance *= choose[tag, int(word > head), tags[word]] * valence.sides[turns[-1]]
                steps.append((tag, min(len(dependents), 1), 0))
            chance *= math.prod(valence.decisions[step] for step in steps)
            logs = [log_weight(x, start, spans, weights) for x, _ in derivations(heads, "any")]
            stories.append((chance * np.exp(logs).sum(), steps, turns))
        log_total += math.log(total := sum(chance for chance, *_ in stories))
        for chance, steps, turns in stories:
            for table, events in ((decisions, steps), (sides, turns)):
                for event in events:
                    table[event] += chance / total
    assert found.log_likelihood == pytest.approx(log_total)
    learnt = WholeValence.estimate(found.arrays["valence"], found.arrays["leaves"], 0.0)
    for ours, counts in zip(learnt, (decisions[:3], sides[:3]), strict=True):
        np.testing.assert_allclose(ours[:3], counts / counts.sum(axis=-1, keepdims=True))


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_the_longest_sentences_neither_overflow_nor_underflow(scale):
    rng, batch, _, weights = random_case([100], 20, 0)
    trees = HeadedTrees(batch, random_dmv(batch, rng, 20), scale * weights, _ORDERS["any"])
    found, found_spans = trees.expectations()
    assert found.arrays["choose"].sum() == pytest.approx(99)
    for posteriors in found_spans, binary.posteriors(batch.offsets, scale * weights)[0]:
        assert posteriors.sum() == pytest.approx(199)


@pytest.mark.parametrize("side_order", ["right_first", "left_first", "either"])
def test_dmvs_binary_brackets_are_a_derivation_of_its_heads(side_order):
    batch = batch_of([list("ABCAB")])
    for heads in all_trees(5):
        brackets = binary_brackets(batch, batch.tags, np.array(heads), side_order)
        assert nodes_of(brackets, 0, 5) in dict(derivations(heads, side_order))


def test_either_side_comes_first_half_the_time():
    rng = np.random.default_rng(0)
    batch = batch_of(rng.integers(30, size=(4000, 3)).astype(str).tolist())
    heads = np.repeat(batch.starts + 1, 3)
    heads[1::3] = -1
    brackets = binary_brackets(batch, batch.tags, heads, "either")
    assert np.mean(brackets[0::2, 1] % 3 == 2) == pytest.approx(0.5, abs=0.03)
