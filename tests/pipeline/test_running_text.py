"""From paragraphs to words, sentences, lemmas, features and trees."""

import json
import pickle
import re
import shutil
import unicodedata
from types import SimpleNamespace

import pytest
import spacy
import toy_language
from hypothesis import given
from hypothesis import strategies as st
from spacy.cli.train import train as spacy_train

from spacy_induce import cross_validate, fit, from_recipe
from spacy_induce.errors import InduceWarning
from spacy_induce.formats.plain import PlainText
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.sentence import FORM
from spacy_induce.pipeline.recipes import config_path

TEXT = "il-mara jara il-wied kbir du darijiet ¤ il-fenekijiet isib il-kelb ¤"


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    text, annotated, test = toy_language.write(folder := tmp_path_factory.mktemp("toy"))
    fit(nlp := from_recipe("from_words"), [text, annotated])
    nlp.to_disk(model := folder / "model")
    return SimpleNamespace(nlp=nlp, model=model, text=text, annotated=annotated, test=test)


def cut(tokenizer, text):
    """Return the text with | between its words, a sentence a line."""
    return "\n".join("|".join(x.column(FORM)) for x in PlainText(tokenizer).read([(1, text)], "t"))


def rows(conllu):
    return [line.split("\t") for line in conllu.splitlines() if re.match(r"\d+\t", line)]


@pytest.mark.parametrize(
    "expected",
    [
        "Xutij| ri| ak'| ri| ja'|.\n K'o| jun| tz'i'| pa| ri| b'e|.",
        "Xutij| ri| ak\u2019| ri| ja\u2019|.\n K\u2019o| jun| tz\u2019i\u2019|.",
        "'Oku| 'alu| 'a| Sione| ki| kolo|.",
        "Ó:nen| wahatkáhtho| ne| è:rhar|.",
        "Ka2| ndu4g| sa7km|.\n Ni3| ta2m|.",
        "ልጁ| ወደ| ቤት| መጣ|፡፡\n እናቱ| ወደ| ገበያ| ሄደች|፡፡",
        "It| is| \uff13\uff0e\uff15| long|.",
        "Wow|‼️\n That| is| good|.",
        "He| said|:| '|Go| home|'| and| '|stay|'|.\n The| dogs|'| bowls|:| empty|.",
    ],
)
def test_the_text_alone_shows_its_spelling(expected):
    text = re.sub(r"[|\n]", "", expected)
    assert cut(from_recipe("from_words").tokenizer, text) == expected.replace(" ", "")


@pytest.mark.parametrize(
    "text", ["این خوب است.\u200c او رفت.", "One thing\u2029Another", "መጣ።፡እናቱ ሄደች።"]
)
def test_sentences_end_as_unicode_says(text):
    plain = PlainText(from_recipe("from_words").tokenizer)
    _, second = plain.read([(1, text)], "t")
    assert second.column(FORM)[0].isalpha()


def test_letters_and_marks_can_be_stated(cli, tmp_path):
    (text := tmp_path / "t.txt").write_text(
        "ka= ta !ui be · ta ka= mo li · su na ke ·\n\n" * 200, encoding="utf-8"
    )
    flags = "--recipe", "raw_text", "--letters", "=!", "--sentence-marks", "·"
    cli("train", text, *flags, "-o", tmp_path / "m")
    assert cut(spacy.load(tmp_path / "m").tokenizer, "!ui ka=· ta") == "!ui|ka=|·\nta"


def test_a_listed_word_stays_whole(tmp_path):
    sheet = tmp_path / "words.csv"
    sheet.write_text("word,tag\npelan-pelan,ADV\nrumah sakit,NOUN\nmakan,VERB\nibu,NOUN\n")
    nlp = from_recipe("from_words", {"components.induced_pos_tagger.words": sheet})
    fit(nlp, text := "Ibu makan pelan-pelan di rumah sakit.")
    assert cut(nlp.tokenizer, text) == "Ibu|makan|pelan-pelan|di|rumah sakit|."
    assert nlp(text)[2].pos_ == "ADV"


def test_a_doc_keeps_the_text_and_has_the_whole_analysis(toy):
    doc = spacy.load(toy.model)(TEXT)
    assert [each.text for each in doc.sents] == [TEXT[:39], TEXT[40:]]
    assert [t.norm_ for t in doc[4:8]] == ["wied kbir", "de", "le", "darijiet"]
    assert doc[5:7].text == "du"
    unseen = doc[10]
    assert (unseen.text, unseen.lemma_, str(unseen.morph)) == ("fenekijiet", "fenek", "Number=Plur")


