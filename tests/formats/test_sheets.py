"""Sheets, as spreadsheets save them."""

import csv
import gzip
import io
import re
import shutil
import subprocess
import zipfile
from datetime import date
from itertools import chain, permutations
from xml.sax.saxutils import escape

import openpyxl
import pytest
from helpers import write_sheet
from hypothesis import given
from hypothesis import strategies as st

from spacy_induce import InduceWarning, InputError
from spacy_induce.errors import collecting_warnings
from spacy_induce.formats.sheets import grids, reading
from spacy_induce.formats.sheets.cells import protect, unprotect
from spacy_induce.formats.sheets.guide import TAGS
from spacy_induce.formats.sheets.reading import read_sheet
from spacy_induce.formats.sheets.writing import Row
from spacy_induce.tagsets import UPOS

HEADER = ["word", "upos", "count", "examples"]
ROWS = [
    ["café", "NOUN", "9", "a [café] , then"],
    ["runs", "VERB NOUN", "5", 'he " [runs] "'],
    ["unsure", "", "2", "so [unsure] ; yes"],
]
ENTRIES = {"café": ("NOUN",), "runs": ("VERB", "NOUN")}
AWKWARD = "=1+1 -ish +x @me 's '=2 007 1/2 3-4 1e5 TRUE mar-1 #N/A a,b;c \"q\" 50% 5€".split()


def as_csv(rows, encoding="utf-8", **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(*sheets, merged=(), as_text=False):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        for cell in chain(*sheet.rows) if as_text else ():
            cell.data_type = "s"
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(data := io.BytesIO())
    return data.getvalue()


def as_ods(*sheets):
    """A cell is its text, or its text and the number of rows that it covers."""

    def cell(value):
        text, height = value if isinstance(value, tuple) else (value, 1)
        lines = (re.sub("^ ", "<text:s/>", escape(line)) for line in text.split("\n"))
        body = "".join(f"<text:p>{line}</text:p>" for line in lines)
        span = f' table:number-rows-spanned="{height}"' * (height > 1)
        return f"<table:table-cell{span}>{body}</table:table-cell>"

    def table(rows):
        body = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in rows)
        rest = '<table:table-row table:number-rows-repeated="1048000"/>'
        return f"<table:table>{body}{rest}</table:table>"

    space = 'xmlns:{0}="urn:oasis:names:tc:opendocument:xmlns:{0}:1.0"'
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        names = " ".join(map(space.format, ("table", "text")))
        archive.writestr("content.xml", f"<d {names}>{''.join(map(table, sheets))}</d>")
    return data.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(data, vocabulary=("café", "runs"), thing="word"):
        (tmp_path / "sheet").write_bytes(data)
        return read_sheet(tmp_path / "sheet", thing, set(vocabulary))

    return read


