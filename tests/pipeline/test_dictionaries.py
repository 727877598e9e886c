"""Dictionaries as `--words`, stems that speak for their forms, and glosses as evidence."""

import csv
import itertools

import numpy as np
import pytest
import spacy
from helpers import ROOT

from spacy_induce.formats.field.dictionaries import read_dictionary
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.sentence import FEATS, FORM, LEMMA, MISC
from spacy_induce.formats.sheets.abbreviations import guess_upos
from spacy_induce.models.learnt.tagging.stems import Stems
from spacy_induce.models.learnt.tagging.tags import TAGS

FIELD = ROOT / "corpora" / "field"
STORIES, TALK, LIFT = (
    FIELD / x for x in ("stories.flextext", "conversation.eaf", "dictionary.lift")
)
ENTRIES = [("wako", "n", "dog"), ("sul", "vi", "sleep"), ("sul", "n", "bed")]


@pytest.mark.parametrize(
    "text",
    [
        "\\_sh v3.0 MDF\n\\lx wako\n\\ps n\n\\ge dog\n\n"
        "\\lx sul\n\\ps vi\n\\ge sleep\n\\ps n\n\\ge bed\n",
        "ID,Headword,Part_Of_Speech,Gloss\n" + "".join("x,{},{},{}\n".format(*x) for x in ENTRIES),
        "Words of Kelu\nword;class;meaning\n" + "".join("{};{};{}\n".format(*x) for x in ENTRIES),
        "<lift>"
        + "".join(
            f"<entry><lexical-unit><form><text>{form}</text></form></lexical-unit>"
            f'<sense><grammatical-info value="{tag}"/>'
            f"<gloss><text>{gloss}</text></gloss></sense></entry>"
            for form, tag, gloss in ENTRIES
        )
        + '<entry dateDeleted="2020">'
        "<lexical-unit><form><text>x</text></form></lexical-unit></entry></lift>",
    ],
    ids=["toolbox", "cldf", "sheet", "lift"],
)
def test_each_format_gives_the_same_entries(text, tmp_path):
    (tmp_path / "f").write_text(text)
    assert [(x.form, x.tag, x.gloss) for x in read_dictionary(tmp_path / "f")] == ENTRIES


@pytest.mark.parametrize("header", ["word,upos,count,examples\n", ""])
def test_a_word_sheet_with_a_semicolon_is_no_dictionary_beside_a_tag_map(tmp_path, header):
    (tmp_path / "f").write_text(f"{header}the,DET,9,so ;-) [the] end\nof,ADP,5,x\nran,VERB,2,y\n")
    assert read_dictionary(tmp_path / "f", has_map=True) is None


def test_of_unimorph_the_lemmas_and_the_texts_forms_are_kept(tmp_path):
    (tmp_path / "f").write_text("go\twent\tV;PST\ngo\tgoing\tV.PTCP;PRS\n\nox\toxen\tN;PL\n")
    found = [each[:3] for each in read_dictionary(tmp_path / "f", {"went"})]
    assert found == [("go", "go", "VERB"), ("went", "go", "VERB"), ("ox", "ox", "NOUN")]


def test_a_sheet_of_forms_is_no_dictionary(tmp_path):
    (tmp_path / "f").write_text("word,upos\ndogs,NOUN\n")
    assert read_dictionary(tmp_path / "f") is None


def test_abbreviations():
    names = "n", "v.tr", "Proper noun", "poss.pron", "adj2", "v>n", "poss.suf", "v:Any", "gram"
    assert list(map(guess_upos, names)) == [
        "NOUN",
        "VERB",
        "PROPN",
        "PRON",
        "ADJ",
        "NOUN",
        "",
        "",
        "",
    ]


def test_endings_and_prefixes_are_learnt_from_the_text():
    """Verbs lose their -ar and take a prefix. `tolo` is both a noun and a verb's stem."""
    stems = ["".join(each) for each in itertools.product("bdgkp", "aiu", ["lt", "rs", "nd"])]
    nouns, verbs = (
        [f"{x}o" for x in stems[::2]] + ["tolo"],
        [f"{x}ar" for x in stems[1::2]] + ["tolar"],
    )
    words = [x + end for x in nouns[:-1] for end in ("", "ni")] + ["zwyxq"]
    words += [start + x[:-2] + "omu" for x in verbs[:-1] for start in ("", "ka")]
    entries = dict.fromkeys(nouns, ("NOUN",)) | dict.fromkeys(verbs, ("VERB",))
    learnt = Stems.from_dict(Stems.learn(entries, dict.fromkeys(words, 1))[0].to_dict())
    found = learnt.explain(["toloni", "tolomu", "katolomu", "qxywz"], [1] * 4).tags
    assert [TAGS[tag] for tag in found.argmax(axis=1)[:3]] == ["NOUN", "VERB", "VERB"]
    assert found.max(axis=1) == pytest.approx([1, 1, 1, 0], abs=0.1)


def test_a_frequent_word_beside_nouns_is_a_determiner_rather_than_a_pronoun():
    entries = {"ta": ("DET", "PRON"), "mi": ("DET", "PRON"), "wako": ("NOUN",), "sul": ("VERB",)}
    text = np.array([0, 2, 3, 1, 3] * 50)  # ta wako sul mi sul
    counts = dict(zip(entries, np.bincount(text).tolist(), strict=True))
    near = np.stack([text, np.roll(text, 1), np.roll(text, -1)])
    tags = Stems.learn(entries, counts, near)[1].tags
    assert [TAGS[tag] for tag in tags.argmax(axis=1)] == ["DET", "PRON", "NOUN", "VERB"]


