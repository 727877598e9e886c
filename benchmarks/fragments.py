"""Reproduce the tables of docs/results.md for fragment grammars. This takes ten minutes."""

import resource
import time
import warnings
from dataclasses import replace

from accuracy import MODEL
from common import data_folder, print_table

from spacy_induce.errors import InduceWarning
from spacy_induce.evaluation.tally import words_of
from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.trees import GOLD_KEY, Node, nest, without_tokens
from spacy_induce.pipeline.evaluating import score_pipeline
from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe

# For each recipe: its decoders, the default first, with the paper's labelled F1.
SUPERVISED = {
    "pcfg": {"viterbi": 60.2},
    "dop": {"rules": "", "shortest": ""},
    "tsg": {"rules": 78.6, "viterbi": 74.9, "derivation": 76.7, "tree": 77.2},
}
# Settings, and the lecture's figure.
UDOP = [
    ({}, 82.7),
    ({"decoder": "rules"}, ""),
    ({"leave_out": False}, ""),
    ({"best_trees": True}, ""),
    ({"discontiguous": False}, 72.1),
    *(
        ({"max_depth": depth}, paper)
        for depth, paper in ((1, 28.7), (2, 40.5), (3, 58.9), (4, 66.0))
    ),
]


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def supervised_table(sample):
    test, rows = [each for each in sample[3500:] if sum(words_of(each)) <= 40], []
    longest = [each for each in test if sum(words_of(each)) >= 37]
    for recipe, decoders in SUPERVISED.items():
        nlp = from_recipe(recipe, {"components.induced_parser.n_threads": 1})
        docs = [make_doc(each, nlp.vocab, spans=[GOLD_KEY]) for each in sample[:3500]]
        fit(nlp, docs[:50], iterations=1)  # Compiles the kernels.
        _, training = timed(fit, nlp, docs)
        for find_parser(nlp).model.decoder, paper in decoders.items():
            tagged, untagged = (
                score_pipeline(nlp, test, ignore_tags=each) for each in (False, True)
            )
            seconds = timed(score_pipeline, nlp, longest, ignore_tags=True)[1] / len(longest)
            scores = tagged["f1"], tagged["labelled_f1"], untagged["labelled_f1"], paper
            rows.append(
                [
                    f"`{recipe}`, `{find_parser(nlp).model.decoder}`",
                    *scores,
                    training,
                    f"{seconds:.2f}",
                ]
            )
    header = ["F1", "Labelled", "From words alone", "Paper", "Training, s", "A long sentence, s"]
    print_table(["", *header], rows)
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB\n")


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
    wsj10, rows = [each for each in sample if 0 < sum(words_of(each)) <= 10], []
    for settings, paper in UDOP:
        nlp = from_recipe("udop", {f"{MODEL}.{name}": value for name, value in settings.items()})
        _, seconds = timed(fit, nlp, [make_doc(each, nlp.vocab) for each in wsj10])
        plain, binary = (score_pipeline(nlp, gold) for gold in (wsj10, map(binarised, wsj10)))
        name = ", ".join(f"`{key} = {str(value).lower()}`" for key, value in settings.items())
        rows.append([name or "`udop`", plain["f1"], binary["f1"], paper, seconds])
    baselines = (each["baselines"]["right_branching"]["f1"] for each in (plain, binary))
    rows.append(["Right-branching", *baselines, "", ""])
    print_table(["WSJ10", "F1", "Against binarised gold", "Lecture", "Training, s"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", InduceWarning)
    trees = list(read_sentences([data_folder(__doc__) / "wsj" / "sample.mrg"]))
    supervised_table(trees)
    udop_table(trees)
