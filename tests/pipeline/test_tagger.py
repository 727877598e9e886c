"""Word classes: the objective, planted classes, unseen words, Brown files and storage."""

import math
import random
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
import spacy
from helpers import demo_docs
from spacy.tokens import Doc
from spacy.training import Example

from spacy_induce.errors import InputError
from spacy_induce.evaluation.classes import ClassEvaluation
from spacy_induce.models.word_classes import spelling
from spacy_induce.models.word_classes.clustering import Clustering
from spacy_induce.models.word_classes.model import classes_for

PLANTED = {
    "D": ["the", "a", "some"],
    "N": [f"{a}{b}et" for a in "bcdfgh" for b in "aeiou"],
    "V": [f"{a}{b}ned" for a in "klmn" for b in "aeiou"],
    "P": ["of", "in", "on", "by"],
    ".": ["."],
}
CLASS_OF = {word: name for name, words in PLANTED.items() for word in words}


def make_tagger(**settings):
    nlp = spacy.blank("xx")
    return nlp, nlp.add_pipe("induced_tagger", config=settings)


def planted_docs(nlp, n=400):
    rng = random.Random(0)
    patterns = rng.choices(["DNV.", "DNVDN.", "DNPDNV.", "DNVDNPDN."], k=n)
    return [Doc(nlp.vocab, [rng.choice(PLANTED[name]) for name in each]) for each in patterns]


@pytest.fixture(scope="module")
def planted():
    nlp, tagger = make_tagger(classes=5)
    tagger.fit(planted_docs(nlp))
    return nlp


def tags(nlp, text):
    return [token.tag_ for token in nlp(text)]


def reference_objective(tokens, words, classes):
    pairs, rows, columns = Counter(), Counter(), Counter()
    for (a, b), count in Counter(pairwise(tokens)).items():
        for tally, key in (
            (pairs, (classes[a], classes[b])),
            (rows, classes[a]),
            (columns, classes[b]),
        ):
            tally[key] += round(4 * count**0.7)
    total = sum(n * math.log(n / rows[a] / columns[b]) for (a, b), n in pairs.items()) / 4
    features = [spelling._features(word) for word in words]
    overall, seen = Counter(value for each in features for value in each), Counter()
    for values, own in zip(features, classes, strict=True):
        for value, weight in zip(values, spelling.FEATURE_WEIGHTS, strict=True):
            pseudo = spelling.CONCENTRATION * overall[value] / len(words)
            total += weight * math.log(
                (seen[own, value] + pseudo) / (seen[own] + spelling.CONCENTRATION)
            )
            seen[own, value] += 1
        seen[own] += 1
    return total


@pytest.mark.parametrize("seed", range(4))
def test_each_word_makes_the_best_move_by_brute_force(seed):
    rng = np.random.default_rng(seed)
    words = ["", *(f"{a}{b}" for a in "aB7" for b in ("x", "xy", "y", "-x"))]
    tokens = np.array([0, *rng.zipf(1.3, 300) % len(words), *range(len(words)), 0])
    choices = np.array([(0, 1), *[(1, 5)] * (len(words) - 1)])
    pairs, counts = np.unique([tokens[:-1], tokens[1:]], axis=1, return_counts=True)
    clustering = Clustering((*pairs, counts), spelling.Spellings(words), choices, seed)
    for _ in range(3):
        expected = clustering.classes.tolist()
        for word in range(1, len(words)):
            options = [[*expected[:word], own, *expected[word + 1 :]] for own in range(1, 5)]
            expected = max(options, key=lambda each: reference_objective(tokens, words, each))
        clustering.visit(len(words))
        assert clustering.classes.tolist() == expected
        assert clustering.objective() == pytest.approx(reference_objective(tokens, words, expected))


def test_the_objective_never_falls():
    nlp, tagger = make_tagger()
    tagger.fit(demo_docs(nlp))
    objectives = tagger.model.objectives
    assert objectives == sorted(objectives)
    assert objectives[0] < objectives[-1]


@pytest.mark.parametrize("seed", range(3))
def test_planted_classes_are_recovered(seed):
    nlp, tagger = make_tagger(classes=5, seed=seed)
    tagger.fit(planted_docs(nlp))
    pairs = {(CLASS_OF[t.text], t.tag_) for doc in nlp.pipe(planted_docs(nlp)) for t in doc}
    assert len(pairs) == len({tag for _, tag in pairs}) == 5


