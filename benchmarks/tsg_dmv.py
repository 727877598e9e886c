"""TSG-DMV with settings that its paper lacks, and on the eight treebanks."""

from accuracy import MODEL, score, ud_table
from common import data_folder, print_table

from spacy_induce.evaluation.tally import words_of
from spacy_induce.formats.reading import read_sentences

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
    others = {
        "`dmv`": ("dmv", {}),
        "`dmv` from the same start": ("dmv", {f"{MODEL}.start": "harmonic_by_head"}),
        "`tsg_dmv` with extras": ("tsg_dmv", WITH_EXTRAS),
    }
    rows = [[name, score(*system, text, wsj10)["uas"]] for name, system in others.items()]
    print_table("tsg-dmv extras", ["", "WSJ10 UAS"], rows)


if __name__ == "__main__":
    folder = data_folder(__doc__)
    wsj_table(folder)
    ud_table("tsg-dmv on ud-8", folder, UD_SYSTEMS)
