"""Damaged and oversized input gives a result or an InputError, soon and in little memory."""

import gzip
import random
import subprocess
import sys
import zlib

import pytest
import spacy
from formats.test_recognition import LAYOUTS, NEGRA, TOKENIZER
from helpers import DEMO, DOG, tagged
from hypothesis import given, settings
from hypothesis import strategies as st
from spacy.tokens import DocBin

from spacy_induce import InputError
from spacy_induce.formats.plain import PlainText
from spacy_induce.formats.reading import open_sources
from spacy_induce.formats.rows import sentences_in
from spacy_induce.formats.tokens import Wanted

DOC_BIN = zlib.decompress(DocBin(docs=[tagged(spacy.blank("xx"), DOG)] * 2).to_bytes())
FILES = [
    *LAYOUTS.values(),
    NEGRA.format("", ""),
    "\n\n".join(DEMO.read_text(encoding="utf-8").split("\n\n")[:3]),
    "( (S (NP (DT An) (NN owl\\(s\\))) (,) (VP (VBD hid) (NP *T*-1))) )\n" * 2,
    '{"words": ["Owls", "hoot"], "heads": [1, 1], "brackets": [[0, 2, "S"]]}\n',
    'Owls hoot. "Do they?"\n\nYes.\n',
]
NOISE = [b"", b"\0", b"\xff", "\u3000".encode(), "\u200b".encode(), b"9" * 30, b"-1", b"\n\n"]
NOISE += [bytes([char]) for char in b'\t\n\r ()"#_/\\,;<>*0']
PLAIN = PlainText(TOKENIZER)


def mutated(data, rng):
    for _ in range(rng.randrange(1, 4)):
        at = rng.randrange(len(data) + 1)
        data = data[:at] + rng.choice(NOISE) + data[at + rng.choice([0, 1, 1, 5, 40, 999]) :]
    return data


@pytest.mark.filterwarnings("ignore::spacy_induce.InduceWarning")
@settings(max_examples=40)
@given(st.integers(0, 2**32).map(random.Random))
def test_a_mutated_file_gives_sentences_or_an_input_error(tmp_path_factory, rng):
    file = tmp_path_factory.getbasetemp() / "mutated"
    contents = [mutated(text.encode(), rng) for text in FILES]
    contents += [mutated(gzip.compress(contents[0]), rng), zlib.compress(mutated(DOC_BIN, rng))]
    for content in contents:
        file.write_bytes(content)
        try:
            for source in open_sources([file], plain=rng.choice([None, PLAIN])):
                for tokens in source.tables(Wanted(heads=rng.random() < 0.5, whole=True)):
                    assert sum(map(len, sentences_in(tokens))) == len(tokens)
        except InputError as error:
            assert "mutated" in str(error)  # noqa: PT017


@pytest.mark.parametrize("attribute", ["TAG", "LEMMA", "DEP"])
def test_a_spacy_file_that_lacks_a_string_is_refused(tmp_path, attribute):
    docs = DocBin(docs=[tagged(spacy.blank("xx"), DOG)])
    docs.tokens[0][0, docs.attrs.index(spacy.attrs.IDS[attribute])] = 123456789
    docs.to_disk(file := tmp_path / "a.spacy")
    with pytest.raises(InputError, match="not a whole"):
        [list(source.sentences()) for source in open_sources([file])]


UNDER_A_CAP = """
import gzip, resource, sys, zipfile, zlib
from pathlib import Path
from spacy_induce.formats import sentence

sentence.MAX_SENTENCE_TOKENS //= 8  # With an eighth of the memory, in an eighth of the time.

from spacy_induce import InputError, from_recipe
from spacy_induce.formats.plain import PlainText
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.sheets.reading import read_sheet

file, plain = Path(sys.argv[1]), PlainText(from_recipe("raw_text").tokenizer)
size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 2**27, size + 2**30))

def refused(read):
    try:
        read()
    except InputError as error:
        print(error)

for start, unit in [
    ("", "word "), ("", "a\\tNN\\n"), ("", "a_NN\\n"), ("(S\\n", "(NN a)\\n"),
    ("(S ", "(S\\n"), ("#BOS 1\\n", "a NN -- -- 0\\n"), ("1\\ta" + "\\t_" * 8 + "\\n", "# a\\n"),
    ("# global.columns = FORM UPOS\\n", "a\\tX\\n"),
]:
    # Members of a gzip file are read one after the other, so this unpacks to some gigabytes.
    file.write_bytes(gzip.compress(start.encode()) + gzip.compress(unit.encode() * 10**6) * 1000)
    refused(lambda: list(read_sentences([file], plain=plain)))

resource.setrlimit(resource.RLIMIT_AS, (size + 2**30, size + 2**30))
packer = zlib.compressobj()
file.write_bytes(b"".join(packer.compress(bytes(2**24)) for _ in range(20)) + packer.flush())
refused(lambda: list(read_sentences([file])))

with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as book:
    book.writestr("xl/workbook.xml", b" " * 2**27)
refused(lambda: read_sheet(file, "word", set()))
with file.open("wb") as sparse:
    sparse.truncate(2**32)
refused(lambda: read_sheet(file, "word", set()))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it caps memory as Linux does")
def test_the_limits_hold_under_a_cap_on_memory(tmp_path):
    command = [sys.executable, "-W", "ignore", "-c", UNDER_A_CAP, tmp_path / "huge"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    messages = result.stdout.splitlines()
    assert len(messages) == 11
    assert all("huge" in each and (" over " in each or " or more" in each) for each in messages)
