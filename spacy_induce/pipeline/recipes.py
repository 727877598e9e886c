"""Whole pipelines: made from a recipe, trained, saved and loaded."""

import configparser
import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import spacy
from confection import ConfigValidationError
from spacy.language import Language
from spacy.training.initialize import load_vectors_into_model
from spacy.util import dict_to_dot

from ..atomic import check_writable, contents, finish_replacing, replacing_folder
from ..errors import InputError
from ..formats.folders import is_pipeline
from ..outputs import holds_work
from ..resources import recipes
from .encoders.encoder import STATIC
from .finding import find_parser as find_parser
from .finding import find_tagger as find_tagger
from .finding import steps_of
from .fitting.driver import fit as fit
from .steps.lemmas import InducedLemmatizer
from .steps.upos import InducedPosTagger
from .tokenizing.tokenizer import LearntTokenizer

_STOCK_TOKENIZER = spacy.language.DEFAULT_CONFIG["nlp"]["tokenizer"]
_UNIVERSAL_PRIORS = ("spacy_induce.UniversalPrior.v1", "spacy_induce.UniversalPrior.v2")


def from_recipe(
    recipe: str | Path = "default", overrides: Mapping[str, Any] | None = None
) -> Language:
    """Return an untrained pipeline.

    recipe (str | Path): The name of a shipped recipe, or a config file.
    overrides (Mapping | None): Settings by dotted name, as for `spacy train`.
    """
    path = config_path(recipe)
    _check_language((overrides or {}).get("nlp.lang"))
    try:
        config = spacy.util.load_config(path, overrides=_with_plain_paths(overrides or {}))
        _check_language(config.get("nlp", {}).get("lang"))
        _use_own_tokenizer(config)
        _make_room_for_iterations(config, overrides or {})
        nlp = spacy.util.load_model_from_config(config, auto_fill=True)
        _check_names(path, overrides or {})
    except (ConfigValidationError, configparser.Error, KeyError, ImportError, ValueError) as error:
        raise InputError(f"{path}: {_explain(error)}") from None
    encoders = [step.encoder for step in steps_of(nlp)]
    vectors = nlp.config.interpolate()["initialize"].get("vectors")
    if vectors and any(each and each.name == STATIC for each in encoders):
        try:
            load_vectors_into_model(nlp, vectors)
        except (OSError, ValueError) as error:
            raise InputError(f"The vectors {vectors} do not load: {_explain(error)}") from None
    return nlp


def for_cutting(lang: str | None = None, **spelling: str | None) -> Language:
    """Return an untrained pipeline that reads any input. `spelling` is for its tokenizer."""
    stated = {f"nlp.tokenizer.{name}": value for name, value in spelling.items() if value}
    return from_recipe("from_words", {"nlp.lang": lang or "xx", **stated})


def config_path(recipe: str | Path | None, model: str | None = None) -> Path:
    """Return a recipe's file; or without one a stored model's config, or else the default's."""
    if recipe is None and model is not None:
        return Path(load(model).path or model) / "config.cfg"
    path = recipes().get(str(recipe or "default"), Path(recipe or ""))
    if not path.is_file():
        raise InputError(
            f"'{recipe}' is neither a config file nor one of the recipes {', '.join(recipes())}."
        )
    return path


