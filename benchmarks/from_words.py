"""What a simulated speaker's words and sentences buy.

Beside the package, the part `peer` needs ufal.udpipe and the part `curve` needs matplotlib.
"""

import argparse
import json
import os
import tempfile
from itertools import accumulate, pairwise
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from common import command, print_table
from speaker import Speaker, run

from spacy_induce import cross_validate, evaluate, fit, from_recipe
from spacy_induce.evaluation.attachment import same_relation
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.writing import format_conllu

GROUPS = {"UD-16": "ud_more", "UD-8": "ud"}
SCORES = ("upos", "uas", "las")
CURVES = {"words": (0, 50, 100, 300, 1000), "sentences": (0, 10, 25, 50, 150, 500)}
PICTURE = Path(__file__).parents[1] / "docs" / "learning-curve.png"


class Help(NamedTuple):
    """What the speaker gives.

    wrong: The share of the words that get a wrong tag.
    text: How many of the training file's first tokens are the text, or 0 for all.
    selected: If false, the sentences are the text's first ones.
    peer: Whether UDPipe 1 learns from the sentences, in our place.
    """

    words: int = 0
    sentences: int = 0
    wrong: float = 0.0
    text: int = 0
    selected: bool = True
    peer: bool = False


MAIN = {
    "Text and 300 words": Help(words=300),
    "Text and 50 selected sentences": Help(sentences=50),
    "Text and both": Help(words=300, sentences=50),
    "Text and 300 words, one tag in ten wrong": Help(words=300, wrong=0.1),
}
ALL_TREES = Help(sentences=10**6, selected=False)
SMALL = {
    "3,000 tokens of text, 25 selected sentences": Help(sentences=25, text=3000),
    "3,000 tokens of text, its first 25 sentences": Help(sentences=25, text=3000, selected=False),
}


class Runs:
    """Scores on the treebanks. Each finished run is kept in a folder, and is not made again."""

    def __init__(self, data, cache):
        self.data, self.cache = data, cache

    def of(self, given, group="UD-16"):
        """Return each treebank's scores."""
        folders = sorted((self.data / GROUPS[group]).iterdir())
        return {folder.name: self._scores(folder, given) for folder in folders}

    def means(self, given, group="UD-16"):
        """Return UPOS, UAS and LAS. Text alone gives only UAS, and None for the others."""
        runs = self.of(given, group).values()
        is_helped = given.words or given.sentences
        return [mean(r[key] for r in runs) if is_helped or key == "uas" else None for key in SCORES]

    def _scores(self, treebank, given):
        name = "-".join(f"{key}={value}" for key, value in given._asdict().items())
        path = self.cache / f"{treebank.name}-{name}.json"
        if not path.exists():
            with tempfile.TemporaryDirectory() as folder:
                scores = measure(treebank, given, Path(folder))
            path.with_suffix(".part").write_text(json.dumps(scores))
            path.with_suffix(".part").replace(path)
        return json.loads(path.read_text())


def measure(treebank, given, folder):
    """Train with this help, and parse the test file from its words. `tokens` were annotated."""
    source, test, model = treebank / "train.conllu", treebank / "test.conllu", folder / "model"
    if given.text:
        source = write_tokens(read_sentences([source]), given.text, folder / "start.conllu")
    speaker = Speaker(source, folder)
    arguments, tokens = [speaker.text], 0
    if given.sentences:
        annotated = (
            speaker.annotate(given.sentences)
            if given.selected
            else speaker.write(speaker.sentences[: given.sentences], "first.conllu")
        )
        tokens = sum(map(len, read_sentences([annotated])))
        if given.peer:
            return udpipe_scores(annotated, test, folder) | {"tokens": tokens}
        arguments.append(annotated)
    if given.words:
        arguments += ["--words", speaker.tag_words(given.words, wrong=given.wrong)]
    recipe = "from_words" if given.words or given.sentences else "raw_text"
    run("train", *arguments, "-o", model, "--recipe", recipe)
    scores = json.loads(run("evaluate", model, test, "--json"))
    return {key: scores.get(key) for key in SCORES} | {"tokens": tokens}


def write_tokens(sentences, n, path):
    """Write the first sentences, up to the one that makes n tokens."""
    sentences = list(sentences)
    starts = accumulate(map(len, sentences), initial=0)
    kept = [sentence for sentence, start in zip(sentences, starts, strict=False) if start < n]
    path.write_text(format_conllu(*kept), encoding="utf-8")
    return path


