"""A user's program for the first release, which goes through each of its public names.

It must run unchanged on every later release. Its argument is the demo corpus.
"""

import sys
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np
import spacy
from spacy.tokens import Doc

from spacy_induce.__main__ import main
from spacy_induce.errors import InduceWarning, InputError
from spacy_induce.models.protocol import (
    CountedModel,
    Counts,
    EMModel,
    HeatMap,
    Model,
    SampledModel,
    StoppingRule,
    Table,
)
from spacy_induce.pipeline import phrases
from spacy_induce.pipeline.checkpoints import Checkpoints
from spacy_induce.pipeline.corpus import Corpus
from spacy_induce.pipeline.recipes import fit, from_recipe
from spacy_induce.resources import recipes

DEMO = Path(sys.argv[1])
RECIPES = """brackets ccm default dep_pcfg dmv dmv_ccm dmv_supervised dop few_trees hidden_split
    pcfg raw_text tsg tsg_dmv udop""".split()
REGISTERED = """make_induced_parser make_induced_tagger DMV CCM DMVCCM DependencyPCFG TSGDMV
    FunctionWordDMV HeadsAndPhrases HiddenSplit CorrectedDMV TreebankPCFG TSG DOP UDOP
    make_universal_prior make_label_rules make_learnt_labels make_corpus""".split()

assert set(RECIPES) <= set(recipes())
assert recipes()["dmv"].is_file()
registry = import_module("spacy_induce.pipeline.registry")
assert all(callable(getattr(registry, name)) for name in REGISTERED)
assert issubclass(InputError, ValueError)
assert issubclass(InduceWarning, UserWarning)


def docs_for(nlp):
    reader = Corpus(DEMO, heads=True, input_format="conllu", encoding=None, pretokenized=False)
    return [example.predicted for example in reader(nlp)]


def dog(nlp):
    words, pos = "The dog chased a cat".split(), "DET NOUN VERB DET NOUN".split()
    return nlp(Doc(nlp.vocab, words=words, pos=pos))


# Training, with a checkpoint.
nlp = from_recipe(recipe="default", overrides={"components.induced_parser.confidence": True})
seen = []
checkpoints = Checkpoints(path="run.checkpoint", resume=False, seconds=0.0)
report = fit(nlp, texts=docs_for(nlp), checkpoints=checkpoints, on_iteration=seen.append)
parser = nlp.get_pipe("induced_parser")
assert parser.report is report
assert len(seen) == report.iterations == len(report.log_likelihoods) > 1
assert (report.sentences + report.too_long, report.trees, report.non_projective) == (300, 0, 0)
assert report.words > 2000
assert report.converged
assert report.acceptance is None
assert "ADP-first" in parser.model.word_order
trained = parser.to_bytes()
parser.fit(docs_for(nlp), checkpoints=Checkpoints("run.checkpoint", True), scheduler=None)
assert parser.to_bytes() == trained
assert parser.fit(docs=docs_for(nlp), iterations=2, afresh=False).iterations == 2

# What it writes. Which phrases there are is up to the recipe `dmv_supervised`, which is fixed.
doc = dog(nlp)
assert [token.head.i for token in doc] == [1, 2, 2, 4, 2]
assert [chunk.text.strip() for chunk in doc.noun_chunks] == ["The dog", "a cat"]
assert 0.5 < doc[0]._.induced_confidence <= 1
assert doc._.induced_log_probability == doc[:]._.induced_log_probability
nlp = from_recipe("dmv_supervised", {"training.max_epochs": 2})
fit(nlp, [example.reference for example in Corpus(DEMO)(nlp)])
doc = dog(nlp)
tree = "(X (X (DET The) (NOUN dog)) (VERB chased) (X (DET a) (NOUN cat)))"
assert doc._.induced_parse_string == doc[:]._.induced_parse_string == tree
assert phrases.parse_string(span=doc, key="brackets") == tree
assert doc[:]._.induced_children == phrases.children(span=doc[:], key="brackets")
assert [len(child) for child in phrases.children(doc[:])] == [2, 1, 2]
assert doc[0]._.induced_parent == phrases.parent(span=doc[0], key=None)
assert doc[0:2]._.induced_parent.end == 5
assert doc[:]._.induced_constituents == phrases.constituents(span=doc[:], key=None)

