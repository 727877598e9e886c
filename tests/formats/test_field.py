"""Glossed texts, transcriptions, tables of sentences and subtitles. All are invented."""

import logging

import pytest
from helpers import ROOT

from spacy_induce import InduceWarning, InputError, convert
from spacy_induce.formats.faults import fault_in
from spacy_induce.formats.field import units
from spacy_induce.formats.field.glosses import meaning_of
from spacy_induce.formats.field.pieces import plain_by_rule
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.sentence import FORM, LEMMA, MISC, misc_values

FLEX = (ROOT / "corpora" / "field" / "stories.flextext").read_text()


@pytest.fixture
def read(tmp_path, caplog):
    caplog.set_level(logging.INFO, "spacy_induce")

    def read_text(content, **options):
        (tmp_path / "f").write_bytes(content if isinstance(content, bytes) else content.encode())
        found = list(read_sentences([tmp_path / "f"], plain=plain_by_rule(), **options))
        assert not any(map(fault_in, found))
        return found

    return read_text


def misc(sentence, key):
    return [misc_values(cell).get(key, "") for cell in sentence.column(MISC)]


def comments(sentences, key):
    return [each.comment(key) for each in sentences]


def item(kind, text, lang="qaa"):
    return f'<item type="{kind}" lang="{lang}">{text}</item>'


def test_flex(read, caplog):
    morphs = [("prefix", "a-", "3"), ("stem", "kon", "brother-in law"), ("enclitic", "=te", "TOP")]
    morphemes = "".join(
        f'<morph type="{kind}">{item("txt", x)}{item("cf", x + "o")}{item("gls", gloss)}'
        f"{item('hn', 1)}</morph>"
        for kind, x, gloss in morphs
    )
    glosses = item("gls", "kin|folk", "en") + item("gls", "parent", "fr")
    words = [
        item("punct", "“"),
        item("txt", "Akonte") + f"<morphemes>{morphemes}</morphemes>{glosses}{item('pos', 'n')}",
    ]
    words += [item("txt", "vu"), item("punct", "!”")]
    text = f"""<document><interlinear-text>{item("title", "A tale")}<paragraphs><paragraph><phrases>
      <phrase speaker="Ann" begin-time-offset="10" end-time-offset="950">{item("segnum", "1.2")}
      <words><word>{"</word><word>".join(words)}</word></words>
      {item("gls", "He  is good", "en")}{item("gls", "Il est bon", "fr")}{item("note", "rare")}
      </phrase></phrases></paragraph></paragraphs></interlinear-text></document>"""
    (sentence,) = read(text)
    assert sentence.comments == [
        *("# newdoc id = A_tale", "# sent_id = A_tale-1.2", "# text = “Akonte vu!”"),
        *("# title = A tale", "# speaker_id = Ann", "# sound_alignment_begin = 10"),
        *("# sound_alignment_end = 950", "# text_en = He is good", "# text_fr = Il est bon"),
        "# note = rare",
    ]
    assert (sentence.column(LEMMA)[1], sentence.xpos[1]) == ("kono", "n")
    assert misc_values(sentence.column(MISC)[1]) == {
        "Gloss": "kin|folk",
        "MSeg": "a-kon=te",
        "MGloss": "3-brother.in.law=TOP",
    }
    assert "hn in qaa of morphemes (3), gls in fr of words (1)" in caplog.text
    assert misc(read(text, tiers="gloss=fr")[0], "Gloss")[1] == "parent"
    declared = f'<?xml version="1.0" encoding="utf-16"?>{text}'
    assert read(declared.encode("utf-16"))[0].rows == sentence.rows


@pytest.mark.parametrize("damage", ["Q & A", "<b>", "\x01", "&nbsp;"])
def test_broken_xml_costs_only_its_unit(read, damage):
    broken = FLEX.replace(">2</item>", f">2{damage}</item>").replace(
        ">7</item>", f">{damage}</item>"
    )
    with pytest.warns(
        InduceWarning, match=r"f, line \d+: the XML is broken.*phrase at line"
    ) as said:
        names = comments(read(broken), "sent_id")
    assert names == [f"village-{n}" for n in range(1, 41) if n not in (2, 7)]
    assert len(said) == 2


