"""From paragraphs to trees, beside UDPipe 1: accuracy, validity, speed and memory.

It needs the peers of udpipe.py and commands.py. Name `accuracy`, `peer` or `speed` in PARTS to run
only those.
"""

import os
import tempfile
from pathlib import Path
from statistics import mean

from common import UD_8, best_times, command, data_folder, print_table, treebanks
from paragraphs import write_sentences, write_text
from speaker import run

from spacy_induce.evaluation.aligned import MEASURES, AlignedEvaluation
from spacy_induce.formats.reading import read_sentences

HEADER = ["Words", "Sentences", "UPOS", "Features", "Lemmas", "UAS", "LAS"]
# UDPipe takes long to learn from more than 50 sentences, so it does that for this one alone.
BULGARIAN = "bg_btb"


def scores(gold, parsed):
    evaluation = AlignedEvaluation()
    evaluation.add(*(list(read_sentences([path])) for path in (gold, parsed)))
    return [evaluation.results()[name] for name in MEASURES]


def train(treebank, folder, n):
    text = write_text(treebank / "train.conllu", folder / "text.txt")
    annotated = write_sentences(treebank / "train.conllu", folder / "sentences.conllu", n)
    run("train", text, annotated, "--recipe", "from_words", "-o", folder / "model")
    return folder / "model"


def ours(treebank, folder, n=50):
    """Return the scores of the test part's text, whose parses stay in parsed.conllu."""
    text, parsed = (
        write_text(treebank / "test.conllu", folder / "new.txt"),
        folder / "parsed.conllu",
    )
    run("parse", train(treebank, folder, n), text, "-o", parsed)
    return scores(treebank / "test.conllu", parsed)


def theirs(treebank, folder, n):
    import udpipe

    model = udpipe.trained(write_sentences(treebank / "train.conllu", folder / "peer.conllu", n))
    text = write_text(treebank / "test.conllu", folder / "new.txt")
    udpipe.parse(model, text, parsed := folder / "by peer.conllu")
    return scores(treebank / "test.conllu", parsed)


def means(rows):
    return list(map(mean, zip(*rows, strict=True)))


def accuracy(data, folder):
    from validity import errors

    found, faults = {}, {}
    for each in treebanks(data):
        found[each.name] = ours(each, folder)
        faults[each.name] = errors(folder / "parsed.conllu", each.name.partition("_")[0], 2)
    rows = [[f"`{name}`", *row, dict(faults[name]) or "none"] for name, row in found.items()]
    for title, is_in_8 in (("UD-8", True), ("UD-16", False)):
        mean_row = means(row for name, row in found.items() if (name in UD_8) == is_in_8)
        rows.insert(0, [f"**{title}**", *mean_row, ""])
    print_table("running text", ["Treebank", *HEADER, "Validator's errors"], rows)


def peer(data, folder):
    sixteen, rows = sorted((data / "ud_more").iterdir()), []
    one = [data / "ud_more" / BULGARIAN]
    cases = [("UD-16", sixteen, 50), *(("Bulgarian", one, n) for n in (50, 500, None))]
    for title, some, n in cases:
        for name, measure in (("Ours", ours), ("UDPipe 1", theirs)):
            rows.append([title, n or "all", name, *means(measure(x, folder, n) for x in some)])
    print_table("running text peer", ["Treebanks", "Annotated", "Parser", *HEADER], rows)


def speed(data, folder):
    import udpipe
    from commands import english_text, peer_task

    lines, english, output = english_text(data), data / "ud" / "en_ewt", folder / "out.conllu"
    model, texts = train(english, folder, 50), {}
    for name, some in (("sample", lines[::20]), ("once", lines), ("ten times", lines * 10)):
        texts[name] = folder / f"{name}.txt"
        texts[name].write_text("\n".join(some), encoding="utf-8")
    (spacy_task, spacy_tokens), other = (
        peer_task(lines),
        udpipe.trained(folder / "sentences.conllu"),
    )
    tasks = {
        "spaCy's small parser": spacy_task,
        "UDPipe 1": lambda: udpipe.parse(other, texts["sample"], folder / "udpipe.conllu"),
        "`parse`": lambda: command("parse", model, texts["once"], "-o", output),
    }
    times = best_times(tasks, rounds=3)
    sizes = [
        spacy_tokens,
        *(sum(map(len, read_sentences([x]))) for x in (folder / "udpipe.conllu", output)),
    ]
    speeds = [size / seconds for size, seconds in zip(sizes, times.values(), strict=True)]
    rows = [
        [name, f"{size:,}", f"{each:,.0f}", each / speeds[0]]
        for name, size, each in zip(times, sizes, speeds, strict=True)
    ]
    print_table(
        "running text speed", ["", "Tokens", "Tokens a second", "Times spaCy's speed"], rows
    )
    rows = [
        [f"`parse`, the text {name}", *command("parse", model, texts[name], "-o", output)]
        for name in ("once", "ten times")
    ]
    for title, n in (("50", 50), ("all", None)):
        annotated = write_sentences(english / "train.conllu", folder / "sentences.conllu", n)
        texts["sample"].write_text("\n".join(lines[:5000]), encoding="utf-8")
        arguments = texts["sample"], annotated, "--recipe", "from_words", "-o", model
        size = sum(len(line.split()) for line in lines[:5000])
        more = sum(map(len, read_sentences([annotated])))
        rows.append(
            [
                f"`train` on {size:,} tokens and {title} annotated sentences ({more:,} tokens)",
                *command("train", *arguments),
            ]
        )
    print_table("running text costs", ["Command", "Seconds", "Megabytes"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in os.environ.get("PARTS", "accuracy peer speed").split():
            {"accuracy": accuracy, "peer": peer, "speed": speed}[part](
                data_folder(__doc__), Path(scratch)
            )
