"""Time one EM pass of the default model against SuPar's arc marginals, in one run.

The peer is no dependency of the package:
    pip install torch dill nltk && pip install --no-deps supar==1.1.4
"""

import platform
from collections import Counter

import spacy
import torch
from common import best_times, data_folder, print_table
from supar.structs import DependencyCRF

from spacy_induce.evaluation.tally import words_of
from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.coding import code_docs
from spacy_induce.training.em import EM

MAX_LENGTH = 40
PEER_BATCH = 128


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


def main():
    file = data_folder(__doc__) / "ud" / "en_ewt" / "train.conllu"
    nlp = spacy.blank("xx")
    parser = nlp.add_pipe("induced_parser", config={"train_max_length": MAX_LENGTH, "n_threads": 1})
    sentences = (each for each in read_sentences([file]) if sum(words_of(each)) <= MAX_LENGTH)
    docs = [make_doc(sentence, nlp.vocab) for sentence in sentences]
    batch = code_docs(docs, tags="auto", punctuation="auto").batch
    parser.fit(docs, iterations=2)  # Compiles or loads the kernels.
    one, two = (EM(parser.model, batch, max_length=MAX_LENGTH, n_threads=n) for n in (1, 2))

    times = best_times(
        {
            "SuPar's marginals": peer_task(batch.lengths.tolist()),
            "One EM pass": one.step,
            "One EM pass, two threads": two.step,
            "`fit(docs, iterations=1)`: also codes the Docs and makes the start": lambda: (
                parser.fit(docs, iterations=1)
            ),
            "`nlp.pipe`, heads and brackets written": lambda: list(nlp.pipe(docs)),
        },
        rounds=5,
    )
    print(f"{len(batch):,} sentences, {batch.n_words:,} words; {platform.platform()}\n")
    peer = times["SuPar's marginals"]
    rows = [
        [name, f"{seconds:.3f}", f"{batch.n_words / seconds:,.0f}", peer / seconds]
        for name, seconds in times.items()
    ]
    print_table(["Task", "Seconds", "Words a second", "Times SuPar's speed"], rows)


if __name__ == "__main__":
    main()
