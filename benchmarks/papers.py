"""Each paper's figures beside ours, on the paper's own measure, and how ours grow with the text."""

import random
import warnings
from dataclasses import replace
from functools import cache

from accuracy import MODEL, trained, up_to
from common import data_folder, print_table, spread
from fragments import from_trees
from paper_text import SIZES, paper_text
from supervised import ours

from spacy_induce.errors import InduceWarning
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.evaluating import score_pipeline
from spacy_induce.pipeline.recipes import find_parser

SEEDS = range(5)
TREES = (437, 875, 1750, 3500, 7000, 12_544)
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
        self.data, self.rows, self.curves, self.tree_curves = data, [], [], []
        self.trees, self.heads = (
            list(read_sentences([data / "wsj" / f"sample.{kind}"])) for kind in ("mrg", "conllu")
        )

    def add(self, model, measure, paper, found):
        self.rows.append([model, measure, paper, found])
        print(*self.rows[-1], sep=" | ", flush=True)

    def thesis(self):
        wsj10, either = up_to(10, self.trees), {f"{MODEL}.side_order": "either"}
        by_side = {f"{MODEL}.stops": "by_side"}
        for name, recipe, settings, figures in (
            ("`dmv`, either side first", "dmv", either, {"f1": 52.1, "uas": 43.2}),
            ("`ccm`", "ccm", {}, {"f1": 71.9}),
            ("`ccm`, `classes = 11`", "ccm", {f"{MODEL}.classes": 11}, {"f1": 70.9}),
            ("`dmv_ccm`", "dmv_ccm", {}, {"f1": 77.6, "uas": 47.5}),
            ('`dmv_ccm`, `stops = "by_side"`', "dmv_ccm", by_side, {"f1": ""}),
            ("`brackets`, which is ours", "brackets", {}, {"f1": ""}),
        ):
            seeds = SEEDS if f"{MODEL}.classes" in settings else [0]
            by_size = []
            for size in SIZES:
                text = paper_text(self.data, size)
                models = [trained(recipe, settings | {"system.seed": k}, text) for k in seeds]
                by_size.append([score_pipeline(nlp, wsj10) for nlp in models])
            for key, paper in figures.items():
                scores = [spread([each[key] for each in runs]) for runs in by_size]
                self.curves.append([f"{name}, {key.upper()}", paper, *scores])
                print(*self.curves[-1], sep=" | ", flush=True)
            found = by_size[-1][0]
            if recipe == "dmv":
                self.add(f"Klein: {name}", "WSJ10 undirected", 63.7, found["undirected"])
                uas = score_pipeline(models[0], wsj10, determiner_heads=True)["uas"]
                self.add("", "WSJ10 UAS, determiners as heads", 55.7, uas)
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

    def tsg(self):
        test, measure = up_to(40, self.trees[3500:]), "Labelled F1 from words, up to 40"
        decoders = {"rules": 78.6, "viterbi": 74.9, "derivation": 76.7, "tree": 77.2}
        for recipe, figures in (("pcfg", {"viterbi": 60.2}), ("tsg", decoders)):
            nlp = from_trees(recipe, self.trees[:1989])
            for find_parser(nlp).model.decoder, paper in figures.items():
                found = score_pipeline(nlp, test, ignore_tags=True)["labelled_f1"]
                name = f"Cohn et al.: `{recipe}`, `{find_parser(nlp).model.decoder}`"
                self.add(name, measure, paper, found)

    def hidden_split(self):
        @cache
        def uas(order, q, h, size, web=False):
            settings = {f"{MODEL}.order": order, f"{MODEL}.states": q, f"{MODEL}.values": h}
            settings["components.induced_parser.tags"] = "tag"
            trees, test = web_trees if web else (self.heads[:3500], self.heads[3500:])
            trees = random.Random(0).sample(trees, size) if size < len(trees) else trees
            return ours("hidden_split", settings, trees, [], test)["uas"]

        folder = self.data / "ud" / "en_ewt"
        web_trees = [list(read_sentences([folder / f"{x}.conllu"])) for x in ("train", "test")]
        for (order, q, h), paper in HIDDEN_SPLIT.items():
            name = f"Musillo and Merlo: `hidden_split`, order {order}, q = {q}, h = {h}"
            self.add(name, "UAS", paper, uas(order, q, h, 3500))
        self.tree_curves = [
            ["WSJ", *(uas(2, 1, 4, size) if size <= 3500 else "" for size in TREES)],
            ["`en_ewt`", *(uas(2, 1, 4, size, True) for size in TREES)],
        ]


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
    for part in ("thesis", "supervised_dmv", "tsg", "hidden_split"):
        getattr(comparison, part)()
    print_table("papers", ["Paper and model", "Measure", "Paper", "Ours"], comparison.rows)
    print_table("thesis", ["On WSJ10", "Paper", *(f"{n:,}" for n in SIZES)], comparison.curves)
    print_table("hidden split", ["Trees", *(f"{n:,}" for n in TREES)], comparison.tree_curves)
