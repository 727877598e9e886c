"""A parser's settings. docs/reference/components.md explains them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...errors import require, require_at_least, require_choice
from ...formats.tokens import Wanted
from ...formats.trees import GOLD_KEY
from ...models.base import Model, Supervision, has_posteriors
from ...models.learnt.corrected import CorrectedDMV
from ...models.learnt.labels.labeller import Labeller
from ...models.protocol import EMModel
from ..borrowing.loans import Borrow
from ..encoders.encoder import TENSOR, Encoder


@dataclass(eq=False, kw_only=True)
class Settings:
    """configured_model, configured_labeller: As the config gives them. Training copies them."""

    configured_model: Model
    configured_labeller: Labeller | None = None
    name: str = "induced_parser"
    tags: str = "auto"
    train_max_length: int | None = 15
    punctuation: str = "auto"
    supervised: bool = False
    constraints: str | None = None
    spans_key: str | None = "brackets"
    n_threads: int = 0
    step_words: int | None = None
    confidence: bool = False
    tag_map: str | Path | bool | None = None
    words: str | Sequence[str] | None = None
    head_style: str = "content"
    phrases: str | None = None
    encoder: Encoder | None = None
    borrow: Borrow = None
    trust_guesses: bool = False
    keep: bool = False
    learn_punctuation: bool = False
    lang: str = ""

    @property
    def gold(self) -> Supervision:
        """What training reads of gold trees."""
        return self.configured_model.supervision if self.supervised else None

    @property
    def wanted(self) -> Wanted:
        spans = (self.constraints,) if self.constraints else ()
        tensor = self.encoder is not None and self.encoder.name == TENSOR
        return Wanted(self.keep, spans, self.keep, tensor)

    @property
    def wanted_for_training(self) -> Wanted:
        """Where phrase trees are missing, heads stand in for them."""
        spans = (GOLD_KEY,) * (self.gold in ("spans", "phrase_trees"))
        own = Wanted(self.gold in ("heads", "phrase_trees"), spans, bool(self.gold))
        return own | self.wanted._replace(heads=False)

    def check(self) -> None:
        model, steps, spans = self.configured_model, self.step_words, self.constraints
        require_choice("tags", self.tags, "auto", "pos", "tag")
        require_choice("punctuation", self.punctuation, "auto", "characters")
        require_choice("head_style", self.head_style, "content", "function")
        require_choice("phrases", self.phrases, "model", "projected")
        why = f"content with this {model.kind}, which does not parse UPOS under a universal prior"
        require(model.wants_upos or self.head_style == "content", "head_style", "function", why)
        why = f"model with {model.kind}, which finds no heads of its own"
        require(has_posteriors(model) or self.phrases == "model", "phrases", self.phrases, why)
        require_at_least(1, train_max_length=self.train_max_length, step_words=steps)
        require(self.n_threads >= 0, "n_threads", self.n_threads, "0 (every core) or more")
        is_em = isinstance(model, EMModel) and model.takes_steps
        require(
            is_em or not steps,
            "step_words",
            steps,
            f"null ({model.kind} is not trained by EM alone)",
        )
        if model.supervision in (None, "phrase_trees"):
            wanted = model.supervision is not None
            why = f"{str(wanted).lower()} with {model.kind}"
            require(self.supervised == wanted, "supervised", self.supervised, why)
        why = f"null with {model.kind} (the recipes ccm, dmv_ccm and brackets take given spans)"
        require(model.supervision == "spans" or not spans, "constraints", spans, why)
        learns_arcs = isinstance(model, CorrectedDMV) and self.supervised
        why = "null with this grammar (from_words and few_trees take an encoder or a base)"
        require(learns_arcs or not self.borrow, "borrow", self.borrow, why)
        require(learns_arcs or not self.encoder, "encoder", getattr(self.encoder, "name", ""), why)
        writes_something = model.finds_heads or self.spans_key is not None
        require(writes_something, "spans_key", None, f"a name ({model.kind} finds only brackets)")
        why = f"false ({model.kind} finds no heads of its own, or gives no probabilities)"
        require(has_posteriors(model) or not self.confidence, "confidence", True, why)
