"""The fragment sampler and its chart against enumeration, over DMV and over a plain grammar."""

import copy
import itertools
import math
from collections import Counter
from functools import cache

import numpy as np
import pytest
from enumeration import all_trees, dmv_events
from fragment_enumeration import (
    FrozenGrammar,
    derivations_of,
    fragment_of,
    trees_in,
    true_probability,
)
from helpers import batch_of

from spacy_induce.kernels.fragments import records, split_head_cfg
from spacy_induce.kernels.fragments.forests import Forests, best_trees
from spacy_induce.kernels.fragments.restaurants import resample_hyperparameters
from spacy_induce.models.fragments.tsg import state
from spacy_induce.models.fragments.tsg.chain import FragmentChain
from spacy_induce.models.fragments.tsg.chain_state import ChainState
from spacy_induce.models.fragments.tsg.parser import FragmentParser
from spacy_induce.models.fragments.tsg.sample import Sample
from spacy_induce.models.fragments.tsg_dmv import TSGDMV
from spacy_induce.models.fragments.tsg_dmv.forests import ForestBuilder
from spacy_induce.models.terminals import Terminals

pytestmark = pytest.mark.slow  # These kernels take long to compile.

# X -> X X | a | b
PLAIN_RULES = np.array([(0, 0, 0, 0.4), (0, -1, -1, 0.3), (0, -1, -1, 0.3)], records.RULE)


def plain_forests(texts, weight=lambda i, k, j: 1 + k - i):
    first_nodes, first_edges, edges = [0], [0], []
    for text in texts:
        spans = [(i, i + width) for width in range(len(text)) for i in range(len(text) - width)]
        node = {span: number for number, span in enumerate(spans, 1)}
        first_edges.append(len(edges))
        for i, j in spans:
            edges += [(0, node[i, k], node[k + 1, j], weight(i, k, j)) for k in range(i, j)]
            edges += [(1 + "ab".index(text[i]), 0, 0, 1.0)] * (i == j)
            first_edges.append(len(edges))
        first_nodes.append(len(first_edges) - 1)
    return Forests(np.array(first_nodes), np.array(first_edges), np.array(edges, records.EDGE))


def dmv_block(texts):
    batch, model = batch_of(texts), TSGDMV(length_exponent=1.0)
    (block,) = ForestBuilder(batch, Terminals(["a", "b"], []), model.dmv).blocks()
    return block


GRAMMARS = {
    "plain": (PLAIN_RULES, plain_forests),
    "dmv": (split_head_cfg.make_rules(3), lambda texts: dmv_block(texts).forests),
}


def make_chain(kind, texts, seed=0):
    rules, build = GRAMMARS[kind]
    forests_of = cache(lambda order: build([texts[i] for i in order]))
    return FragmentChain(
        rules,
        np.array([5 * len(text) for text in texts]),
        lambda sentences: iter([(sentences, forests_of(tuple(sentences)))]),
        np.random.default_rng(seed),
        ChainState(0, [Sample.empty()], np.empty(0, int), np.zeros(len(texts), int)),
    )


def weighed_derivations(forests, sentence):
    """Yield each derivation with its tree's edges and their weight."""
    for tree, edges in trees_in(forests, sentence):
        for derivation in derivations_of(tree):
            yield derivation, edges, forests.edges["weight"][edges].prod()


@cache
def trained_sample(kind):
    texts = ["ab", "aab", "abab", "a", "ba", "aab", "abb"] * 5
    chain = make_chain(kind, texts)
    for _ in range(30):
        chain.sweep(np.arange(len(texts)))
        chain.resample_hyperparameters()
    sample = chain.state(1).samples[0]
    assert sample.parts[sample.uses() > 1, 3].max() > 2
    return sample


@pytest.mark.parametrize("n", range(1, 6))
def test_the_forest_holds_each_dependency_tree_once_with_dmvs_events(n):
    tags, t = [0, 1, 1, 0, 1][:n], 3
    block = dmv_block(["ab", ["ab"[tag] for tag in tags]])
    rules, found = split_head_cfg.make_rules(t), []
    for _, edges in trees_in(block.forests, 1):
        heads, chosen = np.zeros(n + 2, np.int64), np.isin(np.arange(len(block.arcs)), edges)
        block.write_heads(chosen, heads)
        assert block.edges_of(heads)[edges].all()
        found.append(tuple(max(head - 2, -1) for head in heads[2:].tolist()))
        expected = Counter()
        for (table, *index), count in dmv_events(tags, found[-1]).items():
            if table == "valence":
                tag, side, later, goes_on = index
                expected[split_head_cfg.valence_rule(t, later, side, tag, goes_on)] = count
            elif table == "choose":
                for kind in (split_head_cfg.CHOOSE, split_head_cfg.JOIN):
                    expected[split_head_cfg.pair_rule(t, kind, index[1], *index[::2])] = count
            else:
                expected[index[0]] = count
        used = block.forests.edges[edges]
        assert Counter(used["rule"].tolist()) == expected
        children = [s for side in ("left", "right") for s in rules[side][used["rule"]] if s >= 0]
        assert sorted(rules["symbol"][used["rule"]]) == sorted([split_head_cfg.START, *children])
        lengths = [abs(head - word) for word, head in enumerate(found[-1]) if head >= 0]
        assert used["weight"].prod() == pytest.approx(1 / math.prod(lengths))
    assert sorted(found) == sorted(all_trees(n))