def test_a_file_that_is_cut_short_keeps_its_whole_units(read):
    with pytest.warns(InduceWarning, match="Only what comes before is read"):
        assert len(read(FLEX[: FLEX.index(">9</item>") + 60])) == 8


def test_entities_depth_and_size_are_refused_at_once(read, tmp_path, monkeypatch):
    (secret := tmp_path / "secret").write_text("x")
    opening = "<document><interlinear-text>"
    for entity in '"aaaa"', f'SYSTEM "{secret.as_uri()}"':
        with pytest.raises(InputError, match="entity of its own"):
            read(f"<!DOCTYPE document [<!ENTITY e {entity}>]>{opening}&e;")
    with pytest.raises(InputError, match="nested over 100"):
        read(opening + "<a>" * 10**6)
    monkeypatch.setattr(units, "MAX_BYTES", 1000)
    for content in FLEX, "\\ref 1\n\\tx a b\n" * 100:
        with pytest.raises(InputError, match="over 1,000 bytes"):
            read(content)


def eaf(*tiers):
    """A tier is its name, parent, constraint and annotations: id, value, and a parent or times."""
    slots, body = {}, ""
    for name, parent, constraint, annotations in tiers:
        body += f'<TIER TIER_ID="{name}" LINGUISTIC_TYPE_REF="{constraint or "default-lt"}"'
        body += f' PARENT_REF="{parent}">' if parent else ">"
        for own, value, *links in annotations:
            if links[0].startswith("t"):
                slots |= {x: f'TIME_VALUE="{x[1:]}"' * x[1:].isdigit() for x in links}
                kind, more = "ALIGNABLE", 'TIME_SLOT_REF1="{}" TIME_SLOT_REF2="{}"'.format(*links)
            else:
                kind, more = "REF", f'ANNOTATION_REF="{links[0]}"'
                more += "".join(f' PREVIOUS_ANNOTATION="{x}"' for x in links[1:])
            body += f'<ANNOTATION><{kind}_ANNOTATION ANNOTATION_ID="{own}" {more}>'
            body += (
                f"<ANNOTATION_VALUE>{value}</ANNOTATION_VALUE></{kind}_ANNOTATION></ANNOTATION>\n"
            )
        body += "</TIER>\n"
    order = "".join(f'<TIME_SLOT TIME_SLOT_ID="{name}" {value}/>' for name, value in slots.items())
    kinds = "".join(
        f'<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="{x}" CONSTRAINTS="{x}"/>'
        for x in {tier[2] for tier in tiers} - {""}
    )
    return (
        f"<ANNOTATION_DOCUMENT><TIME_ORDER>{order}</TIME_ORDER>{body}{kinds}</ANNOTATION_DOCUMENT>"
    )


ONE, PARTS = "Symbolic_Association", "Symbolic_Subdivision"


def glossed_tiers(ref, text, word, morph, gloss, translation):
    morphs = [("m1", "wako", "w1"), ("m2", "-ni", "w1", "m1")]
    morphs += [("m3", "sul", "w2"), ("m4", "-at", "w2", "m3")]
    glosses = [(f"g{n}", x, f"m{n}") for n, x in enumerate(["dog", "PL", "sleep", "PST"], 1)]
    return [
        (ref, "", "", [("r", "tale.001", "t100", "t900")]),
        (text, ref, ONE, [("s", "Wakoni sulat.", "r")]),
        (word, text, PARTS, [("w2", "sulat", "s", "w1"), ("w1", "wakoni", "s")]),
        (morph, word, PARTS, morphs),
        (gloss, morph, ONE, glosses),
        (translation, text, ONE, [("f", "The dogs slept.", "s")]),
    ]


