"""The speed and the stored size of each recipe, on one thread."""

import time
import warnings

from common import best_times, data_folder, print_table

from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe
from spacy_induce.resources import recipes


def recipe_row(recipe, sentences):
    nlp = from_recipe(recipe, {"components.induced_parser.n_threads": 1})
    model = find_parser(nlp).model
    heads = (each.gold_heads() if find_parser(nlp).supervised else None for each in sentences)
    docs = [make_doc(each, nlp.vocab, heads=h) for each, h in zip(sentences, heads, strict=True)]
    fit(nlp, docs[:200], iterations=1)  # Loads the kernels.
    iterations, times = min(model.stopping_rule.max_iterations, 3), [time.perf_counter()]
    report = fit(
        nlp, docs, iterations=iterations, on_iteration=lambda _: times.append(time.perf_counter())
    )
    some = [make_doc(each, nlp.vocab) for each in sentences[:500] if len(each) <= 20]
    nlp(some[0])
    (seconds,) = best_times({"": lambda: list(nlp.pipe(some))}, rounds=1).values()
    speeds = report.words / (times[-1] - times[-2]), sum(map(len, some)) / seconds
    size = len(find_parser(nlp).to_bytes()) / 1000
    return [
        f"`{recipe}`",
        *(f"{speed:,.0f}" for speed in speeds),
        f"{size:,.0f}",
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    english = data_folder(__doc__) / "ud" / "en_ewt" / "train.conllu"
    sentences = list(read_sentences([english]))[:2000]
    header = ["Recipe", "Words a second, an iteration", "Tokens a second, parsing", "Stored, kB"]
    print_table("recipes", header, [recipe_row(recipe, sentences) for recipe in recipes()])
