"""Reproduce the TSG-DMV tables of docs/results.md. This takes about 40 minutes."""

import time
from statistics import mean, stdev

from accuracy import MODEL, score, trained, ud_table
from common import data_folder, print_table

from spacy_induce.evaluation.tally import words_of
from spacy_induce.formats.reading import read_sentences
from spacy_induce.models.fragments.tsg_dmv.model import DECODERS
from spacy_induce.pipeline.evaluating import score_pipeline
from spacy_induce.pipeline.recipes import find_parser

SEEDS = range(5)
SHORT_RUN = {"training.max_epochs": 10}
WITH_PRIOR = {
    f"{MODEL}.prior": {"@misc": "spacy_induce.UniversalPrior.v1"},
    f"{MODEL}.length_exponent": 0.5,
    f"{MODEL}.punctuation_weight": 0.03,
}
WITH_EXTRAS = {
    "training.max_epochs": 30,
    f"{MODEL}.frequent_words": 30,
    f"{MODEL}.chains": 2,
    f"{MODEL}.samples": 5,
    f"{MODEL}.decoder": "minimum_risk",
}
UD_SYSTEMS = [
    ("`tsg_dmv`, 100 sweeps", "tsg_dmv", SHORT_RUN, None),
    ("The same with the prior", "tsg_dmv", SHORT_RUN | WITH_PRIOR, None),
]


def wsj_table(data):
    sample = list(read_sentences([data / "wsj" / "sample.conllu"]))
    text = sample + list(read_sentences([data / "wsj" / "chunked.txt"]))
    wsj10 = [sentence for sentence in sample if sum(words_of(sentence)) <= 10]
    trained("tsg_dmv", {"training.max_epochs": 1}, sample[:100])  # Compiles the kernels.
    scores = {}
    for seed in SEEDS:
        start = time.perf_counter()
        nlp = trained("tsg_dmv", {"system.seed": seed}, text)
        parser = find_parser(nlp)
        run = {"Seconds": time.perf_counter() - start, "Accepted": 100 * parser.report.acceptance}
        run["All lengths, `viterbi`"] = score_pipeline(nlp, sample)["uas"]
        for parser.model.decoder in DECODERS:
            run[f"WSJ10, `{parser.model.decoder}`"] = score_pipeline(nlp, wsj10)["uas"]
        for name, value in run.items():
            scores.setdefault(name, []).append(value)
    rows = [[name, mean(each), stdev(each), min(each), max(each)] for name, each in scores.items()]
    print_table(["", "Mean", "Deviation", "Least", "Most"], rows)
    others = {
        "`dmv`": ("dmv", {}),
        "`dmv` from the same start": ("dmv", {f"{MODEL}.start": "harmonic_by_head"}),
        "`tsg_dmv` with extras": ("tsg_dmv", WITH_EXTRAS),
    }
    rows = [[name, score(*system, text, wsj10)["uas"]] for name, system in others.items()]
    print_table(["", "WSJ10"], rows)


if __name__ == "__main__":
    folder = data_folder(__doc__)
    wsj_table(folder)
    ud_table(folder, UD_SYSTEMS)