@pytest.mark.parametrize(
    "names",
    [
        "ref@A tx@A wd@A mb@A ge@A ft@A",
        "A_phrase-segnum-en A_phrase-txt-qaa A_word-txt-qaa A_morph-txt-qaa "
        "A_morph-gls-en A_phrase-gls-en",
        "one two three four five six",
    ],
)
def test_elan_tiers_are_known_by_name_or_by_structure(read, names):
    (sentence,) = read(eaf(*glossed_tiers(*names.split())))
    assert sentence.column(FORM) == ["Wakoni", "sulat", "."]
    assert misc(sentence, "MGloss") == ["dog-PL", "sleep-PST", ""]
    assert (sentence.comment("sent_id"), sentence.translations) == ("tale.001", ["The dogs slept."])
    assert sentence.comment("sound_alignment_end") == "900"


def test_tiers_can_be_corrected(read, caplog):
    text = eaf(*glossed_tiers(*"ref@A tx@A wd@A mb@A ge@A ft@A".split()))
    assert misc(read(text, tiers="pos=ge")[0], "MPos")[0] == "dog-PL"
    assert read(text, tiers="text_fr=ft,gloss=")[0].comment("text_fr") == "The dogs slept."
    assert "not carried over: the tier ge@A (4)" in caplog.text
    with pytest.raises(InputError, match=r"no 'po' to take for text, only ref@A, tx@A"):
        read(text, tiers="text=po")
    with pytest.raises(InputError, match="The roles are"):
        read(text, tiers="glos=ge")


def test_speakers_come_in_order_of_time_with_translations_by_overlap(read):
    found = read(
        eaf(
            (
                "Ann",
                "",
                "",
                [("a", "e sulat ona", "t0", "t900"), ("b", "e vane", "t2000", "t2900")],
            ),
            ("Bo", "", "", [("c", "eni rikatsu", "t1000", "t1900"), ("d", "", "t3000", "t3100")]),
            ("Translation", "", "", [("e", "they sang", "t950", "t1800")]),
        )
    )
    assert comments(found, "speaker_id") == ["Ann", "Bo", "Ann"]
    assert [each.translations for each in found] == [[], ["they sang"], []]


def test_words_that_divide_the_time_need_no_times_of_their_own(read):
    words = [("w1", "e", "t0", "tx"), ("w2", "sulat", "tx", "t900"), ("w3", "vane", "t900", "t999")]
    found = read(
        eaf(
            ("utterance", "", "", [("a", "e sulat", "t0", "t900"), ("b", "vane", "t900", "t999")]),
            ("words", "utterance", "Time_Subdivision", words),
            ("gloss", "words", ONE, [("g", "slept", "w2")]),
        )
    )
    assert [misc(each, "Gloss") for each in found] == [["", "slept"], [""]]


def test_a_missing_parent_is_named_and_the_rest_is_read(read):
    tiers = glossed_tiers(*"ref tx wd mb ge ft".split())
    with pytest.warns(InduceWarning, match="the tier 'ge' has the parent 'mb'"):
        assert read(eaf(*tiers[:3], *tiers[4:]))[0].translations == ["The dogs slept."]
    with pytest.warns(InduceWarning, match="annotation g4 of the tier 'ge': its parent is missing"):
        (sentence,) = read(eaf(*tiers).replace('ANNOTATION_REF="m4"', 'ANNOTATION_REF="gone"'))
    assert misc(sentence, "MGloss")[:2] == ["dog-PL", "sleep-_"]


