"""CCM and the models with both heads and phrases, against their generative stories."""

import math
from collections import Counter
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from enumeration import all_bracketings, all_trees, derivations, log_sum
from helpers import DEMO, batch_of, demo_docs, make_nlp

from spacy_induce.errors import InputError
from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import read_sentences
from spacy_induce.models.constituency.ccm import CCM
from spacy_induce.models.constituency.spans import Spans
from spacy_induce.models.joint.dep_pcfg import DependencyPCFG
from spacy_induce.models.joint.dmv_ccm import DMVCCM
from spacy_induce.pipeline import storage
from spacy_induce.pipeline.recipes import find_parser, from_recipe
from spacy_induce.training.corpus import CorpusBuilder
from spacy_induce.training.em import EM
from spacy_induce.training.workers import Workers

SENTENCES = [list(tags) for tags in ("DNV", "DNVDN", "NV", "V", "DANVN", "NVDAN")]
CCM_BLOCK = {"@architectures": "spacy_induce.CCM.v1"}


def items_of(tags, nodes):
    """Each span's (feature, value, whether it is a node), the empty spans included."""
    padded = ["#", *tags, "#"]
    for i in range(len(tags) + 1):
        for j in range(i, len(tags) + 1):
            yield "yield", tuple(tags[i:j]), (i, j - 1) in nodes
            yield "context", (padded[i], padded[j + 1]), (i, j - 1) in nodes


def reference_em(iterations):
    """Chapter 5 of the thesis, tree by tree. Yields the log-likelihood at each iteration."""
    trees = [(tags, all_bracketings(0, len(tags) - 1)) for tags in SENTENCES]
    shares = [[math.prod(1 / (j - i) for i, j in t if i < j) for t in ts] for _, ts in trees]
    for _ in range(iterations):
        counts = Counter()
        for (tags, bracketings), weights in zip(trees, shares, strict=True):
            for nodes, weight in zip(bracketings, weights, strict=True):
                for item in items_of(tags, nodes):
                    counts[item] += weight
        for feature, value in {item[:2] for item in counts}:
            counts.update({(feature, value, True): 2, (feature, value, False): 8})
        totals = Counter()
        for (feature, _, is_node), count in counts.items():
            totals[feature, is_node] += count
        shares, log_likelihood = [], 0.0
        for tags, bracketings in trees:
            logs = [
                sum(math.log(counts[item] / totals[item[::2]]) for item in items_of(tags, nodes))
                for nodes in bracketings
            ]
            shares.append([math.exp(value - log_sum(logs)) for value in logs])
            log_likelihood += log_sum(logs) - math.log(len(bracketings))
        yield log_likelihood


def train(model, iterations, sentences=SENTENCES):
    em = EM(
        model, CorpusBuilder(None, 200).add(batch_of(sentences)).finish(), Workers(1), iterations
    )
    while not em.finished:
        em.step()
    return [value * em.report.words for value in em.report.log_likelihoods]


def test_ccm_follows_the_thesis():
    assert train(CCM(), 4) == pytest.approx(list(reference_em(4)))


def test_a_class_takes_its_share_of_each_bracket():
    model, batch = CCM(classes=3), batch_of(SENTENCES)
    train(model, 3)
    weighed = model.weigh(batch)
    ratios = np.ones((3, len(weighed.spans)))
    for name, table in model.counts.items():
        smoothed = (table + np.array([8, 2 / 3, 2 / 3, 2 / 3])[:, None]) * table.any(axis=0)
        probabilities = (smoothed / smoothed.sum(axis=1)[:, None])[:, weighed.values[name].spans]
        ratios *= probabilities[1:] / probabilities[0]
    np.testing.assert_allclose(weighed.weights, ratios.mean(axis=0))
    parses = model.parse(batch)
    best = ratios[:, weighed.spans.find(parses.brackets)].argmax(axis=0)
    assert parses.labels.tolist() == [f"C{number + 1}" for number in best]
    assert model.counts["yield"][1:].sum() == pytest.approx(2 * batch.n_words - len(batch))


def test_classes_become_labels_and_a_seed_fixes_them():
    def labels(seed):
        nlp, parser = make_nlp(model=CCM_BLOCK | {"classes": 4, "seed": seed})
        parser.fit(demo_docs(nlp), iterations=5)
        return [span.label_ for doc in nlp.pipe(demo_docs(nlp)) for span in doc.spans["brackets"]]

    assert labels(0) == labels(0) != labels(1)
    assert set(labels(0)) - {"X"} == {"C1", "C2", "C3", "C4"}


def test_viterbi_finds_the_heaviest_tree():
    model, batch = CCM(decoder="viterbi"), batch_of([list("DANVDAN")])
    train(model, 3)
    weights, spans = model.weigh(batch).weights, Spans(batch)
    best = max(all_bracketings(0, 6), key=lambda t: weights[spans.find(np.array(list(t)))].prod())
    assert set(map(tuple, model.parse(batch).brackets.tolist())) == {s for s in best if s[0] < s[1]}


