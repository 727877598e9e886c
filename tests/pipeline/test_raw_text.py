"""Plain text, from its lines to a trained pipeline."""

import io
import json
import sys
import textwrap

import pytest
import spacy
from helpers import DEMO, demo_docs
from spacy.cli.train import train as spacy_train

from spacy_induce.errors import InduceWarning
from spacy_induce.formats.plain import PlainText
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.sentence import FORM
from spacy_induce.models.priors import cues
from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe
from spacy_induce.pipeline.registry import make_role_cues
from spacy_induce.resources import recipes

SENTENCES = [doc.text.strip() for doc in demo_docs(spacy.blank("xx"))]
pytestmark = pytest.mark.filterwarnings("ignore:The text does not show clearly")
RAW = "--recipe", "raw_text", "--training.max_epochs", 3


def split(text, lang="en", **options):
    lines = enumerate(text.split("\n"), 1)
    sentences = PlainText(spacy.blank(lang).tokenizer, **options).read(lines, "text")
    return [sentence.comment("text") for sentence in sentences]


@pytest.mark.parametrize("width", [40, 60, 72, 100])
def test_hard_wrapped_paragraphs_read_as_unwrapped_ones(width):
    paragraphs = [
        " ".join(SENTENCES[i : i + n])
        for i, n in zip(range(0, 280, 20), [2, 5, 20] * 5, strict=False)
    ]
    wrapped = "\n\n".join(textwrap.fill(each, width, break_on_hyphens=False) for each in paragraphs)
    assert split(wrapped) == split("\n".join(paragraphs))


def test_lines_without_full_stops_stay_apart():
    lines = [sentence.rstrip(".?!") for sentence in SENTENCES[:40]]
    assert split("\n".join(lines)) == lines
    assert split("\n".join(lines).lower()) == [line.lower() for line in lines]


@pytest.mark.parametrize(
    "sentences",
    [
        ["He left.", '"Why?" she asked.', "(Nobody knew.)", "It was approx. ten."],
        ["She said, “Go.”", "“No,” I said."],
        ["Hola.", "¿Qué tal?", "¡Bien!"],
    ],
)
def test_opening_marks_go_with_their_sentence(sentences):
    assert split(" ".join(sentences), "xx") == sentences


def test_chinese_lines_are_joined_without_a_space():
    sentence = "我们今天在公园里看到了一只非常大的狗" * 6 + "。"
    assert split(textwrap.fill(sentence * 2, 35), "zh") == [sentence] * 2
    with pytest.warns(InduceWarning, match="--lang"):
        split(sentence * 20, "xx")


def test_pretokenized_lines_are_taken_as_they_are():
    assert split("Mr. X  won't . Go\n\n`` no ''", pretokenized=True) == [
        "Mr. X won't . Go",
        "`` no ''",
    ]


@pytest.mark.parametrize("start", ["(AP Photo) ", "# A title\n\n", "1 ", "and/or "])
def test_prose_is_not_taken_for_another_format(tmp_path, start):
    (file := tmp_path / "a.txt").write_text(start + "\n".join(SENTENCES[:20]))
    sentences = list(read_sentences([file], plain=PlainText(spacy.blank("en").tokenizer)))
    words = [word for sentence in sentences for word in sentence.column(FORM)]
    assert "".join(words) == "".join(file.read_text().split())


@pytest.mark.slow
def test_a_folder_of_text_trains_alike_in_all_three_ways(cli, tmp_path):
    (folder := tmp_path / "texts").mkdir()
    (folder / "a.txt").write_text("\n".join(SENTENCES[:150]))
    (folder / "b.md").write_text("\n".join(SENTENCES[150:]), encoding="utf-16")
    (folder / "c.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    log = cli("train", folder, "-o", tmp_path / "ours", "--lang", "en", *RAW).err
    assert log.count("c.png: it is binary") == 1

    settings = {"nlp.lang": "en", "training.max_epochs": 3}
    with pytest.warns(InduceWarning, match="c.png"):
        spacy_train(
            recipes()["raw_text"],
            tmp_path,
            overrides=settings | {"paths.train": str(folder), "paths.dev": str(DEMO)},
        )
    nlp = from_recipe("raw_text", settings)
    fit(nlp, SENTENCES)
    for name, component in nlp.pipeline:
        for model in ("ours", "model-last"):
            assert (tmp_path / model / name / "model.msgpack").read_bytes() == component.to_bytes()

    parsed = cli("parse", tmp_path / "ours", folder / "a.txt").out
    rows = [line.split("\t") for line in parsed.split("\n\n")[0].splitlines() if line[0] != "#"]
    assert [(row[1], row[4], row[6] == "0") for row in rows] == [
        (token.text, token.tag_, token.dep_ == "ROOT") for token in nlp(SENTENCES[0])
    ]


def test_standard_input_serves_both_components(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("\n".join(SENTENCES).encode())))
    assert (
        "Trained on 300 sentences" in cli("train", "-", "-o", tmp_path, "--pretokenized", *RAW).err
    )


def test_gold_tags_change_nothing_and_are_scored(cli, tmp_path):
    rows = [line.split("\t") for line in DEMO.read_text().split("\n")]
    for name, kept in (("words", 2), ("tags", 5)):
        lines = ["\t".join(row[:kept] + ["_"] * (len(row) - kept)) for row in rows]
        (tmp_path / f"{name}.conllu").write_text("\n".join(lines))
        cli("train", tmp_path / f"{name}.conllu", "-o", tmp_path / name, *RAW)
    full, other = (
        cli("evaluate", tmp_path / name, DEMO, "--json").out for name in ("words", "tags")
    )
    assert full == other
    scores = json.loads(full)
    assert scores["many_to_one"] > 45
    assert scores["uas"] > scores["baselines"]["random"]["uas"] + 15
    without_trees = cli("evaluate", tmp_path / "words", tmp_path / "tags.conllu").out
    assert f"{scores['v_measure']:.1f}" in without_trees
    assert "UAS" not in without_trees


