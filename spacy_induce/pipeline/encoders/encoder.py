"""A component's `encoder` setting: where its vectors come from, and whether they have changed."""

import hashlib
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from spacy.vocab import Vocab

from ...errors import InputError, require, warn
from ...formats.tokens import Tokens
from .loading import PATH_ADVICE
from .pieces import as_halves
from .transformer import Transformer, open_transformer

MOST_ANNOTATED_TOKENS = 30_000  # That training encodes.
STATIC, TENSOR = "spacy:vectors", "spacy:tensor"


@dataclass
class Encoder:
    """name: One of the two above, a folder, or a name at Hugging Face. Nothing opens before use."""

    name: str
    vocab: Vocab | None = None
    _transformer: Transformer | None = field(default=None, repr=False, compare=False)
    _digest: tuple[Any, str] = field(default=(None, ""), repr=False, compare=False)

    @staticmethod
    def of(setting: "str | Path | Encoder | None", vocab: Vocab | None = None) -> "Encoder | None":
        if setting is None or isinstance(setting, Encoder):
            return setting
        name = str(setting)
        is_known = name.strip() and (name in (STATIC, TENSOR) or not name.startswith("spacy:"))
        require(bool(is_known), "encoder", name, f"a name, a folder, {STATIC} or {TENSOR}")
        return Encoder(name, vocab if name == STATIC else None)

    def __reduce__(self) -> tuple[Any, ...]:
        return Encoder, (self.name, self.vocab)

    def fingerprint(self, trained_with: str = "") -> str:
        """Open the encoder, and refuse it if a model has learnt from other vectors."""
        if self.name == TENSOR:
            return TENSOR
        found = self._static_digest() if self.name == STATIC else self._opened().fingerprint
        if trained_with and trained_with != found:
            raise InputError(
                f"The encoder {self.name} differs from the one that the model was trained with. "
                "Put the name or folder of that one into the `encoder` lines of the model's "
                f"config.cfg, or train the model afresh. {PATH_ADVICE}"
            )
        return found

    def encode(
        self,
        tokens: Tokens,
        trained_with: str = "",
        shape: tuple[int, ...] | None = None,
        for_training: bool = False,
    ) -> np.ndarray:
        """Return float16[tokens, bands, width]. `shape` is the last two that a model expects."""
        self.fingerprint(trained_with)
        if not len(tokens):
            return np.empty((0, *(shape or (1, 1))), np.float16)
        if self.name == TENSOR:
            vectors = as_halves(_tensor_of(tokens))[:, None]
        elif self.name == STATIC:
            words, numbers = tokens.distinct(tokens.forms)
            vectors = as_halves(np.array(list(map(self._static_vector, words))))[numbers, None]
        else:
            vectors = self._in_context(tokens, for_training)
        if shape and vectors.shape[1:] != shape:
            raise InputError(
                f"The vectors of {self.name} have {vectors.shape[2]} numbers, but the model was "
                f"trained with {shape[1]}. Use the same source of vectors, or train it afresh."
            )
        return vectors

    def _opened(self) -> Transformer:
        if self._transformer is None or self._transformer.is_stranded:
            self._transformer = open_transformer(self.name)
        return self._transformer

    def _in_context(self, tokens: Tokens, for_training: bool) -> np.ndarray:
        words, transformer = tokens.texts(tokens.forms), self._opened()
        kept = np.flatnonzero([not word.isspace() for word in words])
        bounds = pairwise(np.unique(np.searchsorted(kept, tokens.offsets)).tolist())
        sentences = [tuple(words[token] for token in kept[start:end]) for start, end in bounds]
        vectors, start = np.zeros((len(tokens), *transformer.shape), np.float16), 0
        for each in transformer.encode(sentences, for_training):
            vectors[kept[start : (start := start + len(each))]] = each
        return vectors

    def _static_digest(self) -> str:
        if self.vocab is None or not self.vocab.vectors.size:
            raise InputError(
                f"The encoder is {STATIC}, but the pipeline has no word vectors. Name a spaCy "
                "pipeline that has some in the setting initialize.vectors."
            )
        table = self.vocab.vectors
        if self._digest[0] is not table.data:
            data = np.ascontiguousarray(_on_cpu(table.data), np.float32)
            self._digest = table.data, hashlib.sha256(data).hexdigest()  # type: ignore[arg-type]
        return self._digest[1]

    def _static_vector(self, word: str) -> np.ndarray:
        assert self.vocab is not None
        return _on_cpu(self.vocab.get_vector(word if self.vocab.has_vector(word) else word.lower()))


def _on_cpu(array: Any) -> np.ndarray:
    return array.get() if hasattr(array, "get") else array


def _tensor_of(tokens: Tokens) -> np.ndarray:
    if tokens.tensor is None:
        raise InputError(
            f"The encoder is {TENSOR}, but some of the text has no doc.tensor. Put a component "
            "that writes it, such as tok2vec, earlier in the pipeline, and give `fit` Docs that "
            "have been through it."
        )
    return tokens.tensor


def stored_form(encoder: Encoder | None, fingerprint: str) -> dict[str, Any]:
    """Return what a component stores of the encoder that it has learnt from, if there is one."""
    name = encoder.name if encoder else ""
    return {"encoder": {"name": name, "fingerprint": fingerprint}} if fingerprint else {}


def stored_fingerprint(stored: dict[str, Any], encoder: Encoder | None, name: str) -> str:
    if "encoder" not in stored:
        return ""
    if encoder is None:
        warn(
            f"{name} was trained with the encoder {stored['encoder']['name']}, but the config "
            "names none. It works without, and less well."
        )
    return str(stored["encoder"]["fingerprint"])
