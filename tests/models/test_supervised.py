"""Learning from gold heads: the constrained chart, the sibling chart, labels and adapting."""

import copy
import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
import spacy
from enumeration import all_trees, dmv_events
from helpers import DEMO, DOG, batch_for, batch_of, demo_docs, heads_of, tagged
from spacy.cli.train import train as spacy_train
from spacy.training import Example

from spacy_induce.errors import InduceWarning, InputError
from spacy_induce.kernels.dependency import siblings
from spacy_induce.models.batch import NOT_GIVEN
from spacy_induce.models.constituency.ccm import CCM
from spacy_induce.models.dependency.dmv import DMV
from spacy_induce.models.dependency.hidden_split import HiddenSplit
from spacy_induce.models.dependency.projective import make_projective
from spacy_induce.models.joint.heads_and_phrases import HeadsAndPhrases
from spacy_induce.models.learnt.arc_weights import ArcWeights
from spacy_induce.models.learnt.corrected import CorrectedDMV
from spacy_induce.models.protocol import Gradient
from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe
from spacy_induce.resources import recipes


def with_heads(batch, heads):
    ways = [NOT_GIVEN if h is None else 0 if h < 0 else h - word for word, h in enumerate(heads)]
    return replace(batch, heads=np.array(ways, np.int32))


def agrees(tree, given):
    return all(wanted in (None, head) for head, wanted in zip(tree, given, strict=True))


@pytest.mark.parametrize("n_hidden", [0, 2, 5])
def test_the_constrained_chart_counts_the_trees_that_fit(n_hidden):
    rng, batch, model = random.Random(n_hidden), batch_of([list("ABACB")]), DMV(smoothing=0.3)
    model.start(batch)
    tables = model.probabilities._asdict()
    for gold in rng.sample(all_trees(5), 10):
        hidden = rng.sample(range(5), n_hidden)
        given = [None if word in hidden else head for word, head in enumerate(gold)]
        expected, total = {name: np.zeros_like(table) for name, table in tables.items()}, 0.0
        for tree in (tree for tree in all_trees(5) if agrees(tree, given)):
            events = dmv_events(batch.tags.tolist(), tree).items()
            total += (
                weight := math.prod(tables[name][tuple(at)] ** n for (name, *at), n in events)
            )
            for (name, *at), n in events:
                expected[name][tuple(at)] += weight * n
        counts = model.expected_counts(with_heads(batch, given))
        assert counts.log_likelihood == pytest.approx(math.log(total))
        for name, table in expected.items():
            np.testing.assert_allclose(counts.arrays[name], table / total, atol=1e-12)


def automaton_runs(automata, tags, values, head, side, dependents):
    """Yield the weight and the moves of each run of one automaton through hidden states."""
    none, (_, _, _, n_c, q, _, _) = len(automata.root), automata.moves.shape
    for states in itertools.product(range(q), repeat=len(dependents)):
        sibling, c, p, moves = none, 0, 0, []
        for word, r in zip(dependents, states, strict=True):
            row = automata.rows[tags[head], side, sibling]
            moves.append((row, tags[word], values[head], c, p, values[word], r))
            sibling, c, p = tags[word], min(values[word], n_c - 1), r
        moves.append((automata.rows[tags[head], side, sibling], none, values[head], c, p, 0, 0))
        yield math.prod(automata.moves[move] for move in moves), moves


@pytest.mark.parametrize(
    ("order", "h", "q"), [(1, 1, 1), (1, 2, 2), (2, 1, 1), (2, 2, 2), (2, 3, 1)]
)
@pytest.mark.parametrize("given", [[None], [None] * 4, [None, -1, None, 1], [1, -1, 1, 1]])
def test_the_sibling_chart_equals_enumeration(order, h, q, given):
    rng, n, t = np.random.default_rng(0), len(given), 3
    batch = with_heads(batch_of([list("ABBA")[:n]]), given)
    weights = DMV(length_exponent=1.0)
    weights.start(batch_of([["A", "B"]]))
    n_rows, block = 2 * t * (t + 1), (h, h if order == 2 else 1, q, h, q)
    automata = siblings.Automata(
        root=rng.random((t, h)),
        rows=np.arange(n_rows).reshape(t, 2, t + 1),
        moves=rng.random((n_rows, t + 1, *block)),
        typical=rng.random((t, 2, t)),
        slots=np.arange(n_rows * (t + 1)).reshape(n_rows, -1),
    )
    tags, total = batch.tags.tolist(), 0.0
    arcs, roots, moves = np.zeros((n, n)), np.zeros((t, h)), np.zeros_like(automata.moves)
    for tree in (tree for tree in all_trees(n) if agrees(tree, given)):
        for values in itertools.product(range(h), repeat=n):
            root = tags[tree.index(-1)], values[tree.index(-1)]
            runs = [
                list(
                    automaton_runs(
                        automata, tags, values, head, side, [w for w in words if tree[w] == head]
                    )
                )
                for head in range(n)
                for side, words in enumerate((range(head - 1, -1, -1), range(head + 1, n)))
            ]
            lengths = math.prod(abs(head - word) for word, head in enumerate(tree) if head >= 0)
            for choice in itertools.product(*runs):
                total += (weight := automata.root[root] * math.prod(w for w, _ in choice) / lengths)
                roots[root] += weight
                arcs[range(n), [word if head < 0 else head for word, head in enumerate(tree)]] += (
                    weight
                )
                for move in (move for _, each in choice for move in each):
                    moves[move] += weight

    sums = siblings.Sums(
        np.zeros(n), np.zeros((n, n)), np.zeros((t, h)), np.zeros((automata.slots.size, *block))
    )
    siblings.sum_over_trees(*weights.fixed_weights(batch), automata, sums)
    assert sums.log_weights.sum() == pytest.approx(math.log(total))
    for found, expected in ((sums.posteriors, arcs), (sums.root, roots), (sums.moves, moves)):
        np.testing.assert_allclose(found.ravel(), expected.ravel() / total, atol=1e-12)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.slow
