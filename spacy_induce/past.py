"""What earlier releases stored or accepted, turned into today's on the way in."""

import re
from typing import Any

import numpy as np

from .models.base import Model
from .spelling import Spelling, composed

_FLAGS = {
    "keeps_given_heads": "heads",
    "keeps_given_spans": "spans",
    "learns_labels": "phrase_trees",
}


def adopt(model: Any) -> Model:
    """Complete a model that has the first release's three flags in place of `supervision`."""
    if any(hasattr(model, flag) for flag in _FLAGS):
        plain = [name for name, value in vars(model).items() if np.isscalar(value)]
        model.setting_names = getattr(model, "setting_names", ()) or plain
        model.supervision = next((_FLAGS[f] for f in _FLAGS if getattr(model, f, False)), None)
        model.heads_by_rule = model.keeps_case = model.supervision == "phrase_trees"
        model.needs_tags = not model.heads_by_rule
        for (
            name
        ) in "needs_trees can_go_on takes_steps has_finished part_names prior_version".split():
            if not hasattr(model, name):
                setattr(model, name, getattr(Model, name))
        model.expect = getattr(model, "expect", len)  # Any function of the sizes will do.
    return model


def follows_prior_v2(model: Model) -> bool:
    """A config that says nothing of tag maps and phrases gets what came with its prior."""
    return model.prior_version > 1


def stored_tagger(stored: dict[str, Any]) -> dict[str, Any]:
    """Up to release 0.2 a tagger names no spelling, but its words show which it needs."""
    if (model := stored.get("model")) and "spelling" not in model:
        text = "\n".join(model["words"])
        is_plain = composed(text) == text and "\u0130" not in text
        spelling = Spelling.COMPOSED if is_plain else Spelling.AS_WRITTEN
        return stored | {"model": model | {"spelling": spelling.value}}
    return stored


def stored_parser(stored: dict[str, Any], of_tagger: Spelling | None) -> dict[str, Any]:
    """A parser of that time has only hashes of its words, so it spells as its tagger does."""
    return {"spelling": (of_tagger or Spelling.AS_WRITTEN).value, "trained_with": {}} | stored


def stored_forms(stored: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a parser's map as each release would write it. A checkpoint may have its digest."""
    return [stored, {key: value for key, value in stored.items() if key != "spelling"}]


def checkpoint_settings(stored: dict[str, Any]) -> dict[str, Any]:
    return {"starting model": "", "spelling": Spelling.AS_WRITTEN.value} | stored["settings"]


def changed_settings(stored: dict[str, Any], present: dict[str, Any]) -> list[str]:
    return [key for key, old in stored.items() if not _forms(old) & _forms(present.get(key, old))]


def _forms(value: Any) -> set[str]:
    """Return the texts that stand for a setting.

    Versions of confection read a number's last digit differently, and a prior lists a digest for
    each reading.
    """
    rounded = re.sub(r"\d+\.\d+(e-\d+)?", lambda number: f"{float(number[0]):.12g}", str(value))
    return set(rounded.split(" or "))