def udpipe_scores(annotated, test, folder):
    """Train UDPipe 1's tagger and parser with their defaults, and give them the test's words."""
    from ufal import udpipe

    reader, error = udpipe.InputFormat.newConlluInputFormat(), udpipe.ProcessingError()
    reader.setText(annotated.read_text(encoding="utf-8"))
    sentences = udpipe.Sentences()
    while reader.nextSentence(sentence := udpipe.Sentence(), error):
        sentences.push_back(sentence)
    trained = udpipe.Trainer.train(
        "morphodita_parsito", sentences, udpipe.Sentences(), "none", "", "", error
    )
    if error.occurred():
        raise RuntimeError(error.message)
    (path := folder / "model.udpipe").write_bytes(trained)
    model, gold = udpipe.Model.load(str(path)), Speaker(test, folder)
    pipeline = udpipe.Pipeline(model, "conllu", "", "", "conllu")
    parsed = folder / "parsed.conllu"
    parsed.write_text(pipeline.process(gold.text.read_text(encoding="utf-8")), encoding="utf-8")
    return scores_of(gold.sentences, read_sentences([parsed]))


def scores_of(gold, parsed):
    """Score another program's parses by the rules of `evaluate`."""
    right = {key: [] for key in SCORES}
    for wanted, found in zip(gold, parsed, strict=True):
        for row, guess in zip(wanted.rows, found.rows, strict=True):
            right["upos"].append(row[3] == guess[3])
            if row[3] != "PUNCT":
                head = int(row[6])
                while head and wanted.rows[head - 1][3] == "PUNCT":
                    head = int(wanted.rows[head - 1][6])
                right["uas"].append(head == int(guess[6]))
                right["las"].append(right["uas"][-1] and same_relation(row[7], guess[7]))
    return {key: 100 * mean(values) for key, values in right.items()}


def cell(scores):
    return " / ".join("-" if score is None else f"{score:.1f}" for score in scores)


def group_rows(runs, helps):
    return [
        [name, *(cell(runs.means(given, group)) for group in GROUPS)]
        for name, given in helps.items()
    ]


def treebank_rows(runs):
    rows = []
    for group in GROUPS:
        columns = [runs.of(given, group) for given in list(MAIN.values())[:3]]
        for code, with_sentences in columns[1].items():
            cells = [cell(column[code][key] for key in SCORES) for column in columns]
            rows.append([f"`{code}`", *cells, f"{with_sentences['tokens']:,}"])
    return rows


def peer_rows(runs):
    for name, given in ("50 selected sentences", Help(sentences=50)), ("All the trees", ALL_TREES):
        ours, theirs = runs.of(given), runs.of(peer := given._replace(peer=True))
        ahead = (sum(ours[code][key] > theirs[code][key] for code in ours) for key in SCORES)
        yield [name, cell(runs.means(given)), cell(runs.means(peer)), " / ".join(map(str, ahead))]


def curve_rows(runs):
    """Return the kind and amount of help, the tokens annotated, and the three means."""
    rows = []
    for kind, amounts in CURVES.items():
        for n in amounts:
            given = Help(**{kind: n})
            tokens = mean(each["tokens"] for each in runs.of(given).values())
            rows.append([kind, n, round(tokens), *runs.means(given)])
    return rows


def setbacks(rows):
    """Return a line for each step of a curve where more help made a mean worse."""
    return [
        f"{key} falls from {less[1]} to {more[1]} {less[0]}."
        for less, more in pairwise(rows)
        for key, before, after in zip(SCORES, less[3:], more[3:], strict=True)
        if less[0] == more[0] and before is not None and after < before
    ]


def draw(rows, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4), layout="constrained")
    names = ("Right tag (UPOS)", "Right head (UAS)", "Right head and label (LAS)")
    titles = {"words": "Words tagged in a sheet", "sentences": "Selected sentences annotated"}
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (kind, amounts) in zip(panels, CURVES.items(), strict=True):
        for column, (name, marker) in enumerate(zip(names, "so^", strict=True), 3):
            scores = [row[column] for row in rows if row[0] == kind]
            axes.plot(amounts, scores, marker=marker, label=name, clip_on=False)
        axes.set_xscale("function", functions=(lambda x: abs(x) ** 0.5, lambda x: x**2))
        axes.set(xlabel=titles[kind], xticks=amounts, xlim=(0, amounts[-1]), ylim=(20, 100))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("Per cent, mean of 16 treebanks")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(path, dpi=110)