FORMS = {
    "semicolons": as_csv([HEADER, *ROWS], delimiter=";"),
    "a hint at the separator": b"sep=;\r\n" + as_csv([HEADER, *ROWS], delimiter=";"),
    "unicode text": as_csv([HEADER, *ROWS], "utf-16", delimiter="\t"),
    "utf-16 without a mark": as_csv([HEADER, *ROWS], "utf-16-le"),
    "windows": as_csv([HEADER, *ROWS], "cp1252", quoting=csv.QUOTE_ALL),
    "old mac": as_csv([HEADER, *ROWS], "mac_roman", lineterminator="\r"),
    "decomposed": as_csv([HEADER, *ROWS]).replace("é".encode(), "e\u0301".encode()),
    "a title": as_csv([["My words", "draft 2"], [], HEADER, *ROWS, ["", "", "", ""]]),
    "other columns": as_csv([["", "x", *row[::-1]] for row in (HEADER, *ROWS)]),
    "sorted with its header": as_csv(sorted([HEADER, *ROWS])),
    "no header": as_csv([row[:2] for row in ROWS]),
    "typed loosely": b' Word ,UPOS\ncaf\xc3\xa9, Noun \nruns,verb/noun\n"odd,\n',
    "full stops and wide letters": as_csv([HEADER, ["café", "n\uff4fun."], ROWS[1]]),
    "a mark inside a cell": as_xlsx([["\ufeffword", "upos"], *ROWS]),
    "a comma between tags": b"word,upos,count\ncaf\xc3\xa9,NOUN,9\nruns,VERB,NOUN,5\n",
    "a word twice": as_csv([HEADER, ROWS[0], ["runs", "VERB"], ["runs", "NOUN"]]),
    "two worksheets": as_xlsx([HEADER, ROWS[0]], [["upos", "word"], ["VERB NOUN", "runs"]]),
    "a worksheet without a header": as_ods([HEADER, ROWS[0]], ROWS[1:]),
    "a worksheet of tags": as_xlsx([HEADER, *ROWS], [["tag", "upos"], ["NN", "NOUN"]]),
    "a merged word": as_xlsx([HEADER, ROWS[0], ["runs", "VERB"], ["", "NOUN"]], merged=["A3:A4"]),
    "one table below another": as_csv([HEADER, ROWS[0], ["upos", "word"], ["VERB NOUN", "runs"]]),
    "tables side by side": as_csv([HEADER * 2, ROWS[0] + ROWS[1], ROWS[2]]),
    "a tag past the header": "word,upos\ncafé,NOUN\nruns,VERB,NOUN".encode(),
    "two columns of tags": "upos,word,upos 2\n,café,NOUN\nVERB,runs,NOUN".encode(),
    "another name for words": "n,gloss,Mot,UPOS\n1,bar,café,NOUN\n2,go,runs,VERB NOUN".encode(),
    "another name for tags": as_csv([["word", "category"], *(row[:2] for row in ROWS)]),
    "guesses without a header": as_csv([[*row, "INTJ"] for row in ROWS]),
    "a note of two lines": as_csv([[*HEADER, "why"], [*ROWS[0], "See\nruns, verb"], ROWS[1]]),
    "a dictionary": as_csv(
        [
            ["Raw Form", "UPOS", "lemma", "gloss", "English"],
            ["café", "NOUN", "café", "X", "part"],
            ["runs", "VERB NOUN", "run", "AUX", "verb"],
            ["nouns", "", "noun", "DET", "noun"],
        ]
    ),
    "gzip": gzip.compress(as_csv([HEADER, *ROWS])),
    "xlsx": as_xlsx([["notes"]], [["A title"], HEADER, *ROWS]),
    "ods": as_ods([HEADER, *ROWS]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(read, form):
    assert read(FORMS[form]) == ENTRIES


@pytest.mark.parametrize(
    ("word", "encoding"), [("кот", "cp1251"), ("łódź", "cp1250"), ("猫", "cp932")]
)
def test_the_text_tells_an_old_encoding(read, word, encoding):
    assert read(as_csv([HEADER, [word, "NOUN"]], encoding), [word]) == {word: ("NOUN",)}


@pytest.mark.parametrize("encoding", ["latin-1", "cp1252", "cp1250", "cp1251", "mac_roman"])
def test_a_sheet_that_was_opened_in_the_wrong_encoding_is_mended(read, encoding):
    rows = [["\ufeffword", "upos"], ["voilà", "VERB"], ["мех", "NOUN"]]
    shown = [[cell.encode().decode(encoding) for cell in row] for row in rows]
    shown.append(["été", "NOUN"])  # Typed afterwards.
    for data in (as_csv(shown), as_csv(sorted(shown), "utf-16"), as_ods(shown)):
        assert set(read(data)) == {"voilà", "мех", "été"}


def test_a_guess_is_never_read_wherever_it_stands(read):
    rows = [[*HEADER, "guess"], *([*row, "INTJ"] for row in ROWS)]
    for order in permutations(range(5)):
        assert read(as_csv([[row[column] for column in order] for row in rows])) == ENTRIES
    assert read(as_csv(rows).replace(b"VERB NOUN", b"VERB,NOUN")) == ENTRIES


@pytest.mark.parametrize(
    "lines",
    [
        "word,count,examples,guess,upos\nruns,5,a, b,INTJ,",
        "word,count,examples,guess,upos\nruns,5,a,,INTJ",
        "word,count,examples,upos,guess\nruns,5,a,INTJ",
        "word,upos,guess,count\nruns,INTJ,5",
        "word,guess,upos,count\nruns,,INTJ,,5",
        "word,guess,upos,count\nruns,,INTJ,VERB,5",
    ],
)
def test_a_guess_that_slid_into_upos_is_refused(read, lines):
    with pytest.raises(InputError, match="row 2 does not line up"):
        read(lines.encode())


@pytest.mark.parametrize("thing", ["word", "tag"])
def test_a_merged_tag_counts_for_all_its_rows(read, thing):
    rows = [[thing, "upos"], ["a", "VERB"], ["b", ""], ["c", ""]]
    excel, rows[1][1] = as_xlsx(rows, merged=["B2:B3"]), ("VERB", 2)
    for data in (excel, as_ods(rows)):
        assert read(data, thing=thing) == {"a": ("VERB",), "b": ("VERB",)}


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("runs,,VERB,a [runs],X", "count"),
        ("runs,,5,verb,X", "examples"),
        ("runs,,5,a [runs],verb", "guess"),
        ("runs,,5,a [runs],VERB NOUN", "guess"),
        ("runs,,,,VERB", "guess"),
        ("runs,,5,a [runs],X,VERB", "6"),
        ("runs,,5,a, [runs],X", "6"),
        ("VERB,,5,a [runs],X", "word"),
        ("runs VERB,,5,a [runs],X", "word"),
    ],
)
def test_a_tag_in_the_wrong_column_is_named(read, row, column):
    lines, message = f"word,upos,count,examples,guess\n{row}\n", rf"row 2 .* in column {column}\)"
    with pytest.warns(InduceWarning, match=message):
        assert read(f"{lines}café,NOUN".encode()) == {"café": ("NOUN",)}
    with pytest.raises(InputError, match=f"no tags yet.*guess is never read.*{message}"):
        read(lines.encode())


