"""A frozen encoder from Hugging Face `transformers`. PyTorch is imported when one is opened."""

import hashlib
import os
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from tqdm import tqdm

from . import loading
from .kept import KeptVectors, Words
from .packing import pack_linear_layers
from .pieces import Window, in_batches, means_by_word, pieces_of, windows_of

_BANDS = 3
_DEPTH = 0.75  # The last layers serve the encoder's own task, and know less of syntax.
_LONGEST_WINDOW = 512
# On a CPU, small batches stay in the cache and have little padding.
_PIECES_A_BATCH, _PIECES_ON_A_CPU = 2048, 400
_BYTES_KEPT, _SENTENCES_A_WRITE = 1 << 29, 100
_open: WeakValueDictionary[Any, "Transformer"] = WeakValueDictionary()
_is_forked = False
_stranded: list["Transformer"] = []


def _after_fork() -> None:
    """A child, as in `nlp.pipe(n_process=2)`, has neither its parent's threads nor its GPU."""
    global _is_forked
    _is_forked = True
    for key, each in list(_open.items()):
        each._lock = threading.Lock()
        if each._device != "cpu":
            _stranded.append(_open.pop(key))  # Even freeing its memory would call on the GPU.


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def open_transformer(name: str) -> "Transformer":
    """Return one object to all components that name an encoder, so that they share its work."""
    loading.check_folder(name)
    files = sorted(Path(name).iterdir()) if Path(name).is_dir() else []
    key = name, *((file.resolve(), file.stat().st_mtime_ns) for file in files if file.is_file())
    if (found := _open.get(key)) is None:
        found = _open[key] = Transformer(name)
    return found


class Transformer:
    """fingerprint: A digest of the vocabulary, and of the weights of the layers that are read."""

    def __init__(self, name: str) -> None:
        self._torch, transformers = loading.libraries(name)
        self._lock = threading.Lock()
        self._kept: dict[Words, np.ndarray] = {}
        self._bytes = 0
        self._avoid_lost_threads()
        with loading.explaining(name), loading.quiet(transformers.logging):
            self._load(transformers, name)

    @property
    def is_stranded(self) -> bool:
        """Whether its weights are on the GPU of a parent process, so that it must be reopened."""
        return self in _stranded

    def _avoid_lost_threads(self) -> None:
        """After a fork, both libraries would wait for ever for their pools of threads."""
        if _is_forked:
            self._torch.set_num_threads(1)
            os.environ["TOKENIZERS_PARALLELISM"] = "false"

    def _load(self, transformers: Any, name: str) -> None:
        config = transformers.AutoConfig.from_pretrained(name, **loading.SAFELY)
        depth = config.num_hidden_layers = max(round(_DEPTH * config.num_hidden_layers), 1)
        self._bands = np.array_split(np.arange(1, depth + 1), min(_BANDS, depth))
        model = loading.load_model(transformers, name, config)
        tokenizer = loading.load_tokenizer(transformers, name, config.model_type)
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
        if self._device == "cpu":
            pack_linear_layers(self._torch, self._model, _PIECES_ON_A_CPU)
        self.shape = self.encode([("a",)])[0].shape[1:]

    def encode(self, sentences: Sequence[Words], for_training: bool = False) -> list[np.ndarray]:
        """Return each sentence's vectors. The latest are kept, for the next component to ask.

        for_training: Keep them on disk too, for the next run.
        """
        with self._lock:
            found = {words: self._kept.pop(words, None) for words in dict.fromkeys(sentences)}
            new = [words for words, vectors in found.items() if vectors is None]
            while self._kept and self._bytes > _BYTES_KEPT:
                self._bytes -= self._kept.pop(next(iter(self._kept))).nbytes
            self._kept.update((words, v) for words, v in found.items() if v is not None)
            for words, vectors in self._through_disk(new) if for_training else self._run(new):
                self._kept[words] = vectors
                self._bytes += vectors.nbytes
            return [self._kept[words] for words in sentences]

    def _through_disk(self, sentences: Sequence[Words]) -> Iterator[tuple[Words, np.ndarray]]:
        store = KeptVectors(self.fingerprint, self.shape)
        yield from (known := store.read(sentences)).items()
        rest = self._run([words for words in sentences if words not in known])
        while some := dict(islice(rest, _SENTENCES_A_WRITE)):
            store.write(some)
            yield from some.items()

    def _run(self, sentences: Sequence[Words]) -> Iterator[tuple[Words, np.ndarray]]:
        """Yield the sentences with their vectors, as each is finished."""
        if not sentences:
            return
        self._avoid_lost_threads()
        split = pieces_of(self._tokenizer, list({word for words in sentences for word in words}))
        pieces = [[piece for word in words for piece in split[word]] for words in sentences]
        windows = [w for n, ids in enumerate(pieces) for w in windows_of(n, len(ids), self._window)]
        waiting, parts = Counter(w.sentence for w in windows), dict[int, dict[int, np.ndarray]]()
        most_pieces = _PIECES_ON_A_CPU if self._device == "cpu" else _PIECES_A_BATCH
        shown: dict[str, Any] = {"disable": _is_forked or None, "leave": False, "delay": 1}
        with tqdm(total=len(sentences), desc="Encoding", unit=" sentences", **shown) as bar:
            for batch in in_batches(windows, most_pieces):
                for window, vectors in zip(batch, self._forward(batch, pieces), strict=True):
                    parts.setdefault(number := window.sentence, {})[window.first] = vectors
                    waiting[number] -= 1
                    if not waiting[number]:
                        whole = np.concatenate([v for _, v in sorted(parts.pop(number).items())])
                        bar.update()
                        sizes = [len(split[word]) for word in sentences[number]]
                        yield sentences[number], means_by_word(whole, sizes)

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
        try:
            torch.cuda.init()
        except RuntimeError:
            if _is_forked:  # CUDA refuses the child of a process that has used it.
                return "cpu"
            raise
        return "cuda"
    return "mps" if not _is_forked and torch.backends.mps.is_available() else "cpu"
