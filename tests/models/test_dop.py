"""All-subtrees parsing against explicit subtree grammars, and the treebank models."""

import itertools
import json
import math
from collections import Counter
from functools import cache

import numpy as np
import pytest
import spacy
from fragment_enumeration import derivations_of, fragment_of, trees_in, true_probability
from helpers import assert_valid_trees, batch_of, tagged
from PYEVALB import parser as evalb_parser
from PYEVALB.scorer import Scorer
from spacy.tokens import Doc

from spacy_induce.errors import InduceWarning, InputError
from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.penn import read_penn
from spacy_induce.models.fragments.dop import unsupervised
from spacy_induce.models.fragments.dop.unsupervised import UDOP
from spacy_induce.models.fragments.treebank.trees import Token
from spacy_induce.models.fragments.tsg.chain_state import ChainState
from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe

pytestmark = pytest.mark.slow  # These kernels take long to compile.

TREEBANK = [
    "(S (NP-SBJ (N she)) (VP (VB saw) (NP (NP (D the) (N dress)) (PP (P with) (NP (N lace))))))",
    "(S (NP (N she)) (VP (VB saw) (NP (D the) (N dog)) (PP (P with) (NP (N glasses)))))",
    "(S (VP (VB saw) (NP (N she))))",
]


def learn(recipe, trees=TREEBANK, iterations=None, **settings):
    settings = {"rare_count": 0, "pruning": 1e-12} | settings
    nlp = from_recipe(
        recipe, {f"components.induced_parser.model.{k}": v for k, v in settings.items()}
    )
    sentences = read_penn(enumerate(trees, 1), "trees")
    fit(
        nlp,
        (make_doc(each, nlp.vocab, spans=["brackets"]) for each in sentences),
        iterations=iterations,
    )
    return nlp, find_parser(nlp).model


def nodes_in(tree):
    return [tree, *(node for child in tree[1] for node in nodes_in(child))]


def subtrees_at(tree):
    options = ([None, *subtrees_at(child)] for child in tree[1])
    return [(tree[0], children) for children in itertools.product(*options)]


def depth_of(fragment):
    return 1 + max((depth_of(child) for child in fragment[1] if child), default=0)


def explicit_grammar(trees, symbol_of, keep=lambda _: True, weigh=lambda _: 1):
    counts, totals = Counter(), Counter()
    for node in (node for tree in trees for node in nodes_in(tree)):
        for fragment in filter(keep, subtrees_at(node)):
            counts[fragment] += weigh(fragment)
            totals[symbol_of[fragment[0]]] += weigh(fragment)
    return lambda fragment: counts[fragment] / (totals[symbol_of[fragment[0]]] or 1)


def assert_same_as(probability, parser, forests, rel=1e-6):
    by_tree, shortest, by_edge = Counter(), {}, np.zeros(len(forests.edges))
    for tree, edges in trees_in(forests, 0):
        key = tuple(sorted(edges))
        for derivation in derivations_of(tree):
            if chance := math.prod(map(probability, derivation)):
                by_tree[key] += chance
                by_edge[edges] += chance
                shortest[key] = min(shortest.get(key, 99), len(derivation))
    assert len(by_tree) > 1
    assert math.exp(parser.log_totals(forests)[0]) == pytest.approx(by_tree.total(), rel=rel)
    np.testing.assert_allclose(parser.posteriors(forests), by_edge / by_tree.total(), atol=1e-9)
    candidates = [tree for tree, length in shortest.items() if length == min(shortest.values())]
    found = tuple(np.flatnonzero(parser.decode(forests, "shortest", 500, 0)))
    assert found in candidates
    assert by_tree[found] == pytest.approx(max(by_tree[tree] for tree in candidates))


def test_the_lectures_example():
    model = UDOP(root_label=False, leave_out=False)
    model.learn(batch_of([["watch", "the", "dog"], ["the", "dog", "barks"]]))
    batch = batch_of([["the", "dog", "barks"]])
    (words,) = model._words_of(batch)
    forests, parser = model._forest(words), model._parser(words)
    total = math.exp(parser.log_totals(forests)[0])
    assert 144 * total * parser.posteriors(forests)[-2:] == pytest.approx([13, 14])
    assert sorted(model.parse(batch).brackets.tolist()) == [[0, 1], [0, 2]]