def settings_for(config: Path, flags: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that some of `train`'s flags stand for in a config, by dotted name."""
    try:
        loaded: Any = spacy.util.load_config(config) if flags else {}
        blocks = dict_to_dot(loaded.get("components", {}))
    except (ConfigValidationError, configparser.Error, ValueError) as error:
        raise InputError(f"{config}: {_explain(error)}") from None

    def blocks_of(*kinds: str) -> list[str]:
        return [key.rpartition(".")[0] for kind in kinds for key, x in blocks.items() if x == kind]

    parsers, has_prior = blocks_of("induced_parser"), bool(blocks_of(*_UNIVERSAL_PRIORS))
    reads_tags = parsers if not blocks_of("induced_tagger", "induced_pos_tagger") else []
    with_lists = blocks_of("induced_pos_tagger", "induced_lemmatizer") * bool(
        blocks_of("induced_pos_tagger")
    )
    owners = {
        "words": with_lists or (reads_tags if has_prior or "tag_map" in flags else []),
        "tag_map": with_lists or reads_tags,
        "head_style": parsers,
        "trust_guesses": blocks_of(
            "induced_pos_tagger", "induced_morphologizer", "induced_lemmatizer"
        )
        + parsers,
        "encoder": blocks_of("induced_pos_tagger")
        + (parsers if blocks_of("spacy_induce.CorrectedDMV.v1") else []),
        "word_order": blocks_of(_UNIVERSAL_PRIORS[1], "spacy_induce.GuessedPrior.v2"),
    }
    owners["borrow"] = owners["encoder"]
    owners = {name: [f"components.{each}" for each in own] for name, own in owners.items()}
    is_learnt = flags and "Tokenizer.v2" in str(loaded.get("nlp", {}).get("tokenizer"))
    owners |= dict.fromkeys(("letters", "sentence_marks"), ["nlp.tokenizer"] * bool(is_learnt))
    for name in (name for name in flags if not owners[name]):
        raise InputError(
            f"{config} has no use for --{name.replace('_', '-')}. Use the recipe "
            f"{'default' if name in ('tag_map', 'head_style', 'word_order') else 'from_words'}."
        )
    shared = "encoder", "borrow", "trust_guesses", *("words", "tag_map") * bool(with_lists)
    return {
        f"{owner}.{name}": value
        for name, value in flags.items()
        for owner in owners[name][: None if name in shared else 1]
    }


def adapting(model: str, recipe: str | None, overrides: Mapping[str, Any]) -> Language:
    """Return a pipeline with a stored model's parameters, under a recipe or else its own config."""
    old = load(model)
    for step in steps_of(old):  # It holds what its sheets said.
        for name in ("words", "tag_map") * isinstance(step, InducedPosTagger | InducedLemmatizer):
            if getattr(step, name):
                overrides = {f"components.{step.name}.{name}": None, **overrides}
    for step in (step for step in steps_of(old) if step.borrow):  # And what its bases taught.
        own = {"borrow": None, "encoder": step.encoder.name if step.encoder else None}
        overrides = {**{f"components.{step.name}.{k}": x for k, x in own.items()}, **overrides}
    nlp = from_recipe(recipe or Path(old.path or model) / "config.cfg", overrides)
    if isinstance(nlp.tokenizer, LearntTokenizer):
        nlp.tokenizer.learnt = getattr(old.tokenizer, "learnt", None)
    sources = {type(step): step for step in steps_of(old)}
    if type(find_tagger(nlp)) is not type(find_tagger(old)):
        raise InputError(
            f"Only one of {model} and the recipe {recipe} has an induced tagger of its kind."
        )
    for step in (step for step in steps_of(nlp) if type(step) in sources):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* was stored under other values")
            step.from_bytes(sources[type(step)].to_bytes())
    return nlp


def _with_plain_paths(value: Any) -> Any:
    """A config holds only what JSON can."""
    if isinstance(value, Mapping):
        return {key: _with_plain_paths(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_with_plain_paths, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _check_language(code: object) -> None:
    remedy = (
        "Leave out --lang, or set nlp.lang to xx, and words are split at spaces and punctuation."
    )
    if not isinstance(code, str) or "$" in code:
        return  # spaCy fills it in, or says what is wrong.
    try:
        language = spacy.util.get_lang_class(code)
    except ImportError:
        raise InputError(f"spaCy has no rules for the language '{code}'. {remedy}") from None
    if language.default_config["nlp"]["tokenizer"] != _STOCK_TOKENIZER:
        try:
            language()
        except ImportError as error:
            raise InputError(
                f"spaCy's rules for the language '{code}' need another package: {error} {remedy}"
            ) from None


def _use_own_tokenizer(config: Any) -> None:
    """Give a pipeline that reads plain text its language's tokenizer, such as that for Chinese."""
    factories = [block.get("factory") for block in config.get("components", {}).values()]
    is_stock = config["nlp"].get("tokenizer") == _STOCK_TOKENIZER
    if is_stock and {"induced_tagger", "induced_pos_tagger"}.intersection(factories):
        language = spacy.util.get_lang_class(config["nlp"]["lang"])
        config["nlp"]["tokenizer"] = language.default_config["nlp"]["tokenizer"]


def _make_room_for_iterations(config: Any, overrides: Mapping[str, Any]) -> None:
    """Whoever asks for more iterations, and says nothing of epochs, wants enough of those too."""
    wanted = overrides.get("components.induced_parser.model.max_iterations")
    epochs = config.get("training", {}).get("max_epochs")
    is_short = isinstance(wanted, int) and isinstance(epochs, int) and 0 < epochs < wanted
    if is_short and "training.max_epochs" not in overrides:
        config["training"]["max_epochs"] = wanted


def _check_names(path: Path, overrides: Mapping[str, Any]) -> None:
    """Refuse unknown settings outside the components, where spaCy lets them pass in silence."""
    known = spacy.language.DEFAULT_CONFIG.merge(spacy.util.load_config(path))
    for name in overrides:
        section, _, key = name.rpartition(".")
        if not name.startswith("components."):
            keys = spacy.util.dot_to_object(known, section)
            if key not in keys:
                raise InputError(f"[{section}] has no setting '{key}', only {', '.join(keys)}.")


def check_destination(folder: Path, force: bool = False) -> None:
    """Refuse to put a model where it would replace anything but one of ours, or cannot go."""
    if Path.cwd().is_relative_to(folder.resolve()):
        raise InputError(
            f"{folder} holds the working directory, and a model replaces its folder. "
            "Choose another output folder."
        )
    finish_replacing(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, so it is left alone. Choose another output folder.")
    if folder.exists() and contents(folder) and not force:
        if not is_pipeline(folder):
            raise holds_work(folder, "is not a spaCy pipeline")
        if not re.search(rb'factory *= *"induced_', (folder / "config.cfg").read_bytes()):
            raise holds_work(folder, "is a pipeline that `train` did not make")
    check_writable(folder)


def save(nlp: Language, folder: Path, force: bool = False) -> None:
    """Write a pipeline. An older one in that folder stays whole until the new one is."""
    check_destination(folder, force)
    with replacing_folder(folder) as temporary:
        nlp.to_disk(temporary)


def load(model: str) -> Language:
    """Load a pipeline from a folder or an installed package."""
    finish_replacing(folder := Path(model))
    if not spacy.util.is_package(model) and not (folder / "config.cfg").is_file():
        inner = folder / "model-last"
        remedy = f"Use {inner}." if inner.is_dir() else "Make one with `spacy-induce train`."
        raise InputError(f"{model} is not a spaCy pipeline: it has no config.cfg. {remedy}")
    try:
        return spacy.load(folder if (folder / "config.cfg").is_file() else model)
    except InputError:
        raise
    except Exception as error:  # Each of spaCy's files has its own ways to be damaged.
        raise InputError(
            f"The pipeline {model} does not load: {_explain(error)}\n"
            "Restore it from a copy, or train it again."
        ) from None


def _explain(error: Exception) -> str:
    """Return an error's text without blank lines, or spaCy's dump of a whole config section."""
    lines = [line for line in str(error).splitlines() if line.strip()]
    return "\n".join(line for line in lines if not line.startswith("{")) or repr(error)