def test_a_frequent_word_without_an_entry_may_be_an_irregular_form():
    entries = {"be": ("AUX",), "dog": ("NOUN",), "sleep": ("VERB",)}
    tags = Stems.learn(entries, {"was": 100, "dog": 550, "sleep": 350, "qxywz": 1})[1].tags
    assert tags[0, [TAGS.index("AUX"), TAGS.index("VERB")]].sum() > 0.5 > tags[3].sum()


def test_a_clitic_with_a_hyphen_is_a_word_where_the_text_has_it_so(cli, tmp_path):
    (tmp_path / "d.csv").write_text("lemma,pos\nil-,DET\nkelb,NOUN\njiekol,VERB\n")
    (tmp_path / "t.txt").write_text("il- kelb jiekol\n" * 20)
    cli(
        "train",
        tmp_path / "t.txt",
        "--pretokenized",
        "--words",
        tmp_path / "d.csv",
        "-o",
        tmp_path / "m",
    )
    assert spacy.load(tmp_path / "m").get_pipe("induced_pos_tagger").model.stems.entries["il-"] == [
        "DET"
    ]


def test_from_a_dictionary_and_texts_to_a_parsed_corpus(cli, tmp_path):
    sheet, model, parsed = (tmp_path / x for x in ("tags.csv", "model", "parsed.conllu"))
    cli("tags", LIFT, STORIES, "-o", sheet)
    header, *rows = csv.reader(sheet.read_text("utf-8-sig").splitlines())
    assert {"Noun": "NOUN", "vt": "VERB", "post": "ADP"}.items() < {
        x[0]: x[1] for x in rows
    }.items()
    train = "train", STORIES, TALK, "--words", LIFT, "--tag-map", sheet, "-o", model
    assert "still have our guess" in cli(*train).err
    with sheet.open("w", newline="") as file:
        csv.writer(file).writerows([header, *([*row[:4], ""] for row in rows)])
    assert "Warning" not in cli(*train).err

    assert not cli("parse", model, STORIES, TALK, "-o", parsed).err
    converted, found = list(read_sentences([STORIES, TALK])), list(read_sentences([parsed]))
    for old, new in zip(converted, found, strict=True):
        assert (old.column(MISC), old.comments[:3]) == (new.column(MISC), new.comments[:3])
    doc = spacy.load(model)("Miti morokni tavim tolatsu.")
    assert [x.pos_ for x in doc] == ["ADJ", "NOUN", "NOUN", "VERB", "PUNCT"]
    assert [x.lemma_ for x in doc[1:4]] == ["morok", "tavi", "tol"]
    assert (str(doc[2].morph), doc[3].morph.get("Tense")) == ("Case=Acc", ["Past"])

    cli("select", STORIES, "-n", 40, "--model", model, "-o", chosen := tmp_path / "chosen.conllu")
    assert "MGloss=" in chosen.read_text()
    assert all(each.translations for each in read_sentences([chosen]))
    page = cli("parse", model, STORIES, TALK, "--format", "html").out
    assert all(x in page for x in (found[0].translations[0], "-PST", "village-1", "0.2–2.8 s"))  # noqa: RUF001


def test_a_tokens_own_gloss_outranks_its_form(cli, tmp_path):
    cli("train", STORIES, "-o", tmp_path / "model")
    (file := tmp_path / "new.txt").write_text(
        "\\ref 1\n\\tx sela wako\n\\mb sela wak-o\n\\ge woman bark-FUT\n\\ps n vi\n"
    )
    cli("parse", tmp_path / "model", file, "-o", tmp_path / "out.conllu")
    (found,) = read_sentences([tmp_path / "out.conllu"])
    assert (found.column(FORM)[1], found.upos[1]) == ("wako", "VERB")
    assert (found.column(LEMMA)[1], found.column(FEATS)[1]) == ("wak", "Tense=Fut")


def test_a_map_applies_to_a_dictionary_and_a_sheet_outranks_that(cli, tmp_path):
    rows = [(x.form, x.tag[:3].lower()) for x in read_dictionary(LIFT)]
    files = {
        "dictionary.csv": "word,pos\n" + "".join(f"{form},{tag}\n" for form, tag in rows),
        "map.csv": "tag,upos\nnou,NOUN\ntra,VERB\nint,VERB\nadj,ADJ\nadv,ADV\npos,ADP\npro,PRON\n",
        "words.csv": "word,upos\nona,PART\n",
        "text.txt": "\n".join(each.written for each in read_sentences([STORIES])),
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    words = (x for name in ("words.csv", "dictionary.csv") for x in ("--words", tmp_path / name))
    options = *words, "--tag-map", tmp_path / "map.csv", "-o", tmp_path / "m"
    assert "Warning" not in cli("train", tmp_path / "text.txt", *options).err
    doc = spacy.load(tmp_path / "m")("Selani ona sulatsu")
    assert [(x.pos_, x.lemma_) for x in (doc[0], doc[2])] == [("NOUN", "sela"), ("VERB", "sul")]
    assert doc[1].pos_ == "PART"


def test_a_dictionary_without_known_tags_is_refused(cli, tmp_path):
    (file := tmp_path / "lexicon.txt").write_text("\\lx wako\n\\ps zq\n")
    said = cli("train", TALK, "--words", file, "-o", tmp_path / "m", fails=True).err
    assert "it has only zq" in said
    assert "Name it with --words" in cli("convert", file, fails=True).err
