"""Labels, noun chunks, confidence and web pages."""

import json
import math
from html.parser import HTMLParser

import numpy as np
import pytest
import spacy
from enumeration import all_trees, dmv_events
from helpers import DEMO, DOG, batch_for, cases, demo_docs, make_nlp, tagged
from spacy.tokens import Doc
from udtools import Validator, udeval

from spacy_induce.errors import InputError
from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe
from spacy_induce.resources import recipes

CONFIDENT = {"components.induced_parser.confidence": True, "training.max_epochs": 2}


def labels(doc):
    return " ".join(token.dep_ for token in doc)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (DOG, "det amod nsubj ROOT det obj punct"),
        ("He/PRON is/AUX very/ADV old/ADJ", "nsubj cop advmod ROOT"),
        ("Ann/PROPN sat/VERB on/ADP it/PRON and/CCONJ slept/VERB", "nsubj ROOT case obl cc conj"),
    ],
)
def test_relations(trained, text, expected):
    assert labels(trained(tagged(trained, text))) == expected


def test_the_word_order_that_was_learnt_decides_the_object(trained):
    text = "kedi/NOUN ,/PUNCT fareyi/NOUN yedi/VERB"
    nlp, parser = make_nlp()
    parser.fit([tagged(nlp, "a/NOUN b/VERB")] * 20)
    assert labels(nlp(tagged(nlp, text))).endswith("obj ROOT")
    assert "obj" not in labels(trained(tagged(trained, text)))


def test_no_labels_without_rules_or_without_upos():
    nlp, _ = make_nlp(labels=None)
    assert set(labels(nlp(tagged(nlp, DOG))).split()) == {"dep", "ROOT"}
    nlp, _ = make_nlp(model={"prior": None})
    assert set(labels(nlp(tagged(nlp, "a/DT dog/NN ./.", "tags"))).split()) == {"dep", "ROOT"}


@pytest.mark.parametrize(
    "rule",
    [
        {"dependent": "DET"},
        {"label": "x", "has": "NOUN"},
        {"label": "x", "adjacent": "yes"},
        {"label": "x", "up": "X"},
    ],
)
def test_a_bad_label_rule_is_named(rule):
    with pytest.raises(InputError, match="Rule 1 of the labels"):
        make_nlp(labels={"first_rules": [rule]})


@pytest.fixture(params=["demo", "fr_sequoia"])
def gold(request):
    return (
        DEMO
        if request.param == "demo"
        else request.getfixturevalue("treebanks") / "ud/fr_sequoia/test.conllu"
    )


@pytest.mark.slow
def test_the_official_validator_and_scorer_agree(cli, model_folder, gold, tmp_path):
    cli("parse", model_folder, gold, "-o", parsed := tmp_path / "parsed.conllu", "--confidence")
    state = Validator(lang="ud", level=2, output=None).validate_files([str(parsed)])
    assert state, [str(error) for error in state.error_tracker[:3]]
    theirs = udeval.evaluate(*(udeval.load_conllu_file(str(file)) for file in (gold, parsed)))
    ours = json.loads(cli("evaluate", model_folder, gold, "--json", "--include-punctuation").out)
    for name in ("uas", "las"):
        assert ours[name] == pytest.approx(100 * theirs[name.upper()].f1, abs=0.006)


@pytest.mark.parametrize("lang", ["xx", "en", "de"])
def test_noun_chunks_in_any_language_after_reloading_and_in_other_processes(lang, tmp_path):
    fit(nlp := from_recipe("default", {"nlp.lang": lang}), DEMO)
    nlp.to_disk(tmp_path)
    nlp = spacy.load(tmp_path)
    text = "A/DET dog/NOUN saw/VERB the/DET very/ADV old/ADJ door/NOUN of/ADP Ann/PROPN"
    here, (there,) = nlp(tagged(nlp, text)), nlp.pipe([tagged(nlp, text)], n_process=2)
    for doc in (here, there, here[:], nlp(tagged(spacy.blank("xx"), text))):
        assert [c.text.strip() for c in doc.noun_chunks] == [
            "A dog",
            "the very old door",
            "Ann",
        ]


