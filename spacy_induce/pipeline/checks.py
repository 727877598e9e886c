"""Checks that come before the damage: on settings, on tags, and on a `spacy train` config."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.util import dot_to_object, registry

from ..errors import InputError, require, require_at_least, require_choice, warn
from ..models.base import Model, has_posteriors
from ..models.batch import Batch
from ..models.learnt.corrected import CorrectedDMV
from ..models.priors.prior import is_universal
from ..models.protocol import EMModel

if TYPE_CHECKING:
    from .parser import InducedParser

_WORDS_TO_JUDGE = 30
_TAGGING = {"token.pos", "token.tag"}


def check_settings(parser: "InducedParser") -> None:
    model, steps, spans = parser.model, parser.step_words, parser.constraints
    require_choice("tags", parser.tags, "auto", "pos", "tag")
    require_choice("punctuation", parser.punctuation, "auto", "characters")
    require_choice("head_style", parser.head_style, "content", "function")
    require_choice("phrases", parser.phrases, "model", "projected")
    why = f"content with this {model.kind}, which does not parse UPOS under a universal prior"
    require(model.wants_upos or parser.head_style == "content", "head_style", "function", why)
    why = f"model with {model.kind}, which finds no heads of its own"
    require(has_posteriors(model) or parser.phrases == "model", "phrases", parser.phrases, why)
    require_at_least(1, train_max_length=parser.train_max_length, step_words=steps)
    require(parser.n_threads >= 0, "n_threads", parser.n_threads, "0 (every core) or more")
    is_em = isinstance(model, EMModel) and model.takes_steps
    require(
        is_em or not steps, "step_words", steps, f"null ({model.kind} is not trained by EM alone)"
    )
    if model.supervision in (None, "phrase_trees"):
        wanted = model.supervision is not None
        why = f"{str(wanted).lower()} with {model.kind}"
        require(parser.supervised == wanted, "supervised", parser.supervised, why)
    why = f"null with {model.kind} (the recipes ccm, dmv_ccm and brackets take given spans)"
    require(model.supervision == "spans" or not spans, "constraints", spans, why)
    learns_arcs = isinstance(model, CorrectedDMV) and parser.supervised
    why = "null with this grammar (the recipes from_words and few_trees take an encoder)"
    require(learns_arcs or not parser.encoder, "encoder", getattr(parser.encoder, "name", ""), why)
    writes_something = model.finds_heads or parser.spans_key is not None
    require(writes_something, "spans_key", None, f"a name ({model.kind} finds only brackets)")


class TagWatch:
    """Warns, once each, of tags that the prior cannot use and of tags that training never saw."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._has_warned: set[str] = set()
        self._words = self._unseen = 0
        self._lacking: set[str] = set()

    def new_among(self, lacking: Counter[str]) -> Counter[str]:
        """Return those of some tags that have not been named yet."""
        new = Counter({tag: count for tag, count in lacking.items() if tag not in self._lacking})
        self._lacking.update(new)
        return new

    def check_upos(self, model: Model, batch: Batch) -> None:
        if model.wants_upos and "upos" not in self._has_warned and not is_universal(batch):
            self._warn(
                "upos",
                f"The universal prior needs UPOS tags, and this text has others, so "
                f"'{self._name}' works without the prior. Its trees are much better with UPOS in "
                "token.pos_, or with a tag map, which `spacy-induce tags` helps to make.",
            )

    def check_seen(self, model: Model, batch: Batch) -> None:
        if "unseen" in self._has_warned:
            return
        known = set(model.tags)
        unseen = {tag: n for tag, n in batch.tag_frequencies().items() if tag not in known}
        self._words += batch.n_words
        self._unseen += sum(unseen.values())
        if self._words >= _WORDS_TO_JUDGE:
            if unseen and self._unseen > self._words / 2:
                self._warn(
                    "unseen",
                    f"Most words here have tags that '{self._name}' did not see in training, such "
                    f"as {max(unseen, key=unseen.__getitem__)!r}, so their trees are guesses. It "
                    f"knows {' '.join(model.tags[:8])}{' and others' * (len(known) > 8)}.",
                )
            self._words = self._unseen = 0

    def _warn(self, topic: str, message: str) -> None:
        self._has_warned.add(topic)
        warn(message)


def changed_settings(stored: dict[str, Any], present: dict[str, Any]) -> list[str]:
    return [key for key, old in stored.items() if not _forms(old) & _forms(present.get(key, old))]


def _forms(value: Any) -> set[str]:
    """Return the texts that stand for a setting. Configs' numbers may differ in the last digit."""
    rounded = re.sub(r"\d+\.\d+(e-\d+)?", lambda number: f"{float(number[0]):.12g}", str(value))
    return set(rounded.split(" or "))


def warn_of_other_settings(name: str, trained: dict[str, Any], present: dict[str, Any]) -> None:
    """Warn if stored parameters are loaded under settings that make other trees of them."""
    if changed := changed_settings(trained, present):
        warn(
            f"{name} was stored under other values of {', '.join(changed)}, so it will parse "
            "differently here. spacy.load restores the settings too."
        )


def is_placeholder(docs: Sequence[Doc]) -> bool:
    """Return whether this is the one Doc that `nlp.initialize()` makes up without examples."""
    return len(docs) == 1 and docs[0].text.strip() == "x y z"


def is_tagged_earlier(nlp: Language, name: str) -> bool:
    """Return whether a component before this one may add tags. Most say what they assign."""
    earlier = nlp.component_names[: nlp.component_names.index(name)]
    assigned = [nlp.get_pipe_meta(other).assigns for other in earlier]
    return any(not each or _TAGGING.intersection(each) for each in assigned)


def epochs_repeat(nlp: Language, name: str) -> bool:
    """Return whether this is `spacy train` on files that give the same text in every epoch."""
    config = nlp.config.interpolate()
    if not config.get("paths", {}).get("train"):
        return False
    reader = dot_to_object(config, config["training"]["train_corpus"])
    earlier = nlp.components[: nlp.component_names.index(name)]
    others_learn = any(getattr(pipe, "is_trainable", False) for _, pipe in earlier)
    return reader.get("@readers") == "spacy_induce.Corpus.v1" and not others_learn


def check_training_config(nlp: Language, name: str) -> list[Any]:
    """Refuse a streamed corpus. Return the dev examples if this is a run of `spacy train`.

    spaCy itself reads them only after it has cleared its output folder of the last run's models.
    """
    config = nlp.config.interpolate()
    if config["training"].get("max_epochs") == -1:
        raise InputError(
            f"'{name}' cannot tell where an epoch ends in a streamed corpus. "
            "Set training.max_epochs to the number of iterations, not to -1."
        )
    if not config.get("paths", {}).get("train"):
        return []
    reader = dot_to_object(config, config["training"]["dev_corpus"])
    return list(registry.resolve({"dev": reader})["dev"](nlp))


def through_earlier_components(examples: list[Example], nlp: Language, name: str) -> list[Example]:
    """Return examples whose `predicted` is what a component will get. `initialize` lacks that."""
    docs: Any = (example.predicted.copy() for example in examples)
    for _, component in nlp.components[: nlp.component_names.index(name)]:
        docs = component.pipe(docs) if hasattr(component, "pipe") else map(component, docs)
    return [Example(doc, each.reference) for doc, each in zip(docs, examples, strict=True)]
