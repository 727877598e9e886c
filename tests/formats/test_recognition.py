"""Each kind of file is read rightly, or gets a message that names the cause. All are invented."""

import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from spacy_induce import InduceWarning, InputError, from_recipe
from spacy_induce.formats.plain import PlainText
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.sentence import FORM, HEAD, LEMMA, MISC

PAIRS = [
    [("Owls", "NNS"), (",", ","), ("say", "VBP"), ('"', "``"), ("hoo", "UH"), (".", ".")],
    [("Mice", "NNS"), ("hid", "VBD"), ("well", "RB"), (".", ".")],
]
TAGGED = [" ".join(map("/".join, sentence)) for sentence in PAIRS]
TOKENIZER = from_recipe("raw_text").tokenizer


def table(row, gap="\n"):
    """PAIRS with a line for each word."""
    return gap.join(
        "".join(
            row.format(w=w, t=t, l=w.lower(), i=i, s=s, qw=quoted(w), qt=quoted(t)) + "\n"
            for i, (w, t) in enumerate(sentence, 1)
        )
        for s, sentence in enumerate(PAIRS, 1)
    )


def quoted(cell):
    return '"' + cell.replace('"', '""') + '"' if cell in ('"', ",") else cell


def joined(token, between=" ", end="\n"):
    return "".join(
        between.join(token.format(w=w, t=t, l=w.lower()) for w, t in each) + end for each in PAIRS
    )


@pytest.fixture
def read(tmp_path):
    def read_text(content, plain=False, **options):
        (tmp_path / "f").write_bytes(content if isinstance(content, bytes) else content.encode())
        reader = PlainText(TOKENIZER, options.get("pretokenized", False)) if plain else None
        return list(read_sentences([tmp_path / "f"], plain=reader, **options))

    return read_text


def shown(sentences):
    pairs = (zip(each.column(FORM), each.fine_tags, strict=True) for each in sentences)
    return [" ".join(f"{w}/{t}" if t else w for w, t in each) for each in pairs]


