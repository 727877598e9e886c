import random

from enumeration import all_trees

from spacy_induce.evaluation import baselines
from spacy_induce.evaluation.attachment import Attachments, is_scored, score_attachments
from spacy_induce.evaluation.dependencies import DependencyEvaluation
from spacy_induce.formats.conllu import read_conllu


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
