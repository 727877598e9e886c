"""A made-up language with all that a tokenizer can learn, and with lemmas and features."""

import random

NOUNS = "kelb dar mara tifel baħar triq ktieb siġra ħobż qamar lejl bieb".split()
VERBS = "jara jħobb isib jixtri jisma jaf".split()


def _phrase(rng, head, label, first):
    """Return the tokens of an article and its noun: each its text, its words, and a space."""
    noun = rng.choice([*NOUNS, "wied kbir"])
    is_plural = " " not in noun and rng.random() < 0.4
    features = f"Number={'Plur' if is_plural else 'Sing'}"
    word = (noun + "ijiet" * is_plural, noun, "NOUN", features, head, label)
    if label != "obl":
        return [
            ("il-", [("il-", "il-", "DET", "_", first + 1, "det")], False),
            (word[0], [word], True),
        ]
    words = [
        ("de", "de", "ADP", "_", first + 2, "case"),
        ("le", "le", "DET", "_", first + 2, "det"),
    ]
    return [("du", words, True), (word[0], [word], True)]


def sentence(rng, gap=" "):
    """Return its text and its CoNLL-U. A sentence ends with a mark that no rule knows."""
    verb = rng.choice(VERBS)
    tokens = [*_phrase(rng, 3, "nsubj", 1), (verb, [(verb, verb, "VERB", "_", 0, "root")], True)]
    tokens += _phrase(rng, 3, "obj", 4) + (_phrase(rng, 3, "obl", 6) if rng.random() < 0.6 else [])
    tokens.append(("¤", [("¤", "¤", "PUNCT", "_", 3, "punct")], True))
    text, lines, n = "".join(x + gap * has_space for x, _, has_space in tokens).strip(), [], 0
    for token, words, has_space in tokens:
        misc = "_" if has_space and gap else "SpaceAfter=No"
        if len(words) > 1:
            lines.append(f"{n + 1}-{n + 2}\t{token}" + "\t_" * 7 + f"\t{misc}")
        for form, lemma, tag, features, head, label in words:
            cells = (n := n + 1), form, lemma, tag, "_", features, head, label, "_"
            lines.append("\t".join(map(str, cells)) + "\t" + ("_" if len(words) > 1 else misc))
    return text, f"# text = {text}\n" + "\n".join(lines) + "\n\n"


def write(folder, gap=" ", seed=0):
    """Write and return plain text, annotated sentences, and others to test on."""
    rng, paths = random.Random(seed), [folder / x for x in ("text.txt", "a.conllu", "test.conllu")]
    paragraphs = (gap.join(sentence(rng, gap)[0] for _ in range(5)) for _ in range(30))
    paths[0].write_text("\n\n".join(paragraphs), encoding="utf-8")
    for path in paths[1:]:
        path.write_text("".join(sentence(rng, gap)[1] for _ in range(30)), encoding="utf-8")
    return paths
