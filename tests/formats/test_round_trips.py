"""Every reader and writer, on any characters; other projects' treebanks; and the limits."""

import io
import json

import conllu
import nltk
import pytest
import spacy
from helpers import source_of
from hypothesis import given
from hypothesis import strategies as st
from spacy.tokens import Doc

from spacy_induce.errors import InputError
from spacy_induce.formats import conllu as our_conllu
from spacy_induce.formats import penn
from spacy_induce.formats.docs import sentences_of
from spacy_induce.formats.plain import PlainText
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.rows import sentences_in, table_of
from spacy_induce.formats.sentence import FORM
from spacy_induce.formats.tagged import words as tagged
from spacy_induce.formats.writing import format_parses, write_docs
from spacy_induce.pipeline.running import parse_to_docs, parse_tokens

AWKWARD = st.sampled_from(["#", "_", "(", ")", "\\", "/", "*", "0", "|", '"', "<", "1-2", "#a=b"])
LETTERS = st.characters(
    exclude_categories=["Cs", "Cc", "Zs", "Zl", "Zp"], exclude_characters="\ufeff"
)
WORDS = st.lists(AWKWARD | st.text(LETTERS, min_size=1, max_size=4), min_size=1, max_size=6)


def read(data, input_format, **options):
    return list(source_of(data, input_format, **options).sentences())


def written(nlp, words, output_format):
    pos = (["DET", "NOUN", "VERB"] * 2)[: len(words)]
    doc = Doc(nlp.vocab, words, pos=pos, sent_starts=[True] + [False] * (len(words) - 1))
    sentences, file = list(sentences_of(doc, "file", "here")), io.BytesIO()
    (parsed,) = sentences_in(tokens := parse_tokens(nlp, table_of(sentences)))
    if output_format == "spacy":
        write_docs([doc for doc, _ in parse_to_docs(nlp, sentences)], file)
    else:
        file.write(format_parses(tokens, output_format))
    return parsed, file.getvalue()


@pytest.mark.parametrize("output_format", ["conllu", "jsonl", "spacy"])
@given(words=WORDS, spaced=st.sampled_from([[], ["a b"], ["a\u2028b"], ["a\xa0b"]]))
def test_words_tags_and_heads_come_back(trained, output_format, words, spaced):
    words = [*spaced, *words][:6]
    parsed, data = written(trained, words, output_format)
    (back,) = read(data, output_format)
    assert (back.column(FORM), back.upos) == (words, parsed.upos)
    assert back.gold_heads() == parsed.tree[0]
    if output_format == "conllu":
        assert [token["form"] for token in conllu.parse(data.decode())[0]] == words
    elif output_format == "jsonl":
        assert json.loads(data)["words"] == words


@given(WORDS)
def test_trees_come_back(trained, words):
    parsed, data = written(trained, words, "ptb")
    escaped = [word.replace("(", "-LRB-").replace(")", "-RRB-") for word in words]
    (back,) = read(data, "ptb")
    assert back.column(FORM) == nltk.Tree.fromstring(data.decode()).leaves() == escaped
    assert back.spans["brackets"] == (parsed.spans["brackets"] or [(0, 1, "X")])


@given(WORDS)
def test_formats_that_are_only_read(words):
    plain = PlainText(spacy.tokenizer.Tokenizer(spacy.vocab.Vocab()), pretokenized=True)
    for name, text, options in [
        ("columns", "".join(f"{word}\tNN\n" for word in words), {}),
        ("slashed", " ".join(f"{word}/NN" for word in words), {}),
        ("text", " ".join(words), {"plain": plain}),
    ]:
        assert [each.column(FORM) for each in read(text.encode(), name, **options)] == [words]


CORPUS_SEARCH = """/* A header
   with (a bracket. */
( (CODE <P_1>) (ID BOOK,1.1))
( (IP-MAT (NP-SBJ *con*)
          (CODE {COM:note})
          (VBD sayde)
          (CP-THT (C 0) (IP-SUB (NP-SBJ *T*-1) (BED was) (NUM 0)))
          (. .))
  (ID BOOK,1.2))
( (METADATA (AUTHOR Ann) (YEAR 1450)) (IP-IMP (VBI Go) (ADVP (ADV now))) (ID BOOK,1.3))
"""


def test_corpus_search_style(tmp_path):
    (file := tmp_path / "book.psd").write_text(CORPUS_SEARCH)
    first, second = read_sentences([file])
    assert first.column(FORM) == ["sayde", "was", "0", "."]
    assert first.spans["brackets"] == [(0, 4, "IP-MAT"), (1, 3, "CP-THT"), (1, 3, "IP-SUB")]
    assert {"# sent_id = BOOK,1.2", "# code = {COM:note}", "# code = <P_1>"} <= set(first.comments)
    assert second.column(FORM) == ["Go", "now"]
    assert second.comments == ["# text = Go now", "# metadata = Ann 1450", "# sent_id = BOOK,1.3"]


@pytest.mark.parametrize(
    "text",
    [
        "<S ID=1>\n( (IP (NN a) (VV *)) )\n</S>",
        "(VROOT (S-TOP (NN-SB##case=nom## a) (VVFIN-HD *)))",
        "(ROOT\n\t(S(NN a)(SYM *)))",
        "(3 (2 a) (4 *))",
    ],
)
def test_other_projects_brackets(tmp_path, text):
    (file := tmp_path / "trees").write_text(text)
    (sentence,) = read_sentences([file])
    assert sentence.column(FORM) == ["a", "*"]
    assert len(sentence.spans["brackets"]) == 1


@pytest.mark.parametrize(
    "line",
    [
        '{"words": []}',
        '{"words": "ab"}',
        '{"words": ["a"], "heads": [0, 1]}',
        '{"words"',
        "[1]",
        '{"words": ["\\ud800"]}',
    ],
)
def test_a_bad_json_line_is_named(line):
    with pytest.raises(InputError, match="file, line 2"):
        read(b'{"words": ["a"]}\n' + line.encode(), "jsonl")


@pytest.mark.parametrize(
    ("input_format", "text"),
    [
        ("conllu", "".join(f"{i}\ta" + "\t_" * 8 + "\n" for i in range(1, 9))),
        ("columns", "a X\n" * 9),
        ("ptb", "(S" + " (X a)" * 9 + ")"),
        ("ptb", "(S " * 9 + "a" + ")" * 9),
    ],
)
def test_limits_on_length_and_depth(monkeypatch, input_format, text):
    assert read(text.encode(), input_format)
    for module, name in (
        (our_conllu, "MAX_SENTENCE_TOKENS"),
        (tagged, "MAX_SENTENCE_TOKENS"),
        (penn, "MAX_DEPTH"),
    ):
        monkeypatch.setattr(module, name, 5)
    with pytest.raises(InputError, match=r"line \d+: the (sentence has|tree is) over"):
        read(text.encode(), input_format)
