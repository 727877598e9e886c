"""Rare word orders, as `search` finds them with a parser from 50 sentences; and its speed.

Models are kept in the folder that SEARCH_CACHE names. PARTS may name `rare` or `speed` alone.
"""

import os
import tempfile
import warnings
from pathlib import Path
from statistics import mean, median

import spacy
from common import command, data_folder, print_table
from speaker import Speaker, run

from spacy_induce import search
from spacy_induce.formats.sentence import FORM

LABELS, FIRST = ("obj", "nsubj", "amod"), 50
THREE_NODES = "pattern { V [upos=VERB]; V -[nsubj]-> S; V -[obj]-> O; S << O }"


def model_of(treebank, cache):
    if not (model := cache / treebank.name).exists():
        with tempfile.TemporaryDirectory() as folder:
            speaker = Speaker(treebank / "train.conllu", Path(folder))
            run("train", speaker.text, speaker.annotate(50), "-o", model, "--recipe", "from_words")
    return spacy.load(model)


def keys(results):
    return [(*each.sentence.column(FORM), *each.nodes.values()) for each in results.hits]


def rare_orders(treebank, cache):
    """Yield the label, the true count, each way's true ones among the first, and its count."""
    nlp, gold = model_of(treebank, cache), treebank / "test.conllu"
    with tempfile.TemporaryDirectory() as folder:
        words = Speaker(gold, Path(folder)).text
        for label in LABELS:
            orders = [f"pattern {{ H -[1={label}]-> D; {x} }}" for x in ("D << H", "H << D")]
            counted = [(search(pattern, gold, limit=None), pattern) for pattern in orders]
            truth, pattern = min(counted, key=lambda pair: pair[0].matches)
            best = search(pattern, words, model=nlp, samples=0, limit=FIRST)
            likely, true = search(pattern, words, model=nlp, limit=FIRST), set(keys(truth))
            right = [sum(key in true for key in keys(each)) for each in (best, likely)]
            yield label, truth.matches, *right, best.matches, likely.expected


def summary(name, cases):
    _, true, best, likely, counts, expected = zip(*cases, strict=True)
    errors = [
        [abs(count - x) for count, x in zip(found, true, strict=True)]
        for found in (counts, [each.number for each in expected])
    ]
    inside = sum(each.low <= x <= each.high for each, x in zip(expected, true, strict=True))
    return [
        name,
        len(cases),
        round(median(true)),
        f"{mean(best):.1f} → {mean(likely):.1f}",
        " → ".join(f"{mean(each):.1f}" for each in errors),
        inside,
    ]


def rare_tables(data, cache):
    found = {x.name: list(rare_orders(x, cache)) for x in sorted((data / "ud_more").iterdir())}
    cases = [each for own in found.values() for each in own]
    rows = [summary(f"`{x}`", [each for each in cases if each[0] == x]) for x in LABELS]
    header = ["Label", "Cases", "Median true count", f"True among the first {FIRST}"]
    header += ["Mean error of the count", "Truth inside the interval"]
    print_table("rare orders", header, [*rows, summary("All", cases)])
    _, true, best, likely, count, expected = found["mt_mudt"][0]
    interval = "{:.0f} ({:.0f} to {:.0f})".format(*expected)
    rows = [["Best trees", count, best], ["Probable matches", interval, likely]]
    print_table("maltese", [f"Of {true} in truth", "Count", f"True among the first {FIRST}"], rows)


def speed_table(data, cache):
    text, rows = (data / "ud" / "en_ewt" / "test.conllu").read_text("utf-8"), []
    size = sum(line.partition("\t")[0].isdigit() for line in text.splitlines())
    for tokens in 1_000_000, 1_000_000, 10_000_000:  # The first run compiles.
        (path := cache / "large.conllu").write_text(text * (copies := -(-tokens // size)), "utf-8")
        rows.append([f"{copies * size:,}", *command("search", THREE_NODES, path)])
        path.unlink()
    print_table("search speed", ["Tokens", "Seconds", "Peak MB"], rows[1:])


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # Some treebanks lack a label.
    with tempfile.TemporaryDirectory() as scratch:
        (cache := Path(os.environ.get("SEARCH_CACHE", scratch))).mkdir(exist_ok=True)
        for part in os.environ.get("PARTS", "rare speed").split():
            {"rare": rare_tables, "speed": speed_table}[part](data_folder(__doc__), cache)
