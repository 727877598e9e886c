"""What spaCy finds by name: the factories, architectures, priors and readers.

Every `Language` in the environment imports this module, so it must not import numba.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

from spacy.language import Language
from spacy.training import Example
from spacy.util import registry

from ..models.constituency.ccm import CCM
from ..models.dependency.corrected import CorrectedDMV
from ..models.dependency.dmv import DMV
from ..models.dependency.function_words import FunctionWordDMV
from ..models.dependency.hidden_split import HiddenSplit
from ..models.fragments.dop.supervised import DOP
from ..models.fragments.dop.unsupervised import UDOP
from ..models.fragments.treebank.model import TreebankPCFG
from ..models.fragments.treebank.tsg import TSG
from ..models.fragments.tsg_dmv import TSGDMV
from ..models.joint.dep_pcfg import DependencyPCFG
from ..models.joint.dmv_ccm import DMVCCM
from ..models.joint.heads_and_phrases import HeadsAndPhrases
from ..models.labels.labeller import Labeller
from ..models.labels.learnt import LearntLabeller
from ..models.labels.rules import RuleLabeller
from ..models.priors.prior import Prior
from ..models.priors.rules import read_rules
from ..models.protocol import Model
from ..resources import rule_table
from .annotate import noun_chunks
from .corpus import Corpus
from .parser import InducedParser
from .tagger import InducedTagger

# spaCy fills the gaps of every config from these, a stored model's too. So a new setting must be
# neutral here, and a better default needs a new version of a registered name.
_PARSER_DEFAULTS = {
    "tags": "auto",
    "train_max_length": 15,
    "step_words": None,
    "punctuation": "auto",
    "supervised": False,
    "constraints": None,
    "confidence": False,
    "spans_key": "brackets",
    "n_threads": 0,
    "labels": {"@misc": "spacy_induce.LabelRules.v1"},
    "model": {
        "@architectures": "spacy_induce.DMV.v1",
        "prior": {"@misc": "spacy_induce.UniversalPrior.v1"},
        "length_exponent": 0.5,
        "punctuation_weight": 0.03,
        "choose_exponent": 0.7,
        "smoothing": 0.5,
        "decoder": "minimum_risk",
        "max_iterations": 15,
        "tolerance": 0.001,
    },
}


@Language.factory(
    "induced_parser",
    assigns=["token.head", "token.dep", "token.is_sent_start", "doc.sents", "doc.spans"],
    default_config=_PARSER_DEFAULTS,
    # Any weight on dep_uas would let gold trees choose `model-best`.
    default_score_weights={"induced_likelihood": 1.0, "dep_uas": 0.0},
)
def make_induced_parser(
    nlp: Language,
    name: str,
    model: Model,
    tags: str,
    train_max_length: int | None,
    punctuation: str,
    supervised: bool,
    constraints: str | None,
    spans_key: str | None,
    n_threads: int,
    step_words: int | None,
    labels: Labeller | None,
    confidence: bool,
) -> InducedParser:
    if model.finds_heads:
        noun_chunks.install(nlp.vocab)
    return InducedParser(
        model,
        name=name,
        tags=tags,
        train_max_length=train_max_length,
        punctuation=punctuation,
        supervised=supervised,
        constraints=constraints,
        spans_key=spans_key,
        n_threads=n_threads,
        step_words=step_words,
        labels=labels,
        confidence=confidence,
    )


@Language.factory(
    "induced_tagger",
    assigns=["token.tag"],
    default_config={"classes": None, "paths": None, "seed": 0, "max_passes": 20},
    default_score_weights={"induced_many_to_one": 0.0},
)
def make_induced_tagger(
    nlp: Language, name: str, classes: int | None, paths: str | None, seed: int, max_passes: int
) -> InducedTagger:
    return InducedTagger(name=name, classes=classes, paths=paths, seed=seed, max_passes=max_passes)


registry.architectures.register("spacy_induce.DMV.v1", func=DMV)
registry.architectures.register("spacy_induce.CCM.v1", func=CCM)
registry.architectures.register("spacy_induce.DMVCCM.v1", func=DMVCCM)
registry.architectures.register("spacy_induce.DependencyPCFG.v1", func=DependencyPCFG)
registry.architectures.register("spacy_induce.TSGDMV.v1", func=TSGDMV)
registry.architectures.register("spacy_induce.FunctionWordDMV.v1", func=FunctionWordDMV)
registry.architectures.register("spacy_induce.HeadsAndPhrases.v1", func=HeadsAndPhrases)
registry.architectures.register("spacy_induce.HiddenSplit.v1", func=HiddenSplit)
registry.architectures.register("spacy_induce.CorrectedDMV.v1", func=CorrectedDMV)
registry.architectures.register("spacy_induce.TreebankPCFG.v1", func=TreebankPCFG)
registry.architectures.register("spacy_induce.TSG.v1", func=TSG)
registry.architectures.register("spacy_induce.DOP.v1", func=DOP)
registry.architectures.register("spacy_induce.UDOP.v1", func=UDOP)


@registry.misc("spacy_induce.UniversalPrior.v1")
def make_universal_prior(rules: list | None = None, extra_rules: list | None = None) -> Prior:
    """Return the prior of `rules`, or else of this version's table, plus `extra_rules`."""
    if rules is None:
        rules = rule_table("prior.v1")
    return Prior((*read_rules(rules, "rules"), *read_rules(extra_rules or [], "extra_rules")))


@registry.misc("spacy_induce.LabelRules.v1")
def make_label_rules(rules: list | None = None, first_rules: list | None = None) -> Labeller:
    """Return the labeller of `first_rules`, and then of `rules` or else this version's table."""
    if rules is None:
        rules = rule_table("labels.v1")
    return RuleLabeller([*(first_rules or []), *rules])


@registry.misc("spacy_induce.LearntLabels.v1")
def make_learnt_labels(fallback: Labeller | None = None) -> Labeller:
    return LearntLabeller(fallback)


@registry.readers("spacy_induce.Corpus.v1")
def make_corpus(
    path: Path | None,
    heads: bool = True,
    input_format: str | None = None,
    encoding: str | None = None,
    pretokenized: bool = False,
) -> Callable[[Language], Iterator[Example]]:
    return Corpus(
        path, heads=heads, input_format=input_format, encoding=encoding, pretokenized=pretokenized
    )
