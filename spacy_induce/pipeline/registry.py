"""What spaCy finds by name: the factories, architectures, priors and readers.

Every `Language` in the environment imports this module, so it must not import numba.
"""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.util import registry

from ..formats.plain.tokenizer import tokenizer_for_any_script
from ..models.base import Model
from ..models.constituency.ccm import CCM
from ..models.dependency.cued_roles import CuedRoleDMV, CueTable
from ..models.dependency.dmv import DMV
from ..models.dependency.function_words import FunctionWordDMV, GuessedRoleDMV
from ..models.dependency.hidden_split import HiddenSplit
from ..models.fragments.dop.supervised import DOP
from ..models.fragments.dop.unsupervised import UDOP
from ..models.fragments.treebank.model import TreebankPCFG
from ..models.fragments.treebank.tsg import TSG
from ..models.fragments.tsg_dmv import TSGDMV
from ..models.joint.dep_pcfg import DependencyPCFG
from ..models.joint.dmv_ccm import DMVCCM
from ..models.joint.guided_phrases import GuidedPhrases
from ..models.joint.heads_and_phrases import HeadsAndPhrases
from ..models.learnt.corrected import CorrectedDMV
from ..models.learnt.labels.labeller import ArcLabeller, Labeller
from ..models.learnt.labels.learnt import LearntLabeller
from ..models.learnt.labels.regressed import RegressedLabeller
from ..models.learnt.labels.rules import RuleLabeller, TidyRuleLabeller
from ..models.priors.prior import Prior
from ..models.priors.rules import read_rules
from ..resources import rule_table, shipped_config
from .corpus import Corpus
from .declarations import HEADS, PHRASES, SENTENCES, declare
from .encoders.encoder import Encoder
from .extensions import noun_chunks
from .extensions.mending import mend_brackets
from .finding import find_tagger
from .parser import InducedParser
from .steps.features import InducedMorphologizer
from .steps.lemmas import InducedLemmatizer
from .steps.upos import InducedPosTagger
from .steps.word_classes import InducedTagger
from .tokenizing.tokenizer import LearntTokenizer


def _settings(arguments: dict[str, Any]) -> dict[str, Any]:
    """Return a factory's arguments as its component takes them."""
    settings = {key: value for key, value in arguments.items() if key != "nlp"}
    if "encoder" in settings:
        settings["encoder"] = Encoder.of(settings["encoder"], arguments["nlp"].vocab)
    return settings | {"lang": arguments["nlp"].lang}


@Language.factory(
    "induced_parser",
    assigns=[*HEADS, *SENTENCES, *PHRASES],
    default_config=shipped_config("factory")["induced_parser"],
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
    tag_map: bool | str | None = None,  # Before confection 1, the first type that fits is forced.
    words: str | list[str] | None = None,
    head_style: str = "content",
    phrases: str | None = None,
    encoder: str | None = None,
    trust_guesses: bool = False,
    keep: bool = False,
    borrow: str | list[str] | None = None,
    learn_punctuation: bool = False,
) -> InducedParser:
    if model.finds_heads:
        noun_chunks.install(nlp.vocab)
    parser = InducedParser(**_settings(locals()))
    parser.follows = find_tagger(nlp)
    declare(nlp, parser)
    return parser


@Language.factory(
    "induced_tagger",
    assigns=["token.tag"],
    default_config={
        "classes": None,
        "paths": None,
        "seed": 0,
        "max_passes": 20,
        "least_classes": 8,
        "keep": False,
    },
    default_score_weights={"induced_many_to_one": 0.0},
)
def make_induced_tagger(
    nlp: Language,
    name: str,
    classes: int | None,
    paths: str | None,
    seed: int,
    max_passes: int,
    least_classes: int = 8,
    keep: bool = False,
) -> InducedTagger:
    return InducedTagger(**_settings(locals()))


@Language.factory(
    "induced_pos_tagger",
    assigns=["token.pos"],
    default_config={
        "words": None,
        "tag_map": None,
        "seed": 0,
        "rounds": 3,
        "sample_tokens": 250_000,
        "encoder": None,
        "encoder_tokens": 10_000,
        "borrow": None,
        "trust_guesses": False,
        "keep": False,
    },
    default_score_weights={"pos_acc": 0.0},
)
def make_induced_pos_tagger(
    nlp: Language,
    name: str,
    words: str | list[str] | None,
    seed: int,
    rounds: int,
    sample_tokens: int,
    encoder: str | None = None,
    encoder_tokens: int = 10_000,
    trust_guesses: bool = False,
    keep: bool = False,
    borrow: str | list[str] | None = None,
    tag_map: str | None = None,
) -> InducedPosTagger:
    return InducedPosTagger(**_settings(locals()))


@Language.factory(
    "induced_morphologizer",
    assigns=["token.morph"],
    requires=["token.pos"],
    default_config={"keep": False, "trust_guesses": False},
    default_score_weights={"morph_acc": 0.0},
)
def make_induced_morphologizer(
    nlp: Language, name: str, keep: bool, trust_guesses: bool
) -> InducedMorphologizer:
    return InducedMorphologizer(**_settings(locals()))


