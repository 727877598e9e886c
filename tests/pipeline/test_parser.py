"""The component on Docs: sentences, punctuation, tags, settings and `fit`."""

import pickle
import warnings

import numpy as np
import pytest
from confection import ConfigValidationError
from helpers import (
    DOG,
    analyses,
    assert_valid_trees,
    brackets_of,
    demo_docs,
    heads_of,
    make_nlp,
    subtrees_of,
    tagged,
)
from hypothesis import given
from hypothesis import strategies as st
from spacy.tokens import Doc
from spacy.vocab import Vocab

from spacy_induce.errors import InduceWarning, InputError
from spacy_induce.formats.doc_tokens import tokens_of
from spacy_induce.pipeline.grammar.coding import code_tokens
from spacy_induce.pipeline.recipes import find_parser, from_recipe

TWO_SENTENCES = "Dogs/NOUN bark/VERB ./PUNCT Cats/NOUN purr/VERB !/PUNCT"
PENN = "The/DT dog/NN (/( 5/CD %/NN )/) barks/VBZ ./."


def sentence_starts(doc):
    return [sentence.start for sentence in doc.sents]


def test_heads_labels_and_brackets(trained):
    doc = trained(tagged(trained, DOG))
    assert heads_of(doc) == [2, 2, 3, 3, 5, 3, 3]
    assert [token.dep_ for token in doc] == "det amod nsubj ROOT det obj punct".split()
    assert brackets_of(doc) == [(0, 7), (0, 3), (3, 6), (4, 6)]
    assert [token.pos_ for token in doc][:2] == ["DET", "ADJ"]


@pytest.mark.parametrize(("key", "keys"), [("phrases", ["phrases"]), (None, [])])
def test_spans_key(key, keys):
    nlp, _ = make_nlp(spans_key=key)
    assert list(nlp(tagged(nlp, DOG)).spans) == keys


def test_a_doc_without_boundaries_is_split_at_final_punctuation(trained):
    assert sentence_starts(trained(tagged(trained, TWO_SENTENCES))) == [0, 3]


@pytest.mark.parametrize("starts", [[0], [0, 1, 5], [0, 1, 2, 3, 4, 5]])
@pytest.mark.parametrize("inside", [False, None])
def test_boundaries_are_kept(trained, starts, inside):
    marks = [True if index in starts else inside for index in range(6)]
    doc = trained(tagged(trained, TWO_SENTENCES, sent_starts=marks))
    assert sentence_starts(doc) == (sorted({*starts, 3}) if inside is None else starts)


def test_an_earlier_tree_is_replaced_and_not_read(trained):
    doc = tagged(trained, DOG, heads=[0, 0, 1, 2, 3, 4, 5], deps=["ROOT"] + ["nmod"] * 6)
    assert analyses([trained(doc)]) == analyses([trained(tagged(trained, DOG))])


TOKENS = st.sampled_from(
    [("w", tag) for tag in ("NOUN", "VERB", "DET", "ADP", "SYM", "X")]
    + [(",", "PUNCT"), (".", "PUNCT"), ("-", "PUNCT"), ("!", ""), ("\n", "SPACE"), ("  ", "")]
)


@given(st.lists(st.lists(st.tuples(TOKENS, st.integers(0, 5)), max_size=25), max_size=4))
def test_any_docs_get_valid_trees_with_marks_as_leaves(trained, texts):
    docs = [
        Doc(
            trained.vocab,
            words=[word for (word, _), _ in text],
            pos=[tag for (_, tag), _ in text],
            sent_starts=[index == 0 or roll == 0 for index, (_, roll) in enumerate(text)],
        )
        for text in texts
    ]
    before = [[token.is_sent_start for token in doc] for doc in docs]
    for doc, starts in zip(trained.pipe(docs), before, strict=True):
        assert [token.is_sent_start for token in doc] == starts
        subtrees_of(doc)
        assert_valid_trees(doc, agree=False)
        for sentence in doc.sents:
            if any(token.text == "w" for token in sentence):
                assert all(token.head.text == "w" for token in sentence)
            elif sentence.text.strip():
                assert not sentence.root.is_space


