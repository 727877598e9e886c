"""The supervised fragment grammars."""

import warnings

from accuracy import up_to
from common import data_folder, print_table

from spacy_induce.errors import InduceWarning
from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.trees import GOLD_KEY
from spacy_induce.pipeline.evaluating import score_pipeline
from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe

DECODERS = {"pcfg": ["viterbi"], "dop": ["rules", "shortest"], "tsg": ["rules"]}


def from_trees(recipe, trees):
    nlp = from_recipe(recipe)
    fit(nlp, [make_doc(each, nlp.vocab, spans=[GOLD_KEY]) for each in trees])
    return nlp


def supervised_table(sample):
    test, rows = up_to(40, sample[3500:]), []
    for recipe, decoders in DECODERS.items():
        nlp = from_trees(recipe, sample[:3500])
        for decoder in decoders:
            find_parser(nlp).model.decoder = decoder
            tagged, untagged = (score_pipeline(nlp, test, ignore_tags=x) for x in (False, True))
            scores = tagged["f1"], tagged["labelled_f1"], untagged["labelled_f1"]
            rows.append([f"`{recipe}`, `{decoder}`", *scores])
    print_table("fragments", ["", "F1", "Labelled F1", "Labelled, from words alone"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", InduceWarning)
    trees = list(read_sentences([data_folder(__doc__) / "wsj" / "sample.mrg"]))
    supervised_table(trees)
