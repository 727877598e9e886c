"""Reading and writing CoNLL-U, in the forms that people's files take."""

import gzip
import io
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_induce.errors import InduceWarning, InputError
from spacy_induce.formats.conllu import read_conllu
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.writing import format_conllu

CLEAN = """\
# sent_id = 1
# text = Vámonos al mar.
1-2	Vámonos	_	_	_	_	_	_	_	_
1	Vamos	ir	VERB	v	Mood=Imp	0	root	0:root	_
2	nos	yo	PRON	p	_	1	obj	1:obj	_
3-4	al	_	_	_	_	_	_	_	SpaceAfter=No
3	a	a	ADP	_	_	5	case	_	_
4	el	el	DET	_	_	5	det	_	_
4.1	ancho	_	ADJ	_	_	_	_	5:amod	_
5	mar	mar	NOUN	n	_	1	obl	_	SpaceAfter=No
6	.	.	PUNCT	f	_	1	punct	_	_

1	#	_	SYM	_	_	_	_	_	_
2	_	_	X	_	_	_	_	_	_

"""


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        file = tmp_path / "text"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(read_sentences([file], **options))

    return read_content


def written(sentences):
    return format_conllu(*sentences)


def test_everything_is_kept(read):
    first, second = read(CLEAN)
    assert written([first, second]) == CLEAN
    assert first.upos == ["VERB", "PRON", "ADP", "DET", "NOUN", "PUNCT"]
    assert first.xpos == ["v", "p", "", "", "n", "f"]
    assert first.spaces == [True, True, True, False, False, True]
    assert first.gold_heads() == [-1, 0, 4, 4, 0, 0]
    assert (first.has_heads, second.has_heads) == (True, False)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-32"),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.rstrip(),
        "\n\n" + CLEAN.replace("\n\n", "\n \n\t\n\n"),
        CLEAN.replace("_\n", "_ \t\n"),
        CLEAN.replace("\t", "  "),
    ],
    ids=range(10),
)
def test_a_file_as_people_save_it(read, content):
    assert written(read(content)) == CLEAN


def test_a_code_page_is_not_guessed(read):
    with pytest.raises(InputError, match=r"line 2: this is not UTF-8.*--encoding"):
        read(CLEAN.encode("cp1252"))
    assert written(read(CLEAN.encode("cp1252"), encoding="cp1252")) == CLEAN
    with pytest.raises(InputError, match="no text encoding"):
        read(CLEAN, encoding="klingon")


def test_old_and_lower_case_upos(read):
    text = CLEAN.replace("PRON", "CONJ").replace("VERB", "verb")
    assert read(text)[0].upos[:2] == ["VERB", "CCONJ"]


def test_conll_x_has_no_upos(read):
    (sentence,) = read(
        "1\tHunde\t_\tN\tNN\t_\t2\tSB\t2\tSB\n2\tbellen\t_\tV\t_\t_\t0\tROOT\t0\tROOT"
    )
    assert (sentence.upos, sentence.xpos) == (["", ""], ["NN", "V"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\tyo\t", "\t", "line 5: expected 10 columns.*found 9"),
        ("2\tnos", "7\tnos", "line 5: expected the word ID 2, but found '7'"),
        ("2\tnos", "2\t", "line 5: the word .* is empty"),
        ("PRON", "PRONOUN", "line 5: 'PRONOUN' is not a UPOS tag"),
        ("1\tobj", "x\tobj", "line 5: HEAD .* not 'x'"),
        ("_\n\n1", "_\n1", "line 12: .*blank line between"),
    ],
)
def test_a_malformed_line_is_named(read, old, new, message):
    with pytest.raises(InputError, match=f"text, {message}"):
        read(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("head", "message"),
    [("9", "line 5: the head 9 is outside"), ("2", "line 5: .* cycle"), ("_", "line 5: .*no gold")],
)
def test_bad_heads_are_an_error_only_when_they_are_asked_for(read, head, message):
    sentence = read(CLEAN.replace("1\tobj", f"{head}\tobj"))[0]
    with pytest.raises(InputError, match=message):
        sentence.gold_heads()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0", "line 1"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged gzip"),
        (b"\x78\x9c not a DocBin", "not a whole .spacy file"),
    ],
)
def test_other_content_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_comments_without_a_sentence_are_not_dropped_silently(read):
    with pytest.warns(InduceWarning, match="belong to no sentence"):
        read(CLEAN + "# the end\n")


def test_folders_are_read_in_order_and_strangers_are_named(tmp_path):
    (tmp_path / "deeper").mkdir()
    for name in ("b.conllu", "deeper/c", "a.conllu", ".hidden"):
        (tmp_path / name).write_text(CLEAN)
    (tmp_path / "picture.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0")
    with pytest.warns(InduceWarning, match="Skipped .*picture.png"):
        files = [Path(sentence.file).name for sentence in read_sentences([tmp_path])]
    assert files == ["a.conllu"] * 2 + ["b.conllu"] * 2 + ["c"] * 2


def test_standard_input_longer_than_the_sample(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode() * 500)))
    assert written(read_sentences([Path("-")])) == CLEAN * 500


WORDS = st.text(st.characters(codec="utf-8", exclude_characters="\t\n\r\0"), min_size=1)


@given(st.lists(WORDS.filter(lambda word: word == word.strip(" ")), min_size=1, max_size=5))
def test_any_word_is_written_as_it_was_read(words):
    lines = [f"{i}\t{word}\t{word}\tX" + "\t_" * 6 for i, word in enumerate(words, 1)]
    assert written(read_conllu(enumerate(lines, 1), "text")) == "\n".join(lines) + "\n\n"
