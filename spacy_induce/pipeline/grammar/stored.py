"""What a parser has learnt, as the map that is stored."""

import copy
from dataclasses import asdict
from typing import Any

import numpy as np

from ...errors import InputError, warn
from ...models.base import Model
from ...models.learnt.hashed import HashedWeights
from ...past import changed_settings
from ...spelling import Spelling
from ...training.run import Report
from ..encoders.encoder import stored_fingerprint, stored_form
from .learnt import Learnt, model_for_other_tags
from .settings import Settings
from .tag_maps import TagMap


def _parsing_settings(settings: Settings, model: Model) -> dict[str, Any]:
    return {**model.parsing_settings, "punctuation": settings.punctuation}


def _shaping_settings(model: Model) -> dict[str, str]:
    """Return the settings that may decide the shapes of a model's tables."""
    found = {f"model.{name}": str(getattr(model, name)) for name in model.setting_names}
    for part in model.part_names:
        inner = _shaping_settings(getattr(model, part)).items()
        found |= {key.replace("model", f"model.{part}", 1): value for key, value in inner}
    return {key: value for key, value in found.items() if len(value) < 50}


def as_stored(settings: Settings, learnt: Learnt) -> dict[str, Any]:
    return (
        {
            "kind": learnt.model.kind,
            "tag_source": learnt.tag_source,
            "spelling": learnt.spelling.value,
            "report": asdict(learnt.report) if learnt.report else None,
            "settings": _parsing_settings(settings, learnt.model),
            "trained_with": _shaping_settings(learnt.model),
            "model": learnt.model.to_dict(),
            "labels": learnt.labeller.to_stored() if learnt.labeller else [],
        }
        | ({"trained_on": learnt.trained_on} if len(learnt.trained_on) else {})
        | ({"tag_map": asdict(learnt.mapping)} if learnt.mapping else {})
        | ({"marks": learnt.marks.to_dict()} if learnt.marks else {})
        | stored_form(settings.encoder, learnt.fingerprint)
    )


def restored(settings: Settings, stored: dict[str, Any], name: str) -> Learnt:
    if (source := stored["tag_source"]) not in ("auto", "pos", "tag"):
        raise ValueError(f"{source!r} is no source of tags")
    labeller = settings.configured_labeller
    return Learnt(
        _model_in(settings, stored, name),
        labeller and labeller.from_stored(stored["labels"]),
        source,
        TagMap(**stored["tag_map"]) if "tag_map" in stored else None,
        Spelling(stored["spelling"]),
        Report(**stored["report"]) if stored["report"] else None,
        np.array(stored.get("trained_on", ()), np.uint64),
        stored_fingerprint(stored, settings.encoder, name),
        marks=HashedWeights.from_dict(stored["marks"], 2) if "marks" in stored else None,
    )


def _model_in(settings: Settings, stored: dict[str, Any], name: str) -> Model:
    model = copy.copy(settings.configured_model)
    if stored["kind"] != model.kind and settings.tag_map and model.wants_upos:
        model = other if (other := model_for_other_tags()).kind == stored["kind"] else model
    if stored["kind"] != model.kind:
        raise InputError(
            f"{name} holds a {stored['kind']} grammar, but the config of '{settings.name}' "
            f"asks for {model.kind}. Load it with the config that it was trained with."
        )
    if changed := changed_settings(stored["settings"], _parsing_settings(settings, model)):
        warn(
            f"{name} was stored under other values of {', '.join(changed)}, so it will parse "
            "differently here. spacy.load restores the settings too."
        )
    changed = changed_settings(stored["trained_with"], _shaping_settings(model))
    try:
        model.from_dict(stored["model"])
    except (ValueError, KeyError):
        if not changed:
            raise
        values = ", ".join(f"{key} = {stored['trained_with'][key]}" for key in changed)
        raise InputError(
            f"{name} was trained with {values}, and does not fit the other values in the "
            f"config of '{settings.name}'. Load it with those that it was trained with."
        ) from None
    return model
