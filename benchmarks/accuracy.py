"""The thesis's models, `brackets`, and what `default` owes to its prior and its text."""

import warnings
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
    ("`default`, first 100 sentences", "default", {}, 100),
    ("`default`, untrained", "default", {}, 0),
    ("`default` without the prior", "default", {f"{MODEL}.prior.rules": []}, None),
    ("`dmv`", "dmv", {}, None),
]

PHRASE_SYSTEMS = [
    *((f"`{recipe}`", recipe, {}) for recipe in ("brackets", "dmv_ccm", "ccm", "dep_pcfg")),
    ("`ccm`, `classes = 11`", "ccm", {f"{MODEL}.classes": 11}),
    ('`dmv`, `side_order = "either"`', "dmv", {f"{MODEL}.side_order": "either"}),
]


def up_to(length, sentences):
    return [each for each in sentences if 0 < sum(words_of(each)) <= length]


def score(recipe, overrides, train, gold):
    return score_pipeline(trained(recipe, overrides, train), gold)


def trained(recipe, overrides, train):
    nlp = from_recipe(recipe, overrides)
    if train:
        fit(nlp, (make_doc(sentence, nlp.vocab) for sentence in train))
    return nlp


def ud_table(title, data, systems):
    rows = {}
    for code in UD_8:
        train, test = (
            list(read_sentences([data / "ud" / code / f"{part}.conllu"]))
            for part in ("train", "test")
        )
        for name, recipe, overrides, size in systems:
            results = score(recipe, overrides, train[:size], test)
            rows.setdefault(name, []).append(results["uas"])
        for name, scores in results["baselines"].items() if systems is UD_SYSTEMS else ():
            rows.setdefault(name.replace("_", " "), []).append(scores["uas"])
    header = ["UAS", *(code[:2] for code in UD_8), "Mean"]
    print_table(title, header, [[name, *scores, mean(scores)] for name, scores in rows.items()])


def wsj_table(data):
    sample = list(read_sentences([data / "wsj" / "sample.conllu"]))
    systems = {}
    results = score("dmv", {}, sample, sample)
    systems["`dmv`"] = results["by_length"]["10"], results
    for name in results["baselines"]:
        systems[name.replace("_", " ")] = [each["baselines"][name] for each in systems["`dmv`"]]
    rows = [
        [name, short["uas"], short["undirected"], whole["uas"], whole["undirected"]]
        for name, (short, whole) in systems.items()
    ]
    print_table(
        "wsj heads", ["", "WSJ10 UAS", "WSJ10 undirected", "All UAS", "All undirected"], rows
    )


def phrase_table(data):
    sample = list(read_sentences([data / "wsj" / "sample.mrg"]))
    wsj40 = [sentence for sentence in sample if sum(words_of(sentence)) <= 40]
    found = {name: score(*system, sample, wsj40) for name, *system in PHRASE_SYSTEMS}
    for name, scores in found["`brackets`"]["baselines"].items():
        found |= {name.replace("_", " "): scores} if "f1" in scores else {}
    rows = [[name, scores["f1"], scores["sentence_f1"]] for name, scores in found.items()]
    print_table("wsj phrases", ["WSJ40", "F1", "Sentence F1"], rows)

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
    print_table("other text", ["Trained on", "`ccm`", "`dmv_ccm`", "`brackets`"], rows)


if __name__ == "__main__":
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore", InduceWarning)
    ud_table("ud-8", folder, UD_SYSTEMS)
    wsj_table(folder)
    phrase_table(folder)