def test_a_doc_with_a_vocab_of_its_own(trained):
    doc = Doc(Vocab(), words=["Dogs", "\n", "bark"], pos=["NOUN", "", "VERB"])
    assert [token.dep_ for token in trained(doc)] == ["nsubj", "dep", "ROOT"]


@pytest.mark.parametrize(
    ("text", "attribute", "setting", "words", "marks"),
    [
        ("a/X †/SYM x/PUNCT b/X", "pos", "auto", [0, 1, 3], [0, 0, 1]),
        ("a/X †/SYM x/PUNCT b/X", "pos", "characters", [0, 2, 3], [0, 1, 0]),
        ('a/X -/PUNCT b/X "/PUNCT c/X ;/PUNCT d/X', "pos", "auto", [0, 2, 4, 6], [0, 0, 0, 1]),
        (PENN, "tags", "auto", [0, 1, 3, 4, 6], [0, 0, 1, 0, 1]),
        ("Ja/PTKANT ,/$, gut/ADJD", "tags", "auto", [0, 2], [0, 1]),
        ("a/1 -LRB-/2 b/3 ``/4 c/5", "tags", "characters", [0, 2, 4], [0, 1, 1]),
    ],
)
def test_what_counts_as_punctuation(trained, text, attribute, setting, words, marks):
    coded = code_tokens(
        tokens_of([tagged(trained, text, attribute)]), make_nlp()[1].model, "auto", setting
    )
    assert (coded.word_tokens.tolist(), coded.batch.marks.tolist()) == (words, marks)


def test_without_upos_the_prior_is_dropped_with_one_warning():
    nlp, parser = make_nlp(tag_map=False)
    with pytest.warns(InduceWarning, match="needs UPOS") as caught:
        parser.fit([tagged(nlp, PENN, "tags")])
    assert len(caught) == 1
    parser.fit([tagged(nlp, PENN, "tags")])
    assert_valid_trees(nlp(tagged(nlp, PENN, "tags")))
    _, without = make_nlp(model={"prior": None}, tag_map=False)
    without.fit([tagged(nlp, PENN, "tags")])
    np.testing.assert_equal(parser.model.to_dict(), without.model.to_dict())


def test_upos_in_the_tag_attribute_gets_the_prior():
    nlp, _ = make_nlp()
    assert heads_of(nlp(tagged(nlp, DOG, "tags"))) == heads_of(nlp(tagged(nlp, DOG)))


@pytest.mark.parametrize(("setting", "source"), [("auto", "pos"), ("pos", "pos"), ("tag", "tag")])
def test_the_choice_of_tags_is_stored(setting, source):
    nlp, parser = make_nlp(tags=setting, tag_map=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InduceWarning)
        parser.fit([tagged(nlp, "dogs/NOUN bark/VERB", tags=["NNS", "VBP"])])
    loaded = make_nlp()[1].from_bytes(parser.to_bytes())
    assert loaded.tag_source == source
    assert ("NNS" in loaded.model.tags) == (source == "tag")


def test_missing_tags_are_named(trained):
    with pytest.raises(InputError, match=r"Token 0 \('Hello'\).*has no tag.*add a tagger"):
        trained("Hello world")
    with pytest.raises(InputError, match=r"Token 1 \('bark'\).*has no tag"):
        trained(tagged(trained, "dogs/NOUN bark/"))
    with pytest.raises(InputError, match=r'has no token.pos_.*tags = "tag"'):
        trained(tagged(trained, PENN, "tags"))


def test_fit_reports_what_it_used():
    nlp, parser = make_nlp(train_max_length=2)
    seen = []
    docs = [tagged(nlp, TWO_SENTENCES), tagged(nlp, DOG), nlp.make_doc("")]
    report = parser.fit(docs, iterations=40, on_iteration=lambda r: seen.append(r.iterations))
    assert (report.sentences, report.words, report.too_long) == (2, 4, 1)
    assert seen == list(range(1, 41))


def test_fit_stops_when_the_likelihood_settles(trained):
    report = find_parser(trained).report
    *_, earlier, previous, last = report.log_likelihoods
    assert report.converged
    assert last - previous < 0.001 <= previous - earlier


