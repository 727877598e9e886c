"""Search for the weights of both priors, and score each language with weights that never saw it.

It prints the tables' weights from all 24 treebanks, and writes the held-out ones to a JSON file,
which results.py reads. It takes about half an hour.
"""

import copy
import json
from dataclasses import replace
from multiprocessing import Pool

import numpy as np
from common import HELD_OUT, data_folder, treebanks
from search import Language, search

from spacy_induce import from_recipe
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.tokens import Tokens, Wanted
from spacy_induce.models.dependency.projective import make_projective
from spacy_induce.pipeline.encode.gold_heads import with_gold_heads
from spacy_induce.pipeline.encode.reading import Reading
from spacy_induce.pipeline.recipes import find_parser, find_tagger
from pathlib import Path

RELEASED = Path(__file__).parent.parent / "tests" / "released" / "configs"
FOLDS = 8
MOST_SENTENCES, TEXT_WORDS, TREE_WORDS, LONGEST = 4000, 12_000, 4000, 40


def grammar_of(parser):
    return getattr(parser.model, "heads", parser.model)


def language(recipe, folder):
    new, old = (
        prepare(each, folder) for each in (recipe, RELEASED / f"v1_{recipe}.cfg")
    )
    old.learn(grammar_of(find_parser(from_recipe(RELEASED / f"v1_{recipe}.cfg"))).prior)
    new.to_beat = old.accuracy()
    return new


def prepare(recipe, folder):
    nlp = from_recipe(recipe)
    parser, tagger = find_parser(nlp), find_tagger(nlp)
    sentences = list(read_sentences([folder / "train.conllu"]))[:MOST_SENTENCES]
    tokens = Tokens.of(sentences, Wanted(heads=True))
    if tagger:
        tagger.fit([tokens])
        tokens = tagger.annotate(tokens)
    batch, _ = with_gold_heads(tokens, Reading.of(parser).code(parser, tokens))

    def some(longest, n_words):
        order = np.random.default_rng(0).permutation(np.flatnonzero(batch.lengths <= longest))
        return batch.select(order[np.cumsum(batch.lengths[order]) <= n_words]).sorted()

    def make(prior):
        model = copy.copy(grammar_of(parser))
        model.prior, model.stopping_rule = prior, replace(model.stopping_rule, max_iterations=8)
        model.reset()
        return model

    text = replace(some(parser.train_max_length, TEXT_WORDS), heads=None).without_unused_names()
    return Language(text, make_projective(some(LONGEST, TREE_WORDS))[0], start_of(recipe), make)


def start_of(recipe):
    """Return the prior without what the treebanks taught: only function words are leaves."""
    prior = grammar_of(find_parser(from_recipe(recipe))).prior
    weights = [1e-4, 1e-4] + [1.0] * (len(prior.rules) - 2)
    rules = (
        replace(rule, weight=weight) for rule, weight in zip(prior.rules, weights, strict=True)
    )
    return replace(prior, rules=tuple(rules))


def weights_from(recipe, folders):
    prior = search([language(recipe, folder) for folder in folders], start_of(recipe))
    return [rule.weight for rule in prior.rules]


if __name__ == "__main__":
    folders, found = treebanks(data_folder(__doc__)), {}
    groups = [folders[fold::FOLDS] for fold in range(FOLDS)]
    for recipe in ("default", "raw_text"):
        jobs = [(recipe, [f for f in folders if f not in group]) for group in ([], *groups)]
        with Pool() as pool:
            from_all, *from_the_rest = pool.starmap(weights_from, jobs, 1)
        print(recipe, from_all, flush=True)
        found[recipe] = [
            {"held_out": [folder.name for folder in group], "weights": weights}
            for group, weights in zip(groups, from_the_rest, strict=True)
        ]
    HELD_OUT.write_text(json.dumps(found) + "\n")
