"""Reproduce the accuracy tables of docs/results.md."""

import warnings
from statistics import mean

from common import UD_8, data_folder, print_table

from spacy_induce.cli.evaluate import score_pipeline
from spacy_induce.errors import InduceWarning
from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.recipes import find_parser, from_recipe

MODEL = "components.induced_parser.model"

# Name, recipe, overrides, and how many training sentences to use (None for all).
UD_SYSTEMS = [
    ("`default`", "default", {}, None),
    ("`default`, first 100 sentences", "default", {}, 100),
    ("`default`, untrained", "default", {}, 0),
    ("`default` without the prior", "default", {f"{MODEL}.prior.rules": []}, None),
    ("`dmv`", "dmv", {}, None),
]


def score(recipe, overrides, train, gold):
    nlp = from_recipe(recipe, overrides)
    if train:
        find_parser(nlp).fit(make_doc(sentence, nlp.vocab) for sentence in train)
    return score_pipeline(nlp, gold)


def ud_table(data):
    rows = {}
    for code in UD_8:
        train, test = (
            list(read_sentences([data / "ud" / code / f"{part}.conllu"]))
            for part in ("train", "test")
        )
        for name, recipe, overrides, size in UD_SYSTEMS:
            results = score(recipe, overrides, train[:size], test)
            rows.setdefault(name, []).append(results["uas"])
        for name, scores in results["baselines"].items():
            rows.setdefault(name.replace("_", " "), []).append(scores["uas"])
    header = ["UAS", *(code[:2] for code in UD_8), "Mean"]
    print_table(header, [[name, *scores, mean(scores)] for name, scores in rows.items()])


def wsj_table(data):
    sample = list(read_sentences([data / "wsj" / "sample.conllu"]))
    systems = {}
    for recipe in ("dmv", "default"):
        results = score(recipe, {}, sample, sample)
        systems[f"`{recipe}`"] = results["by_length"]["10"], results
    for name in results["baselines"]:
        systems[name.replace("_", " ")] = [each["baselines"][name] for each in systems["`dmv`"]]
    rows = [
        [name, short["uas"], short["undirected"], whole["uas"], whole["undirected"]]
        for name, (short, whole) in systems.items()
    ]
    print_table(["", "WSJ10 UAS", "WSJ10 undirected", "All UAS", "All undirected"], rows)


if __name__ == "__main__":
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore", InduceWarning)  # The WSJ sample has no UPOS for the prior.
    ud_table(folder)
    wsj_table(folder)