def estimate_rows(data):
    """Compare the estimate from 50 selected sentences with the score on the test file."""
    pairs = []
    for treebank in sorted((data / GROUPS["UD-16"]).iterdir()):
        with tempfile.TemporaryDirectory() as folder:
            speaker = Speaker(treebank / "train.conllu", Path(folder))
            fit(nlp := from_recipe("from_words"), texts := [speaker.text, speaker.annotate(50)])
            pairs.append((cross_validate(nlp, texts), evaluate(nlp, treebank / "test.conllu")))
    for key in SCORES:
        errors = [guess[key]["estimate"] - test[key] for guess, test in pairs]
        inside = sum(guess[key]["low"] <= test[key] <= guess[key]["high"] for guess, test in pairs)
        yield [key.upper(), mean(errors), mean(map(abs, errors)), f"{inside} of {len(pairs)}"]


def speed_rows(data):
    """Time whole commands on English, each in a new process. A first run compiles the kernels."""
    with tempfile.TemporaryDirectory() as name:
        folder, treebank = Path(name), data / "ud" / "en_ewt" / "train.conllu"
        start = write_tokens(read_sentences([treebank]), 100_000, folder / "start.conllu")
        speaker, brown = Speaker(start, folder), data / "brown" / "text.txt"
        train = ["train", speaker.text, speaker.annotate(50), "--words", speaker.tag_words(300)]
        run(*train, "-o", folder / "model")
        size = f"{len(brown.read_text(encoding='utf-8').split()):,}"
        commands = [
            ("`train`, 300 words and 50 sentences", "100,000", [*train, "-o", folder / "model"]),
            ("`words`", size, ["words", brown, "-o", folder / "new.csv"]),
            ("`select`", size, ["select", brown, "-o", folder / "new.conllu"]),
        ]
        return [[name, tokens, *command(*line)] for name, tokens, line in commands]


def show(part, runs, picture):
    if part == "main":
        print_table("from words", ["Given", *GROUPS], group_rows(runs, MAIN))
        print_table(
            "from words by treebank",
            ["Treebank", "Words", "Sentences", "Both", "Tokens"],
            treebank_rows(runs),
        )
    elif part == "peer":
        header = ["Given", "`from_words`", "UDPipe 1", "Treebanks where we are ahead"]
        print_table("udpipe", header, list(peer_rows(runs)))
    elif part == "small":
        print_table("small", ["Given", *GROUPS], group_rows(runs, SMALL))
    elif part == "estimate":
        header = ["Score", "Too high by", "Mean error", "Inside the interval"]
        print_table("estimate", header, list(estimate_rows(runs.data)))
    elif part == "speed":
        print_table(
            "from words speed", ["Command", "Tokens", "Seconds", "Peak MB"], speed_rows(runs.data)
        )
    else:
        rows = curve_rows(runs)
        table = [[f"{n:,} {kind}", f"{size:,}", cell(scores)] for kind, n, size, *scores in rows]
        print_table("curve", ["Given", "Tokens annotated", "UD-16"], table)
        print(*setbacks(rows) or ["More help never made a mean worse."], sep="\n", end="\n\n")
        draw(rows, picture)


def main():
    parts, default = (
        ["main", "peer", "curve", "small", "estimate", "speed"],
        os.getenv("SPACY_INDUCE_DATA"),
    )
    parser = argparse.ArgumentParser(description=__doc__)
    help_text = "the folder of treebanks that corpora/README.md describes"
    parser.add_argument(
        "data", type=Path, nargs="?" if default else None, default=default, help=help_text
    )
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument(
        "--cache", type=Path, help="a folder for finished runs; empty it when the code changes"
    )
    parser.add_argument("--picture", type=Path, default=PICTURE, help="where the curve is drawn")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (cache := arguments.cache or Path(scratch)).mkdir(parents=True, exist_ok=True)
        for part in arguments.parts:
            show(part, Runs(arguments.data, cache), arguments.picture)


if __name__ == "__main__":
    main()
