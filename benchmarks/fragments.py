"""The supervised fragment grammars, and the settings of U-DOP."""

import warnings
from dataclasses import replace

from accuracy import MODEL, trained
from common import data_folder, print_table
from udop_em import rounds_of_em

from spacy_induce.errors import InduceWarning
from spacy_induce.evaluation.tally import words_of
from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.trees import GOLD_KEY, Node, nest, without_tokens
from spacy_induce.pipeline.evaluating import score_pipeline
from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe

UDOP = [{"decoder": "rules"}, {"leave_out": False}, {"best_trees": True}]
EM_ROUNDS = (1, 3, 10)
DECODERS = {"pcfg": ["viterbi"], "dop": ["rules", "shortest"], "tsg": ["rules"]}


def up_to(length, sentences):
    return [each for each in sentences if 0 < sum(words_of(each)) <= length]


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


def binarised(sentence):
    """Return the sentence with its gold phrases made to branch to the right, between words."""
    words = [token for token, is_word in enumerate(words_of(sentence)) if is_word]
    tree = nest(without_tokens(sentence.spans[GOLD_KEY], words_of(sentence)), 0, len(words))
    brackets = {
        (words[child.start if isinstance(child, Node) else child], words[node.end - 1] + 1, "X")
        for node in tree.top_down()
        for child in node.children[:-1]
    }
    return replace(sentence, spans={GOLD_KEY: sorted(brackets)})


def udop_table(sample):
    wsj10, rows = up_to(10, sample), []

    def add(name, nlp):
        found = [score_pipeline(nlp, gold) for gold in (wsj10, map(binarised, wsj10))]
        rows.append([name, *(each["f1"] for each in found)])
        return found

    for settings in UDOP:
        overrides = {f"{MODEL}.{name}": value for name, value in settings.items()}
        name = ", ".join(f"`{key} = {str(value).lower()}`" for key, value in settings.items())
        add(name, trained("udop", overrides, wsj10))
    nlp = trained("udop", {f"{MODEL}.decoder": "rules"}, wsj10)
    for done, _ in zip(
        range(1, max(EM_ROUNDS) + 1), rounds_of_em(find_parser(nlp).model), strict=False
    ):
        if done in EM_ROUNDS:
            found = add(f"EM on held-out counts, round {done}", nlp)
    rows.append(["Right-branching", *(x["baselines"]["right_branching"]["f1"] for x in found)])
    print_table("udop", ["`udop` on WSJ10 with", "F1", "Against binarised gold"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", InduceWarning)
    trees = list(read_sentences([data_folder(__doc__) / "wsj" / "sample.mrg"]))
    udop_table(trees)
    supervised_table(trees)
