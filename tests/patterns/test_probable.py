"""Probable matches against enumeration, and precision and recall from checked sentences."""

import json
import math
from collections import Counter

import numpy as np
import pytest
from enumeration import all_trees, dmv_events
from helpers import DEMO, TUTORIAL, as_conllu, batch_of, demo_docs

from spacy_induce import InduceWarning, evaluate, fit, from_recipe, search
from spacy_induce.formats.reading import read_sentences
from spacy_induce.models.dependency.dmv import DMV
from spacy_induce.models.parses import Draws
from spacy_induce.pipeline.recipes import find_parser
from spacy_induce.pipeline.searching import probable

OBJECTS = "pattern { V -[obj]-> O; V << O }"


def enumerated(model, tags, power=1.0):
    """Return each tree's probability under a DMV without extras."""
    tables, ids = model.probabilities._asdict(), [model.tags.index(tag) for tag in tags]
    weights = {
        heads: math.prod(
            tables[name][tuple(at)] ** n for (name, *at), n in dmv_events(ids, heads).items()
        )
        ** power
        for heads in all_trees(len(tags))
    }
    return {heads: weight / sum(weights.values()) for heads, weight in weights.items()}


@pytest.mark.parametrize("power", [1.0, 0.5])
def test_trees_are_drawn_by_their_weights(power):
    sentences, model = [list("abca"), list("c"), list("bbac"), list("cab")], DMV(smoothing=0.1)
    model.start(batch := batch_of(sentences))
    drawn = np.array(
        [x.heads for x in model.draw(batch, Draws(np.random.default_rng(0), 20_000, power))]
    )
    for tags, start in zip(sentences, batch.starts, strict=True):
        own = drawn[:, start : start + len(tags)]
        counts, wanted = (
            Counter(map(tuple, np.where(own < 0, -1, own - start).tolist())),
            enumerated(model, tags, power),
        )
        assert set(counts) <= set(wanted)
        assert [counts[x] / len(drawn) for x in wanted] == pytest.approx(
            list(wanted.values()), abs=0.012
        )


def test_probabilities_and_the_expected_count_are_those_of_enumeration(tmp_path, monkeypatch):
    monkeypatch.setattr(probable, "POWERS", probable.Powers(1, 1, 1))
    nlp = from_recipe("dmv", {"components.induced_parser.model.smoothing": 20.0})
    fit(nlp, demo_docs(nlp), iterations=1)
    tags, wanted = ["DET", "NOUN", "VERB", "NOUN", "NOUN"], Counter()
    (tmp_path / "a").write_text(as_conllu(" ".join(f"w/{tag}" for tag in tags)))
    for heads, chance in enumerated(find_parser(nlp).model, tags).items():
        for word, head in enumerate(heads):
            if head >= 0 and tags[word] == "NOUN" and word not in heads:
                wanted[head + 1, word + 1] += chance
    pattern = "pattern { H [upos]; N [upos=NOUN]; H -> N } without { N -> * }"
    found = search(pattern, tmp_path / "a", model=nlp, samples=2000, by="H.upos")
    chances = {(x.nodes["H"], x.nodes["N"]): x.probability for x in found.hits}
    assert chances == pytest.approx({key: wanted[key] for key in chances}, abs=0.035)
    assert {key for key, chance in wanted.items() if chance > 0.07} <= set(chances)
    assert list(chances.values()) == sorted(chances.values(), reverse=True)
    assert sum(each.is_best for each in found.hits) == found.matches < len(chances)
    assert found.expected.number == pytest.approx(wanted.total(), abs=0.1)
    assert sum(found.expected_groups.values()) == pytest.approx(wanted.total(), abs=0.06)
    for each in found.hits:  # Each is shown in a tree that has it.
        assert each.sentence.rows[each.nodes["N"] - 1][6] == str(each.nodes["H"])


def test_any_text_with_a_model(cli, words_model, tmp_path):
    line = "search", OBJECTS, TUTORIAL / "text", "--model", words_model, "--samples", 10
    found = json.loads(cli(*line, "--json", "--checked", TUTORIAL / "test.conllu").out)
    cli("parse", words_model, TUTORIAL / "text", "-o", parsed := tmp_path / "parsed.conllu")
    assert found["matches"] == search(OBJECTS, parsed).matches
    assert found["expected"]["low"] < found["expected"]["count"] < found["expected"]["high"]
    scores = json.loads(cli("evaluate", words_model, TUTORIAL / "test.conllu", "--json").out)
    for name in ("precision", "recall"):
        wanted = scores["by_relation"]["obj"]["after"][name]
        assert found["checked"][name]["percent"] == pytest.approx(wanted, abs=0.06)
    cli(*line, "-o", tmp_path / "hits.conllu")
    assert {bool(each.guessed) for each in read_sentences([tmp_path / "hits.conllu"])} == {True}


def test_checked_sentences_beside_a_parsed_corpus(cli, trained, tmp_path):
    trained.to_disk(tmp_path / "m")
    cli("parse", tmp_path / "m", DEMO, "-o", parsed := tmp_path / "parsed.conllu")
    checked, scores = search(OBJECTS, parsed, checked=DEMO).checked, evaluate(trained, DEMO)
    after = scores["by_relation"]["obj"]["after"]
    assert (checked.true, checked.found) == (after["gold"], after["found"])
    assert "after its head" in cli("evaluate", tmp_path / "m", DEMO, "--labels").out
    said = cli(
        "search", "pattern { V -[obj]-> O; O << V; O [upos=NOUN] }", parsed, "--checked", DEMO
    ).out
    assert "too few to tell the recall" in said
    assert "no whole tree" in cli("search", OBJECTS, DEMO, "--checked", parsed, fails=True).err


@pytest.mark.slow
def test_sentences_that_the_model_has_learnt_are_held_out():
    texts, pattern = [TUTORIAL / "text", TUTORIAL / "sentences.conllu"], "pattern { X -> Y }"
    fit(nlp := from_recipe("from_words", {"training.max_epochs": 10}), texts)
    checked = search(pattern, texts[0], model=nlp, samples=0, checked=texts[1]).checked
    assert checked.sentences == 30
    assert 50 < 100 * checked.right / checked.true < evaluate(nlp, texts[1])["uas"] - 5


def test_a_model_that_cannot_draw_says_so():
    fit(nlp := from_recipe("dmv_ccm"), DEMO, iterations=1)
    with pytest.warns(InduceWarning, match="only its best ones"):
        assert search("pattern { X -> Y }", DEMO, model=nlp).expected is None