@Language.factory(
    "induced_lemmatizer",
    assigns=["token.lemma"],
    requires=["token.pos"],
    default_config={"keep": False, "trust_guesses": False, "words": None, "tag_map": None},
    default_score_weights={"lemma_acc": 0.0},
)
def make_induced_lemmatizer(
    nlp: Language,
    name: str,
    keep: bool,
    trust_guesses: bool,
    words: str | list[str] | None = None,
    tag_map: str | None = None,
) -> InducedLemmatizer:
    return InducedLemmatizer(**_settings(locals()))


_HEADS = DMV, TSGDMV, FunctionWordDMV, GuessedRoleDMV, CuedRoleDMV, HiddenSplit, CorrectedDMV
_PHRASES = CCM, DMVCCM, DependencyPCFG, HeadsAndPhrases, TreebankPCFG, TSG, DOP, UDOP
for _model in (*_HEADS, *_PHRASES, GuidedPhrases):
    registry.architectures.register(f"spacy_induce.{_model.__name__}.v1", func=_model)


@registry.misc("spacy_induce.UniversalPrior.v1")
def make_universal_prior(rules: list | None = None, extra_rules: list | None = None) -> Prior:
    """Return the prior of `rules`, or else of this version's table, plus `extra_rules`."""
    if rules is None:
        rules = rule_table("prior.v1")
    return Prior((*read_rules(rules, "rules"), *read_rules(extra_rules or [], "extra_rules")))


@registry.misc("spacy_induce.UniversalPrior.v2")
def make_universal_prior_v2(
    rules: list | None = None, extra_rules: list | None = None, word_order: str | None = None
) -> Prior:
    """word_order: What the user knows of it, such as "SOV postpositions"."""
    first = make_universal_prior(rule_table("prior.v2") if rules is None else rules, extra_rules)
    return Prior(first.rules, 2, word_order or "")


@registry.misc("spacy_induce.GuessedPrior.v1")
def make_guessed_prior(rules: list | None = None, extra_rules: list | None = None) -> Prior:
    return make_universal_prior(rule_table("guessed.v1") if rules is None else rules, extra_rules)


@registry.misc("spacy_induce.GuessedPrior.v2")
def make_guessed_prior_v2(
    rules: list | None = None, extra_rules: list | None = None, word_order: str | None = None
) -> Prior:
    first = make_universal_prior(rule_table("guessed.v2") if rules is None else rules, extra_rules)
    return Prior(first.rules, stated_order=word_order or "")


@registry.misc("spacy_induce.RoleCues.v1")
def make_role_cues() -> CueTable:
    return CueTable(**shipped_config("rules/cues.v1")["table"])


@registry.misc("spacy_induce.LabelRules.v1")
def make_label_rules(rules: list | None = None, first_rules: list | None = None) -> Labeller:
    """Return the labeller of `first_rules`, and then of `rules` or else this version's table."""
    if rules is None:
        rules = rule_table("labels.v1")
    return RuleLabeller([*(first_rules or []), *rules])


@registry.misc("spacy_induce.LabelRules.v2")
def make_label_rules_v2(rules: list | None = None, first_rules: list | None = None) -> Labeller:
    rules = rule_table("labels.v2") if rules is None else rules
    return TidyRuleLabeller([*(first_rules or []), *rules])


@registry.misc("spacy_induce.LearntLabels.v1")
def make_learnt_labels(fallback: ArcLabeller | None = None) -> Labeller:
    return LearntLabeller(fallback)


@registry.misc("spacy_induce.LearntLabels.v2")
def make_regressed_labels(fallback: Labeller | None = None) -> Labeller:
    return RegressedLabeller(fallback)


@registry.readers("spacy_induce.Corpus.v1")
def make_corpus(
    path: Path | None,
    heads: bool = True,
    input_format: str | None = None,
    encoding: str | None = None,
    pretokenized: bool = False,
    columns: str | None = None,
    separator: str | None = None,
    tiers: str | None = None,
) -> Callable[[Language], Iterator[Example]]:
    return Corpus(**locals())


@registry.tokenizers("spacy_induce.Tokenizer.v1")
def make_tokenizer() -> Callable[[Language], Callable[[str], Doc]]:
    """Return the language's own tokenizer, with the punctuation of every script added."""
    return tokenizer_for_any_script


@registry.tokenizers("spacy_induce.Tokenizer.v2")
def make_learnt_tokenizer(
    letters: str = "", sentence_marks: str = ""
) -> Callable[[Language], LearntTokenizer]:
    """Return a tokenizer that starts as the one above, and learns where words and sentences end."""
    return partial(LearntTokenizer, letters=letters, sentence_marks=sentence_marks)


Language.component("induced_mender", assigns=["doc.spans"], func=mend_brackets)
