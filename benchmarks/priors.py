"""Search for the weights of the priors, and score each language with weights that never saw it.

For `raw_text`, the weights of its cues are found first, on the same languages. The weights from
all 24 treebanks are printed, which the shipped tables have. Each fold's weights and scores go to
held_out.json. It takes half an hour for each recipe. RECIPES may name one.
"""

import copy
import json
import os
import warnings
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path

import numpy as np
from common import HELD_OUT, data_folder, treebanks
from cue_weights import Tagged, fit_cues
from weight_search import Language, search

from spacy_induce import InduceWarning, evaluate, fit, from_recipe, read_docs
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.rows import table_of
from spacy_induce.formats.tokens import Wanted
from spacy_induce.models.dependency.projective import make_projective
from spacy_induce.pipeline.grammar.gold_heads import with_gold_heads
from spacy_induce.pipeline.recipes import find_parser, find_tagger

RELEASED = Path(__file__).parent.parent / "tests" / "released" / "configs"
FOLDS = 4
MOST_SENTENCES, TEXT_WORDS, TREE_WORDS, LONGEST = 4000, 12_000, 4000, 40
OVER_BASELINE = 0.03


def grammar_of(parser):
    return getattr(parser.model, "heads", parser.model)


def language(recipe, folder, cues):
    """`default` should beat its first release, and `raw_text` the better neighbour as head."""
    new = prepare(recipe, folder, cues)
    if cues:
        heads = coded(recipe, folder)[1].batch.heads
        new.to_beat = max((heads == 1).mean(), (heads == -1).mean()) + OVER_BASELINE
    else:
        old = prepare(first := RELEASED / f"v1_{recipe}.cfg", folder, None)
        old.learn(grammar_of(find_parser(from_recipe(first))).prior)
        new.to_beat = old.accuracy()
    return new


@cache
def coded(recipe, folder):
    nlp = from_recipe(recipe)
    parser, tagger = find_parser(nlp), find_tagger(nlp)
    sentences = list(read_sentences([folder / "train.conllu"]))[:MOST_SENTENCES]
    tokens = table_of(sentences, Wanted(heads=True))
    if tagger:
        tagger.fit([tokens])
        tokens = tagger.annotate(tokens)
    seen = parser.learnt.code(parser, tokens)
    upos = np.array(tokens.texts(tokens.upos[seen.word_tokens]))
    return parser, Tagged(with_gold_heads(tokens, seen)[0], upos)


def prepare(recipe, folder, cues):
    parser, (batch, _) = coded(recipe, folder)
    grammar = copy.copy(grammar_of(parser))
    if cues:  # The whole text gives the roles, and not only the part that EM gets.
        grammar.cues = cues
        roles = grammar._guess(batch)
        grammar._guess = lambda _: roles

    def some(longest, n_words):
        order = np.random.default_rng(0).permutation(np.flatnonzero(batch.lengths <= longest))
        return batch.select(order[np.cumsum(batch.lengths[order]) <= n_words]).sorted()

    def make(prior):
        model = copy.copy(grammar)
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
    """Return the cues, if the recipe has any, and the rules' weights."""
    cues = fit_cues([coded(recipe, each)[1] for each in folders]) if recipe == "raw_text" else None
    prior = search([language(recipe, folder, cues) for folder in folders], start_of(recipe))
    return cues, [rule.weight for rule in prior.rules]


def held_out_scores(recipe, folder, cues, weights):
    """Train the recipe with these weights on a treebank, and score it on the test file."""
    nlp = from_recipe(recipe)
    grammar = grammar_of(find_parser(nlp))
    grammar.cues = cues
    pairs = zip(grammar.prior.rules, weights, strict=True)
    rules = tuple(replace(rule, weight=weight) for rule, weight in pairs)
    grammar.prior = replace(grammar.prior, rules=rules)
    fit(nlp, read_docs(nlp, folder / "train.conllu"))
    scores = evaluate(nlp, folder / "test.conllu")
    return {name: scores.get(name) for name in ("uas", "las")}


if __name__ == "__main__":
    warnings.simplefilter("ignore", InduceWarning)
    folders, found = treebanks(data_folder(__doc__)), json.loads(HELD_OUT.read_text())
    for recipe in os.environ.get("RECIPES", "default raw_text").split():
        cues, weights = weights_from(recipe, folders)
        print(json.dumps([recipe, cues and asdict(cues), weights]), flush=True)
        found[recipe] = []
        for fold in range(FOLDS):
            group = folders[fold::FOLDS]
            cues, weights = weights_from(recipe, [each for each in folders if each not in group])
            scores = {each.name: held_out_scores(recipe, each, cues, weights) for each in group}
            found[recipe].append({"weights": weights, "scores": scores})
        HELD_OUT.write_text(json.dumps(found) + "\n")
