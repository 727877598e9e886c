"""Whole `parse` commands against spaCy's small English parser, from start to finished file.

The peer is no dependency of the package:
    python -m spacy download en_core_web_sm  # Or name a copy in PEER_PARSER.
"""

import os
import tempfile
from pathlib import Path

import spacy
from common import best_times, command, data_folder, print_table
from speaker import Speaker

from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.sentence import FORM

PEER_PARSER = os.environ.get("PEER_PARSER", "en_core_web_sm")
COPIES = 10
TAGGED = ("wsj/chunked.txt", "wsj/sample.conllu", "ud/en_ewt/train.conllu")


def english_text(data):
    """Return all the English that there is, a sentence a line. None of it is repeated."""
    lines = (data / "brown" / "text.txt").read_text(encoding="utf-8").splitlines()
    return lines + [" ".join(s.column(FORM)) for s in read_sentences([data / n for n in TAGGED])]


def peer_task(lines):
    """The peer gets a sample, is loaded already, and writes nothing. Return its tokens too."""
    nlp, sample = spacy.load(PEER_PARSER, enable=["tok2vec", "parser"]), lines[::20]
    return lambda: list(nlp.pipe(sample)), sum(map(len, nlp.pipe(sample)))


def rows(data, folder):
    english, lines = data / "ud" / "en_ewt" / "train.conllu", english_text(data)
    (text := folder / "text.txt").write_text("\n".join(lines), encoding="utf-8")
    (tagged := folder / "tagged.conllu").write_bytes(english.read_bytes() * COPIES)
    (larger := folder / "larger.conllu").write_bytes(english.read_bytes() * COPIES * 10)
    speaker = Speaker(english, folder)
    words = speaker.text, "--words", speaker.tag_words(300)
    runs = {
        "`default`, CoNLL-U": ((english,), tagged),
        "`default`, ten times as much": ((english,), larger),
        "`raw_text`, plain text": ((speaker.text, "--recipe", "raw_text"), text),
        "`from_words` with 300 words, plain text": (words, text),
        "`from_words` with 50 sentences too": ((speaker.annotate(50), *words), text),
    }
    (peer, peer_tokens), tasks, sizes = peer_task(lines), {}, {}
    for number, (name, (training, file)) in enumerate(runs.items()):
        command("train", *training, "-o", model := folder / f"model {number}")
        tasks[name] = lambda model=model, file=file: command(
            "parse", model, file, "-o", folder / "o"
        )
        tasks[name]()  # Compiles what it needs.
        with (folder / "o").open("rb") as parsed:
            sizes[name] = sum(line.partition(b"\t")[0].isdigit() for line in parsed)
    times = best_times(tasks | {"peer": peer}, rounds=3)
    of_peer = peer_tokens / times["peer"]
    yield ["spaCy's small parser", f"{peer_tokens:,}", times["peer"], f"{of_peer:,.0f}", 1.0]
    for name, size in sizes.items():
        speed = size / times[name]
        yield [name, f"{size:,}", times[name], f"{speed:,.0f}", speed / of_peer]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["`parse` with", "Tokens", "Seconds", "Tokens a second", "Times spaCy's speed"]
        print_table("commands", header, list(rows(data_folder(__doc__), Path(scratch))))
