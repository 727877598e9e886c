"""A user's program for release 0.2, which goes through the names and flags that it added.

It must run unchanged on every later release. Its argument is the folder `corpora`.
"""

import runpy
import sys
from pathlib import Path

import spacy

import spacy_induce
from spacy_induce.__main__ import main
from spacy_induce.pipeline.checkpoints import Checkpoints
from spacy_induce.pipeline.corpus import read_docs
from spacy_induce.pipeline.estimating import cross_validate
from spacy_induce.pipeline.evaluating import evaluate
from spacy_induce.pipeline.fitting.driver import Progress, fit
from spacy_induce.pipeline.parser import InducedParser
from spacy_induce.pipeline.recipes import find_parser, find_tagger, from_recipe, load, save
from spacy_induce.pipeline.registry import DMV, make_induced_pos_tagger
from spacy_induce.training.run import Report

INPUTS, DEMO = Path(__file__).parent / "inputs", Path(sys.argv[1]) / "demo.conllu"
TEXT, TREES, WORDS = INPUTS / "text.txt", INPUTS / "trees.conllu", INPUTS / "words.csv"
for each in (Checkpoints, read_docs, cross_validate, evaluate, fit, from_recipe):
    assert getattr(spacy_induce, each.__name__) is each

# From words.
settings = {"components.induced_pos_tagger.words": str(WORDS), "training.max_epochs": 8}
nlp = from_recipe("from_words", settings | {"nlp.lang": "en"})
report = fit(nlp, [TEXT, "The dog slept.", *read_docs(nlp, TREES)], progress=Progress())
assert isinstance(report, Report)
assert (report.trees, find_parser(nlp).report) == (14, report)
assert "the" in find_tagger(nlp).model.listed
assert evaluate(nlp, DEMO, max_length=10, errors=True, confidence=True)["uas"] > 50
assert cross_validate(nlp, [TEXT, TREES], folds=2)["sentences"] == 14
save(nlp, Path("saved"))
assert [t.pos_ for t in load("saved")("The dog slept.")][:2] == ["DET", "NOUN"]

# Components, made and changed by hand.
blank = spacy.blank("en")
tagger = make_induced_pos_tagger(blank, "mine", str(WORDS), 0, 2, 1000, None, 0)
tagger.fit([blank(TEXT.read_text())], on_pass=None, afresh=True)
assert tagger(blank("the dog"))[0].pos_ in tagger.labels
parser = InducedParser(
    DMV(), name="mine", tags="pos", train_max_length=10, punctuation="auto", supervised=False,
    constraints=None, spans_key="mine", n_threads=1, step_words=None, labels=None, confidence=False,
    tag_map=None, words=None, head_style="content", phrases=None, encoder=None,
)  # fmt: skip
parser.fit(tagger.pipe(read_docs(from_recipe("raw_text"), TEXT)), iterations=2)
parser.confidence, parser.n_threads, parser.spans_key = True, 2, "other"
doc = parser(tagger(blank("The dog slept")))
assert (doc[0]._.induced_confidence > 0, list(doc.spans)) == (True, ["other"])
assert (parser.tag_source, parser.mapping, parser.model.kind) == ("pos", None, "DMV")

# A model of the user's own.
runpy.run_path(str(INPUTS / "tag_pairs.py"))
nlp = from_recipe(INPUTS / "tag_pairs.cfg")
assert fit(nlp, read_docs(nlp, DEMO)).iterations > 1

# The new commands and flags, each run twice.
for line in 2 * (
    f"words {TEXT} -o w.xlsx --top 9 --lang en",
    f"words {TEXT} -o w.csv --model saved",
    f"select {TEXT} -o s.conllu -n 3 --max-length 20 --model saved",
    f"tags {INPUTS / 'own_tags.conllu'} -o t.csv",
    f"train {INPUTS / 'own_tags.conllu'} --tag-map {INPUTS / 'tags.csv'} --words {WORDS} -o m",
    f"train {TREES} -o n --head-style function --word-order SVO",
    f"train {TREES} -o n --start-from n",
    f"parse saved {TEXT} -o p.conllu --threads 1 --resume --no-empty-nodes",
    "train p.conllu -o self --recipe few_trees --training.max_epochs 6",
):
    sys.argv = ["spacy-induce", *line.split()]
    try:
        main()
    except SystemExit as ending:
        code = ending.code
    assert code == 0, line
