"""TSG-DMV beside its paper, with settings that the paper lacks, and on the eight treebanks.

A chain at the paper's size takes a quarter of an hour, so all of this takes about three.
"""

from accuracy import MODEL, score, ud_table
from common import data_folder, print_table, spread
from paper_text import SIZES, paper_text

from spacy_induce.evaluation.tally import words_of
from spacy_induce.formats.reading import read_sentences

SEEDS = range(5)
CURRICULUM = {f"{MODEL}.curriculum_start": 10, "components.induced_parser.train_max_length": 15}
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


def paper_table(data):
    sample = list(read_sentences([data / "wsj" / "sample.conllu"]))

    def row(name, text, settings, seeds):
        runs = []
        for seed in seeds:
            found = score("tsg_dmv", settings | {"system.seed": seed}, text, sample)
            runs.append([found["by_length"].get(limit, found)["uas"] for limit in ("10", "20", "")])
            print(name, seed, runs[-1], flush=True)
        return [name, *map(spread, zip(*runs, strict=True))]

    rows = [row(f"{n:,} sentences", paper_text(data, n), {}, SEEDS) for n in SIZES[::-1]][::-1]
    rows.append(["The paper", 65.9, 58.3, 53.1])
    rows.append(row("Going on to 15 words", paper_text(data, longest=15), CURRICULUM, [0]))
    rows.append(["The paper, going on to 15 words", 66.4, 58.5, 53.4])
    print_table("tsg-dmv", ["UAS of `tsg_dmv`", "Up to 10 words", "Up to 20", "All"], rows)


def wsj_table(data):
    sample = list(read_sentences([data / "wsj" / "sample.conllu"]))
    text = sample + list(read_sentences([data / "wsj" / "chunked.txt"]))
    wsj10 = [sentence for sentence in sample if sum(words_of(sentence)) <= 10]
    others = {
        "`dmv`": ("dmv", {}),
        "`dmv` from the same start": ("dmv", {f"{MODEL}.start": "harmonic_by_head"}),
        "`tsg_dmv` with extras": ("tsg_dmv", WITH_EXTRAS),
    }
    rows = [[name, score(*system, text, wsj10)["uas"]] for name, system in others.items()]
    print_table("tsg-dmv extras", ["", "WSJ10 UAS"], rows)


if __name__ == "__main__":
    folder = data_folder(__doc__)
    paper_table(folder)
    wsj_table(folder)
    ud_table("tsg-dmv on ud-8", folder, UD_SYSTEMS)