@given(
    st.lists(
        st.sampled_from([*"aé'.-¤ \n\t\u200b\u0301😀中", "du", "Du", "il-", "wied kbir", "12."])
    )
)
def test_any_text_survives(toy, parts):
    assert toy.nlp(text := "".join(parts)).text == text


def test_docs_and_the_command_agree(cli, toy, tmp_path):
    parsed = rows(cli("parse", toy.model, toy.text).out)
    doc = pickle.loads(pickle.dumps(toy.nlp))(toy.text.read_text(encoding="utf-8"))
    ours = [
        [t.norm_, t.lemma_, t.pos_, str(t.morph) or "_", t.dep_.lower(), t.head.i - t.i]
        for t in doc
        if not t.is_space
    ]
    assert ours == [[*r[1:4], r[5], r[7], int(r[6]) and int(r[6]) - int(r[0])] for r in parsed]


@pytest.mark.slow
def test_spacy_train_reaches_the_same_model(cli, toy, tmp_path):
    (data := tmp_path / "data").mkdir()
    for path in (toy.text, toy.annotated):
        shutil.copy(path, data)
    paths = {"paths.train": str(data), "paths.dev": str(toy.test)}
    spacy_train(config_path("from_words"), tmp_path / "spacy", overrides=paths)
    cli("train", data, "--recipe", "from_words", "-o", tmp_path / "ours")
    ours, theirs = map(spacy.load, (tmp_path / "ours", tmp_path / "spacy" / "model-last"))
    assert ours.tokenizer.to_bytes() == theirs.tokenizer.to_bytes()
    for name in ours.pipe_names[:-1]:
        assert ours.get_pipe(name).to_bytes() == theirs.get_pipe(name).to_bytes(), name
    assert ours(TEXT).to_json() == theirs(TEXT).to_json()


@pytest.mark.parametrize("gap", [" ", ""])
def test_all_is_learnt_with_spaces_and_without(cli, tmp_path, gap):
    text, annotated, test = toy_language.write(tmp_path, gap)
    cli("train", text, annotated, "--recipe", "from_words", "-o", tmp_path / "m")
    scores = json.loads(cli("evaluate", tmp_path / "m", test, "--running-text", "--json").out)
    assert list(scores) == "words sentences upos ufeats lemmas uas las".split()
    assert min(scores.values()) > 90


def test_the_estimate_knows_when_words_cannot_be_found(toy):
    stock = from_recipe("from_words")
    stock.tokenizer = spacy.blank("xx").tokenizer
    learnt, fixed = (
        cross_validate(x, [toy.text, toy.annotated], folds=2) for x in (toy.nlp, stock)
    )
    assert learnt["uas"]["estimate"] > 90 > 60 > fixed["uas"]["estimate"]
    assert fixed["given_words"]["uas"]["estimate"] > 90
    assert max(fixed["losses"], key=fixed["losses"].get) == "words"


def test_keep_fills_in_only_what_is_empty(cli, toy, tmp_path):
    given = [
        "1\til-\t_\t_\tart\t_\t_\t_\t_\tSpaceAfter=No",
        "2\tkelb\tDOG\tPROPN\t_\t_\t5\tvocative\t_\t_",
        "3\tjara\t_\t_\t_\t_\t_\t_\t_\t_",
        "4\til-\t_\t_\t_\t_\t_\t_\t_\tSpaceAfter=No",
        "5\tdar\t_\t_\t_\tCase=Acc\t0\t_\t_\t_",
    ]
    (path := tmp_path / "half.conllu").write_text("\n".join(given) + "\n\n")
    cli("parse", toy.model, path, "--keep", "-o", output := tmp_path / "whole.conllu")
    for old, new in zip(rows(path.read_text()), rows(output.read_text()), strict=True):
        assert all(a in ("_", b) for a, b in zip(old, new, strict=True))
        assert "_" not in (new[2], new[3], new[6], new[7])
    next(read_sentences([output])).gold_heads()  # It is a tree.
    assert rows(cli("parse", toy.model, path).out)[1][2:4] == ["kelb", "NOUN"]
    # What was typed still counts as a person's, and nothing else does.
    with pytest.warns(InduceWarning):
        fit(nlp := from_recipe("from_words"), [toy.text, toy.annotated, output])
    before, after = (x.get_pipe("induced_pos_tagger").model.tagged.sum() for x in (toy.nlp, nlp))
    assert after == before + 1