def test_hidden_split_has_distributions_and_learns_without_trees(order):
    nlp, model = from_recipe("default"), HiddenSplit(order=order, states=2, values=2)
    batch = batch_for(find_parser(nlp), demo_docs(nlp))
    model.start(batch)
    likelihoods = []
    for _ in range(5):
        model.maximize(counts := model.expected_counts(batch))
        likelihoods.append(counts.log_likelihood)
    assert likelihoods == sorted(likelihoods)
    np.testing.assert_allclose(model._moves.sum(axis=(1, 5, 6)), 1)
    assert not model._moves[:, -1, ..., 1:, :].any()


def test_the_corrections_follow_the_gradient():
    nlp, model = from_recipe("few_trees"), CorrectedDMV(grammar=DMV(), grammar_iterations=0)
    batch = with_heads(batch_for(find_parser(nlp), [tagged(nlp, DOG)]), [2, 2, 3, -1, None, 3])
    before = model.gradient(batch)
    direction = np.random.default_rng(0).normal(size=len(before.by_weight))
    model.corrections = ArcWeights(1e-6 * direction)
    slope = (model.gradient(batch).log_likelihood - before.log_likelihood) / 1e-6
    assert slope == pytest.approx(before.by_weight @ direction, rel=1e-3)


def test_gradient_steps_are_adagrad_and_leave_a_copy_alone():
    model = CorrectedDMV(grammar=DMV(), grammar_iterations=0, rate=0.3, decay=4)
    earlier, (weights, squares) = copy.copy(model), np.zeros((2, len(model.corrections.weights)))
    for by_weight in np.random.default_rng(0).normal(size=(3, len(weights))):
        model.ascend(Gradient(0.0, by_weight, 1))
        squares += (slope := by_weight - 4 * weights) ** 2
        weights += 0.3 * slope / np.sqrt(squares + 1)
    model.ascend(model.gradient(batch_of([["NOUN"]])))  # It has no tree.
    np.testing.assert_allclose(model.corrections.weights, weights, atol=1e-14)
    assert not earlier.corrections.weights.any()


def test_as_a_part_of_another_model_it_stops_after_its_own_iterations_of_em():
    heads, batch = CorrectedDMV(grammar=DMV(), grammar_iterations=2), batch_of([list("ABACB")])
    model, roots = HeadsAndPhrases(heads=heads, phrases=CCM()), []
    model.start(batch)
    for _ in range(3):
        model.maximize(model.expected_counts(batch))
        roots.append(heads.grammar.probabilities.root.tolist())
    assert roots[0] != roots[1] == roots[2]


def test_as_few_heads_move_as_can():
    rng = random.Random(0)
    for _ in range(150):
        given = [rng.choice([None, -1, *(h for h in range(5) if h != word)]) for word in range(5)]
        batch, n_changed = make_projective(original := with_heads(batch_of([list("AAAAA")]), given))
        least = min(
            sum(g not in (None, h) for g, h in zip(given, t, strict=True)) for t in all_trees(5)
        )
        assert (np.count_nonzero(batch.heads != original.heads), n_changed) == (least, least > 0)
        kept = [
            None if way == NOT_GIVEN else word + way if way else -1
            for word, way in enumerate(batch.heads.tolist())
        ]
        assert any(agrees(tree, kept) for tree in all_trees(5))


def conllu(*sentences):
    """A file's text from sentences of `TAG:HEAD` or `TAG:HEAD:LABEL`."""
    return "".join(
        "".join(
            "{}\tw\t_\t{}\t_\t_\t{}\t{}\t_\t_\n".format(number, *(word + ":_").split(":")[:3])
            for number, word in enumerate(sentence.split(), 1)
        )
        + "\n"
        for sentence in sentences
    )