def test_only_spans_that_straddle_punctuation_pay_for_it():
    batch = batch_of([list("AAAA")], marks=[[0, 0, 1, 0]])
    weighed = CCM(punctuation_weight=0.1).weigh(batch)
    pairs = np.stack([weighed.spans.firsts, weighed.spans.lasts], axis=1)
    assert pairs[weighed.weights < 1].tolist() == [[0, 2], [1, 2], [1, 3]]


@pytest.mark.slow
def test_the_dependency_pcfg_counts_each_order_of_attachment():
    model = DependencyPCFG()
    history = train(model, 12)
    assert all(later >= earlier - 1e-9 for earlier, later in pairwise(history))
    _, choose, valence = model.probabilities
    t = len(model.tags)
    rules = valence[:t, 0, 0, 0] + (valence[:t, :, 0, 1] * choose[:t, :, :t].sum(axis=2)).sum(
        axis=1
    )
    np.testing.assert_allclose(rules, 1)

    tags, total = [model.tags.index(tag) for tag in "DNVDN"], 0.0
    for heads in all_trees(5):
        probability = math.prod(valence[tag, 0, 0, 0] for tag in tags)
        for word, head in enumerate(heads):
            side = int(word > head)
            rule = valence[tags[head], side, 0, 1] * choose[tags[head], side, tags[word]]
            probability *= model.probabilities.root[tags[word]] if head < 0 else rule
        total += probability * len(list(derivations(heads, "any")))
    assert model.log_likelihood(batch_of([list("DNVDN")])) == pytest.approx(math.log(total))


@pytest.mark.parametrize("model", [CCM, DMVCCM, partial(DMVCCM, stops="together"), DependencyPCFG])
def test_training_goes_on_where_it_stopped(model):
    first, whole = model(), train(model(), 4)
    train(first, 2)
    assert train(first, 2) == pytest.approx(whole[2:])
    assert np.isfinite(train(first, 2, [list("XDNV"), list("NX")])).all()


@pytest.mark.parametrize(("step", "order"), [(1, "right_first"), (-1, "left_first")])
def test_the_side_order_is_learnt_from_the_text(step, order):
    nlp = from_recipe("brackets")
    docs = []
    for sentence in read_sentences([DEMO]):
        for column in sentence.rows, sentence.upos, sentence.xpos:
            column[:] = column[::step]
        docs.append(make_doc(sentence, nlp.vocab))
    find_parser(nlp).fit(docs, iterations=1)
    loaded = find_parser(from_recipe("brackets")).from_bytes(find_parser(nlp).to_bytes())
    assert loaded.model.order == order


@pytest.mark.parametrize(
    "change",
    [
        {"yield_parents": np.array([-1, 0, 5])},
        {"yield_last_tags": np.zeros(2, np.int32)},
        {"tags": ["A"]},
        {"counts": {"yield": np.zeros((2, 3))}},
    ],
)
def test_stored_tables_are_checked(change):
    nlp, parser = make_nlp(model=CCM_BLOCK)
    parser.fit(demo_docs(nlp), iterations=1)
    with storage.unpacking(parser.to_bytes(), "model") as content:
        content["model"] |= change
    with pytest.raises(InputError, match="is damaged"):
        parser.from_bytes(storage.pack(content))


@pytest.mark.parametrize(
    "settings", [{"features": {"colour": 1}}, {"classes": 0}, {"distituent_smoothing": 0}]
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        make_nlp(model=CCM_BLOCK | settings)


VOTERS = [{"features": {"yield": 1.0, "ends": 0.5}}, {"side_order": "left_first"}]


def test_a_voter_learns_as_it_would_alone():
    alone, voted = DMVCCM(side_order="left_first"), DMVCCM(voters=VOTERS)
    train(alone, 3)
    assert train(voted, 3) == pytest.approx(train(DMVCCM(), 3))
    for name, table in alone.ccm.counts.items():
        np.testing.assert_allclose(voted.voter_1.grammar.ccm.counts[name], table)


def test_the_voted_tree_agrees_most_with_the_members():
    model, batch = DMVCCM(voters=VOTERS), batch_of([list("DANVDAN")])
    train(model, 3)
    votes, spans = model.votes(batch), Spans(batch)
    assert votes.sum() == pytest.approx(13)
    gains = {tree: votes[spans.find(np.array(list(tree)))].sum() for tree in all_bracketings(0, 6)}
    found = {*map(tuple, model.parse(batch).brackets.tolist()), *((i, i) for i in range(7))}
    assert gains[frozenset(found)] == pytest.approx(max(gains.values()))


@pytest.mark.parametrize("voter", [{"colour": 1}, {"frequent_words": -1}, {"classes": 0}])
def test_a_bad_voter_is_named(voter):
    with pytest.raises(InputError, match=next(iter(voter))):
        DMVCCM(voters=[voter])