def test_unseen_words_get_classes_from_context_and_from_spelling(planted):
    determiner, noun, verb, stop = tags(planted, "the baet kaned .")
    assert tags(planted, "the xq kaned .")[1] == noun
    assert tags(planted, "the baet xq the baet .")[2] == verb
    assert tags(planted, "xq zzet zzned zzet xq")[1:4] == [noun, verb, noun]
    assert tags(planted, "The baet \n kaned ‽") == [determiner, noun, "_SP", verb, stop]
    assert tags(planted, "") == []


def test_gold_tags_and_the_order_of_the_text_change_nothing():
    nlp, tagger = make_tagger()
    tagger.fit(demo_docs(nlp))
    expected = tagger.to_bytes()
    bare = [
        Doc(
            nlp.vocab,
            [t.text for t in doc],
            sent_starts=[t.i == 0 for t in doc],
            pos=["PUNCT"] * len(doc),
        )
        for doc in demo_docs(nlp)
    ]
    tagger.fit(reversed(bare))
    assert tagger.to_bytes() == expected


def test_a_reloaded_tagger_tags_alike_in_any_batch(planted, tmp_path):
    planted.to_disk(tmp_path)
    texts = ["the baet xq", "Zzned", "of some zzet ."]
    docs = spacy.load(tmp_path).pipe(texts)
    assert [[token.tag_ for token in doc] for doc in docs] == [tags(planted, t) for t in texts]


def test_too_little_text_says_how_much_is_needed():
    nlp, tagger = make_tagger(classes=100)
    with pytest.raises(InputError, match="no word classes yet"):
        nlp("Untrained.")
    with pytest.raises(InputError, match=r"2 tokens.*at least 1,000"):
        tagger.fit([nlp.make_doc("Too short")])
    with pytest.raises(InputError, match="57 different words"):
        tagger.fit(planted_docs(nlp))


def test_the_number_of_classes_follows_the_size():
    assert [classes_for(10**power) for power in range(3, 8)] == [8, 9, 20, 45, 45]


def test_brown_clusters_are_cut_kept_and_extended(tmp_path):
    file = tmp_path / "paths"
    rows = [
        "00\tthe\t90",
        "00\ta\t50",
        "0100\tbaet\t9",
        "0101\tcaet\t9",
        "10\tkaned\t30",
        "110 of 9",
        "111\t.\t40",
    ]
    file.write_text("\r\n".join(rows))
    nlp, tagger = make_tagger(paths=str(file), classes=5)
    nlp.initialize()
    assert tags(nlp, "the baet caet kaned of .") == ["00", "010", "010", "10", "110", "111"]
    tagger.fit(planted_docs(nlp))
    assert tags(nlp, "some huet nuned by a baet .") == [
        "00",
        "010",
        "10",
        "110",
        "00",
        "010",
        "111",
    ]
    nlp.to_disk(tmp_path / "model")
    file.unlink()
    assert tags(spacy.load(tmp_path / "model"), "of") == ["110"]


@pytest.mark.parametrize(
    ("content", "message"),
    [("0\ta\t1\nb\t1\t1", "line 2: expected"), ("0\ta\t1\n1\ta\t1", "line 2: 'a'"), ("", "two")],
)
def test_a_bad_brown_file_is_refused(tmp_path, content, message):
    (tmp_path / "paths").write_text(content)
    with pytest.raises(InputError, match=message):
        make_tagger(paths=str(tmp_path / "paths"))[1].fit([])


def test_class_scores(planted):
    evaluation = ClassEvaluation()
    evaluation.add(["N", "N", "V", "V", ""], "abccc")
    # The classes are pure, but take 1.5 bits where the tags take 1.
    assert evaluation.shares() == {"many_to_one": 1.0, "v_measure": pytest.approx(0.8)}
    gold = Doc(planted.vocab, ["the", "baet", "caet", "daet"], tags=["D", "N", "N", "V"])
    example = Example(planted.make_doc(gold.text), gold)
    assert planted.evaluate([example])["induced_many_to_one"] == 0.75
