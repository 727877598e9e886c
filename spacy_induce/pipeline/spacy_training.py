"""What a step must know of the `spacy train` run that it is part of."""

from collections.abc import Sequence
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.util import dot_to_object, registry

from ..errors import InputError

_TAGGING = {"token.pos", "token.tag"}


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