def toolbox(width, markers="ref tx mb ge ps ft"):
    columns = [
        ("Ŋéékiri", "ŋéé kiri", "very.small child", "adj n"),
        ("súlat", "súl -at", "go to sleep|-PST", "v -sfx"),
    ]
    lines = ["", "", "", ""]
    for word, *rest in columns:
        cells = [each.split("|" if "|" in each else " ") for each in rest]
        sizes = [max(map(width, each)) + 2 for each in zip(*cells, strict=True)]
        lines[0] += word + " " * (sum(sizes) - width(word))
        for n, row in enumerate(cells, 1):
            lines[n] += "".join(x + " " * (k - width(x)) for x, k in zip(row, sizes, strict=True))
    ref, *tiers, translation = markers.split()
    bundle = "".join(f"\\{name} {line}\n" for name, line in zip(tiers, lines, strict=True))
    unit = f"\\{ref} tale {{}}\n{bundle}\n{bundle}\n\\{translation} The child\nslept.\n\n"
    return "\\_sh v3.0  400  Text\n\\id Tale\n\n" + "".join(map(unit.format, range(3)))


@pytest.mark.parametrize("width", [len, lambda text: len(text.encode())], ids=["letters", "bytes"])
def test_toolbox_columns_in_bytes_or_characters(read, width):
    found = read(toolbox(width))
    assert comments(found, "sent_id") == ["tale_0", "tale_1", "tale_2"]
    assert comments(found, "newdoc id") == ["Tale", None, None]
    assert misc(found[1], "MSeg") == ["ŋéé-kiri", "súl-at"] * 2
    assert misc(found[1], "MGloss") == ["very.small-child", "go.to.sleep-PST"] * 2
    assert (found[1].xpos[1], found[1].translations) == ("v", ["The child slept."])


def test_toolbox_markers_of_a_projects_own(read):
    text = toolbox(len, "nm ax ay az aw tl")
    (first, *_) = read(text, tiers="id=nm,text=ax,morphemes=ay,gloss=az,pos=aw,translation=tl")
    assert first.rows == read(toolbox(len))[0].rows
    assert misc(read(text)[0], "MSeg")[0] == "ŋéé-kiri"


def test_toolbox_lines_that_do_not_align_are_named_and_kept(read):
    text = "\\ref 1\n\\tx e sulat\n\\mb e sul-at\n\\ge 3SG sleep-PST\n\n"
    with pytest.warns(InduceWarning, match=r"f, line 6: \\ge of unit 2 does not line up with \\mb"):
        good, bad = read(text + text.replace("1", "2").replace("3SG ", "3SG"))
    assert misc(good, "Gloss") == ["3SG", "sleep-PST"]
    assert (misc(bad, "MSeg"), bad.comment("unaligned_ge")) == (["e", "sul-at"], "3SGsleep-PST")


ROWS = [
    ("1", "Wakoni sulat, ona.", "The dogs slept again."),
    ("2", "E vane ona.", "She walks to the river."),
]


@pytest.mark.parametrize(
    "text",
    [
        "ID,Primary_Text,Translated_Text\n" + "".join('{},"{}",{}\n'.format(*x) for x in ROWS),
        "My notes;;\n\nNr;Sentence;English\n" + "".join("{};{};{}\n;;\n".format(*x) for x in ROWS),
        "Number\tKelu\tEnglish\n" + "".join("{}\t{}\t{}\n".format(*x) for x in ROWS),
        "".join("{}\tqaa\t{}\t{}\n".format(*x) for x in ROWS),
    ],
)
def test_tables(read, text):
    found = read(text)
    assert [(x.comment("sent_id"), x.written, *x.translations) for x in found] == ROWS


def test_a_cldf_dataset_is_read_by_its_metadata(tmp_path):
    term = "http://cldf.clld.org/v1.0/terms.rdf#"
    names = {"A": "id", "B": "primaryText", "C": "analyzedWord", "D": "gloss"}
    columns = ",".join(f'{{"name":"{k}","propertyUrl":"{term}{x}"}}' for k, x in names.items())
    (tmp_path / "Generic-metadata.json").write_text(
        f'{{"tables":[{{"url":"x.csv","dc:conformsTo":"{term}ExampleTable",'
        f'"tableSchema":{{"columns":[{columns}]}}}}]}}'
    )
    rows = (f"x{n},Wakoni sulat.,wako-ni\\tsul-at,dog-PL\\tgo to sleep-PST\n" for n in range(3))
    (tmp_path / "x.csv").write_text("A,B,C,D\n" + "".join(rows))
    (tmp_path / "senses.csv").write_text("ID,Text\n1,a kind of dog\n")
    found = list(read_sentences([tmp_path]))
    assert [misc(each, "MGloss") for each in found] == [["dog-PL", "go.to.sleep-PST", ""]] * 3