def test_tags_on_a_worksheet_without_a_table_are_named(read):
    with pytest.warns(InduceWarning, match="worksheet 'Sheet2', row 1"):
        assert read(as_xlsx([HEADER, *ROWS], [["", "cat", "NOUN"]])) == ENTRIES


@pytest.mark.parametrize("thing", ["word", "tag"])
@pytest.mark.parametrize(
    "save", [lambda rows: as_csv(rows, delimiter=";"), as_csv, as_xlsx, as_ods], ids=range(4)
)
def test_a_sheet_that_was_opened_as_one_column_is_read(read, tmp_path, thing, save):
    typed = {"café": "noun", ",": "PUNCT", "runs": "VERB, NOUN", "so": "", "as": "ADP", "or": ""}
    examples = {"so": "a ; part ; [so] , b", "as": "[as] ; x", "or": "[or] ; b"}
    rows = [Row(key, 3, [examples.get(key, f'" [{key}]')], "INTJ") for key in typed]
    write_sheet(path := tmp_path / "new.csv", thing, rows)
    shown = list(csv.reader(io.StringIO(path.read_text("utf-8-sig")), delimiter=";"))
    for row, tags in zip(shown[1:], typed.values(), strict=True):
        row[1:2] = [tags] if tags else row[1:2]
    wanted = {key: tuple(tags.upper().split(", ")) for key, tags in typed.items() if tags}
    if thing == "word":
        assert read(save(shown), typed, thing) == wanted
    else:
        with pytest.warns(InduceWarning, match="2 row.s. still have our guess"):
            assert read(save(shown), typed, thing) == dict.fromkeys(typed, ("INTJ",)) | wanted


def test_the_nearest_tag_is_sought_only_for_the_rows_that_are_shown(read, monkeypatch):
    monkeypatch.setattr(reading, "nearest_tag", (sought := []).append)
    with pytest.raises(InputError, match="and 992 more"):
        read(as_csv([HEADER, *([f"w{n}", f"T{n}"] for n in range(1000))]))
    assert len(sought) == 8


def test_curled_apostrophes_are_straightened_if_the_text_has_them_so(read):
    data = as_csv([HEADER, ["n\u2019t", "PART"], ["\u2018007", "NUM"], ["l\u2019", "DET"]])
    assert list(read(data, ["n't", "007", "l\u2019", "l'"])) == ["n't", "007", "l\u2019"]


def test_a_lost_word_does_not_tag_the_question_mark(read):
    with pytest.warns(InduceWarning, match="row 2"):
        assert read(as_csv([HEADER, ["?", "NOUN", 4], *ROWS]), ["?", "café", "runs"]) == ENTRIES
    assert read(as_csv([HEADER, ["?", "PUNCT", 4]]), ["?"]) == {"?": ("PUNCT",)}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize(("suffix", "opened_as"), [("xlsx", 76), ("ods", 1), ("csv", 76)])
def test_a_round_trip_through_libreoffice(read, tmp_path, suffix, opened_as):
    """It opens the sheet as UTF-8 (76) or wrongly as cp1252 (1), looking for dates and formulas."""
    words, path = [*AWKWARD, "voilà", "кот", "猫"], tmp_path / "words.csv"
    write_sheet(path, "word", [Row(word, 3, ["no example"]) for word in words])
    path.write_bytes(path.read_bytes().replace(b",,3,", b",X,3,"))
    command = ["soffice", f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    command += [f"--infilter=CSV:44,34,{opened_as},1,,1033,false,true", "--convert-to", suffix]
    subprocess.run([*command, "--outdir", tmp_path / "saved", path], check=True, timeout=120)
    saved = tmp_path / "saved" / f"words.{suffix}"
    assert list(read(saved.read_bytes(), map(str.lower, words))) == words


@pytest.mark.parametrize("name", ["words.csv", "words.xlsx"])
def test_awkward_words_stay_text_and_come_back(read, tmp_path, name):
    write_sheet(path := tmp_path / name, "word", [Row(word, 3, [f"{word} x"]) for word in AWKWARD])
    if name.endswith("csv"):
        assert path.read_bytes().startswith("\ufeffword,upos,count,examples".encode())
        header, *rows = csv.reader(io.StringIO(path.read_text("utf-8-sig")))
        assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)
        data = as_csv([header, *([row[0], "X", *row[2:]] for row in rows)])
    else:
        book = openpyxl.load_workbook(path)
        assert "NOUN" in book.active.data_validations.dataValidation[0].formula1
        for word, upos, _, examples in book.active.iter_rows(min_row=2):
            assert word.data_type == examples.data_type == "s"
            upos.value = "X"
        book.save(path)
        data = path.read_bytes()
    assert list(read(data, map(str.lower, AWKWARD))) == AWKWARD


