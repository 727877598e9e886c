"""Learning a base from treebanks."""

import hashlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...atomic import replacing_file
from ...errors import InputError, require, require_at_least, require_seed
from ...formats.reading import InputOptions
from ...formats.tokens import Tokens
from ...models.batch import Batch
from ...models.dependency.dmv import DMV
from ...models.learnt.network.learning import Schedule, Training, untrained, width_for
from ...models.learnt.network.model import Network
from ...models.learnt.tagging.borrowing import by_word
from ...models.learnt.tagging.tags import TAGS
from ...models.learnt.teaching import with_heads_only
from ...models.learnt.vectors.classes import TagProbe
from ...models.learnt.vectors.probe import Space
from ...spelling import Spelling
from .. import storage
from ..encoders.encoder import STATIC, TENSOR, Encoder
from ..grammar.coding import code_tokens
from ..grammar.gold_heads import with_gold_heads
from ..options import Progress
from .base import Base, check_destination, space_of, write_base
from .treebanks import Treebank, read_treebanks

# From each treebank. An encoder is slow, and more languages help more than more of each.
TOKENS_WITH_ENCODER, TOKENS_WITHOUT = 4000, 30_000
_WIDTH, _EPOCHS, _WORDS_A_STEP, _RATE, _LEAST_STEPS = 128, 8, 400, 3e-3, 200
_STEPS_AT_A_TIME = 200


def pretrain(
    treebanks: Iterable[str | Path] | str | Path,
    output: str | Path,
    *,
    encoder: str | Path | None = None,
    tokens: int | None = None,
    seed: int = 0,
    force: bool = False,
    progress: Progress | None = None,
    options: InputOptions | None = None,
) -> dict[str, int]:
    """Learn from other languages' treebanks, and store that as a base for the setting `borrow`.

    If it is broken off, the same call goes on from where it was.

    treebanks: Files or folders of Universal Dependencies, one for each language.
    output (str | Path): The base's folder. Only a base is replaced, unless `force` is set.
    encoder (str | Path | None): Without one, the base suits only related languages.
    tokens (int | None): How many to take from each treebank: 4,000 with an encoder, else 30,000.
    RETURNS (dict): The tokens that were taken from each treebank.
    """
    paths = [treebanks] if isinstance(treebanks, str | Path) else list(treebanks)
    require(bool(paths), "treebanks", paths, "one path or more")
    require_at_least(100, tokens=tokens)
    require_seed(seed)
    check_destination(folder := Path(output), force)
    if encoder and Path(encoder).exists():  # The base must find a folder again from anywhere.
        encoder = Path(encoder).resolve()
    checkpoint = Path(f"{folder.resolve()}.checkpoint")
    found = read_treebanks(list(map(Path, paths)), tokens or most_tokens(encoder), options)
    base = learn_base(found, Encoder.of(encoder), seed, progress or Progress(), checkpoint)
    write_base(base, folder)
    checkpoint.unlink(missing_ok=True)
    return base.treebanks


def most_tokens(encoder: object) -> int:
    return TOKENS_WITH_ENCODER if encoder else TOKENS_WITHOUT


def learn_base(
    treebanks: Sequence[Treebank],
    encoder: Encoder | None,
    seed: int,
    progress: Progress,
    checkpoint: Path | None = None,
) -> Base:
    if encoder and encoder.name in (STATIC, TENSOR):
        raise InputError(f"{encoder.name} knows one language. A base needs a multilingual encoder.")
    fingerprint, trees, of_tokens, space = encoder.fingerprint() if encoder else "", [], [], None
    for _, tokens in treebanks:
        coded = code_tokens(tokens, DMV(), "pos", "auto", forms=True)
        if encoder:
            vectors = encoder.encode(tokens, for_training=True)
            of_words, space = vectors[coded.word_tokens], space_of(vectors)
            of_tokens.append(space.of(vectors).astype(np.float16))
            mixed = space_of(of_words).of(of_words).astype(np.float16)[:, None]
            coded = replace(coded, batch=replace(coded.batch, vectors=mixed))
            progress.count("Encoding", "treebanks")
        trees.append(with_heads_only(with_gold_heads(tokens, coded)[1].as_batch(), DMV.max_length))
    tokens = Tokens.join([each.tokens for each in treebanks])
    digest = hashlib.sha256(
        tokens.fingerprints(annotated=True).tobytes() + np.asarray(tokens.heads).tobytes()
    )
    identity = f"{digest.hexdigest()} {fingerprint} {seed}"
    network = _network(Batch.join(trees), space, seed, progress, checkpoint, identity)
    names, indices = tokens.distinct(tokens.upos)
    tags = (np.array(names, object)[:, None] == np.array(TAGS, object))[indices]
    sizes = dict[str, int]()
    for name, each in treebanks:
        sizes[name] = sizes.get(name, 0) + len(each)
    return Base(
        f"base from {', '.join(sizes)}",
        sizes,
        encoder.name if encoder else "",
        fingerprint,
        network,
        _probe(np.concatenate(of_tokens), tags, space)
        if space
        else by_word(tokens.texts(tokens.forms), tags, Spelling.COMPOSED),
    )


def _probe(vectors: np.ndarray, tags: np.ndarray, space: Space) -> TagProbe:
    """vectors: Already in their languages' spaces. `space` only stands in for a borrower's."""
    ones, words = np.ones((1, vectors.shape[1]), np.float32), np.arange(len(tags))[:, None]
    plain, targets = Space(0 * ones, ones, ones[:, 0]), tags.astype(np.float32)
    learnt = TagProbe.learn(plain, vectors[:, None], words, targets, targets.sum(axis=1))
    return replace(learnt, space=space)


def _network(
    trees: Batch,
    space: Space | None,
    seed: int,
    progress: Progress,
    checkpoint: Path | None,
    identity: str,
) -> Network:
    if space and trees.vectors is not None:
        steps = max(_EPOCHS * trees.n_words // _WORDS_A_STEP, _LEAST_STEPS)
        schedule = Schedule(steps, _WORDS_A_STEP, _RATE, seed=seed)
        training = Training(untrained(_WIDTH, space, seed), trees, schedule, trees.vectors[:, 0])
    else:
        schedule = Schedule.for_words(trees.n_words, tag_noise=0.5, seed=seed)
        training = Training(untrained(width_for(trees.n_words), None, seed), trees, schedule)
    if checkpoint and checkpoint.exists():
        _resume(training, checkpoint, identity, progress)
    while True:
        before, network = training.done, training.run(_STEPS_AT_A_TIME)
        progress.count("Training", f"of {schedule.steps:,} steps", training.done - before)
        if training.done == schedule.steps:
            return network
        if checkpoint:
            state = {"identity": identity, "done": training.done, "state": training.state}
            with suppress(OSError), replacing_file(checkpoint) as file:
                file.write(storage.pack({"kind": "checkpoint"} | state))


def _resume(training: Training, checkpoint: Path, identity: str, progress: Progress) -> None:
    remedy = "Delete it to start afresh."
    with storage.unpacking(checkpoint.read_bytes(), str(checkpoint), remedy) as stored:
        if stored.get("identity") != identity:
            raise InputError(f"{checkpoint} is from a run on other treebanks or settings. {remedy}")
        training.restore(stored["done"], stored["state"])
    progress.note(f"Going on from step {training.done:,}, which {checkpoint} holds.")