def test_lines_with_identifiers(read, caplog):
    verses = 'MRK 1:1\t"Go," he said. She went.\nMRK 1:2\t<range>\nMRK 1:3\tIt was a cold day.\n'
    assert comments(read(verses), "sent_id") == ["MRK_1:1-1", "MRK_1:1-2", "MRK_1:3"]
    assert "units without text (1)" in caplog.text
    with pytest.warns(InduceWarning, match="line 2: 2 line.* such as <range> are left out"):
        assert len(read("He ran.\n<range>\n<range>\nShe sang.\n")) == 2


def test_prose_with_commas_is_no_table(read):
    lines = [
        "In 1984, he went to the field.",
        "In 1985, he saw a dog.",
        "In 1986, she sang a song.",
    ]
    assert [each.written for each in read("\n".join(lines))] == lines


def test_subtitles(read):
    cues = ["{\\an8}<i>The dog ran</i>", "to the river. It swam.", "- Who?\n- A cat &amp; I."]
    times = [f"00:00:0{n},000 --> 00:00:0{n},900" for n in range(3)]
    found = read("".join(f"{n + 1}\n{times[n]}\n{cues[n]}\n\n" for n in range(3)))
    assert [x.written for x in found] == [
        "The dog ran to the river.",
        "It swam.",
        "Who?",
        "A cat & I.",
    ]
    assert comments(found, "sound_alignment_end") == ["1900", "1900", "2900", "2900"]
    (only,) = read("WEBVTT\n\nNOTE a\n\nintro\n01:02.500 --> 01:04.000 line:0\n<v Ann>Hello!</v>\n")
    assert (only.written, only.comment("speaker_id")) == ("Hello!", "Ann")
    assert only.comment("sound_alignment_begin") == "62500"


def test_sentences_that_await_their_words(read):
    waiting = "# sent_id = {}\n# story = FOX\n# text = The fox ran.\n\n".format
    done = "# sent_id = done\n1\tHi" + "\t_" * 8 + "\n\n"
    for text in waiting(1) + waiting(2) + done, done + waiting(1) + waiting(2):
        found = sorted(read(text), key=lambda each: each.comment("sent_id"))
        assert [x.column(FORM) for x in found] == [["The", "fox", "ran", "."]] * 2 + [["Hi"]]
        assert comments(found, "story") == ["FOX", "FOX", None]
        assert all(each.guessed for each in found[:2])


def test_convert_keeps_identifiers_apart_and_replaces_no_work(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text("\\ref 1\n\\tx e sulat\n")
    assert convert([tmp_path / "a", tmp_path / "b"], out := tmp_path / "out.conllu") == 2
    assert comments(read_sentences([out]), "sent_id") == ["1", "1~2"]
    with pytest.raises(InputError, match="is an input"):
        convert(tmp_path / "a", tmp_path / "a")


@pytest.mark.parametrize(
    ("gloss", "tag", "features"),
    [
        ("sleep-PST-3SG", "VERB", "Number=Sing|Person=3|Tense=Past"),
        ("house-1SG.POSS-PL-LOC", "NOUN", "Case=Loc|Number=Plur|Number[psor]=Sing|Person[psor]=1"),
        ("1PL.EXCL", "PRON", "Clusivity=Ex|Number=Plur|Person=1"),
        ("$3d=$real", "AUX", "Mood=Ind|Number=Dual|Person=3"),
        ("in", "ADP", ""),
        ("I", "PRON", ""),
        ("past.event", "", ""),
    ],
)
def test_what_glosses_mean(gloss, tag, features):
    assert meaning_of(gloss) == (tag, features)
