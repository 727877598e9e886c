"""The search for a prior's weights, with languages held out in turn.

The rules are given. The search takes turns: EM learns each language's grammar under the
present weights, without trees, and then the weights move so that those grammars expect more of the
gold heads. A language that is held out has no say in the weights that it is scored with.
"""

from dataclasses import replace

import numpy as np

from spacy_induce.kernels.dependency.factors import one_lane, weigh
from spacy_induce.kernels.jit import kernel
from spacy_induce.models.batch import NOT_GIVEN
from spacy_induce.models.dependency.dmv import DMV
from spacy_induce.models.priors.prior import Prior

ROUNDS, STEPS, RATE = 45, 2, 0.1
# How much more a tree weighs for each gold head. At 0 the gradient is that of the expected number
# of right heads, and at infinity that of the likelihood of the gold trees.
BONUS = 1.5
# The pull of each log-weight towards where it started, beside a language's mean gain in a word.
PULL = 3e-5
MARGIN, MOST_SAY = 0.01, 5


@kernel
def _weigh_all(weights, sentences, factors, out):
    for start, n in zip(sentences.starts, sentences.lengths):  # noqa: B905
        weigh(weights, sentences, start, n, factors, np.intp(0))
        for word, head in np.ndindex(n, n):
            out[start + word, head] = factors.arcs[head, word, 0]


class Language:
    """text: The batch that EM learns from. trees: Sentences with gold heads, to tune on.

    make: Returns an untrained model under a prior.
    to_beat: The share of the heads that the first release gets right.
    """

    to_beat = 0.0

    def __init__(self, text, trees, prior, make):
        self.text, self.trees, self.make = text, replace(trees, heads=None), make
        places = np.where(trees.heads == NOT_GIVEN, -1, trees.places + trees.heads)
        self.is_gold = np.arange(trees.lengths.max()) == places[:, None]
        trained = self.learn(prior)
        self.arcs_of_rules = [self._arcs_of(rule, trained) for rule in prior.rules]

    def _arcs_of(self, rule, trained):
        """Return the arcs that meet a rule, as the product's own kernel finds them."""
        probe = DMV(prior=Prior((replace(rule, weight=2.0),)))
        probe._set_tags(
            [trained._name_in_prior(tag) for tag in trained.tags], True, trained.word_order
        )
        probe._set_probabilities(probe._uniform())
        weights, sentences = probe.fixed_weights(self.trees)
        sentences = sentences._replace(tags=trained.tags_of(self.trees))
        out = np.zeros(self.is_gold.shape)
        _weigh_all(weights, sentences, one_lane(out.shape[1]), out)
        return np.flatnonzero(out == 2).astype(np.int32)

    def learn(self, prior):
        self.model = self.make(prior)
        self.model.start(self.text)
        likelihoods = []
        while len(likelihoods) < self.model.stopping_rule.max_iterations:
            counts = self.model.expected_counts(self.text)
            self.model.maximize(counts)
            likelihoods.append(counts.log_likelihood / self.text.n_words)
            if np.any(np.abs(np.diff(likelihoods)) < self.model.stopping_rule.tolerance):
                break
        return self.model

    def accuracy(self):
        heads, trees = self.model.parse(self.trees).heads, self.trees
        words = np.arange(trees.n_words)
        return self.is_gold[words, trees.places + np.where(heads < 0, 0, heads - words)].mean()

    def gradient(self, changes):
        """Return the gradient by each log-weight, once they have changed by so much."""
        scores = np.zeros(self.is_gold.shape)
        for arcs, change in zip(self.arcs_of_rules, changes, strict=True):
            scores.ravel()[arcs] += change
        with_bonus, plain = (
            self.model.arc_posteriors(replace(self.trees, factors=np.exp(each))).posteriors
            for each in (scores + BONUS * self.is_gold, scores)
        )
        self.gains = (with_bonus - plain).ravel() / (BONUS * len(scores))
        return np.array([self.gains[arcs].sum() for arcs in self.arcs_of_rules])


def with_weights(prior, logs):
    """Round to two figures, as the table has them."""
    weights = (float(f"{weight:.2g}") for weight in np.exp(logs))
    rules = (replace(rule, weight=w) for rule, w in zip(prior.rules, weights, strict=True))
    return replace(prior, rules=tuple(rules))


def search(languages, start):
    """Return the prior with better weights. The steps are Adam's."""
    first = logs = np.log([rule.weight for rule in start.rules])
    mean = square = np.zeros(len(logs))
    says = np.ones(len(languages))
    for done in range(ROUNDS):
        learnt = logs
        for language in languages:
            language.learn(with_weights(start, logs))
        for step in range(done * STEPS + 1, (done + 1) * STEPS + 1):
            gradients = [each.gradient(logs - learnt) for each in languages]
            gradient = np.average(gradients, axis=0, weights=says)
            gradient -= PULL * (logs - first)
            mean, square = 0.7 * mean + 0.3 * gradient, 0.95 * square + 0.05 * gradient**2
            size = np.sqrt(square / (1 - 0.95**step)) + 1e-5
            logs = logs + RATE * min(2 - 2 * done / ROUNDS, 1) * mean / (1 - 0.7**step) / size
        # A language that does little better than the first release gets more of a say.
        is_behind = np.array([each.accuracy() < each.to_beat + MARGIN for each in languages])
        says = np.clip(says * np.where(is_behind, 1.15, 0.95), 1, MOST_SAY)
    return with_weights(start, logs)
