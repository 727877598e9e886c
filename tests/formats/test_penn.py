"""Penn trees, tagged columns and word/TAG lines, and the head rules."""

import json

import nltk
import pytest
from helpers import DEMO

from spacy_induce.errors import InputError
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.sentence import FORM, MISC

TREES = """\
*x* A notice *x*
( (S (NP-SBJ-1 (DT The) (JJ old) (NN dog) )
    (VP (VBD wanted)
      (S (NP-SBJ (-NONE- *-1) )
        (VP (TO to) (VP (VB nap) (PP=2 (IN in) (NP (NNP Rome) ))))))
    (. .) ))
(ROOT (NP (NP (NNS cats)) (CC and) (NP (-LRB- -LRB-) (NNS dogs) (-RRB- -RRB-))))
( (-NONE- *))
"""


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "text").write_text(text)
        return list(read_sentences([tmp_path / "text"], **options))

    return read_text


def test_trees_are_read_without_empty_elements(read):
    first, second = read(TREES)
    assert first.column(FORM) == "The old dog wanted to nap in Rome .".split()
    assert (first.xpos[:2], first.upos[:2]) == (["DT", "JJ"], ["", ""])
    assert first.spans["brackets"] == [
        (0, 9, "S"),
        (0, 3, "NP-SBJ-1"),
        (3, 8, "VP"),
        (4, 8, "S"),
        (4, 8, "VP"),
        (5, 8, "VP"),
        (6, 8, "PP=2"),
        (7, 8, "NP"),
    ]
    assert second.spans["brackets"] == [(0, 5, "NP"), (0, 1, "NP"), (2, 5, "NP")]


def test_head_rules(read):
    first, second = read(TREES)
    assert first.gold_heads() == [2, 2, 3, -1, 3, 4, 5, 6, 3]
    assert first.gold_heads(determiner_heads=True)[:3] == [3, 0, 0]
    assert second.gold_heads() == [-1, 0, 3, 0, 3]


def test_a_deep_tree_needs_no_recursion(read):
    (sentence,) = read("(S (NN a) " * 3000 + ")" * 3000)
    assert sentence.gold_heads().count(-1) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(S (NN a))\n(S (NN a)\n", "line 2: unbalanced brackets.*lacks 1"),
        ("( (S (NN a))\n\n( (S (NN a)))", "line 1: unbalanced brackets.*at line 3"),
        ("(S (NN a))\n\n(S (NN a)))", "line 3: unbalanced brackets.*too many"),
        ("(S (NN a))\n(S (NN a) b)", "line 2: 'b' is out of place"),
        ("(S (NN a))\n(S (NN a b))", "line 2: 'b' is out of place"),
        ("a DT\nb NN\nc NN\nd NN\ne\n", "line 5: expected 2 columns"),
        ("a/DT b/NN c/NN d/NN\ne/NN f\n", "line 2: 'f' is not a word/TAG pair"),
    ],
)
def test_errors_give_file_and_line(read, text, message):
    with pytest.raises(InputError, match=f"text, {message}"):
        read(text)


def test_in_columns_a_hash_is_a_word(read):
    first, second = read("# # B-NP\n200 CD I-NP\n\n\n# id = 2\nup RB O\n# # B-NP\n")
    assert (first.column(FORM), first.xpos) == (["#", "200"], ["#", "CD"])
    assert (second.column(FORM), second.comment("id")) == (["up", "#"], "2")
    assert first.column(MISC) == ["Column3=B-NP", "Column3=I-NP"]


def test_universal_tags_are_recognised(read):
    for text in "word\tpos\nNew York\tPROPN\nsleeps\tverb\n", "1/2/PROPN sleeps/VERB\n":
        (sentence,) = read(text)
        assert sentence.upos == ["PROPN", "VERB"]
        assert sentence.column(FORM)[0] in ("New York", "1/2")


@pytest.fixture(scope="module")
def ccm(tmp_path_factory):
    from spacy_induce.cli.app import main

    folder = tmp_path_factory.mktemp("ccm") / "model"
    with pytest.raises(SystemExit, match="0"):
        main(["train", str(DEMO), "-o", str(folder), "--recipe", "ccm"])
    return folder


def test_written_trees_are_read_back_whole(cli, ccm, tmp_path):
    cli("parse", ccm, DEMO, "-o", tmp_path / "out.ptb")
    lines = (tmp_path / "out.ptb").read_text().splitlines()
    originals = list(read_sentences([DEMO]))
    assert [len(nltk.Tree.fromstring(line).leaves()) for line in lines] == list(map(len, originals))
    assert [s.upos for s in read_sentences([tmp_path / "out.ptb"])] == [s.upos for s in originals]
    cli("parse", ccm, DEMO, "-o", tmp_path / "out.spacy")
    for file in ("out.ptb", "out.spacy"):
        results = json.loads(cli("evaluate", ccm, tmp_path / file, "--json").out)
        assert (results["f1"], results["sentence_f1"], "uas" in results) == (100, 100, False)


def test_brackets_alone_go_into_a_conllu_comment(cli, ccm, tmp_path):
    cli("parse", ccm, DEMO, "-o", tmp_path / "once")
    out = cli("parse", ccm, tmp_path / "once").out
    comments = [line for line in out.split("\n") if line.startswith("# brackets = ")]
    assert [line[13:] for line in comments] == cli(
        "parse", ccm, DEMO, "--format", "ptb"
    ).out.splitlines()
    assert [line for line in out.split("\n") if line not in comments] == DEMO.read_text().split(
        "\n"
    )
    assert (
        json.loads(cli("parse", ccm, DEMO, "--format", "jsonl").out.split("\n")[0])["heads"] is None
    )


@pytest.mark.filterwarnings("ignore::spacy_induce.errors.InduceWarning")
def test_one_treebank_scores_heads_and_brackets(cli, tmp_path):
    (gold := tmp_path / "gold").write_text(TREES)
    supervised = ["--components.induced_parser.supervised", "true"]
    cli("train", *[gold] * 20, "-o", tmp_path / "model", "--recipe", "dmv_ccm", *supervised)
    results = json.loads(cli("evaluate", tmp_path / "model", gold, "--json", "--errors").out)
    assert (results["recall"], results["words"]) == (100, 11)
    assert results["baselines"]["next_word"]["uas"] == pytest.approx(200 / 11, abs=0.01)
    assert set(results["errors"]) == {"arcs", "brackets"}
    table = cli("evaluate", tmp_path / "model", gold, "--errors").out
    parts = ("Directed", "Sentence F1", "upper bound", "Gold label", "Width", "Under-proposed")
    assert all(part in table for part in parts)