# The factories, called by hand.
made = registry.make_induced_parser(
    nlp, "mine", registry.DMV(prior=registry.make_universal_prior()), "auto", 15, "auto", False,
    None, "brackets", 1, None, registry.make_learnt_labels(registry.make_label_rules()), False,
)  # fmt: skip
assert made(doc)[0].dep_ == "det"
tagger = registry.make_induced_tagger(nlp, "classes", 8, None, 0, 2)
tagger.fit(docs_for(nlp), on_pass=None)
assert tagger(nlp.make_doc("The dog"))[0].tag_ in tagger.labels
assert len(list(registry.make_corpus(DEMO, True, None, None, False)(nlp))) == 300

# Which way each model trains.
for recipe, ways in (("dmv", [EMModel]), ("tsg_dmv", [SampledModel]), ("dop", [CountedModel])):
    model = from_recipe(recipe).get_pipe("induced_parser").model
    assert [way for way in (EMModel, SampledModel, CountedModel) if isinstance(model, way)] == ways
    assert isinstance(model, Model)


class OwnModel:
    """Has the members that the first release's protocol asked for, and no base class."""

    kind, max_length, stopping_rule = "Own", 200, StoppingRule(3, 0.0)
    finds_heads = keeps_given_heads = True
    keeps_given_spans = learns_labels = wants_upos = reads_words = False
    tags = property(lambda self: self._dmv.tags)
    word_order = property(lambda self: [])
    parsing_settings = property(lambda self: {})

    def __init__(self, size=1):
        self.size = size
        self.reset()

    def reset(self):
        self._dmv = registry.DMV(smoothing=0.1)

    def start(self, corpus):
        self._dmv.start(corpus)

    def expected_counts(self, batch):
        return self._dmv.expected_counts(batch) + Counts(0.0, {})

    def maximize(self, counts):
        self._dmv.maximize(counts)

    def log_likelihood(self, batch):
        return self._dmv.log_likelihood(batch)

    def parse(self, batch):
        return self._dmv.parse(batch)

    def arc_posteriors(self, batch):
        return self._dmv.arc_posteriors(batch)

    def cost(self, lengths):
        return lengths**3.0

    def describe(self, top):
        return [Table(["Size"], [[self.size]])]

    def heat_maps(self):
        return [HeatMap("Nothing", ["X"], np.zeros((1, 1)))]

    def to_dict(self):
        return self._dmv.to_dict()

    def from_dict(self, stored):
        self._dmv.from_dict(stored)


class InheritingModel(OwnModel, EMModel):
    pass


for own in OwnModel, InheritingModel:
    spacy.registry.architectures.register(name := f"{own.__name__}.v1", func=own)
    assert isinstance(own(), EMModel)
    assert not isinstance(own(), SampledModel)
    for size in (1, 2):
        nlp = spacy.blank("xx")
        config = {"model": {"@architectures": name, "size": size}, "supervised": True}
        parser = nlp.add_pipe("induced_parser", config=config | {"confidence": True})
        gold = [example.reference for example in Corpus(DEMO)(nlp)]
        try:
            parser.fit(gold, checkpoints=Checkpoints(name, resume=True, seconds=0))
        except InputError as error:
            refusal = str(error)
        else:
            assert (size, parser.report.trees) == (1, 300)
            assert [token.head.i for token in dog(nlp)] == [1, 2, 2, 4, 2]
    assert "model.size" in refusal

# Errors and warnings.
nlp = from_recipe("dmv")
try:
    nlp("no tags")
except InputError as error:
    refusal = str(error)
assert "has no tag" in refusal
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    nlp.get_pipe("induced_parser").from_bytes(trained)
assert [warning.category for warning in caught] == [InduceWarning]

# Every flag of every command.
READING = "--input-format conllu --encoding utf-8"
for line in (
    "--version",
    f"train DEMO -o m --recipe dmv --lang en {READING} --pretokenized --training.max_epochs 2",
    "train DEMO --output n --start-from m --resume --checkpoint-seconds 5",
    f"parse n DEMO -o out --format jsonl --pretokenized --confidence {READING}",
    f"evaluate n DEMO --max-length 9 --json --errors --include-punctuation --confidence {READING}",
    "train DEMO -o p --recipe pcfg",
    "parse m DEMO --output trees.ptb",
    "evaluate p trees.ptb --max-length 4 --determiner-heads --ignore-tags",
    "inspect n --top 3 --html -o page.html",
):
    sys.argv = ["spacy-induce", *(str(DEMO) if part == "DEMO" else part for part in line.split())]
    try:
        main()
    except SystemExit as ending:
        code = ending.code
    assert code == 0, line
