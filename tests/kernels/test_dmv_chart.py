"""DMV's kernels against enumeration."""

import math
from collections import Counter

import numpy as np
import pytest
from enumeration import all_trees, dmv_events, log_sum, rule_weight
from helpers import batch_of

from spacy_induce.kernels.dependency import dmv as kernels
from spacy_induce.models.dependency.dmv import DMV
from spacy_induce.models.dependency.dmv.tables import Tables
from spacy_induce.models.priors.prior import Prior
from spacy_induce.models.priors.rules import read_rules

TAGS = ["ADJ", "ADP", "DET", "NOUN", "PRON", "VERB"]
CONDITIONS = "head dependent before_head after_head before_dependent after_dependent across".split()
BOUNDS = "opens_head closes_head opens_dependent closes_dependent".split()


def random_rules(rng, count):
    rules = []
    for _ in range(count):
        side = rng.choice(["left", "right", "root", "both"])
        rule = {"weight": math.exp(rng.normal())} | ({"side": side} if side != "both" else {})
        keys = [key for key in CONDITIONS if side != "root" or "dependent" in key]
        for key in rng.choice(keys, 2, replace=False):
            names = " ".join(rng.choice([*TAGS, "PUNCT"], 3, replace=False))
            rule[key] = rng.choice(["", "not "]) + names
        if rng.random() < 0.5:
            bound = rng.choice(BOUNDS[2:] if side == "root" else BOUNDS)
            rule[bound] = " ".join(rng.choice([*TAGS, "PUNCT", "EDGE"], 4, replace=False))
        if rng.random() < 0.2:
            rule[rng.choice(["earlier", "later"])] = " ".join(rng.choice(TAGS, 3, replace=False))
        rules.append(rule)
    return rules


def test_a_sentence_is_weighed_alike_whatever_shares_its_lanes():
    rng = np.random.default_rng(0)
    batch = batch_of([rng.choice(TAGS, n).tolist() for n in (1, 2, 9, 3, 14, 14, 30, 5, 7, 21, 4)])
    (model := DMV()).start(batch)
    together = model.arc_posteriors(batch)
    for number, words in enumerate(map(slice, batch.starts, batch.offsets[1:])):
        alone = model.arc_posteriors(batch.part(number, number + 1))
        assert (alone.posteriors == together.posteriors[words, : batch.lengths[number]]).all()
        assert (alone.log_weights == together.log_weights[words]).all()


class Case:
    """A model with random parameters and rules, some sentences, and all their trees weighed."""

    def __init__(self, lengths, n_rules=0, **settings):
        rng = np.random.default_rng([*lengths, n_rules])
        rules = random_rules(rng, n_rules)
        if n_rules:
            settings |= {"length_exponent": 0.5, "punctuation_weight": 0.2, "choose_exponent": 0.7}
        self.settings, self.rules = settings, rules
        self.model = DMV(prior=Prior(tuple(read_rules(rules, "rules"))), **settings)
        tables = {name: rng.uniform(0.01, 1, a.shape) for name, a in self.tables().items()}
        self.model.from_dict(self.model.to_dict() | tables)
        # Distinct tags make each count the posterior of one arc.
        self.sentences = [rng.choice(TAGS, n, replace=False).tolist() for n in lengths]
        self.marks = [[False, *(rng.random(n - 1) < 0.3)] for n in lengths]
        self.batch = batch_of(self.sentences, self.marks)
        self.trees = [
            {heads: self.log_weight(tags, marks, heads) for heads in all_trees(len(tags))}
            for tags, marks in zip(self.sentences, self.marks, strict=True)
        ]

    def tables(self):
        return self.model.probabilities._asdict()

    def events(self, tags, heads):
        return dmv_events([self.model.tags.index(tag) for tag in tags], heads)

    def log_weight(self, tags, marks, heads):
        total, tables = 0.0, self.tables()
        for (table, *index), count in self.events(tags, heads).items():
            power = 1 if table == "valence" else self.settings.get("choose_exponent", 1)
            total += count * power * math.log(tables[table][tuple(index)])
        for word, head in enumerate(heads):
            total += sum(math.log(rule_weight(r, tags, marks, head, word)) for r in self.rules)
            if head != -1:
                i, j = sorted((head, word))
                total -= self.settings.get("length_exponent", 0) * math.log(j - i)
                if any(marks[i + 1 : j + 1]):
                    total += math.log(self.settings.get("punctuation_weight", 1))
        return total

    def posteriors(self):
        for trees in self.trees:
            total = log_sum(trees.values())
            yield {heads: math.exp(weight - total) for heads, weight in trees.items()}

    def assert_counts(self, posteriors, log_likelihood):
        expected = Tables.zeros(len(self.model.tags) + 1)._asdict()
        for tags, trees in zip(self.sentences, posteriors, strict=True):
            for heads, probability in trees.items():
                for (table, *index), count in self.events(tags, heads).items():
                    expected[table][tuple(index)] += probability * count
        counts = self.model.expected_counts(self.batch)
        assert counts.log_likelihood == pytest.approx(log_likelihood, rel=1e-10)
        for name, array in expected.items():
            np.testing.assert_allclose(counts.arrays[name], array, rtol=1e-9, atol=1e-14)

    def parsed(self):
        heads = self.model.parse(self.batch).heads
        for start, n in zip(self.batch.starts, self.batch.lengths, strict=True):
            yield tuple(-1 if head < 0 else head - start for head in heads[start : start + n])