def test_fit_starts_afresh(trained):
    nlp, parser = make_nlp()
    parser.fit([tagged(nlp, DOG)])
    parser.fit(demo_docs(nlp))
    assert parser.to_bytes() == find_parser(trained).to_bytes()


def test_fit_without_a_length_limit_takes_sentences_longer_than_the_chart():
    nlp, parser = make_nlp(train_max_length=None)
    report = parser.fit([tagged(nlp, " ".join(["a/DET b/NOUN c/VERB"] * 150))], iterations=1)
    assert (report.sentences, report.words, report.too_long) == (1, 450, 0)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([], "no words"),
        ([("./PUNCT", "pos")], "no words"),
        ([(" ".join(["a/X"] * 16), "pos")], "longer than train_max_length = 15"),
        ([(DOG, "pos"), (PENN, "tags")], "'The'.* has no UPOS tag, but other"),
        ([(f"a/{number}", "tags") for number in range(2001)], "2,001 different tags"),
    ],
)
def test_a_failed_fit_says_why_and_keeps_the_model(texts, message):
    nlp, parser = make_nlp(tag_map=False)
    parser.fit([tagged(nlp, DOG)])
    before = parser.to_bytes()
    with pytest.raises(InputError, match=message):
        parser.fit(tagged(nlp, text, attribute) for text, attribute in texts)
    assert parser.to_bytes() == before


def test_an_interrupted_fit_keeps_the_model():
    def interrupt(report):
        raise KeyboardInterrupt

    nlp, parser = make_nlp()
    before = parser.to_bytes()
    with pytest.raises(KeyboardInterrupt):
        parser.fit(demo_docs(nlp), on_iteration=interrupt)
    assert parser.to_bytes() == before


def test_mostly_unseen_tags_get_one_warning():
    nlp, parser = make_nlp(model={"prior": None})
    parser.fit([tagged(nlp, DOG, "tags")])
    with pytest.warns(InduceWarning, match="did not see in training") as caught:
        list(map(nlp, (tagged(nlp, PENN, "tags") for _ in range(30))))
    assert len(caught) == 1


def test_an_error_handler_drops_only_the_bad_doc():
    nlp, _ = make_nlp()
    failed = []
    nlp.set_error_handler(lambda name, parser, docs, error: failed.extend(docs))
    docs = [tagged(nlp, DOG), nlp.make_doc("No tags"), tagged(nlp, DOG)]
    assert (list(nlp.pipe(docs)), failed) == (docs[::2], docs[1:2])


def test_fit_refuses_strings():
    with pytest.raises(TypeError, match="Expected spaCy Docs"):
        make_nlp()[1].fit(["Dogs bark."])


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"tagz": "pos"}, "tagz"),
        ({"tags": "upos"}, "tags"),
        ({"punctuation": "none"}, "punctuation"),
        ({"train_max_length": 0}, "train_max_length"),
        ({"train_max_length": "long"}, "train_max_length"),
        ({"n_threads": -1}, "n_threads"),
        ({"model": {"smothing": 1}}, "smothing"),
        ({"model": {"smoothing": -1}}, "smoothing"),
        ({"model": {"smoothing": "much"}}, "smoothing"),
        ({"model": {"hard_em": "no way"}}, "hard_em"),
        ({"model": {"decoder": "best"}}, "decoder"),
        ({"model": {"punctuation_weight": 0}}, "punctuation_weight"),
        ({"model": {"max_iterations": 0}}, "max_iterations"),
        ({"model": {"prior": {"rulez": []}}}, "rulez"),
    ],
)
def test_a_bad_setting_is_named(settings, name):
    with pytest.raises((InputError, ConfigValidationError), match=name):
        make_nlp(**settings)


def test_the_default_recipe_is_the_components_default(trained):
    nlp = from_recipe("default")
    find_parser(nlp).fit(demo_docs(nlp))
    assert find_parser(nlp).to_bytes() == find_parser(trained).to_bytes()


def test_the_pipeline_survives_pickling_for_spawned_processes(trained):
    copy = pickle.loads(pickle.dumps(trained))
    assert analyses(copy.pipe(demo_docs(copy))) == analyses(trained.pipe(demo_docs(trained)))
