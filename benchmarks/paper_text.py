"""A training text of the papers' size: 7,422 tagged sentences of at most ten words.

The sample has 555 with gold tags. The CoNLL-2000 text of the same newspaper adds 1,658, and the
start of the Brown Corpus the rest. The tags of both are predicted: the first came with them, and
the Brown text gets those of spaCy's small English pipeline, which PEER_PARSER may name.
"""

import os
import tempfile
from functools import cache
from itertools import islice
from pathlib import Path

import spacy
from accuracy import up_to

from spacy_induce.evaluation.tally import words_of
from spacy_induce.formats.reading import read_sentences

PAPERS_SIZE = 7422
SIZES = (555, 2213, 3711, PAPERS_SIZE)
_CACHE = Path(os.environ.get("PEER_CACHE", Path(tempfile.gettempdir()) / "udpipe-models"))
_BROWN_LINES = 25_000


def tagged_brown(data):
    """Return a file with the sentences that may have up to 15 words."""
    if not (path := _CACHE / "brown.tsv").exists():
        name = os.environ.get("PEER_PARSER", "en_core_web_sm")
        nlp = spacy.load(name, enable=["tok2vec", "tagger"])
        # The Penn Treebank keeps words with hyphens whole, and these quotation marks too.
        nlp.tokenizer.infix_finditer = None
        nlp.tokenizer.add_special_case("``", [{"ORTH": "``"}])
        with (data / "brown" / "text.txt").open(encoding="utf-8") as file:
            lines = [x.strip() for x in islice(file, _BROWN_LINES) if 0 < len(x.split()) <= 20]
        blocks = ("".join(f"{t.text}\t{t.tag_}\n" for t in doc) for doc in nlp.pipe(lines))
        _CACHE.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join(blocks), encoding="utf-8")
    return path


@cache
def paper_text(data, size=PAPERS_SIZE, longest=10):
    """Return the text up to where it has `size` short sentences, the sample first."""
    files = data / "wsj" / "sample.conllu", data / "wsj" / "chunked.txt", tagged_brown(data)
    text, n_short = [], 0
    for sentence in up_to(longest, (each for file in files for each in read_sentences([file]))):
        if (n_short := n_short + (sum(words_of(sentence)) <= 10)) > size:
            return text
        text.append(sentence)
    raise ValueError(f"There are only {n_short:,} short sentences.")
