"""TSG-DMV beside its paper, with settings that the paper lacks, and on the eight treebanks.

A chain at the paper's size takes ten minutes, so all of this takes about two hours.
"""

from accuracy import MODEL, score, ud_table, up_to
from common import data_folder, print_table, spread
from paper_text import SIZES, paper_text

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


def curve_table(data, wsj10):
    rows = []
    for size in SIZES:
        text = paper_text(data, size)
        found = [score("tsg_dmv", {"system.seed": seed}, text, wsj10)["uas"] for seed in SEEDS]
        rows.append([f"{size:,}", spread(found), ", ".join(f"{each:.1f}" for each in found)])
    print_table("tsg-dmv", ["Sentences", "WSJ10 UAS", "Each seed"], rows)


def extras_table(data, wsj10):
    text = list(read_sentences([data / "wsj" / "sample.conllu", data / "wsj" / "chunked.txt"]))
    others = {
        "`dmv`": ("dmv", {}),
        "`dmv` from the same start": ("dmv", {f"{MODEL}.start": "harmonic_by_head"}),
        "`tsg_dmv`, going on to 15 words": ("tsg_dmv", CURRICULUM),
        "`tsg_dmv` with extras": ("tsg_dmv", WITH_EXTRAS),
    }
    rows = [[name, score(*system, text, wsj10)["uas"]] for name, system in others.items()]
    print_table("tsg-dmv extras", ["", "WSJ10 UAS"], rows)


if __name__ == "__main__":
    folder = data_folder(__doc__)
    short = up_to(10, read_sentences([folder / "wsj" / "sample.conllu"]))
    curve_table(folder, short)
    extras_table(folder, short)
    ud_table("tsg-dmv on ud-8", folder, UD_SYSTEMS)