@given(st.text("'=-+@1/.aE", max_size=5))
def test_any_guard_is_undone(text):
    assert unprotect(protect(text)) == text


def test_a_converted_word_is_found_in_its_examples_or_named(read):
    rows = [HEADER, [date(2020, 1, 2), "NUM", 4, "a [1/2] cup"], [True, "ADJ", 3, "so [true] ."]]
    assert list(read(as_xlsx(rows), ["1/2", "true"])) == ["1/2", "true"]
    with pytest.warns(InduceWarning, match=r"row 2 \('02-Jan'\), row 3 \('\?\?'\)"):
        read(as_csv([HEADER, ["02-Jan", "NUM"], ["??", "NOUN"], ["absent", "VERB"]]))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            as_csv([HEADER, ROWS[0], ["a", "NUON"], ["b", "adjective"]]),
            r"row 3.*NOUN\?\n.*row 4.*ADJ\?",
        ),
        (as_csv([HEADER, ["", "NOUN"]]), "row 2 has a tag in upos, but no word"),
        (as_csv([HEADER, ROWS[2]]), "no tags yet"),
        (b"", "no columns named word and upos"),
        (b"tag,upos\nNN,NOUN\nVB,VERB\n", "no columns named word and upos"),
        (as_csv([HEADER, ["???", "NOUN", 3]]), "question marks in place of its words"),
        (b"Some prose, not a sheet.", "no columns named word and upos"),
        (b"\xd0\xcf\x11\xe0 old", r"old \.xls"),
        (FORMS["xlsx"][:-40], "not a whole"),
        (b"\xff\xd8\0\0", "not a sheet"),
        (b'word,upos\n"dog,NOUN\nthe,DET\nto",ADP\n', "row 2 has a stray quotation mark"),
        (b'word;upos\n";PUNCT\nthe;det\n";PUNCT\n', "row 2 has a stray quotation mark"),
        (b'word,upos\na,DET\n"dog,NOUN\nthe,DET\n', "row 3 has a stray quotation mark"),
        (b'word,upos,note\na,DET,"so\nthe,DET,too"\n', "row 2 has a stray quotation mark"),
        (as_ods([HEADER, ["dog,NOUN\nthe,DET\nto", "ADP"]]), "row 2 has a stray quotation mark"),
        (as_xlsx([HEADER, *ROWS], [HEADER, ["a", "NUON"]]), "worksheet 'Sheet2', row 2: 'NUON'"),
        (as_csv([["a", "NUON", 3], HEADER, *ROWS]), "row 1: 'NUON'"),
        (b"Wort,Wortart\na,DET\nb,NOUN\n", "row 1.*If this is a header"),
        (b"word,guess,count\na,DET,2\nb,NOUN,1\n", "no columns named word and upos"),
        (b"a,DET,2,[a],\nb,X,1,[b],NOUN\n", "no columns named word and upos"),
    ],
    ids=range(20),
)
def test_a_bad_sheet_is_explained(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data)


@pytest.mark.parametrize("form", ["semicolons", "gzip", "xlsx", "ods"])
@pytest.mark.parametrize(("limit", "value"), [("MAX_BYTES", 50), ("MAX_ROWS", 2)])
def test_limits(read, monkeypatch, form, limit, value):
    monkeypatch.setattr(grids, limit, value)
    with pytest.raises(InputError, match="the limit for a sheet"):
        read(FORMS[form])


@given(st.sampled_from(sorted(FORMS)), st.integers(0), st.binary(max_size=3))
def test_a_damaged_sheet_gives_entries_or_one_error(tmp_path_factory, form, place, junk):
    place %= len(data := FORMS[form])
    (path := tmp_path_factory.getbasetemp() / "damaged").write_bytes(
        data[:place] + junk + data[place + 2 :]
    )
    try:
        with collecting_warnings():
            entries = read_sheet(path, "word", set())
    except InputError:
        return
    assert {tag for tags in entries.values() for tag in tags} <= UPOS


def test_every_tag_is_explained():
    assert set(TAGS) == UPOS
