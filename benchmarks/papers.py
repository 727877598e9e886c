"""Each paper's figures beside ours, on the paper's own measure, and how ours grow with the text."""

import random
import warnings
from dataclasses import replace

from accuracy import MODEL, trained
from common import data_folder, print_table, spread
from fragments import binarised, from_trees, up_to
from supervised import ours

from spacy_induce.errors import InduceWarning
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.evaluating import score_pipeline
from spacy_induce.pipeline.recipes import find_parser

SEEDS = range(3)
PARTS = (4, 2, 1)
CURRICULUM = {f"{MODEL}.curriculum_start": 10, "components.induced_parser.train_max_length": 15}
# Order, states and values, and the paper's score.
HIDDEN_SPLIT = {
    (1, 1, 1): 75.7,
    (2, 1, 1): 80.5,
    (1, 2, 2): 81.9,
    (1, 2, 4): 84.7,
    (2, 2, 2): 84.3,
    (2, 1, 4): 87.0,
}


class Comparison:
    def __init__(self, data):
        names = "sample.mrg", "sample.conllu", "chunked.txt"
        self.trees, self.heads, self.more = (
            list(read_sentences([data / "wsj" / n])) for n in names
        )
        self.rows, self.curves = [], []

    def add(self, model, measure, paper, found):
        self.rows.append([model, measure, paper, found])
        print(*self.rows[-1], sep=" | ", flush=True)

    def curve(self, name, text, score, whole=None):
        """Score a quarter of the text, a half and all of it, unless that figure is known."""
        shuffled = random.Random(0).sample(text, len(text))
        found = [score(shuffled[: len(text) // part]) for part in PARTS[:-1]]
        self.curves.append(
            [name, f"{len(text):,}", *found, score(text) if whole is None else whole]
        )
        print(*self.curves[-1], sep=" | ", flush=True)

    def thesis(self):
        wsj10, either = up_to(10, self.trees), {f"{MODEL}.side_order": "either"}
        for name, recipe, settings, figures in (
            ("`dmv`, either side first", "dmv", either, {"f1": 52.1, "uas": 43.2}),
            ("`ccm`", "ccm", {}, {"f1": 71.9}),
            ("`ccm`, `classes = 11`", "ccm", {f"{MODEL}.classes": 11}, {"f1": 70.9}),
            ("`dmv_ccm`", "dmv_ccm", {}, {"f1": 77.6, "uas": 47.5}),
            ("`brackets`, which is ours", "brackets", {}, {"f1": ""}),
        ):
            nlp = trained(recipe, settings, self.trees)
            found = score_pipeline(nlp, wsj10)
            for key, paper in figures.items():
                label = f"Klein: {name}" if paper else name
                self.add(label, f"WSJ10 {key.upper()}", paper, found[key])
            if recipe == "dmv":
                self.add("", "WSJ10 undirected", 63.7, found["undirected"])
                uas = score_pipeline(nlp, wsj10, determiner_heads=True)["uas"]
                self.add("", "WSJ10 UAS, determiners as heads", 55.7, uas)
            elif name in ("`dmv_ccm`", "`ccm`, `classes = 11`"):
                self.curve(
                    f"{name}, WSJ10 F1",
                    wsj10 + up_to(10, self.more),
                    lambda text, r=recipe, s=settings: score_pipeline(trained(r, s, text), wsj10)[
                        "f1"
                    ],
                )
        baselines = {"right_branching": 61.7, "left_branching": 28.7, "random": 34.7}
        for name, paper in (baselines | {"upper_bound": 88.1}).items():
            label = f"Klein: {name.replace('_', ' ')}"
            self.add(label, "WSJ10 F1", paper, found["baselines"][name]["f1"])

    def supervised_dmv(self):
        """The report counts marks as words, and scores the trees that it has learnt from."""
        text = [with_marks_as_words(each) for each in self.heads if len(each) <= 25]
        found = ours("dmv_supervised", {}, text, [], text)
        self.add("Spitkovsky: `dmv_supervised`", "UAS up to 25 tokens", 75.5, found["uas"])
        self.add("", "Undirected", 77.5, found["undirected"])
        name = "`dmv_supervised`, UAS on its own trees"
        self.curve(name, text, lambda some: ours("dmv_supervised", {}, some, [], some)["uas"])

    def tsg_dmv(self):
        def scores(text, settings, limits=("10", "20", "all")):
            found = score_pipeline(
                trained("tsg_dmv", settings, text),
                self.heads if limits[1:] else up_to(10, self.heads),
            )
            return [found["by_length"].get(limit, found)["uas"] for limit in limits]

        text = self.heads + self.more
        measures = "WSJ10 UAS", "UAS up to 20 words", "UAS at all lengths"
        runs = list(zip(*(scores(text, {"system.seed": seed}) for seed in SEEDS), strict=True))
        names = "Cohn et al.: `tsg_dmv`", "", ""
        for row in zip(names, measures, (65.9, 58.3, 53.1), map(spread, runs), strict=True):
            self.add(*row)
        name = "`tsg_dmv`, WSJ10 UAS, seed 0"
        self.curve(name, up_to(10, text), lambda some: scores(some, {}, ["10"])[0], runs[0][0])
        names = "Cohn et al.: `tsg_dmv`, their best, up to 15 words", "", ""
        for row in zip(names, measures, (66.4, 58.5, 53.4), scores(text, CURRICULUM), strict=True):
            self.add(*row)

    def tsg(self):
        test, measure = up_to(40, self.trees[3500:]), "Labelled F1 from words, up to 40"
        decoders = {"rules": 78.6, "viterbi": 74.9, "derivation": 76.7, "tree": 77.2}
        for recipe, figures in (("pcfg", {"viterbi": 60.2}), ("tsg", decoders)):
            nlp = from_trees(recipe, self.trees[:1989])
            for find_parser(nlp).model.decoder, paper in figures.items():
                found = score_pipeline(nlp, test, ignore_tags=True)["labelled_f1"]
                name = f"Cohn et al.: `{recipe}`, `{find_parser(nlp).model.decoder}`"
                self.add(name, measure, paper, found)

    def udop(self):
        wsj10 = up_to(10, self.trees)

        def f1(text, **settings):
            nlp = trained("udop", {f"{MODEL}.{key}": x for key, x in settings.items()}, text)
            return score_pipeline(nlp, map(binarised, wsj10))["f1"]

        measure = "WSJ10 F1, binarised gold"
        self.add("Zuidema: `udop`", measure, 82.7, f1(wsj10))
        name = "Zuidema: `udop`, `discontiguous = false`"
        self.add(name, measure, 72.1, f1(wsj10, discontiguous=False))
        for depth, paper in enumerate((28.7, 40.5, 58.9, 66.0), 1):
            name = f"Zuidema: `udop`, `max_depth = {depth}`"
            self.add(name, "Ours as above; theirs on words", paper, f1(wsj10, max_depth=depth))
        self.curve("`udop`, WSJ10 F1, binarised gold", wsj10 + up_to(10, self.more), f1)

    def hidden_split(self):
        for (order, q, h), paper in HIDDEN_SPLIT.items():
            settings = {f"{MODEL}.order": order, f"{MODEL}.states": q, f"{MODEL}.values": h}

            def uas(trees, settings=settings):
                return ours("hidden_split", settings, trees, [], self.heads[3500:])["uas"]

            name = f"`hidden_split`, order {order}, q = {q}, h = {h}"
            self.add(f"Musillo and Merlo: {name}", "UAS", paper, uas(self.heads[:3500]))
        self.curve(f"{name}, UAS", self.heads[:3500], uas, self.rows[-1][-1])


def with_marks_as_words(sentence):
    tags = [f"T{tag}" for tag in sentence.xpos]
    rows = [
        [row[0], "word", *row[2:4], tag, *row[5:]]
        for row, tag in zip(sentence.rows, tags, strict=True)
    ]
    return replace(sentence, rows=rows, xpos=tags)


if __name__ == "__main__":
    warnings.simplefilter("ignore", InduceWarning)
    comparison = Comparison(data_folder(__doc__))
    for part in ("thesis", "supervised_dmv", "udop", "tsg", "hidden_split", "tsg_dmv"):
        getattr(comparison, part)()
    print_table("papers", ["Paper and model", "Measure", "Paper", "Ours"], comparison.rows)
    header = ["Model and measure", "Sentences", "A quarter", "Half", "All"]
    print_table("paper curves", header, comparison.curves)
