"""`few_trees` beside spaCy's own parser, as the trees grow in number."""

import random
import time
from statistics import mean

import spacy
from common import UD_8, data_folder, print_table
from spacy.training import Example
from spacy.util import fix_random_seed, minibatch

from spacy_induce.evaluation.dependencies import DependencyEvaluation
from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.evaluating import score_pipeline
from spacy_induce.pipeline.recipes import fit, from_recipe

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
    recipes = "dmv_supervised", "few_trees"
    results = {recipe: ours(recipe, {}, sample[:3500], [], sample[3500:]) for recipe in recipes}
    rows = [[f"`{recipe}`", each["uas"], each["seconds"]] for recipe, each in results.items()]
    print_table("supervised wsj", ["3,500 WSJ trees", "UAS", "Seconds"], rows)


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

    rows = []
    for size in (10, 50, 200):
        found = means(ours("few_trees", {}, a[:size], a[size:], b) for a, b in treebanks)
        peer = means(spacys(a[:size], b) for a, b in treebanks) if size == 50 else [""] * 3
        rows.append([f"{size}, mean of UD-8", *found, *peer])
    train, test = treebanks[UD_8.index("en_ewt")]
    results = ours("few_trees", {}, train, [], test), spacys(train, test)
    rows.append([f"{len(train):,}, English", *means(results[:1]), *means(results[1:])])
    header = ["Trees", "`few_trees`: UAS", "LAS", "Seconds", "spaCy: UAS", "LAS", "Seconds"]
    print_table("few trees", header, rows)


if __name__ == "__main__":
    folder = data_folder(__doc__)
    curve_table(folder)
    wsj_table(folder)
