"""Our scores from running text are those of the official scorer."""

import io
import random

import pytest
from udtools import udeval

from spacy_induce.evaluation.aligned import AlignedEvaluation
from spacy_induce.formats.reading import read_sentences

OFFICIAL = "Words Sentences UPOS UFeats Lemmas UAS LAS".split()


def any_analysis(text, rng):
    """Return CoNLL-U with random cuts, multiword tokens, columns and trees."""
    lines = []
    while text:
        words, ranges = [], {}
        while text and (not words or rng.random() < 0.8):
            token, text = text[: (size := rng.choice([1, 2, 2, 2, 3]))], text[size:]
            if rng.random() < 0.2:
                ranges[len(words) + 1] = token
                words.append(rng.choice([token[0], "a", "B"]))
            words.append(token)
        for n, word in enumerate(words, 1):
            lines += [f"{n}-{n + 1}\t{ranges[n]}" + "\t_" * 8] if n in ranges else []
            options = ("a", "b", "_"), ("X", "NOUN"), "_", ("_", "Case=Nom", "Case=Nom|Odd=Yes")
            head = rng.choice([1, n - 1]) * (n > 1)
            label = rng.choice(["obl", "obl:tmod", "obj"]) if head else "root"
            lines.append(
                "\t".join([str(n), word, *map(rng.choice, options), str(head), label, "_\t_"])
            )
        lines.append("")
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("seed", range(25))
def test_random_analyses_get_the_official_scores(tmp_path, seed):
    rng = random.Random(seed)
    text = "".join(rng.choices("ab", k=200))
    files = [any_analysis(text, rng) for _ in range(2)]
    for name, content in zip("gp", files, strict=True):
        (tmp_path / f"{name}.conllu").write_text(content)
    ours = AlignedEvaluation()
    ours.add(*(list(read_sentences([tmp_path / f"{name}.conllu"])) for name in "gp"))
    theirs = udeval.evaluate(*(udeval.load_conllu(io.StringIO(x), "", {}) for x in files))
    expected = [100 * theirs[name].f1 for name in OFFICIAL]
    assert list(ours.results().values()) == pytest.approx(expected, abs=0.006)