@pytest.mark.parametrize(
    "settings",
    [{}, {"leave_out": False}, {"root_label": False}, {"max_depth": 2}, {"discontiguous": False}],
)
def test_udop_equals_the_grammar_of_all_subtrees(settings):
    texts, model = ["abcab", "abab", "cabab", "bcab", "abcb", "abcab", "ababc"], UDOP(**settings)
    model.learn(batch_of(texts))
    width = len(model.tags) + 2

    def pattern(fragment):
        children = iter(fragment[1])
        sides = (side == width - 1 for side in divmod(fragment[0] % width**2, width))
        below = (next(children) if is_phrase else "w" for is_phrase in sides)
        return "".join("w" if child == "w" else pattern(child) if child else "s" for child in below)

    def keep(fragment):
        has_gap = "s" in pattern(fragment).strip("s")
        return depth_of(fragment) <= (model.max_depth or 9) and (model.discontiguous or not has_gap)

    others = model.sentences[model.leave_out :]
    trees = [tree for words in others for tree, _ in trees_in(model._forest(words), 0)]
    words = model.sentences[0]
    assert_same_as(
        explicit_grammar(trees, model._symbols, keep), model._parser(words), model._forest(words)
    )


def test_udops_best_trees_become_a_dop_grammar():
    texts, model = (
        ["abc", "abcb", "bab", "cab", "abab", "cbab"],
        UDOP(best_trees=True, leave_out=False, root_label=False),
    )
    model.learn(batch_of(texts))
    ends = np.cumsum([len(words) - 1 for words in model.sentences])
    trees = [
        tree
        for words, chosen in zip(model.sentences, np.split(model.trees, ends), strict=False)
        for tree, edges in trees_in(model._forest(words), 0)
        if sorted(edges) == chosen.tolist()
    ]
    assert len(trees) == len(texts)
    words = (2, 0, 1, 0, 1)
    assert_same_as(
        explicit_grammar(trees, model._symbols), model._parser(words), model._forest(words)
    )


def gold_trees(treebank):
    sentences = np.arange(len(treebank.offsets) - 1)
    ((_, forests),) = treebank.tree_forests(sentences)
    return [trees_in(forests, sentence)[0][0] for sentence in sentences]


def forest_of(model, text):
    return model.treebank.forest([Token(w, "", i) for i, w in enumerate(text.split())], 1e-12)[0]


@pytest.mark.parametrize(
    ("estimator", "depth"),
    [("relative_frequency", None), ("equal_weights", None), ("relative_frequency", 3)],
)
def test_dop_equals_the_grammar_of_all_subtrees(estimator, depth):
    _, model = learn("dop", estimator=estimator, max_depth=depth)
    treebank = model.treebank
    spare = [(rule, ()) for rule in np.flatnonzero(treebank.counts < 1).tolist()]

    def weigh(fragment):
        coins = math.prod(0.5 * (weigh(child) if child else 1) for child in fragment[1])
        return 0.1 if fragment in spare else coins if estimator == "equal_weights" else 1

    trees, symbols = gold_trees(treebank) + spare, treebank.rules["symbol"]
    grammar = explicit_grammar(trees, symbols, lambda each: depth_of(each) <= (depth or 99), weigh)
    assert_same_as(grammar, model.parser, forest_of(model, "she saw she with lace"))


def test_the_forest_holds_every_tree_of_the_pcfg():
    _, model = learn("pcfg")
    table, bases = model.treebank.table.tolist(), model.treebank.rules["base"]

    @cache
    def inside(symbol, words):
        total = 0.0
        for (parent, left, right, word), base in zip(table, bases, strict=True):
            if parent == symbol and word >= 0:
                total += base * (words == (model.treebank.words[word],))
            elif parent == symbol and right < 0:
                total += base * inside(left, words)
            elif parent == symbol:
                splits = range(1, len(words))
                total += base * sum(
                    inside(left, words[:k]) * inside(right, words[k:]) for k in splits
                )
        return total

    text = "she saw the dog with lace with glasses"
    assert math.exp(model.parser.log_totals(forest_of(model, text))[0]) == pytest.approx(
        inside(0, tuple(text.split())), rel=1e-9, abs=0
    )


@pytest.mark.parametrize("sweep", ["sweep", "sweep_nodes"])
@pytest.mark.parametrize("discount", [0.0, 0.4])
def test_both_samplers_draw_from_the_exact_posterior(sweep, discount):
    _, model = learn("tsg", ["(S (A a) (A b))", "(S (A a))"], 0)
    rules, exact, seen, sweeps = model.treebank.rules, Counter(), Counter(), 6000
    for one, other in itertools.product(*map(derivations_of, gold_trees(model.treebank))):
        exact[one[0], len(one), len(other)] += true_probability(
            one + other, rules, discount, 0.3, 0.5, fixed=True
        )
    chain, both = model._chain(ChainState.empty(0, 2), 0), np.arange(2)
    chain.grammar.fragment_seats.restaurants[["discount", "strength"]] = discount, 0.3
    chain.sweep(both)
    for _ in range(sweeps):
        getattr(chain, sweep)(both)
        one, other = chain.derivation(0), chain.derivation(1)
        seen[fragment_of(chain.grammar.parts, rules, one[-1]), len(one), len(other)] += 1
    for view in (lambda key: key[0], lambda key: key[1:]):
        gaps = Counter()
        for key, chance in exact.items():
            gaps[view(key)] += chance / exact.total() - seen[key] / sweeps
        assert max(map(abs, gaps.values())) < 0.025