def test_a_recipe_for_tagged_text_points_to_raw_text(cli, tmp_path):
    (tmp_path / "a.txt").write_text("\n".join(SENTENCES))
    assert "raw_text" in cli("train", tmp_path / "a.txt", "-o", tmp_path / "m", fails=True).err


def test_a_language_brings_its_own_tokenizer():
    assert len(from_recipe("raw_text", {"nlp.lang": "zh"}).make_doc("我们看到了狗")) == 6


def test_function_words_and_their_sides_are_found_in_mirrored_text_too():
    for step, tag in ((1, "<DET> <ADP>"), (-1, "<PART> <PART>")):
        nlp = from_recipe("raw_text", {"training.max_epochs": 3})
        texts = [" ".join([t.text for t in doc[:-1]][::step]) for doc in demo_docs(nlp)]
        fit(nlp, texts)
        function_words = find_parser(nlp).model.heads.function_words
        assert f"{function_words['the']} {function_words['of']}" == tag
        articles = [token for doc in nlp.pipe(texts) for token in doc if token.text == "the"]
        assert not any(list(token.children) for token in articles)
        assert sum((token.head.i - token.i) * step > 0 for token in articles) > 0.9 * len(articles)


@pytest.mark.parametrize(
    "text",
    [
        "Can I go home?",
        "In 1990 the dog died.",
        "THE DOG BARKED.\nTHE CAT SLEPT.\nA BIRD SANG.",
        "나는 학교에 간다\n너는 집에 간다",
        "and/or",
        "(See above) It rained.",
        "1. Write your name _ here.",
        "# Only a heading",
        "\x1b[1mBold\x1b[0m words",
    ],
)
def test_short_text_loses_no_word(tmp_path, text):
    (file := tmp_path / "a").write_text(text)
    sentences = read_sentences([file], plain=PlainText(spacy.blank("xx").tokenizer))
    assert "".join(w for each in sentences for w in each.column(FORM)) == "".join(text.split())


@pytest.mark.parametrize(
    "lines",
    [
        ["- milk and eggs from the farm shop", "- bread and jam from the baker's", "- tea"],
        ["A Short History of the Northern Railway", "The line opened in 1850 and closed later."],
        ["# Steps", "1. Open the door.", "2. Go in."],
    ],
)
def test_lists_and_headings_stand_apart(lines):
    assert split("\n".join(lines)) == lines


def test_a_failed_fit_leaves_both_components():
    nlp = from_recipe("raw_text", {"training.max_epochs": 1})
    fit(nlp, SENTENCES)
    before = [component.to_bytes() for _, component in nlp.pipeline]
    lacking = pytest.warns(InduceWarning, match="lack of punctuation.*--pretokenized")
    with lacking, pytest.raises(ValueError, match="nothing to train on"):
        fit(nlp, " ".join(SENTENCES).lower().translate(dict.fromkeys(map(ord, ".?!"))))
    assert [component.to_bytes() for _, component in nlp.pipeline] == before


def test_a_newcomers_first_slips_get_their_remedy(cli, tmp_path):
    (folder := tmp_path / "text").mkdir()
    (folder / "a.txt").write_text(" ".join(SENTENCES))
    assert "--recipe raw_text" in cli("train", folder, "-o", tmp_path / "model", fails=True).err
    for command, out in (("train", "model"), ("words", "words.csv"), ("select", "some.conllu")):
        said = cli(command, folder, "--lang", "qqq", "-o", tmp_path / out, fails=True).err
        assert said.startswith("Error: spaCy has no rules for the language 'qqq'. Leave out --lang")
    with pytest.raises(ValueError, match="To read the file, give Path"):
        fit(from_recipe("raw_text"), str(folder))


@pytest.mark.parametrize(
    ("stated", "traits"),
    [
        ("SOV postpositions", {"verb-final", "ADP-last", "possessor-first"}),
        ("SOV prepositions possessor-last", {"verb-final", "ADP-first"}),
        ("SVO prepositions possessor-last", {"ADP-first"}),
    ],
)
def test_a_stated_word_order_replaces_the_guess(cli, tmp_path, stated, traits):
    cli("train", DEMO, "-o", tmp_path, *RAW, "--word-order", stated)
    found = find_parser(spacy.load(tmp_path)).model.word_order
    assert set(found) - {"verb-late", "few-function-words"} == traits


def test_a_close_call_on_the_word_order_names_the_remedy(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cues, "finality", lambda _: make_role_cues().verb_final)
    assert '--word-order "SOV" or "SVO"' in cli("train", DEMO, "-o", tmp_path, *RAW).err
    assert "verbs" not in cli("train", DEMO, "-o", tmp_path, *RAW, "--word-order", "SVO").err


def test_the_phrases_of_a_large_text_are_learnt_from_a_sample():
    def spans_counted(most_words):
        settings = {"components.induced_parser.model.phrases_max_words": most_words}
        fit(nlp := from_recipe("raw_text", settings), SENTENCES * 6, iterations=1)
        return find_parser(nlp).model.phrases.ccm.counts["yield"][1].sum()

    assert spans_counted(3000) == pytest.approx(2 * 3000, rel=0.25)
    assert spans_counted(None) > 3 * 2 * 3000
