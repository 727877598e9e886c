"""The scores of `default`'s noun chunks and confidence."""

from statistics import mean

from accuracy import trained
from common import UD_8, data_folder, print_table

from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.evaluating import score_pipeline
from spacy_induce.pipeline.running import parse_to_docs


def chunk_f1(nlp, test):
    """Compare the chunks of our trees with those that the same iterator finds in the gold trees."""
    shared = total = 0
    for parsed, sentence in parse_to_docs(nlp, test):
        gold = make_doc(sentence, nlp.vocab, heads=sentence.gold_heads())
        ours, wanted = ({(c.start, c.end) for c in doc.noun_chunks} for doc in (parsed, gold))
        shared, total = shared + len(ours & wanted), total + len(ours) + len(wanted)
    return 200 * shared / total


if __name__ == "__main__":
    folder, results = data_folder(__doc__), []
    for code in UD_8:
        train, test = (
            list(read_sentences([folder / "ud" / code / f"{part}.conllu"]))
            for part in ("train", "test")
        )
        nlp = trained("default", {"components.induced_parser.confidence": True}, train)
        results.append(score_pipeline(nlp, test) | {"chunks": chunk_f1(nlp, test)})
    rows = [
        [name, *(each[key] for each in results), mean(each[key] for each in results)]
        for name, key in [("Noun chunk F1", "chunks")]
    ]
    print_table("labels", ["`default`", *(code[:2] for code in UD_8), "Mean"], rows)
    thresholds = list(results[0]["by_confidence"])
    rows = [
        [
            name,
            *(mean(each["by_confidence"][least][key] for each in results) for least in thresholds),
        ]
        for name, key in (("Words kept, %", "share"), ("UAS", "uas"))
    ]
    print_table("confidence", ["Confidence of at least", *thresholds], rows)