@pytest.fixture(params=["plain", pytest.param("wide", marks=pytest.mark.slow)])
def numbers(request, monkeypatch):
    """Runs a test on float64, and again as if every total had underflowed."""
    if request.param == "wide":

        def give_up(weights, sentences, results, room):
            results.log_weights[sentences.starts] = math.nan

        monkeypatch.setattr(kernels, "_sum_plain", give_up)


# Eleven sentences of one length fill the lanes once and a bit; 25 rules need two tables of
# weights, and 70 two groups of bits.
LENGTHS = [[1], [2], [3], [4], [5], [6], [4] * 11, [5, 1, 3, 5, 2, 3]]
each_case = pytest.mark.parametrize(
    ("lengths", "n_rules"),
    [
        pytest.param(lengths, n, marks=[pytest.mark.slow] * (n * max(lengths) > 100))
        for lengths in LENGTHS
        for n in (0, 6, 25, 70)
    ],
)


def test_enumerator_finds_the_known_number_of_trees():
    assert [len(all_trees(n)) for n in range(1, 7)] == [1, 2, 7, 30, 143, 728]


@each_case
def test_totals_and_expected_counts(lengths, n_rules, numbers):
    case = Case(lengths, n_rules)
    total = sum(log_sum(trees.values()) for trees in case.trees)
    case.assert_counts(case.posteriors(), total)
    assert case.model.log_likelihood(case.batch) == pytest.approx(total, rel=1e-10)


@each_case
def test_viterbi_finds_the_heaviest_tree_and_hard_em_counts_it(lengths, n_rules):
    case = Case(lengths, n_rules, decoder="viterbi", hard_em=True)
    best = [max(trees, key=trees.get) for trees in case.trees]
    assert list(case.parsed()) == best
    case.assert_counts([{heads: 1} for heads in best], sum(max(t.values()) for t in case.trees))


@each_case
def test_minimum_risk_tree_has_the_most_expected_arcs(lengths, n_rules, numbers):
    case = Case(lengths, n_rules, decoder="minimum_risk")
    for parsed, trees in zip(case.parsed(), case.posteriors(), strict=True):
        arcs = Counter()
        for heads, probability in trees.items():
            for arc in enumerate(heads):
                arcs[arc] += probability
        gains = {heads: sum(arcs[arc] for arc in enumerate(heads)) for heads in trees}
        assert gains[parsed] == pytest.approx(max(gains.values()), rel=1e-10)


@pytest.mark.parametrize("n", [20, 100, DMV.max_length])
@pytest.mark.parametrize("probability", [1.0, 0.5, 1e-20])
@pytest.mark.parametrize("arc_weight", [1e-12, 1.0, 1e12])
def test_no_underflow_or_overflow_at_any_length(n, probability, arc_weight):
    """When all trees weigh the same, the total is that weight times their known number."""
    model = DMV(prior=Prior(tuple(read_rules([{"weight": arc_weight}], "rules"))))
    tables = {k: np.full_like(a, probability) for k, a in model.probabilities._asdict().items()}
    model.from_dict(model.to_dict() | tables)
    counts = model.expected_counts(batch_of([["NOUN"] * n]))
    n_trees = math.comb(3 * n - 2, n - 1) // n
    one_tree = (4 * n - 1) * math.log(probability) + (n - 1) * math.log(arc_weight)
    assert counts.log_likelihood == pytest.approx(math.log(n_trees) + one_tree, rel=1e-10)
    assert counts.arrays["root"].sum() == pytest.approx(1)
    assert counts.arrays["choose"].sum() == pytest.approx(n - 1)
    assert counts.arrays["valence"].sum() == pytest.approx(3 * n - 1)


def test_an_underflowing_sentence_does_not_disturb_its_neighbours():
    model = DMV(decoder="minimum_risk")
    valence = model.probabilities.valence.copy()
    valence[model.tags.index("X")] = 1e-20
    model.from_dict(model.to_dict() | {"valence": valence})
    sentences = [["NOUN"] * 30, ["X"] * 30, ["VERB"] * 30]
    together = model.expected_counts(batch_of(sentences))
    first, second, third = (model.expected_counts(batch_of([each])) for each in sentences)
    apart = first + second + third
    assert second.log_likelihood < -3000
    assert together.log_likelihood == pytest.approx(apart.log_likelihood)
    np.testing.assert_allclose(together.arrays["choose"], apart.arrays["choose"])
