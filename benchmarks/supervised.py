"""Reproduce the tables of docs/results.md for learning from trees. This takes half an hour."""

import random
import time
from statistics import mean

import spacy
from accuracy import MODEL
from common import UD_8, data_folder, print_table
from spacy.training import Example
from spacy.util import fix_random_seed, minibatch

from spacy_induce.evaluation.dependencies import DependencyEvaluation
from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.evaluating import score_pipeline
from spacy_induce.pipeline.recipes import fit, from_recipe

# Order, states and values, and the paper's score.
GRID = {
    (1, 1, 1): 75.7,
    (2, 1, 1): 80.5,
    (1, 2, 2): 81.9,
    (1, 2, 4): 84.7,
    (2, 2, 2): 84.3,
    (2, 1, 4): 87.0,
}
MOST_EPOCHS, MOST_WORDS = 25, 600_000
FEATURES = {
    "attrs": ["NORM", "PREFIX", "SUFFIX", "SHAPE", "POS"],
    "rows": [5000, 1000, 2500, 2500, 200],
}


def ours(recipe, overrides, trees, text, test):
    nlp = from_recipe(recipe, overrides | {"components.induced_parser.n_threads": 1})
    docs = [make_doc(each, nlp.vocab, heads=each.gold_heads()) for each in trees]
    docs += [make_doc(each, nlp.vocab) for each in text]
    start = time.perf_counter()
    fit(nlp, docs)
    return {"seconds": time.perf_counter() - start} | score_pipeline(nlp, test)


def spacys(trees, test):
    """spaCy's default parser, with UPOS among the features of its default CNN."""
    fix_random_seed(0)
    embed = {
        "@architectures": "spacy.MultiHashEmbed.v2",
        "width": 96,
        "include_static_vectors": False,
    }
    encode = {"@architectures": "spacy.MaxoutWindowEncoder.v2", "width": 96, "depth": 4}
    encode |= {"window_size": 1, "maxout_pieces": 3}
    tok2vec = {"@architectures": "spacy.Tok2Vec.v2", "embed": embed | FEATURES, "encode": encode}
    nlp = spacy.blank("xx")
    nlp.add_pipe("parser", config={"min_action_freq": 1, "model": {"tok2vec": tok2vec}})
    examples = [
        Example(make_doc(each, nlp.vocab), make_doc(each, nlp.vocab, heads=each.gold_heads()))
        for each in trees
    ]
    start, optimizer = time.perf_counter(), nlp.initialize(lambda: examples)
    for _ in range(min(MOST_EPOCHS, MOST_WORDS // sum(map(len, trees)) + 1)):
        random.shuffle(examples)
        for batch in minibatch(examples, min(len(examples) // 25 + 2, 32)):
            nlp.update(batch, sgd=optimizer, drop=0.1)
    seconds, evaluation = time.perf_counter() - start, DependencyEvaluation()
    for gold, doc in zip(test, nlp.pipe(make_doc(each, nlp.vocab) for each in test), strict=True):
        heads = [-1 if token.head == token else token.head.i for token in doc]
        evaluation.add(gold, heads, [token.dep_ for token in doc])
    return {"seconds": seconds} | evaluation.results()


def wsj_table(data):
    sample = list(read_sentences([data / "wsj" / "sample.conllu"]))
    systems = [("`dmv_supervised`", "dmv_supervised", {}, ""), ("`few_trees`", "few_trees", {}, "")]
    for (order, q, h), paper in GRID.items():
        overrides = {f"{MODEL}.order": order, f"{MODEL}.states": q, f"{MODEL}.values": h}
        systems.append(
            (f"`hidden_split`, order {order}, q = {q}, h = {h}", "hidden_split", overrides, paper)
        )
    rows = []
    for name, recipe, overrides, paper in systems:
        result = ours(recipe, overrides, sample[:3500], [], sample[3500:])
        rows.append([name, result["uas"], paper, result["seconds"]])
    print_table(["", "UAS", "Paper", "Seconds"], rows)


def curve_table(data):
    treebanks = [
        [
            list(read_sentences([data / "ud" / code / f"{part}.conllu"]))
            for part in ("train", "test")
        ]
        for code in UD_8
    ]

    def means(results):
        results = list(results)
        return [mean(each[name] for each in results) for name in ("uas", "las", "seconds")]

    untaught = means(ours("default", {}, [], *each) for each in treebanks)
    rows = [["0 (`default`)", "", *untaught, "", "", ""]]
    for size in (10, 50, 200, 10**9):
        alone = means(ours("few_trees", {}, train[:size], [], test) for train, test in treebanks)
        both = (
            alone
            if size == 10**9
            else means(ours("few_trees", {}, a[:size], a[size:], b) for a, b in treebanks)
        )
        peer = means(spacys(train[:size], test) for train, test in treebanks)
        rows.append(["All" if size == 10**9 else size, alone[0], *both, *peer])
    header = ["UAS, trees alone", "With the text", "LAS", "Seconds", "spaCy UAS", "LAS", "Seconds"]
    print_table(["Trees", *header], rows)


if __name__ == "__main__":
    folder = data_folder(__doc__)
    curve_table(folder)
    wsj_table(folder)