@pytest.mark.parametrize(("kind", "texts"), [("plain", ["aab", "aa"]), ("dmv", ["aa", "a"])])
def test_the_sampler_draws_from_the_exact_posterior(kind, texts):
    rules, build = GRAMMARS[kind]
    discount, strength, stop, sweeps = 0.3, 0.2, 0.6, 80_000
    forests, exact = build(texts), Counter()
    for pair in itertools.product(*(list(weighed_derivations(forests, i)) for i in (0, 1))):
        (one, _, weight), (other, _, other_weight) = pair
        chance = true_probability(one + other, rules, discount, strength, stop)
        exact[one[0], len(one), len(other)] += chance * weight * other_weight

    chain, seen = make_chain(kind, texts), Counter()
    chain.grammar.stops[:] = stop
    for seats in (chain.grammar.fragment_seats, chain.grammar.rule_seats):
        seats.restaurants["discount"], seats.restaurants["strength"] = discount, strength
    for _ in range(sweeps):
        chain.sweep(np.arange(2))
        one, other = chain.derivation(0), chain.derivation(1)
        seen[fragment_of(chain.grammar.parts, rules, one[-1]), len(one), len(other)] += 1
    assert set(seen) <= set(exact)
    for view in (lambda key: key[0], lambda key: key[1:]):
        gaps = Counter()
        for key, chance in exact.items():
            gaps[view(key)] += chance / exact.total() - seen[key] / sweeps
        assert max(map(abs, gaps.values())) < 0.012


@pytest.mark.parametrize("kind", GRAMMARS)
def test_the_counts_are_those_of_the_present_derivations(kind):
    texts = ["ab", "aab", "abab", "a", "aaaa"] * 4
    chain, rules = make_chain(kind, texts), GRAMMARS[kind][0]
    accepted = sum(chain.sweep(np.arange(len(texts))) for _ in range(40))
    assert 0.5 < accepted / (40 * len(texts)) < 1
    grammar, sample = chain.grammar, chain.state(1).samples[0]
    held = np.concatenate([chain.derivation(sentence) for sentence in range(len(texts))])
    customers = grammar.fragment_seats.dishes["customers"]
    assert customers.tolist() == np.bincount(held, minlength=len(customers)).tolist()

    def rules_under(part):
        rule, left, right, _ = sample.parts[part]
        return [rule, *rules_under(left), *rules_under(right)] if part else []

    on_tables = [rule for part, _ in sample.fragment_tables for rule in rules_under(part)]
    expected = np.bincount(on_tables, minlength=len(rules)) * (rules["base"] < 1)
    assert grammar.rule_seats.dishes["customers"].tolist() == expected.tolist()
    # Rebuilding from the tables alone gives the running sums, and no part is left over.
    rebuilt = state.expand(sample, rules, 20)
    assert np.count_nonzero(rebuilt.parts["uses"][1:]) == len(sample.parts) - 1
    for level in ("fragment_seats", "rule_seats"):
        assert np.array_equal(*(getattr(each, level).restaurants for each in (grammar, rebuilt)))


@pytest.mark.parametrize("kind", GRAMMARS)
def test_adding_and_removing_derivations_restores_every_count(kind):
    from spacy_induce.kernels.fragments.blocked_sampler import Draws, draw_parses

    rules, build = GRAMMARS[kind]
    grammar = state.expand(trained_sample(kind), rules, 30)
    before = copy.deepcopy(grammar)
    hashes = np.empty((1, 200), np.uint64)
    draws = Draws(hashes, hashes.copy(), np.empty((1, 200, 30), np.int64))
    state.Workspace(grammar).run(draw_parses, build(["aabbab"]), 0, draws)
    assert len(np.unique(draws.derivations)) > 5
    for level in ("fragment_seats", "rule_seats"):
        now, then = getattr(grammar, level), getattr(before, level)
        for name in ("restaurants", "state"):
            assert np.array_equal(getattr(now, name), getattr(then, name))
        for name in ("customers", "tables"):  # The order of a dish's tables means nothing.
            assert np.array_equal(now.dishes[name], then.dishes[name])
    for old, new in zip(
        *(state.compact(g)[0].to_dict().values() for g in (before, grammar)), strict=True
    ):
        assert np.array_equal(old, new)


