"""Time the default model's EM pass against SuPar, and its parsing against spaCy, in one run.

The peers are no dependencies of the package:
    pip install torch dill nltk && pip install --no-deps supar==1.1.4
    python -m spacy download en_core_web_sm  # Or name a copy in PEER_PARSER.
"""

import os
import platform
import time
from collections import Counter
from itertools import pairwise

import spacy
import torch
from common import best_times, data_folder, print_table
from supar.structs import DependencyCRF

from spacy_induce.evaluation.tally import words_of
from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe

MAX_LENGTH = 40
PASSES = 30
PEER_BATCH = 128
PEER_PARSER = os.environ.get("PEER_PARSER", "en_core_web_sm")


def settings(n_threads):
    parser = "components.induced_parser"
    return {f"{parser}.train_max_length": MAX_LENGTH, f"{parser}.n_threads": n_threads}


def peer_task(lengths):
    """SuPar gets its arc scores ready made, in batches of one length. It has no valence."""
    torch.set_num_threads(1)
    torch.manual_seed(0)
    batches = [
        torch.randn(min(PEER_BATCH, count - first), n + 1, n + 1, requires_grad=True)
        for n, count in Counter(lengths).items()
        for first in range(0, count, PEER_BATCH)
    ]
    return lambda: [
        DependencyCRF(scores, torch.full((len(scores),), scores.shape[1] - 1)).marginals
        for scores in batches
    ]


def timed_fit(nlp, docs, passes):
    """Add each pass's seconds to `passes`. On a shared machine, only short spells are quiet."""
    ends = []
    fit(nlp, docs, iterations=PASSES, on_iteration=lambda _: ends.append(time.perf_counter()))
    passes += [end - start for start, end in pairwise(ends)]


def main():
    file = data_folder(__doc__) / "ud" / "en_ewt" / "train.conllu"
    sentences = [each for each in read_sentences([file]) if 0 < sum(words_of(each)) <= MAX_LENGTH]
    one, two = (from_recipe("default", settings(threads)) for threads in (1, 2))
    docs = [make_doc(sentence, one.vocab) for sentence in sentences]
    n_words = fit(one, docs, iterations=2).words  # Compiles or loads the kernels.
    english = spacy.load(PEER_PARSER, enable=["tok2vec", "parser"])
    bare = [make_doc(sentence, english.vocab) for sentence in sentences]

    single = {"one": [], "two": []}
    times = best_times(
        {
            "supar": peer_task([sum(words_of(each)) for each in sentences]),
            "start": lambda: fit(one, docs, iterations=0),
            "one": lambda: timed_fit(one, docs, single["one"]),
            "two": lambda: timed_fit(two, docs, single["two"]),
            "pipe": lambda: list(one.pipe(docs)),
        },
        rounds=4,
    ) | best_times({"spacy": lambda: list(english.pipe(bare))}, rounds=1)
    assert find_parser(one).to_bytes() == find_parser(two).to_bytes()

    a_pass = (times["one"] - times["start"]) / PASSES
    tasks = [
        ("SuPar's marginals", times["supar"], ""),
        ("One EM pass within `fit`", a_pass, "supar"),
        (f"All of `fit` with {PASSES} passes, for each pass", times["one"] / PASSES, "supar"),
        ("The fastest single pass, one thread", min(single["one"]), ""),
        ("The fastest single pass, two threads", min(single["two"]), "pass"),
        ("spaCy's small English parser", times["spacy"], ""),
        ("`nlp.pipe`, heads and brackets written", times["pipe"], "spacy"),
    ]
    peers = {"supar": ("SuPar", times["supar"]), "spacy": ("spaCy", times["spacy"])}
    peers["pass"] = "one thread", min(single["one"])
    rows = [
        [
            name,
            f"{seconds:.3f}",
            f"{n_words / seconds:,.0f}",
            f"{peers[peer][1] / seconds:.2f} times {peers[peer][0]}" if peer else "",
        ]
        for name, seconds, peer in tasks
    ]
    print(f"{len(docs):,} sentences, {n_words:,} words; {platform.platform()}\n")
    print_table("speed", ["Task", "Seconds", "Words a second", "Speed"], rows)


if __name__ == "__main__":
    main()
