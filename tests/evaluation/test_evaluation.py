import random
from collections import Counter

from enumeration import all_bracketings, all_trees

from spacy_induce.evaluation import baselines
from spacy_induce.evaluation.attachment import Attachments, is_scored, score_attachments
from spacy_induce.evaluation.brackets import subtree_brackets
from spacy_induce.evaluation.dependencies import DependencyEvaluation
from spacy_induce.evaluation.phrases import PhraseEvaluation
from spacy_induce.formats.conllu import read_conllu
from spacy_induce.formats.penn import read_penn


def sentence(*words):
    """A gold sentence from (UPOS, head from 1, label)."""
    lines = [f"{i}\tw\t_\t{t}\t_\t_\t{h}\t{d}\t_\t_" for i, (t, h, d) in enumerate(words, 1)]
    return next(read_conllu(enumerate(lines, 1), "gold"))


def test_a_reversed_arc_counts_only_as_undirected():
    assert score_attachments([1, 2, -1], [2, 0, -1], [True] * 3) == Attachments(3, 1, 2, 0)


def test_a_gold_head_that_is_punctuation_passes_its_dependents_up():
    gold, is_word = [1, 2, 3, -1], [True, False, False, True]
    assert score_attachments(gold, [3, 0, 0, -1], is_word) == Attachments(2, 2, 2, 0)
    assert score_attachments(gold, [1, 2, 3, -1], is_word).directed == 1


def test_upos_decides_punctuation_before_penn_tags():
    tags = [("SYM", "$"), ("PUNCT", "NN"), ("", "$"), ("", "("), ("", "NN")]
    assert [is_scored(*pair) for pair in tags] == [True, False, False, False, True]


def test_scores_by_length_beside_baselines():
    evaluation = DependencyEvaluation()
    short = sentence(("DET", 3, "det:poss"), ("PUNCT", 3, "punct"), ("NOUN", 0, "root"))
    evaluation.add(short, [2, 0, -1], ["det", "dep", "dep"])
    long = sentence(*[("NOUN", head, "nmod") for head in range(11)])
    evaluation.add(long, baselines.next_word(11), ["nmod"] * 11)
    results = evaluation.results()
    assert (results["sentences"], results["words"]) == (2, 13)
    assert [results[name] for name in ("uas", "undirected", "las")] == [15.38, 92.31, 7.69]
    assert results["baselines"]["previous_word"]["uas"] == 84.62
    assert list(results["by_length"]) == ["10"]
    assert results["by_length"]["10"]["uas"] == 100
    assert results["by_length"]["10"]["baselines"]["next_word"]["uas"] == 100


def test_the_random_baseline_draws_every_projective_tree_and_nothing_else():
    rng = random.Random(0)
    assert {tuple(baselines.random_tree(4, rng)) for _ in range(2000)} == set(all_trees(4))


def test_bracket_scores():
    tree = "(S (NP-SBJ (NP (DT a) (NN b))) (, ,) (VP (VB c) (NP (DT d) (JJ e) (NN f))) (. .))"
    long, short = read_penn(enumerate([tree, "(NP (DT a) (NN b))"], 1), "gold")
    evaluation = PhraseEvaluation()
    evaluation.add(long, [(0, 8, "X"), (0, 3, "X"), (0, 2, "X"), (3, 5, "X"), (6, 8, "X")])
    evaluation.add(short, [])
    results = evaluation.results()
    scores = [results[name] for name in ("precision", "recall", "f1", "sentence_f1")]
    assert scores == [75, 60, 66.67, 40]
    assert results["baselines"]["right_branching"]["recall"] == 80
    assert results["baselines"]["left_branching"]["recall"] == 60
    assert results["baselines"]["upper_bound"]["precision"] == 83.33
    assert results["by_label"]["NP"] == {"gold": 3, "recall": 66.67}
    assert results["by_width"]["3"] == {"gold": 1, "recall": 0}
    assert evaluation.errors.results() == {
        "overproposed": [("VB DT", 1)],
        "underproposed": [("DT JJ NN", 1), ("VB DT JJ NN", 1)],
    }


def test_a_dependency_tree_is_scored_by_its_unbroken_subtrees():
    assert subtree_brackets([2, 4, 4, 4, -1], "abcde")[-2:] == [(3, 4, "d"), (0, 5, "e")]
    assert "c" not in [label for *_, label in subtree_brackets([2, 4, 4, 4, -1], "abcde")]


def test_wrong_arcs_are_listed_by_type():
    evaluation = DependencyEvaluation()
    evaluation.add(sentence(("DET", 2, "det"), ("NOUN", 0, "root")), [-1, 0], ["dep"] * 2)
    assert evaluation.errors.results() == {
        "overproposed": [("DET -> NOUN", 1), ("ROOT -> DET", 1)],
        "underproposed": [("DET <- NOUN", 1), ("ROOT -> NOUN", 1)],
    }


def test_random_brackets_are_uniform_over_binary_trees():
    rng = random.Random(0)
    counts = Counter(frozenset(baselines.random_brackets(5, rng)) for _ in range(7000))
    trees = {frozenset((i, j + 1) for i, j in tree if i < j) for tree in all_bracketings(0, 4)}
    assert set(counts) == trees
    assert all(420 < count < 580 for count in counts.values())
