"""Whole pipelines: made from a recipe, saved, loaded, and run on sentences from files."""

import configparser
import copy
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import spacy
from confection import ConfigValidationError
from spacy.language import Language
from spacy.tokens import Doc

from ..atomic import replacing_folder
from ..errors import InputError
from ..formats.docs import make_doc
from ..formats.plain import PlainText
from ..formats.sentence import Sentence
from ..formats.writing import Parsed
from ..resources import recipes
from ..training.run import Report
from .parser import InducedParser
from .tagger import InducedTagger


def from_recipe(
    recipe: str | Path = "default", overrides: Mapping[str, Any] | None = None
) -> Language:
    """Return an untrained pipeline.

    recipe (str | Path): The name of a shipped recipe, or a config file.
    overrides (Mapping | None): Settings by dotted name, as for `spacy train`.
    """
    path = recipes().get(str(recipe), Path(recipe))
    if not path.is_file():
        raise InputError(
            f"'{recipe}' is neither a config file nor one of the recipes {', '.join(recipes())}."
        )
    try:
        config = spacy.util.load_config(path, overrides=dict(overrides or {}))
        _use_own_tokenizer(config)
        nlp = spacy.util.load_model_from_config(config, auto_fill=True)
        _check_names(path, overrides or {})
    except (ConfigValidationError, configparser.Error, KeyError, ImportError, ValueError) as error:
        raise InputError(f"{path}: {_explain(error)}") from None
    return nlp


def adapting(model: str, recipe: str | None, overrides: Mapping[str, Any]) -> Language:
    """Return a pipeline with a stored model's parameters, under a recipe or else its own config."""
    old = load(model)
    nlp = from_recipe(recipe or Path(old.path or model) / "config.cfg", overrides)
    for new, source in ((find_parser(nlp), find_parser(old)), (find_tagger(nlp), find_tagger(old))):
        if (new is None) != (source is None):
            raise InputError(f"Only one of {model} and the recipe {recipe} has an induced tagger.")
        if new and source:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".* was stored under other values")
                new.from_bytes(source.to_bytes())
    return nlp


def _use_own_tokenizer(config: Any) -> None:
    """Give a pipeline that reads plain text its language's tokenizer, such as that for Chinese."""
    factories = [block.get("factory") for block in config.get("components", {}).values()]
    is_stock = config["nlp"].get("tokenizer") == spacy.language.DEFAULT_CONFIG["nlp"]["tokenizer"]
    if is_stock and "induced_tagger" in factories:
        language = spacy.util.get_lang_class(config["nlp"]["lang"])
        config["nlp"]["tokenizer"] = language.default_config["nlp"]["tokenizer"]


def _check_names(path: Path, overrides: Mapping[str, Any]) -> None:
    """Refuse unknown settings outside the components, where spaCy lets them pass in silence."""
    known = spacy.language.DEFAULT_CONFIG.merge(spacy.util.load_config(path))
    for name in overrides:
        section, _, key = name.rpartition(".")
        if not name.startswith("components."):
            keys = spacy.util.dot_to_object(known, section)
            if key not in keys:
                raise InputError(f"[{section}] has no setting '{key}', only {', '.join(keys)}.")


def find_parser(nlp: Language) -> InducedParser:
    """Return the pipeline's last induced parser."""
    parsers = [pipe for _, pipe in nlp.pipeline if isinstance(pipe, InducedParser)]
    if not parsers:
        raise InputError(
            f"The pipeline has no induced_parser, only {nlp.pipe_names}. "
            "Make one with `spacy-induce train`."
        )
    return parsers[-1]


def find_tagger(nlp: Language) -> InducedTagger | None:
    """Return the pipeline's last induced tagger, if it has one."""
    taggers = [pipe for _, pipe in nlp.pipeline if isinstance(pipe, InducedTagger)]
    return taggers[-1] if taggers else None


def fit(nlp: Language, texts: Iterable[str | Doc], **options: Any) -> Report:
    """Train the pipeline's induced tagger if it has one, and then its parser.

    texts: Strings, which are read as files of plain text are, or Docs, which get tagged.
    options: As for the parser's own `fit`.
    """
    texts = [texts] if isinstance(texts, str | Doc) else texts
    docs: Iterable[Doc] = (doc for text in texts for doc in _docs_of(text, nlp))
    parser, tagger = find_parser(nlp), find_tagger(nlp)
    if tagger is None:
        return parser.fit(docs, **options)
    trained = copy.copy(tagger)  # The old parser must keep the old classes if this fails.
    if options.get("afresh", True):
        trained.fit(docs := list(docs))
    report = parser.fit(trained.pipe(docs), **options)
    tagger.model = trained.model
    return report


def _docs_of(text: str | Doc, nlp: Language) -> Iterable[Doc]:
    if not isinstance(text, str):
        return [text]
    sentences = PlainText(nlp.tokenizer).read(enumerate(text.splitlines(), 1), "a string")
    return (make_doc(sentence, nlp.vocab) for sentence in sentences)


def check_destination(folder: Path) -> None:
    """Refuse to put a model where it would replace something that is not one."""
    if Path.cwd().is_relative_to(folder.resolve()):
        raise InputError(
            f"{folder} holds the working directory, and a model replaces its folder. "
            "Choose another output folder."
        )
    is_model = (folder / "config.cfg").is_file() and (folder / "meta.json").is_file()
    if folder.exists() and not is_model and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(
            f"{folder} exists and is not a spaCy pipeline, so it is left alone. "
            "Choose another output folder."
        )


def save(nlp: Language, folder: Path) -> None:
    """Write a pipeline. An older one in that folder stays whole until the new one is."""
    check_destination(folder)
    with replacing_folder(folder) as temporary:
        nlp.to_disk(temporary)


def load(model: str) -> Language:
    """Load a pipeline from a folder or an installed package."""
    folder = Path(model)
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


def parse_sentences(
    nlp: Language, sentences: Iterable[Sentence], *, tags: bool = True
) -> Iterator[Parsed]:
    """Run the pipeline on each sentence's words, and its tags if `tags`."""
    parser = find_parser(nlp)

    def shown(sentence: Sentence) -> Sentence:
        return (
            sentence
            if tags
            else replace(sentence, upos=[""] * len(sentence), xpos=[""] * len(sentence))
        )

    pairs = (
        (make_doc(shown(each), nlp.vocab, spans=[parser.constraints]), each) for each in sentences
    )
    for doc, sentence in nlp.pipe(pairs, as_tuples=True):
        if len(doc) != len(sentence):
            raise InputError(
                f"{sentence.where()}: the pipeline made {len(doc)} tokens of these "
                f"{len(sentence)}, so its tree does not fit the file. Take out the component that "
                "merges or splits tokens."
            )
        spans = doc.spans.get(parser.spans_key, ())
        yield Parsed(sentence, doc, [(span.start, span.end, span.label_) for span in spans])


def _explain(error: Exception) -> str:
    """Return an error's text without blank lines, or spaCy's dump of a whole config section."""
    lines = [line for line in str(error).splitlines() if line.strip()]
    return "\n".join(line for line in lines if not line.startswith("{")) or repr(error)