def test_another_scheme_keeps_its_own_chunks():
    nlp = from_recipe("default", {"nlp.lang": "en"})
    text = "saw/VERB dogs/NOUN today/NOUN"
    doc = tagged(nlp, text, heads=[0, 0, 0], deps=["ROOT", "dobj", "npadvmod"])
    assert [chunk.text.strip() for chunk in doc.noun_chunks] == ["dogs"]


def test_confidence_is_the_posterior_by_enumeration():
    nlp = from_recipe("dmv", CONFIDENT)
    fit(nlp, demo_docs(nlp))
    doc, model = nlp(tagged(nlp, DOG)), find_parser(nlp).model
    tags = [model.tags.index(token.pos_) for token in doc[:6]]
    tables = model.probabilities._asdict()
    weights = {
        tree: math.prod(
            tables[name][tuple(at)] ** n for (name, *at), n in dmv_events(tags, tree).items()
        )
        for tree in all_trees(6)
    }
    total = sum(weights.values())
    assert next(doc.sents)._.induced_log_probability == pytest.approx(math.log(total))
    for token in doc[:6]:
        head = -1 if token.head == token else token.head.i
        expected = sum(weight for tree, weight in weights.items() if tree[token.i] == head) / total
        assert token._.induced_confidence == pytest.approx(expected)
    assert doc[6]._.induced_confidence is None


@pytest.mark.parametrize("recipe", cases(recipes()))
def test_every_model_with_heads_has_posteriors(recipe):
    model = find_parser(from_recipe(recipe)).model
    if not model.finds_heads or model.heads_by_rule:
        with pytest.raises(InputError, match="finds no heads"):
            from_recipe(recipe, CONFIDENT)
        return
    nlp = from_recipe(recipe, CONFIDENT)
    fit(nlp, demo_docs(nlp, with_trees=True))
    parser, docs = find_parser(nlp), list(nlp.pipe(demo_docs(nlp)[:30]))
    batch = batch_for(parser, docs)
    np.testing.assert_allclose(parser.model.arc_posteriors(batch).posteriors.sum(axis=1), 1)
    total = sum(doc._.induced_log_probability for doc in docs)
    assert total == pytest.approx(parser.model.log_likelihood(batch))
    restored = Doc(nlp.vocab).from_bytes(docs[0].to_bytes())
    assert 0 < restored[0]._.induced_confidence == docs[0][0]._.induced_confidence <= 1
    assert nlp(Doc(nlp.vocab))._.induced_log_probability == 0


def test_confidence_in_files_replaces_an_earlier_runs(cli, model_folder, tmp_path):
    first = cli("parse", model_folder, DEMO, "--confidence").out
    assert first.count("# log_probability = ") == 300
    assert "SpaceAfter=No|Confidence=0." in first
    (file := tmp_path / "first.conllu").write_text(first)
    assert cli("parse", model_folder, file, "--confidence").out == first
    assert cli("parse", model_folder, file).out == cli("parse", model_folder, DEMO).out
    results = json.loads(cli("evaluate", model_folder, DEMO, "--json", "--confidence").out)
    table = results["by_confidence"]
    assert table["0.0"] == {"uas": results["uas"], "share": 100}
    assert table["0.9"]["uas"] > results["uas"]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags |= {tag, *(name for name, _ in attributes)}

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("recipe", ["brackets", "ccm", "tsg_dmv"])
def test_users_text_stays_text_in_pages(cli, recipe, tmp_path):
    word, tag = "<script>x</script>&amp;", '"><img/onerror=x>'
    (file := tmp_path / "a.txt").write_text(f"{word}\t{tag}\nא\tNN\n\n" * 5 + "כלב\tNN\nחדש\tNN\n")
    model, options = tmp_path / "m", ("--input-format", "columns")
    cli("train", file, "-o", model, "--recipe", recipe, "--training.max_epochs=2", *options)
    parses = cli("parse", model, file, "--format", "html", *options).out
    assert parses.count('dir="rtl"') == 1
    assert word in Page(parses).texts
    for page in map(Page, (parses, cli("inspect", model, "--html").out)):
        assert tag in page.texts
        assert "svg" in page.tags
        assert not {"script", "img", "onerror", "src", "href"} & page.tags
