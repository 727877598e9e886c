"""Small builders and checks that several test files use."""

import io
import re
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import spacy
from enumeration import is_projective_tree
from spacy.tokens import Doc

from spacy_induce.arrays import offsets_of
from spacy_induce.formats.candidates import Sample
from spacy_induce.formats.doc_tokens import tokens_of
from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import Source, read_sentences
from spacy_induce.formats.recognition import candidates, choose
from spacy_induce.formats.sheets.writing import writing_sheet
from spacy_induce.models.batch import Batch
from spacy_induce.pipeline.grammar.coding import code_tokens

ROOT = Path(__file__).parent.parent
DEMO = ROOT / "corpora" / "demo.conllu"

TUTORIAL = ROOT / "corpora" / "tutorial"
DOG = "The/DET old/ADJ dog/NOUN chased/VERB a/DET cat/NOUN ./PUNCT"


def as_conllu(*sentences):
    """CoNLL-U from sentences of `word/UPOS/HEAD/DEPREL/XPOS`, where the later parts may lack."""
    lines = []
    for sentence in sentences:
        for number, token in enumerate(sentence.split(), 1):
            word, upos, head, label, xpos = [*token.split("/"), *"____"][:5]
            lines.append(f"{number}\t{word}\t_\t{upos}\t{xpos}\t_\t{head}\t{label}\t_\t_")
        lines.append("")
    return "\n".join(lines) + "\n"


def unmarked(conllu):
    return re.sub(r"# spacy_induce_guess = .*\n", "", conllu)


def case(recipe, *values, marks=()):
    """A parameter for a test of a recipe, which is slow if its kernels take long to compile."""
    is_slow = recipe in ("dep_pcfg", "dop", "hidden_split", "pcfg", "tsg", "tsg_dmv", "udop")
    return pytest.param(*values or [recipe], marks=[*marks, *[pytest.mark.slow] * is_slow])


def cases(recipes):
    return list(map(case, recipes))


def make_nlp(**settings):
    nlp = spacy.blank("xx")
    return nlp, nlp.add_pipe("induced_parser", config=settings)


def tagged(nlp, text, attribute="pos", **more):
    """A Doc from `word/TAG` pairs."""
    pairs = [pair.rsplit("/", 1) for pair in text.split(" ")]
    words, tags = zip(*pairs, strict=True)
    return Doc(nlp.vocab, words=list(words), **{attribute: list(tags)}, **more)


@cache
def _demo_sentences():
    return list(read_sentences([DEMO]))


def demo_docs(nlp, with_trees=False):
    return [
        make_doc(sentence, nlp.vocab, heads=sentence.gold_heads() if with_trees else None)
        for sentence in _demo_sentences()
    ]


def heads_of(doc):
    return [token.head.i for token in doc]


def brackets_of(doc, key="brackets"):
    return [(span.start, span.end) for span in doc.spans[key]]


def analyses(docs):
    return [(heads_of(doc), brackets_of(doc)) for doc in docs]


def batch_of(sentences, marks=None):
    """A batch from lists of tag names."""
    words = [tag for sentence in sentences for tag in sentence]
    names = tuple(sorted(set(words)))
    tags = np.array([names.index(tag) for tag in words], np.int32)
    marks = np.zeros(len(words), bool) if marks is None else np.concatenate(marks).astype(bool)
    return Batch(names, tags, marks, offsets_of([len(sentence) for sentence in sentences]))


def assert_valid_trees(doc, agree=True, from_treebank=False, learnt_marks=False):
    """The brackets nest within the sentences. Any heads are trees whose subtrees they hold.

    agree: False for a model whose brackets need not hold the subtrees.
    from_treebank: Its phrases may have one word or the same words, and no say over all subtrees.
    learnt_marks: A word may head marks alone, which makes no phrase.
    """
    brackets, open_brackets = brackets_of(doc), []
    if from_treebank:
        brackets, agree = list(dict.fromkeys((i, j) for i, j in brackets if j - i > 1)), False
    assert brackets == sorted(set(brackets), key=lambda span: (span[0], -span[1]))
    sentences = {(sentence.start, sentence.end) for sentence in doc.sents if len(sentence) > 1}
    for start, end in brackets:
        open_brackets = [last for last in open_brackets if last > start]
        assert start + 1 < end <= min(open_brackets, default=end)
        assert open_brackets or (start, end) in sentences
        open_brackets.append(end)
    assert sentences <= set(brackets)
    if doc.has_annotation("DEP"):
        # Given spans may stretch a bracket over punctuation, so only its words are compared.
        before = [0, *np.cumsum([token.pos_ != "PUNCT" for token in doc])]
        over_words = {(before[start], before[end]) for start, end in brackets}
        subtrees = {(before[start], before[end]) for start, end in subtrees_of(doc)}
        subtrees = {(i, j) for i, j in subtrees if j - i > 1 or not learnt_marks}
        assert subtrees <= over_words or not agree


def subtrees_of(doc):
    """Check that each sentence has one root and a projective tree, and return the subtrees."""
    for sentence in doc.sents:
        heads = [-1 if t.head.i == t.i else t.head.i - sentence.start for t in sentence]
        assert all(-1 <= head < len(heads) for head in heads)
        assert [t.dep_ == "ROOT" for t in sentence] == [head < 0 for head in heads]
        assert all(t.dep_ for t in sentence)
        assert heads.count(-1) == 1
        if len(heads) < 60:
            assert is_projective_tree(heads)
    firsts, lasts, sizes = list(range(len(doc))), list(range(len(doc))), [1] * len(doc)
    heads = heads_of(doc)
    for token in range(len(doc)):
        ancestor = token
        while heads[ancestor] != ancestor:
            ancestor = heads[ancestor]
            firsts[ancestor] = min(firsts[ancestor], token)
            lasts[ancestor] = max(lasts[ancestor], token)
            sizes[ancestor] += 1
            assert sizes[ancestor] <= len(doc)
    assert sizes == [last - first + 1 for first, last in zip(firsts, lasts, strict=True)]
    subtrees = {(i, j + 1) for i, j in zip(firsts, lasts, strict=True) if i < j}
    return sorted(subtrees, key=lambda span: (span[0], -span[1]))


def batch_for(parser, docs):
    """The batch that a parser makes of some Docs."""
    return code_tokens(tokens_of(docs), parser.model, parser.tag_source, parser.punctuation).batch


def example_recipe(name):
    """Register the model in examples/, and return its config."""
    import_module(name)
    return ROOT / "examples" / f"{name}.cfg"


def source_of(data, input_format, plain=None):
    """An open file of these bytes, in a format that is named."""
    found = candidates(Sample(data.decode(errors="replace").split("\n")), "", plain)
    return Source("file", choose(found, "file", input_format), "utf-8", io.BytesIO(data), plain)


def write_sheet(path, thing, rows):
    with writing_sheet(path, thing) as written:
        written += rows