LAYOUTS = {
    "lemma before tag": table("{w}\t{l}\t{t}"),
    "numbered": table("{i}\t{w}\t{t}"),
    "numbered without gaps": table("{i}\t{w}\t{t}", ""),
    "sentence numbers": table("{s}\t{w}\t{t}", ""),
    "no blank lines": table("{w}\t{t}", ""),
    "chunks before tags": table("{w} O {t}"),
    "quoted as needed": table("{qw}\t{qt}"),
    "all quoted": table('"{w}"\t"{t}"').replace('"""', '""""'),
    "known header": "Token\tPOS\n" + table("{w}\t{t}"),
    "commas": "word,tag\n" + table("{qw},{qt}", ",\n"),
    "semicolons": table("{qw};{t}", ";\n"),
    "swapped": table("{t};{qw}", ";\n"),
    "swapped by header": "tag,word\n" + table("{qt},{qw}", ",\n"),
    "empty column": table(";{qw};;{t}", ";;;\n"),
    "title": "Field notes 3;\n;\nword;tag\n" + table("{qw};{t}", ";\n"),
    "title without header": "My field notes,\n" + table("{qw},{qt}", ",\n"),
    "underscores": joined("{w}_{t}"),
    "bars": joined("{w}|{t}"),
    "carets": joined("{w}^{t}"),
    "factors": joined("{w}|{l}|{t}"),
    "upright pairs": joined("{w}_{t}", "\n", "\n\n"),
    "upright pairs without gaps": joined("{w}_{t}", "\n"),
    "vertical": '<doc n="a">\n<s>\n' + table("{w}\t{t}\t{l}", "</s>\n<s>\n") + "</s>\n</doc>\n",
    "vertical without ends": "<text>\n" + table("{w}\t{t}", "") + "</text>\n",
    "plus": "# global.columns = ID XPOS FORM MY:NOTE\n" + table("{i}\t{t}\t{w}\t*"),
}
SAVINGS = {
    "plain": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "old mac": lambda text: text.replace("\n", "\r").rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_tagged_layouts(read, layout):
    for save in SAVINGS.values():
        for plain in (False, True):
            assert shown(read(save(LAYOUTS[layout]), plain)) == TAGGED


def test_an_unknown_header_is_named(read):
    with pytest.warns(InduceWarning, match="line 1: 'Wort Wortart' is taken for a header"):
        assert shown(read("Wort\tWortart\n" + table("{w}\t{t}"))) == TAGGED


def test_flags_settle_the_columns(read):
    text = "N ~ katu ~ 2 ~ x\nV ~ dago ~ 0 ~ y\n"
    (sentence,) = read(text, columns="tag,word,head,_", separator="~")
    assert shown([sentence]) == ["katu/N dago/V"]
    assert (sentence.column(HEAD), sentence.column(MISC)) == (
        ["2", "0"],
        ["Column4=x", "Column4=y"],
    )
    assert shown(read("katu-n dago-v", True, separator="-")) == ["katu/n dago/v"]
    with pytest.raises(InputError, match="One must be word"):
        read(text, columns="tag,lemma")


def test_lower_case_tags_are_not_prose(read):
    assert shown(read("Owls/nns hoot/vb ./.\n", True)) == ["Owls/nns hoot/vb ./."]


def test_a_word_on_each_line(read):
    assert shown(read("Owls\nhoot\n.\nMice\nhide\n.\n", True)) == ["Owls hoot .", "Mice hide ."]


def test_glue_and_entities_in_a_vertical_file(read):
    (sentence,) = read("<s>\nR&amp;D\tNN\npays\tVBZ\n<g/>\n!\t.\n</s>\n")
    assert sentence.text == "R&D pays! "


def test_even_lines_of_prose_are_not_columns(read):
    lines = [
        f"a {x} {y} the {z}" for x in ("hen", "fox") for y in ("saw", "bit") for z in "pqrstuvw"
    ]
    assert shown(read("\n".join(lines * 3), True)) == lines * 3
    replies = ["Oh , good .", "Ah , no .", "So , yes ."]
    assert shown(read("\n".join(replies), True, pretokenized=True)) == replies


def test_two_plausible_readings_are_both_named(read):
    with pytest.warns(InduceWarning, match="--input-format text or --input-format slashed"):
        read("etxea=iz handia=adj da=ad\n", True)


@pytest.mark.parametrize(("names", "why"), [("ab", "a list of files"), ("xy", "unlike the other")])
def test_an_odd_file_in_a_folder_is_named(tmp_path, names, why):
    for name, text in zip([*names, "index"], [*TAGGED[:2], "a FOREST\nb FIELD\n"], strict=True):
        (tmp_path / name).write_text(text)
    with pytest.warns(InduceWarning, match=f"index: it is {why}"):
        assert shown(read_sentences([tmp_path])) == TAGGED


def test_the_twelve_tags_are_upos(read):
    rows = [("Give", "VERB"), ("up", "PRT"), ("or", "CONJ"), ("!", ".")]
    conll = "".join(f"{i}\t{w}\t_\t{t}" + "\t_" * 6 + "\n" for i, (w, t) in enumerate(rows, 1))
    for text in conll, " ".join(map("/".join, rows)):
        (sentence,) = read(text)
        assert sentence.upos == ["VERB", "PART", "CCONJ", "PUNCT"]
        assert sentence.xpos == [tag for _, tag in rows]


NEGRA = """#BOT ORIGIN
0 test
#EOT ORIGIN
#BOS 7 0 0 0 %% a note
Brot{0} NN -- OA 500
hat{0} VAFIN 3.Sg HD 501
er{0} PPER -- SB 501 SB 500
gern{0} ADV -- MO 500
,{0} $, -- -- 0
geholt{0} VVPP -- HD 500
#500{1} VP -- OC 501
#501{1} S -- -- 0
#EOS 7
"""


@pytest.mark.parametrize("lemmas", [("", ""), (" l", " --")])
def test_negra_export(read, lemmas):
    for save in SAVINGS.values():
        (sentence,) = read(save(NEGRA.format(*lemmas)))
        assert shown([sentence]) == ["Brot/NN hat/VAFIN er/PPER gern/ADV ,/$, geholt/VVPP"]
        assert sentence.spans["brackets"] == [(0, 6, "S"), (0, 1, "VP"), (3, 6, "VP")]
        assert sentence.column(LEMMA)[0] == (lemmas[0].strip() or "_")


@pytest.mark.parametrize(
    ("tree", "words"),
    [
        ("(IP (NP (PRO *speaker*)) (NP (N *T*-2)) (VB 走る))", "走る/VB"),
        ("(S (sn.e *0*) (v vino) (SYM *) (CD 0))", "vino/v */SYM 0/CD"),
        ("(S (sn (da0 La el) (nc0 sopa sopa)) (sn.e *0*) (Fp . .))", "La/da0 sopa/nc0 ./Fp"),
        ("(fcl (n sopa) (;) (v ferve) (!))", "sopa/n ;/; ferve/v !/!"),
        ("(S (NN owl\\(s\\))\n  (SYM \\)) (SYM ;\\)))", "owl(s)/NN )/SYM ;)/SYM"),
        ("(S (NN owl) (SYM \\))", "owl/NN \\/SYM"),
        ("(S (NP (SYM \xa0)) (CD 1\xa0000) (PU \u3000))", "1\xa0000/CD"),
    ],
)
def test_dialects_of_trees(read, tree, words):
    assert shown(read(f"{tree}\n{tree}\n")) == [words] * 2


def zipped(name):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, "x")
    return data.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("<html><body>\n<p>Owls hoot.</p>\n</body></html>", "HTML markup.*--input-format text"),
        ("<div>Owls <i>hoot</i>.</div>", "HTML"),
        ('<TEI>\n<s><w type="n">Owls</w></s>\n</TEI>', "XML markup"),
        ('<corpus>\n<terminals>\n<t word="a" pos="X"/>\n</terminals>\n</corpus>', "TIGER XML"),
        ("@UTF8\n@Begin\n*CHI:\tmore juice .\n%mor:\tqn|more n|juice .\n@End", "CHAT"),
        ("\\lx ngaya\n\\ps pro\n\\ge I\n", "dictionary in Toolbox.*--words"),
        ('{"text": "Owls hoot."}\n', "JSON"),
        ("{\\rtf1\\ansi Owls hoot.}", "RTF"),
        (b"%PDF-1.7\n1 0 obj", "PDF"),
        (zipped("word/document.xml"), "Word"),
        (zipped("a.txt"), "zip"),
        ("word,upos,count,examples\nowl,NOUN,2,an [owl]\n", "sheet of words.*--words"),
    ],
)
def test_other_formats_are_refused_by_name(read, content, name):
    for plain in (False, True):
        with pytest.raises(InputError, match=name):
            read(content, plain)


def test_markup_can_be_read_as_text_on_request(read):
    assert read("<p>Owls hoot.</p>", True, input_format="text")


def test_lines_that_all_start_with_a_hash(read):
    with pytest.raises(InputError, match="every line starts with #"):
        read("#7:[7] VP(Head:VA:跑)#\n#8:[8] NP(Head:Na:山)#\n")