@pytest.mark.parametrize(
    ("kind", "text"),
    [("plain", "a"), ("plain", "ababa"), ("dmv", "b"), ("dmv", "aab"), ("dmv", "ac")],
)
def test_the_chart_gives_each_tree_the_probability_that_the_grammar_does(kind, text):
    rules, build = GRAMMARS[kind]
    sample, forests = trained_sample(kind), build([text])
    of_fragment = cache(FrozenGrammar(sample, rules).of_fragment)
    by_tree, by_edge, best = Counter(), np.zeros(len(forests.edges)), Counter()
    for derivation, edges, weight in weighed_derivations(forests, 0):
        chance = weight * math.prod(map(of_fragment, derivation))
        by_tree[tree := tuple(sorted(edges))] += chance
        best[tree] = max(best[tree], chance)
        by_edge[edges] += chance

    parser = FragmentParser([sample], rules, 30)
    assert math.exp(parser.log_totals(forests)[0]) == pytest.approx(by_tree.total())
    np.testing.assert_allclose(parser.posteriors(forests), by_edge / by_tree.total())
    assert best[tuple(np.flatnonzero(parser.viterbi(forests)))] == pytest.approx(max(best.values()))
    for tree, chance in by_tree.items():
        edges = forests.edges.copy()
        edges["weight"] *= np.where(np.isin(np.arange(len(edges)), tree), 1, 1e-15)
        assert math.exp(parser.log_totals(forests._replace(edges=edges))[0]) == pytest.approx(
            chance
        )
    most_expected = np.flatnonzero(best_trees(forests, by_edge))
    assert by_edge[most_expected].sum() == pytest.approx(max(by_edge[[*t]].sum() for t in by_tree))
    for scores, is_by_tree in ((by_tree, True), (best, False)):
        drawn = tuple(np.flatnonzero(parser.most_drawn(forests, 3000, 0, by_tree=is_by_tree)))
        assert scores[drawn] > 0.7 * max(scores.values())


@pytest.mark.parametrize("weight", [1e-40, 1e40])
def test_extreme_weights_scale_the_total_and_nothing_else(weight):
    parser = FragmentParser([trained_sample("plain")], PLAIN_RULES, 100)
    plain, scaled = (plain_forests(["abaab" * 6], lambda *_, w=w: w) for w in (1.0, weight))
    gap = parser.log_totals(scaled) - parser.log_totals(plain)
    assert gap[0] == pytest.approx(29 * math.log(weight))
    np.testing.assert_allclose(parser.posteriors(scaled), parser.posteriors(plain), atol=1e-12)


def test_a_chart_that_runs_out_of_room_grows(monkeypatch):
    forests = plain_forests(["ab", "abaab" * 4, "ba"])
    parser = FragmentParser([trained_sample("plain")], PLAIN_RULES, 40)
    expected = parser.posteriors(forests)
    monkeypatch.setattr(state, "_ITEMS_A_NODE", 0)
    assert np.array_equal(parser.posteriors(forests), expected)


def test_slice_sampling_draws_from_the_hyperparameters_posterior():
    sizes = np.array([9, 4, 1, 1, 1, 2])
    a, b = np.meshgrid(np.linspace(0.001, 0.999, 300), np.linspace(0.005, 15, 1500))
    density = np.exp(-b) * math.prod(k * a + b for k in range(1, len(sizes)))
    density *= math.prod(j - a for size in sizes for j in range(1, size))
    density /= math.prod(j + b for j in range(1, sizes.sum()))

    restaurants = np.array(
        [(0, 0, 0.5, 1.0), (sizes.sum(), len(sizes), 0.5, 1.0)], records.RESTAURANT
    )
    rng, draws = np.zeros(1, np.uint64), []
    for _ in range(8000):
        resample_hyperparameters(restaurants, sizes, 1, rng)
        draws.append(restaurants[1].tolist()[2:])
    for drawn, grid in zip(np.transpose(draws), (a, b), strict=True):
        for power in (1, 2):
            exact = np.average(grid**power, weights=density)
            assert (drawn**power).mean() == pytest.approx(exact, rel=0.06)


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("parts", (-1, 1), -1),
        ("parts", (-1, 3), 1),
        ("parts", (-1, 0), int(np.argmin(GRAMMARS["dmv"][0]["left"]))),  # A rule without children.
        ("parts", (0, 3), 1),
        ("fragment_tables", (0, 0), 10**6),
        ("rule_tables", (0, 1), 0),
        ("symbols", 0, 10**6),
        ("hyperparameters", (0, 0), 1.0),
    ],
)
def test_a_stored_sample_that_a_kernel_could_not_follow_is_refused(name, place, value):
    stored, rules = copy.deepcopy(trained_sample("dmv").to_dict()), GRAMMARS["dmv"][0]
    Sample.from_dict(stored, rules, 30)
    stored[name][place] = value
    with pytest.raises(ValueError, match=r"parts|table|hyperparameters"):
        Sample.from_dict(stored, rules, 30)
