"""Work on the whole corpus: parsing it, searching it, and finding a sentence's neighbours."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...formats.comments import comment_values
from ...formats.rows import sentences_in, table_of
from ...formats.tokens import WHOLE, Tokens, Wanted
from ...formats.writing import format_parses
from ...outputs import is_ours, writing
from ...patterns import reports
from ..finding import steps_of
from ..running import parse_tokens, parser_set, wanted_for_parsing
from ..searching.search import search
from .corpus import Corpus
from .drafts import Draft, home_of, letters_of
from .records import draft_of, sentence_of

PARSED, MATCHES_A_PAGE, SEARCH_SECONDS = "parsed.conllu", 20, 30


def _letters(tokens: Tokens) -> list[str]:
    if all(texts := comment_values(tokens, "text")):
        return [letters_of(each or "") for each in texts]
    return [letters_of(each.written) for each in sentences_in(tokens)]


def parse_all(corpus: Corpus, finished: list[Draft]) -> dict[str, int]:
    """Write the corpus with the finished sentences in their places, and a parse of the rest."""
    nlp, path = corpus.model(), corpus.own / PARSED
    if path.is_symlink() or (path.exists() and not is_ours(path)):
        raise InputError(
            f"{path} has been changed by another program, so it is left alone. Move it away first."
        )
    for step in steps_of(nlp):
        step.keep = True
    wanted, left = wanted_for_parsing(nlp), defaultdict[str, list[Draft]](list)
    for each in finished:
        left[each.home].append(each)
    n_sentences = 0
    with writing(path) as file, parser_set(nlp, spans_key=None):
        for tokens in corpus.tables(nlp, wanted):
            tokens = parse_tokens(nlp, _with_finished(tokens, left, wanted))
            file.write(format_parses(tokens, "conllu"))
            n_sentences += tokens.n_sentences
    return {"sentences": n_sentences, "yours": len(finished) - sum(map(len, left.values()))}


def _with_finished(tokens: Tokens, left: dict[str, list[Draft]], wanted: Wanted) -> Tokens:
    """Swap each run of sentences for finished ones that have its letters, and strike those off."""
    names = [name or "" for name in comment_values(tokens, "sent_id")]
    if not any(left.get(home_of(name)) for name in names):
        return tokens
    letters = _letters(tokens)
    text, starts = "".join(letters), list(accumulate(map(len, letters), initial=0))
    numbers, parts, done = {start: n for n, start in enumerate(starts)}, list[Tokens](), 0
    for number, name in enumerate(names):
        own, run, at = left.get(home_of(name), []), list[Draft](), starts[number]
        while number >= done and (not run or at not in numbers):
            fitting = (x for x in own if text.startswith(letters_of(x.text), at) and x not in run)
            if not (found := max(fitting, key=lambda x: x.id == name, default=None)):
                break
            run.append(found)
            at += len(letters_of(found.text))
        if run and at in numbers and (run[0].id == name or run[0].id not in names[number:]):
            own[:] = [each for each in own if each not in run]
            run = [replace(x, id=name + f".{n + 1}" * bool(n)) for n, x in enumerate(run)]
            parts.append(tokens.select(np.arange(done, number)))
            parts.append(table_of([sentence_of(x, is_whole=False) for x in run], wanted))
            done = numbers[at]
    parts.append(tokens.select(np.arange(done, tokens.n_sentences)))
    return Tokens.join(list(filter(len, parts))) if done else tokens


def neighbour(corpus: Corpus, has_model: bool, draft: Draft, is_later: bool) -> Draft:
    """Return the sentence beside one, less any words that they share."""
    nlp = corpus.model() if has_model else corpus.pipeline()
    own, homes = draft.letters, {home_of(name) for name in (draft.id, *draft.replaces)}
    for tokens in corpus.tables(nlp, WHOLE):
        names = [name or "" for name in comment_values(tokens, "sent_id")]
        if homes.isdisjoint(map(home_of, names)):
            continue
        letters = _letters(tokens)
        text, starts = "".join(letters), np.cumsum([0, *map(len, letters)])
        places = [
            (names[number] != draft.id, at)
            for at in _places(own, text)
            if home_of(names[number := np.searchsorted(starts, at, "right") - 1]) in homes
        ]
        edge = min(places)[1] + len(own) * is_later if places else 0
        if 0 < edge < len(text):
            number = np.searchsorted(starts, edge, "right" if is_later else "left") - 1
            (sentence,) = sentences_in(tokens.select(np.array([number])))
            return _cut_at(draft_of(sentence), int(edge - starts[number]), is_later)
    raise InputError(f"The text has no sentence {'after' if is_later else 'before'} this one.")


def _places(part: str, text: str) -> Iterator[int]:
    at = -1
    while (at := text.find(part, at + 1)) >= 0:
        yield at


def _cut_at(draft: Draft, n_letters: int, keeps_rest: bool) -> Draft:
    cut = 0
    while n_letters > 0 and cut < len(draft.words):
        word = draft.words[cut]
        n_letters, cut = n_letters - len(letters_of(word.token or word.form)), cut + word.size
    if n_letters:
        raise InputError("The sentence ends inside a word of its neighbour, so they cannot join.")
    return draft.part(cut, len(draft.words)) if keeps_rest else draft.part(0, cut)


def find(corpus: Corpus, pattern: str, file: Path | None, by: str, page: int) -> dict[str, Any]:
    """Search a file of trees; or without one the texts, for the model's probable matches."""
    options: Any = {} if file else vars(corpus.options) | {"model": corpus.model_folder}
    results = search(
        pattern,
        file or corpus.folder,
        by=by.replace(",", " ").split(),
        limit=MATCHES_A_PAGE,
        skip=page * MATCHES_A_PAGE,
        seconds=SEARCH_SECONDS,
        **options,
    )
    hits = [
        {
            "sentence": draft_of(each.sentence).to_dict(),
            "marks": each.marks,
            "remark": reports.remark(each),
        }
        for each in results.hits
    ]
    header = [*results.by, "matches", *["expected"] * bool(results.expected)]
    return {
        "summary": reports.summary(results),
        "groups": [header, *results.group_rows()[:100]] if results.by else [],
        "hits": hits,
        "first": page * MATCHES_A_PAGE,
        "listed": results.listed,
    }
