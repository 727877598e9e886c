"""Brackets on Docs: given spans, the getters, and the export."""

import random

import nltk
import pytest
from enumeration import crosses
from helpers import DOG, assert_valid_trees, brackets_of, cases, demo_docs, make_nlp, tagged
from hypothesis import given
from hypothesis import strategies as st
from spacy.tokens import Doc, DocBin, Span
from spacy.training import Example

from spacy_induce.errors import InduceWarning, InputError
from spacy_induce.pipeline import phrases
from spacy_induce.pipeline.recipes import find_parser, from_recipe


def make(recipe, **settings):
    overrides = {f"components.induced_parser.{name}": value for name, value in settings.items()}
    nlp = from_recipe(recipe, overrides)
    return nlp, find_parser(nlp)


@pytest.fixture(scope="module", params=cases(["ccm", "brackets", "dep_pcfg"]))
def constrained(request):
    nlp, parser = make(request.param, constraints="given")
    with pytest.warns(InduceWarning, match="the training text has none"):
        parser.fit(demo_docs(nlp), iterations=3)
    return nlp


def random_doc(nlp, n, rng):
    pos = rng.choices(["DET", "NOUN", "VERB", "ADP", "PUNCT", "PUNCT"], k=n)
    doc = Doc(nlp.vocab, words=["w"] * n, pos=pos, sent_starts=[True] + [False] * (n - 1))
    given = []
    for _ in range(n // 2):
        first = rng.randrange(n)
        span = first, min(first + rng.choice([0, 1, 2, 3, 5, min(n // 2, 45)]), n - 1)
        if not any(crosses(span, other) for other in given):
            given.append(span)
    doc.spans["given"] = [doc[first : last + 1] for first, last in given]
    return doc, given


def test_constraints_are_always_kept(constrained):
    rng = random.Random(0)
    docs, givens = zip(
        *(random_doc(constrained, n, rng) for n in [*range(1, 30)] * 8 + [450] * 3), strict=True
    )
    for doc, spans in zip(constrained.pipe(docs), givens, strict=True):
        assert_valid_trees(doc)
        brackets = [(start, end - 1) for start, end in brackets_of(doc)]
        assert not any(crosses(bracket, span) for bracket in brackets for span in spans)


def test_no_bracket_crosses_a_span_that_is_longer_than_the_chart(constrained):
    doc, _ = random_doc(constrained, 700, random.Random(0))
    doc.spans["given"] = [doc[30:650]]
    brackets = [(start, end - 1) for start, end in brackets_of(constrained(doc))]
    assert len(brackets) > 300
    assert not any(crosses(bracket, (30, 649)) for bracket in brackets)


def test_an_entity_becomes_a_bracket_and_is_cut_at_a_sentence_boundary():
    nlp, _ = make("ccm", constraints="ents")
    doc = tagged(nlp, f"{DOG} {DOG}")
    doc.ents = [Span(doc, 2, 4, "A"), Span(doc, 4, 9, "B")]
    assert {(2, 4), (4, 7), (7, 9)} <= set(brackets_of(nlp(doc)))
    assert [sentence.start for sentence in doc.sents] == [0, 7]


def test_crossing_constraints_are_refused(constrained):
    doc = tagged(constrained, DOG)
    doc.spans["given"] = [doc[0:3], doc[2:4]]
    for run in constrained, find_parser(constrained).fit:
        with pytest.raises(InputError, match=r"'The old dog' \(tokens 0:3\) and 'dog chased'"):
            run(doc)


def test_a_model_that_cannot_keep_spans_says_so():
    with pytest.raises(InputError, match="take given spans"):
        make_nlp(constraints="ents")


def with_gold(nlp):
    docs = [tagged(nlp, DOG) for _ in range(30)]
    for doc in docs:
        doc.spans["brackets"] = [doc[2:4], doc[2:5], doc[1:5]]
    return docs


@pytest.mark.parametrize("recipe", ["ccm", "dmv_ccm"])
def test_gold_brackets_are_read_only_when_supervised(recipe):
    nlp, parser = make(recipe)
    parser.fit(with_gold(nlp), iterations=3)
    unsupervised = parser.to_bytes()
    parser.fit([tagged(nlp, DOG) for _ in range(30)], iterations=3)
    assert parser.to_bytes() == unsupervised

    nlp, parser = make(recipe, supervised=True, train_max_length=3)
    report = parser.fit([*with_gold(nlp), tagged(nlp, DOG)], iterations=3)
    assert (report.sentences, report.too_long) == (30, 1)
    assert {(2, 4), (2, 5), (1, 5)} <= set(brackets_of(nlp(tagged(nlp, DOG))))
    with pytest.raises(InputError, match="has no phrase tree"):
        parser.fit([tagged(nlp, DOG)])


def test_update_takes_gold_brackets_from_the_reference():
    (nlp, parser), (_, other) = make("ccm", supervised=True), make("ccm", supervised=True)
    examples = [Example(tagged(nlp, DOG), gold) for gold in with_gold(nlp)]
    nlp.initialize(lambda: examples)
    nlp.update(examples)
    other.fit(with_gold(nlp), iterations=1)
    assert parser.to_bytes() == other.to_bytes()
    assert nlp.evaluate(examples)["induced_f1"] == pytest.approx(2 * 4 / (4 + 5))


def test_a_bracket_only_model_leaves_heads_alone():
    nlp, _ = make("ccm")
    doc = nlp(tagged(nlp, "a/X b/X c/X", heads=[2, 0, 2], deps=["x", "y", "ROOT"]))
    assert [(token.head.i, token.dep_) for token in doc] == [(2, "x"), (0, "y"), (2, "ROOT")]
    assert not nlp(tagged(nlp, DOG)).has_annotation("DEP")
    with pytest.raises(InputError, match="finds only brackets"):
        make("ccm", spans_key=None)


def test_getters(trained):
    parsed = trained(tagged(trained, f"Yes/INTJ !/PUNCT {DOG} Bye/INTJ"))
    (doc,) = DocBin(docs=[parsed]).get_docs(trained.vocab)
    _, sentence, last = doc.sents
    assert [
        child.text for child in sentence._.induced_children
    ] == "The old dog,chased a cat,.".split(",")
    assert [len(span) for span in sentence._.induced_constituents] == [
        7,
        3,
        1,
        1,
        1,
        3,
        1,
        2,
        1,
        1,
        1,
    ]
    assert doc[3]._.induced_parent.text == "The old dog"
    assert doc[3]._.induced_parent._.induced_parent[:] == sentence[:]
    assert sentence._.induced_parent is last._.induced_parent is None
    assert doc[3:4]._.induced_children == last._.induced_children == []
    assert doc[6:8]._.induced_parse_string == "(NP (DET a) (NOUN cat))"
    assert doc[6:7]._.induced_parse_string == "(DET a)"
    assert doc._.induced_parse_string.split("\n")[::2] == [
        "(X (INTJ Yes) (PUNCT !))",
        "(X (INTJ Bye))",
    ]
    for span in doc[3:6], doc[1:3]:
        with pytest.raises(InputError, match="is no phrase"):
            phrases.children(span)
    with pytest.raises(InputError, match="has no brackets"):
        phrases.parse_string(tagged(trained, DOG))


def test_getters_follow_the_spans_key_and_leave_benepars_names_free():
    nlp, _ = make_nlp(spans_key="mine")
    assert len(nlp(tagged(nlp, DOG))[:]._.induced_children) == 3
    assert not any(map(Span.has_extension, ["children", "parent", "constituents", "parse_string"]))


@given(
    st.lists(st.text('()\\ \n\u00a0\u2028\x1fa*"', min_size=1, max_size=3), min_size=1, max_size=6)
)
def test_nltk_reads_the_export_whatever_the_words(trained, words):
    n = len(words)
    starts = [True] + [False] * (n - 1)
    doc = trained(Doc(trained.vocab, words, pos=["NOUN"] * n, tags=words, sent_starts=starts))
    text = doc._.induced_parse_string
    assert len(text.splitlines()) == 1
    leaves = nltk.Tree.fromstring(text).leaves()
    leaves = [leaf.replace("-LRB-", "(").replace("-RRB-", ")") for leaf in leaves]
    kept = [word for word in words if not word.isspace()] or words
    assert leaves == ["".join("_" if char.isspace() else char for char in word) for word in kept]