def test_a_model_cuts_the_text_to_choose_from(cli, toy, tmp_path):
    cli("select", toy.text, "--model", toy.model, "-n", 9, "-o", picked := tmp_path / "s.conllu")
    assert {"il-", "de", "le"} <= {row[1] for row in rows(picked.read_text(encoding="utf-8"))}
    (text := tmp_path / "t.txt").write_text(TEXT, encoding="utf-8")
    cli("words", text, "--model", toy.model, "-o", sheet := tmp_path / "w.csv")
    assert re.findall(r"^(il|du|fenekijiet),", sheet.read_text(encoding="utf-8"), re.M) == [
        "fenekijiet"
    ]


def test_select_proposes_some_long_sentences(cli, tmp_path):
    words = iter(a + b + c for a in "bdfgklmnpr" for b in "aeiou" for c in "bdfgklmnprst")
    lines = [" ".join(next(words) for _ in range(n)) + "." for n in [8] * 20 + [45] * 5]
    (text := tmp_path / "t.txt").write_text("\n\n".join(lines))
    for flags, expected in (((), 2), (("--max-length", 30), 0)):
        cli("select", text, "-n", 10, *flags, "-o", path := tmp_path / f"{expected}.conllu")
        assert sum(len(each) > 30 for each in read_sentences([path])) == expected


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("# text = il", "# text = al", "the comment `text` has"),
        ("6-7\t", "6-17\t", "runs off the end"),
        ("\n7\tle", "\n7-8\tlex" + "\t_" * 8 + "\n7\tle", "overlaps"),
        ("Number=Sing", "Number", "FEATS must be like"),
    ],
)
def test_faults_are_named_by_file_and_line(cli, toy, tmp_path, old, new, cause):
    text = toy.annotated.read_text(encoding="utf-8")
    (path := tmp_path / "bad.conllu").write_text(text.replace(old, new, 1), encoding="utf-8")
    line = text[: text.index(old) + 1].count("\n") + 1
    said = cli("train", toy.text, path, "--recipe", "from_words", "-o", tmp_path / "m").err
    assert re.search(rf"bad.conllu, line {line}\b.*{re.escape(cause)}", said)


def test_annotation_without_spacing_does_not_unteach_marks(toy, tmp_path):
    words = "He said , yes ( twice ) .".split()
    block = "".join(
        f"{n}\t{x}\t_\t{'VERB' if x.isalpha() else 'PUNCT'}" + "\t_" * 6 + "\n"
        for n, x in enumerate(words, 1)
    )
    path = tmp_path / "bare.conllu"
    path.write_text("".join(block.replace("yes", "yes" + "s" * n) + "\n" for n in range(20)))
    fit(nlp := from_recipe("from_words"), [path])
    assert (
        cut(nlp.tokenizer, "She said, no (once). He left.") == "She|said|,|no|(|once|)|.\nHe|left|."
    )


def test_the_unicode_form_does_not_move_a_cut(toy):
    text = unicodedata.normalize("NFD", "il-siġra jara il-ħobż du siġraijiet ¤")
    assert (
        unicodedata.normalize("NFC", cut(toy.nlp.tokenizer, text))
        == "il-|siġra|jara|il-|ħobż|de|le|siġraijiet|¤"
    )


def test_the_stop_of_an_ordinal_comes_off_at_the_end_of_a_sentence(tmp_path):
    blocks = []
    for day in range(1, 21):
        words = [
            ("Am", "_"),
            (f"{day}.", "_"),
            ("Mai", "_"),
            ("kam", "_"),
            ("er", "SpaceAfter=No"),
            (".", "_"),
        ]
        blocks += [
            f"{n}\t{x}\t_\t{'VERB' if x == 'kam' else 'NOUN'}" + "\t_" * 5 + f"\t{misc}\n"
            for n, (x, misc) in enumerate(words, 1)
        ] + ["\n"]
    (path := tmp_path / "a.conllu").write_text("".join(blocks))
    fit(nlp := from_recipe("from_words"), [path])
    text = "Am 25. Mai kam er 1960. Er kam am 26."
    assert cut(nlp.tokenizer, text) == "Am|25.|Mai|kam|er|1960|.\nEr|kam|am|26|."
    assert nlp(text).text == text


def test_parsed_docs_in_a_file_give_no_warning_about_brackets(cli, toy, tmp_path):
    cli("parse", toy.model, toy.text, "-o", parsed := tmp_path / "p.spacy")
    said = cli("train", parsed, toy.annotated, "--recipe", "from_words", "-o", tmp_path / "m").err
    assert "our own guess" in said
    assert "brackets in" not in said