def test_a_rule_with_many_parts_gives_the_same_chart():
    trees = [f"(S (A a{i % 17}) (B b{i % 19}))" for i in range(323)]
    _, model = learn("tsg", trees, 0)
    ((_, one),) = model.treebank.tree_forests(np.array([5]))
    assert np.bincount(model.samples[0].parts[:, 0]).max() > 200
    # A second, all but weightless edge at the top makes it a forest.
    first_edges, edges = one.first_edges.copy(), np.append(one.edges, one.edges[-1:])
    first_edges[-1], edges["weight"][-1] = len(edges), 1e-30
    two = one._replace(first_edges=first_edges, edges=edges)
    assert model.parser.log_totals(one) == pytest.approx(model.parser.log_totals(two))


@pytest.mark.parametrize(
    ("start", "least", "most"), [("maximal", 3, 3), ("even", 4, 32), ("minimal", 33, 33)]
)
def test_the_starts(start, least, most):
    _, model = learn("tsg", iterations=0, start=start)
    assert len(model.treebank.trees) == 33
    assert least <= model.samples[0].uses().sum() <= most


def test_a_dirichlet_process_keeps_no_discount():
    dirichlet, pitman_yor = (
        learn("tsg", iterations=2, process=p)[1] for p in ("dirichlet", "pitman_yor")
    )
    assert not dirichlet.samples[0].hyperparameters[:, 0].any()
    assert pitman_yor.samples[0].hyperparameters[:, 0].all()


@pytest.mark.parametrize(
    ("recipe", "decoder"),
    [
        ("pcfg", "viterbi"),
        ("dop", "rules"),
        ("dop", "shortest"),
        *(("tsg", d) for d in ("viterbi", "derivation", "tree", "rules")),
    ],
)
def test_labelled_brackets_and_heads_with_tags_or_without(recipe, decoder, tmp_path):
    learn(recipe, iterations=2, decoder=decoder)[0].to_disk(tmp_path)
    nlp = spacy.load(tmp_path)
    for doc in nlp("saw the cat."), nlp(tagged(nlp, "bit/VB the/D saw/N ./.", "tags")):
        spans = [(span.start, span.end, span.label_) for span in doc.spans["brackets"]]
        assert spans == [(0, 4, "S"), (0, 4, "VP"), (1, 3, "NP")]
        assert [token.head.i for token in doc] == [0, 2, 0, 0]


@pytest.mark.parametrize("recipe", ["pcfg", "dop", "tsg", "udop"])
def test_what_cannot_be_derived_gets_a_tree_and_a_warning(recipe):
    nlp = from_recipe(recipe) if recipe == "udop" else learn(recipe, iterations=1)[0]
    with pytest.warns(InduceWarning, match="cannot derive 1 of 1"):
        doc = nlp(tagged(nlp, "the/D the/D the/D", "tags"))
    assert_valid_trees(doc)
    assert [(span.start, span.end) for span in doc.spans["brackets"]] == [(0, 3), (1, 3)]


def test_udop_refuses_too_much_text(monkeypatch):
    monkeypatch.setattr(unsupervised, "MOST_SPLITS", 100)
    nlp = from_recipe("udop")
    with pytest.raises(InputError, match=r"limits are 100.*fewer sentences"):
        fit(nlp, [Doc(nlp.vocab, ["w"] * 10, tags=["A"] * 10)])


def test_labelled_f1_agrees_with_evalb(cli, tmp_path):
    gold = [tree.replace("-SBJ", "") for tree in TREEBANK]
    gold += ["(S (NP (N she)) (VP (VP (VB saw) (NP (N lace))) (ADVP (P with) (N glasses))))"]
    (tmp_path / "gold.mrg").write_text("\n".join(gold))
    learn("pcfg")[0].to_disk(tmp_path / "m")
    parsed = cli("parse", tmp_path / "m", tmp_path / "gold.mrg", "--format", "ptb").out.splitlines()
    pairs = zip(
        *(map(evalb_parser.create_from_bracket_string, t) for t in (gold, parsed)), strict=True
    )
    results = [Scorer().score_trees(*pair) for pair in pairs]
    theirs = (
        200
        * sum(r.matched_brackets for r in results)
        / sum(r.gold_brackets + r.test_brackets for r in results)
    )
    ours = json.loads(cli("evaluate", tmp_path / "m", tmp_path / "gold.mrg", "--json").out)
    assert 50 < ours["labelled_f1"] == pytest.approx(theirs, abs=0.006)
    assert theirs < 100
