"""Search for the weights of both priors, and score each language with weights that never saw it.

It writes each fold's weights and scores to held_out.json, and then prints the weights from all 24
treebanks, which are those of the shipped tables. It takes about an hour.
"""

import copy
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import HELD_OUT, data_folder, treebanks
from search import Language, search

from spacy_induce import evaluate, fit, from_recipe, read_docs
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.rows import table_of
from spacy_induce.formats.tokens import Wanted
from spacy_induce.models.dependency.projective import make_projective
from spacy_induce.pipeline.grammar.gold_heads import with_gold_heads
from spacy_induce.pipeline.recipes import find_parser, find_tagger

RELEASED = Path(__file__).parent.parent / "tests" / "released" / "configs"
FOLDS = 4
MOST_SENTENCES, TEXT_WORDS, TREE_WORDS, LONGEST = 4000, 12_000, 4000, 40


def grammar_of(parser):
    return getattr(parser.model, "heads", parser.model)


def language(recipe, folder):
    new, old = (prepare(each, folder) for each in (recipe, RELEASED / f"v1_{recipe}.cfg"))
    old.learn(grammar_of(find_parser(from_recipe(RELEASED / f"v1_{recipe}.cfg"))).prior)
    new.to_beat = old.accuracy()
    return new


def prepare(recipe, folder):
    nlp = from_recipe(recipe)
    parser, tagger = find_parser(nlp), find_tagger(nlp)
    sentences = list(read_sentences([folder / "train.conllu"]))[:MOST_SENTENCES]
    tokens = table_of(sentences, Wanted(heads=True))
    if tagger:
        tagger.fit([tokens])
        tokens = tagger.annotate(tokens)
    batch, _ = with_gold_heads(tokens, parser.learnt.code(parser, tokens))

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


def held_out_scores(recipe, folder, weights):
    """Train the recipe with these weights on a treebank, and score it on the test file."""
    nlp = from_recipe(recipe)
    grammar = grammar_of(find_parser(nlp))
    pairs = zip(grammar.prior.rules, weights, strict=True)
    rules = tuple(replace(rule, weight=weight) for rule, weight in pairs)
    grammar.prior = replace(grammar.prior, rules=rules)
    fit(nlp, read_docs(nlp, folder / "train.conllu"))
    scores = evaluate(nlp, folder / "test.conllu")
    return {name: scores.get(name) for name in ("uas", "las")}


if __name__ == "__main__":
    folders, found = treebanks(data_folder(__doc__)), {}
    for recipe in ("default", "raw_text"):
        for fold in range(FOLDS):
            group = folders[fold::FOLDS]
            weights = weights_from(recipe, [folder for folder in folders if folder not in group])
            scores = {folder.name: held_out_scores(recipe, folder, weights) for folder in group}
            found.setdefault(recipe, []).append({"weights": weights, "scores": scores})
            HELD_OUT.write_text(json.dumps(found) + "\n")
    for recipe in found:
        print(recipe, weights_from(recipe, folders), flush=True)
