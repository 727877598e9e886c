"""A frozen encoder from Hugging Face `transformers`. No other module imports PyTorch."""

import hashlib
import sys
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from tqdm import tqdm

from ...errors import InputError
from .pieces import Window, in_batches, means_by_word, pieces_of, windows_of

Words = tuple[str, ...]

_BANDS = 3
_DEPTH = 0.75  # The last layers serve the encoder's own task, and know less of syntax.
_LONGEST_WINDOW, _PIECES_A_BATCH = 512, 2048
_BYTES_KEPT = 1 << 29
_open: WeakValueDictionary[Any, "Transformer"] = WeakValueDictionary()


def open_transformer(name: str) -> "Transformer":
    """Return one object to all components that name an encoder, so that they share its work."""
    files = sorted(Path(name).iterdir()) if Path(name).is_dir() else []
    key = name, *((file.resolve(), file.stat().st_mtime_ns) for file in files if file.is_file())
    if (found := _open.get(key)) is None:
        found = _open[key] = Transformer(name)
    return found


class Transformer:
    """fingerprint: A digest of the vocabulary, and of the weights of the layers that are read."""

    def __init__(self, name: str) -> None:
        try:
            import torch
            import transformers
        except ImportError as error:
            raise InputError(
                f"The encoder {name} needs {error.name or 'PyTorch'}, which is not installed. In a "
                'clone of spacy_induce, run: pip install ".[encoder]"'
            ) from None
        self._torch, self._lock = torch, threading.Lock()
        self._kept: dict[Words, np.ndarray] = {}
        self._bytes = 0
        try:
            with _quiet(transformers.logging):
                self._load(transformers, name)
        except InputError:
            raise
        except Exception as error:  # The hub and each kind of file have errors of their own.
            raise InputError(_explain(name, str(error).strip() or repr(error))) from None

    def _load(self, transformers: Any, name: str) -> None:
        if Path(name).is_absolute() and not Path(name).is_dir():
            raise InputError(f"The encoder's folder {name} does not exist.")
        safely = {"trust_remote_code": False}
        config = transformers.AutoConfig.from_pretrained(name, **safely)
        depth = config.num_hidden_layers = max(round(_DEPTH * config.num_hidden_layers), 1)
        self._bands = np.array_split(np.arange(1, depth + 1), min(_BANDS, depth))
        model, report = transformers.AutoModel.from_pretrained(
            name, config=config, use_safetensors=True, output_loading_info=True, **safely
        )
        if missing := sorted(key for key in report["missing_keys"] if "pooler" not in key):
            raise ValueError(f"it lacks weights, such as {missing[0]}")
        model = (model.get_encoder() if config.is_encoder_decoder else model).float().eval()
        # The user's "[SEP]" is text, and each word follows a space.
        options = {"split_special_tokens": True, **safely}
        tokenizer = transformers.AutoTokenizer.from_pretrained(name, **options)
        if getattr(tokenizer, "add_prefix_space", True) is False:
            options["add_prefix_space"] = True
            tokenizer = transformers.AutoTokenizer.from_pretrained(name, **options)
        if len(vocabulary := tokenizer.get_vocab()) <= len(tokenizer.all_special_ids) + 1:
            raise ValueError("it has no tokenizer")

        digest = hashlib.sha256(repr(sorted(vocabulary.items())).encode())
        for key, weights in sorted(model.named_parameters()):
            if "pooler" not in key:
                digest.update(weights.detach().contiguous().numpy())
        self.fingerprint = digest.hexdigest()

        framed = tokenizer("a", return_special_tokens_mask=True)
        inner = np.flatnonzero(np.array(framed["special_tokens_mask"]) == 0)
        self._frame = framed["input_ids"][: inner[0]], framed["input_ids"][inner[-1] + 1 :]
        positions = getattr(config, "max_position_embeddings", 0) - 2  # RoBERTa skips two.
        limits = (_LONGEST_WINDOW, tokenizer.model_max_length, positions)
        self._window = min(n for n in limits if n > 0) - sum(map(len, self._frame))
        self._device = _best_device(self._torch)
        self._tokenizer, self._model = tokenizer, model.to(self._device)
        self.shape = self.encode([("a",)])[0].shape[1:]

    def encode(self, sentences: Sequence[Words]) -> list[np.ndarray]:
        """Return each sentence's vectors. The latest are kept, for the next component to ask."""
        with self._lock:
            found = {words: self._kept.pop(words, None) for words in dict.fromkeys(sentences)}
            new = [words for words, vectors in found.items() if vectors is None]
            while self._kept and self._bytes > _BYTES_KEPT:
                self._bytes -= self._kept.pop(next(iter(self._kept))).nbytes
            self._kept.update((words, v) for words, v in found.items() if v is not None)
            for number, vectors in self._run(new) if new else ():
                self._kept[new[number]] = vectors
                self._bytes += vectors.nbytes
            return [self._kept[words] for words in sentences]

    def _run(self, sentences: Sequence[Words]) -> Iterator[tuple[int, np.ndarray]]:
        """Yield the sentences' numbers and vectors, as each is finished."""
        split = pieces_of(self._tokenizer, list({word for words in sentences for word in words}))
        pieces = [[piece for word in words for piece in split[word]] for words in sentences]
        windows = [w for n, ids in enumerate(pieces) for w in windows_of(n, len(ids), self._window)]
        waiting, parts = Counter(w.sentence for w in windows), dict[int, dict[int, np.ndarray]]()
        shown: dict[str, Any] = {"disable": None, "leave": False, "delay": 1}
        with tqdm(total=len(sentences), desc="Encoding", unit=" sentences", **shown) as bar:
            for batch in in_batches(windows, _PIECES_A_BATCH):
                for window, vectors in zip(batch, self._forward(batch, pieces), strict=True):
                    parts.setdefault(number := window.sentence, {})[window.first] = vectors
                    waiting[number] -= 1
                    if not waiting[number]:
                        whole = np.concatenate([v for _, v in sorted(parts.pop(number).items())])
                        bar.update()
                        sizes = [len(split[word]) for word in sentences[number]]
                        yield number, means_by_word(whole, sizes)

    def _forward(self, batch: Sequence[Window], pieces: Sequence[list[int]]) -> list[np.ndarray]:
        torch, (before, after) = self._torch, self._frame
        rows = [[*before, *pieces[w.sentence][w.start : w.end], *after] for w in batch]
        longest, padding = max(map(len, rows)), self._tokenizer.pad_token_id or 0
        ids = [row + [padding] * (longest - len(row)) for row in rows]
        mask = [[1] * len(row) + [0] * (longest - len(row)) for row in rows]
        with torch.inference_mode():
            layers = self._model(
                input_ids=torch.tensor(ids, device=self._device),
                attention_mask=torch.tensor(mask, device=self._device),
                output_hidden_states=True,
            ).hidden_states
            bands = [torch.stack([layers[n] for n in band]).mean(0) for band in self._bands]
            found = torch.stack(bands, dim=2).cpu().numpy()[:, len(before) :]
        pairs = zip(found, batch, strict=True)
        return [vectors[w.first - w.start : w.last - w.start] for vectors, w in pairs]


def _best_device(torch: Any) -> str:
    if torch.cuda.is_available():
        return "cuda"
    return "mps" if torch.backends.mps.is_available() else "cpu"


@contextmanager
def _quiet(logging: Any) -> Iterator[None]:
    """`transformers` would list the weights that we leave out on purpose."""
    verbosity, has_bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    if sys.stderr.isatty():
        has_bars = False  # A terminal should show a download.
    else:
        logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        if has_bars:
            logging.enable_progress_bar()


def _explain(name: str, cause: str) -> str:
    needs = "An encoder is a text model with a config.json, a tokenizer and .safetensors weights."
    if "trust_remote_code" in cause:
        return f"The encoder {name} comes with code of its own, which is never run. Choose another."
    cause = cause.splitlines()[0].rstrip(".")
    if Path(name).is_dir():
        return f"The folder {name} holds no encoder that can be used: {cause}. {needs}"
    return (
        f"The encoder {name} is no folder here, and cannot be fetched from Hugging Face: {cause}. "
        f"Check the name and the connection. {needs}"
    )