def test_full_partial_long_and_crossing_trees_train_alike_in_both_commands(cli, tmp_path):
    long = " ".join(f"NOUN:{number}" for number in range(250))
    sentences = (
        "NOUN:3 NOUN:4 VERB:0 ADV:3",
        "DET:_ NOUN:_ VERB:0 NOUN:3",
        "PUNCT:3 NOUN:1 VERB:0",
        long,
        "DET:_ NOUN:_",
    )
    (file := tmp_path / "a.conllu").write_text(conllu(*sentences))
    log = cli("train", file, "-o", tmp_path / "ours", "--recipe", "dmv_supervised").err
    assert (
        "Trained on 5 sentences (262 words). 4 have gold trees, 1 of them made projective." in log
    )
    spacy_train(
        recipes()["dmv_supervised"],
        tmp_path,
        overrides={"paths.train": str(file), "paths.dev": str(DEMO)},
    )
    stored = (
        (tmp_path / name / "induced_parser/model.msgpack").read_bytes()
        for name in ("ours", "model-last")
    )
    assert len(set(stored)) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NOUN:0 NOUN:3 NOUN:2", "line 2: the heads form a cycle"),
        ("NOUN:0 NOUN:7", "line 2: the head 7 is outside"),
        ("NOUN:_ VERB:_", "no gold head"),
    ],
)
def test_bad_trees_are_errors_in_both_commands(cli, tmp_path, text, message):
    (file := tmp_path / "a.conllu").write_text(conllu(text))
    assert (
        message in cli("train", file, "-o", tmp_path / "m", "--recipe", "few_trees", fails=True).err
    )
    with pytest.raises(InputError, match=message):
        spacy_train(
            recipes()["few_trees"],
            tmp_path,
            overrides={"paths.train": str(file), "paths.dev": str(DEMO)},
        )


def test_a_cycle_in_a_doc_is_an_error():
    nlp = from_recipe("dmv_supervised")
    doc = tagged(nlp, "a/X b/X c/X", heads=[1, 0, 2], deps=["dep"] * 3)
    with pytest.raises(InputError, match="cycle"):
        fit(nlp, [doc])


def test_a_few_trees_overrule_the_prior_and_teach_labels(tmp_path):
    nlp = from_recipe("few_trees")
    text, heads = "a{0}/NOUN b{0}/VERB c{0}/ADP d{0}/NOUN", [1, 1, 1, 2]
    deps = ["agent", "ROOT", "prep", "pobj"]
    trees = [tagged(nlp, text.format(i), heads=heads, deps=deps) for i in range(30)]
    with pytest.warns(InduceWarning, match="--head-style function"):
        fit(nlp, trees + demo_docs(nlp))
    nlp.to_disk(tmp_path)
    doc = spacy.load(tmp_path)(tagged(nlp, "dogs/NOUN ran/VERB to/ADP parks/NOUN"))
    assert (heads_of(doc), [token.dep_ for token in doc]) == (heads, deps)
    assert nlp(tagged(nlp, DOG))[0].dep_ == "det"  # No example says otherwise.


@pytest.mark.slow
@pytest.mark.parametrize("recipe", recipes())
@pytest.mark.filterwarnings("ignore:.*cannot derive")
def test_a_stored_model_is_adapted_to_new_text(cli, recipe, tmp_path):
    """What the old text taught still counts: the adapted model fits it better than a fresh one."""

    def train(text, name, *options, **keywords):
        return cli(
            "train", text, "-o", tmp_path / name, "--training.max_epochs", *options, **keywords
        )

    (few := tmp_path / "few.conllu").write_text("\n\n".join(DEMO.read_text().split("\n\n")[:130]))
    train(DEMO, "old", 8, "--recipe", recipe)
    if recipe in ("pcfg", "dop", "tsg", "udop"):
        assert (
            "cannot go on" in train(few, "new", 1, "--start-from", tmp_path / "old", fails=True).err
        )
        return
    train(few, "fresh", 1, "--recipe", recipe)
    train(few, "new", 1, "--start-from", tmp_path / "old")
    fresh, new = (spacy.load(tmp_path / name) for name in ("fresh", "new"))
    assert find_parser(new).report.iterations == 1

    def likelihood(nlp):
        if recipe == "dmv_supervised":  # Whole trees decide its first step, so look before that.
            return find_parser(nlp).report.log_likelihoods[0]
        examples = [Example(doc, doc) for doc in demo_docs(nlp)[130:]]
        return nlp.evaluate(examples)["induced_likelihood"]

    assert likelihood(new) > likelihood(fresh)
    (file := tmp_path / "a.conllu").write_text(conllu("SYM:2 X:0 INTJ:2"))
    train(file, "new", 2, "--start-from", tmp_path / "old")


def test_a_start_from_another_kind_of_model_is_refused(cli, model_folder, tmp_path):
    error = cli(
        "train", DEMO, "-o", tmp_path, "--start-from", model_folder, "--recipe", "ccm", fails=True
    ).err
    assert "holds a DMV grammar" in error
