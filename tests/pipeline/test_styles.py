"""Function words as heads, phrases projected from heads, word order, and tidy labels."""

from collections import Counter

import numpy as np
import pytest
from enumeration import all_trees, crosses, is_projective_tree
from helpers import DEMO, assert_valid_trees, batch_of, demo_docs, heads_of, make_nlp, tagged

from spacy_induce.errors import InputError
from spacy_induce.models.styles import function_heads as styles
from spacy_induce.models.styles.projections import ORDERS, projections

SLEPT = "The/DET dog/NOUN has/AUX slept/VERB in/ADP the/DET old/ADJ barn/NOUN ./PUNCT"
LABELS = {"ADP": "case", "AUX": "aux", "SCONJ": "mark", "PART": "mark", "PRON": "nsubj"}
LABELS |= {"ADV": "advmod", "NOUN": "obj", "VERB": "ccomp", "CCONJ": "cc"}


def parser_of(**settings):
    nlp, parser = make_nlp(**settings)
    parser.fit(demo_docs(nlp))
    return nlp


@pytest.fixture(scope="module")
def functional():
    return parser_of(head_style="function")


def every_tree(longest=5, times=4):
    """Each projective tree a few times, with random tags and the labels that go with them."""
    trees = [heads for n in range(1, longest + 1) for heads in all_trees(n)] * times
    rng = np.random.default_rng(0)
    batch = batch_of([rng.choice(list(LABELS), len(heads)).tolist() for heads in trees])
    local = np.concatenate(trees)
    heads = np.where(local < 0, -1, local + np.repeat(batch.starts, batch.lengths))
    return batch, heads, ([LABELS[tag] for tag in batch.tag_names], batch.tags.astype(np.int64))


@pytest.mark.parametrize("convert", [styles.with_function_heads, styles.in_penn_style])
def test_every_tree_stays_a_projective_tree_and_keeps_its_labels(convert):
    batch, heads, relations = every_tree()
    new, sources = convert(batch, heads, relations)
    assert (new != heads).sum() > 100
    for start, n in zip(batch.starts, batch.lengths, strict=True):
        assert is_projective_tree([-1 if h < 0 else h - start for h in new[start : start + n]])
        assert sorted(sources[start : start + n]) == list(range(start, start + n))


@pytest.mark.parametrize("order", ORDERS)
def test_the_phrases_of_every_tree_nest_and_hold_its_subtrees(order):
    batch, heads, _ = every_tree(times=2)
    brackets = list(map(tuple, projections(batch, heads, order)[0].tolist()))
    _, firsts, lasts = styles.as_trees(heads)
    assert {(i, j) for i, j in zip(firsts, lasts, strict=True) if i < j} <= set(brackets)
    assert len(set(brackets)) == len(brackets)
    ordered = sorted(brackets)
    assert not any(crosses(a, b) for n, a in enumerate(ordered) for b in ordered[n : n + 5])


def test_function_words_head_their_phrases(functional):
    doc = functional(tagged(functional, SLEPT))
    assert heads_of(doc) == [1, 2, 2, 2, 3, 7, 7, 4, 2]
    labels = "det subj ROOT comp:aux udep det mod comp:obj punct"
    assert [token.dep_ for token in doc] == labels.split()
    assert [chunk.text for chunk in doc.noun_chunks] == ["The dog", "the old barn"]


def test_function_heads_give_valid_trees_and_only_declared_labels(functional):
    labels = functional.get_pipe("induced_parser").labels
    for doc in functional.pipe(demo_docs(functional)):
        assert_valid_trees(doc)
        assert {token.dep_ for token in doc} <= set(labels)


def test_trees_in_the_function_style_can_be_turned_back():
    tags = [pair.split("/")[1] for pair in SLEPT.split()]
    heads = [1, 2, 2, 2, 3, 7, 7, 4, 2]
    labels = "det subj root comp:aux udep det mod comp:obj punct".split()
    styles.with_content_heads(tags, heads, labels)
    assert heads[:-1] == [1, 3, 3, 3, 7, 7, 7, 3]


def test_evaluate_says_when_the_gold_trees_are_in_the_other_style(cli, tmp_path):
    cli("train", DEMO, "-o", tmp_path, "--head-style", "function")
    assert "gold trees have content words as heads" in cli("evaluate", tmp_path, DEMO).err


def test_phrases_are_labelled_by_their_heads(trained):
    assert trained(tagged(trained, SLEPT))._.induced_parse_string == (
        "(S (NP (DET The) (NOUN dog)) (VP (AUX has) (VP (VERB slept) "
        "(PP (ADP in) (NP (DET the) (ADJ old) (NOUN barn))))) (PUNCT .))"
    )


def test_a_stated_word_order_replaces_the_guess():
    nlp = parser_of(model={"prior": {"word_order": "SOV postpositions"}})
    traits = nlp.get_pipe("induced_parser").model.word_order
    assert {"verb-final", "ADP-last"} <= set(traits)
    assert "ADP-first" not in traits
    assert nlp(tagged(nlp, "cat/NOUN with/ADP dog/NOUN played/VERB"))[1].head.text == "cat"


@pytest.mark.parametrize(("order", "message"), [("SOX", "is none of"), ("SOV VSO", "two things")])
def test_a_word_order_that_makes_no_sense_is_refused(order, message):
    with pytest.raises(InputError, match=message):
        parser_of(model={"prior": {"word_order": order}})


def test_a_head_has_at_most_one_subject_and_one_object(trained):
    crowded = "Ann/PROPN she/PRON it/PRON gave/VERB him/PRON them/PRON it/PRON"
    for doc in trained.pipe([*demo_docs(trained), tagged(trained, crowded)]):
        counts = Counter((t.head.i, t.dep_) for t in doc if t.dep_ in ("nsubj", "obj"))
        assert max(counts.values(), default=1) == 1
