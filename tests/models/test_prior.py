"""The prior's table and the guess at word order. test_dmv_chart.py checks each kind of rule."""

import pytest
from helpers import DOG, batch_of, demo_docs, heads_of, make_nlp, tagged

from spacy_induce.errors import InputError
from spacy_induce.models.priors.prior import tabulate
from spacy_induce.models.priors.rules import read_rules
from spacy_induce.models.priors.word_order import guess_word_order


def test_an_untrained_parser_works_from_the_prior():
    nlp, _ = make_nlp()
    assert heads_of(nlp(tagged(nlp, DOG))) == [2, 2, 3, 3, 5, 3, 3]


def test_the_table_can_be_replaced():
    rules = [{"weight": 1e6, "head": "DET", "dependent": "NOUN"}]
    nlp, _ = make_nlp(model={"prior": {"rules": rules}})
    doc = nlp(tagged(nlp, DOG))
    assert [doc[2].head.pos_, doc[5].head.pos_] == ["DET", "DET"]


def test_the_table_can_be_extended():
    extra = [{"weight": 1e4, "head": "ADJ", "dependent": "NOUN", "side": "right"}]
    nlp, _ = make_nlp(model={"prior": {"rules": None, "extra_rules": extra}})
    doc = nlp(tagged(nlp, DOG))
    assert (doc[2].head.text, doc[4].head.text) == ("old", "cat")


def test_conj_is_read_as_cconj():
    nlp, parser = make_nlp()
    parser.fit(demo_docs(nlp))
    old_nlp, old_parser = make_nlp()
    docs = demo_docs(old_nlp)
    for token in (token for doc in docs for token in doc if token.pos_ == "CCONJ"):
        token.pos_ = "CONJ"
    old_parser.fit(docs)
    assert old_parser.to_bytes() == parser.to_bytes()


def test_word_order_is_guessed_from_tags():
    english = ["DET NOUN VERB ADP DET NOUN".split(), "PRON VERB ADP NOUN".split()] * 3
    assert {"ADP-first", "DET-first", "NOUN-last"} <= set(guess_word_order(batch_of(english)))
    japanese = ["NOUN ADP NOUN ADP VERB".split()] * 3
    assert guess_word_order(batch_of(japanese)) == ["ADP-last", "NOUN-first", "VERB-last"]
    assert guess_word_order(batch_of(japanese[:1])) == []


def test_stranded_prepositions_do_not_pass_for_postpositions(trained):
    assert "ADP-first" in trained.get_pipe("induced_parser").model.word_order


@pytest.mark.parametrize(
    ("condition", "word_order", "weights"),
    [
        ({"when": "ADP-last VERB-last"}, ["ADP-last", "VERB-last"], [2, 2]),
        ({"when": "ADP-last VERB-last"}, ["ADP-last"], [1, 1]),
        ({"unless": "ADP-last VERB-last"}, ["ADP-last"], [2, 2]),
        ({"unless": "ADP-last VERB-last"}, ["ADP-last", "VERB-last"], [1, 1]),
        ({"dependent_mostly": "last"}, ["ADP-last", "VERB-first"], [2, 1]),
    ],
)
def test_rules_follow_the_word_order(condition, word_order, weights):
    rules = read_rules([{"weight": 2, "side": "root", **condition}], "rules")
    assert tabulate(rules, ["ADP", "VERB"], word_order).root.tolist() == weights


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"weight": 0}, "never 0"),
        ({"head": "VERB"}, "'weight' must be"),
        ({"weight": 2, "haed": "VERB"}, "'haed' is not one of"),
        ({"weight": 2, "head": "VBD"}, "'VBD' is not one of the UPOS"),
        ({"weight": 2, "head": ["VERB"]}, "must be a string"),
        ({"weight": 2, "side": "up"}, "left, right or root"),
        ({"weight": 2, "side": "root", "head": "VERB"}, "takes none of"),
        ({"weight": 2, "when": "SOV"}, "not a trait"),
        ({"weight": 2, "dependent_mostly": "never"}, "first or last"),
        ("VERB NOUN", "a rule looks like"),
    ],
)
def test_a_bad_rule_is_named(rule, message):
    with pytest.raises(InputError, match=f"Rule 2 of the prior's 'rules'.*{message}"):
        make_nlp(model={"prior": {"rules": [{"weight": 1}, rule]}})


def test_rules_that_could_overflow_are_refused():
    with pytest.raises(InputError, match="closer to 1"):
        make_nlp(model={"prior": {"rules": [{"weight": 1e12}] * 30}})
