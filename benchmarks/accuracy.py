"""Reproduce the accuracy tables of docs/results.md."""

import time
import warnings
from itertools import zip_longest
from statistics import mean

from common import UD_8, data_folder, print_table

from spacy_induce.errors import InduceWarning
from spacy_induce.evaluation.tally import words_of
from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.evaluating import score_pipeline
from spacy_induce.pipeline.recipes import fit, from_recipe

MODEL = "components.induced_parser.model"

# Name, recipe, overrides, and how many training sentences to use (None for all).
UD_SYSTEMS = [
    ("`default`", "default", {}, None),
    ("`default`, first 100 sentences", "default", {}, 100),
    ("`default`, untrained", "default", {}, 0),
    ("`default` without the prior", "default", {f"{MODEL}.prior.rules": []}, None),
    ("`dmv`", "dmv", {}, None),
    ("`raw_text`, from words alone", "raw_text", {}, None),
]

# Name, recipe, overrides, and the thesis's F1, UAS and UAS with determiners as heads.
PHRASE_SYSTEMS = [
    ("`brackets`", "brackets", {}, ()),
    ("`dmv_ccm`", "dmv_ccm", {}, (77.6, 47.5)),
    ("`ccm`", "ccm", {}, (71.9,)),
    ("`ccm`, `classes = 11`", "ccm", {f"{MODEL}.classes": 11}, (70.9,)),
    (
        '`dmv`, `side_order = "either"`',
        "dmv",
        {f"{MODEL}.side_order": "either"},
        (52.1, 43.2, 55.7),
    ),
    ("`dep_pcfg`", "dep_pcfg", {}, ()),
]
PHRASE_BASELINES = {
    "left_branching": 28.7,
    "right_branching": 61.7,
    "random": 34.7,
    "upper_bound": 88.1,
}


def score(recipe, overrides, train, gold):
    return score_pipeline(trained(recipe, overrides, train), gold)


def trained(recipe, overrides, train):
    nlp = from_recipe(recipe, overrides)
    if train:
        fit(nlp, (make_doc(sentence, nlp.vocab) for sentence in train))
    return nlp


def ud_table(data, systems):
    rows = {}
    for code in UD_8:
        train, test = (
            list(read_sentences([data / "ud" / code / f"{part}.conllu"]))
            for part in ("train", "test")
        )
        for name, recipe, overrides, size in systems:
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


def phrase_table(data):
    sample = list(read_sentences([data / "wsj" / "sample.mrg"]))
    wsj40 = [sentence for sentence in sample if sum(words_of(sentence)) <= 40]
    wsj10 = [sentence for sentence in sample if sum(words_of(sentence)) <= 10]
    rows = []
    for name, recipe, overrides, paper in PHRASE_SYSTEMS:
        trained(recipe, overrides, sample[:100])  # Compiles the kernels.
        start = time.perf_counter()
        nlp = trained(recipe, overrides, sample)
        seconds = time.perf_counter() - start
        long, short = score_pipeline(nlp, wsj40), score_pipeline(nlp, wsj10)
        by_determiner = score_pipeline(nlp, wsj10, determiner_heads=True).get("uas", "")
        ours = [short["f1"], short.get("uas", ""), by_determiner]
        beside = [f"{a:.1f} ({b})" if b else a for a, b in zip_longest(ours, paper, fillvalue=None)]
        rows.append([name, *beside, long["f1"], long["sentence_f1"], seconds])
    for name, paper in PHRASE_BASELINES.items():
        scores = long["baselines"][name]
        f1 = f"{short['baselines'][name]['f1']:.1f} ({paper})"
        rows.append([name.replace("_", " "), f1, "", "", scores["f1"], scores["sentence_f1"], ""])
    header = ["WSJ10 F1", "UAS", "UAS, determiner heads", "WSJ40 F1", "Sentence F1", "Seconds"]
    print_table(["", *header], rows)

    by_xpos = {"components.induced_parser.tags": "tag"}
    texts = {"Other WSJ text": "wsj/chunked.txt", "Web text": "ud/en_ewt/train.conllu"}
    rows = [
        [name]
        + [
            score(recipe, by_xpos, list(read_sentences([data / file])), wsj40)["sentence_f1"]
            for recipe in ("ccm", "dmv_ccm", "brackets")
        ]
        for name, file in texts.items()
    ]
    print_table(["Trained on", "`ccm`", "`dmv_ccm`", "`brackets`"], rows)


if __name__ == "__main__":
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore", InduceWarning)  # The WSJ sample has no UPOS for the prior.
    ud_table(folder, UD_SYSTEMS)
    wsj_table(folder)
    phrase_table(folder)
