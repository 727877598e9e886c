"""Time and peak memory of whole commands: on ten times the text, and on 100 million tokens.

The large texts are copies. In each copy of the plain text, one in ten of the words that occur once
gets a new spelling, so that the vocabulary grows as a real text's does.
"""

import tempfile
from collections import Counter
from pathlib import Path

from common import command, data_folder, print_table
from speaker import Speaker

TOKENS_A_COPY, COPIES_FOR_100M = 204_577, 489


def write_copies(text, count, path):
    words = text.replace("\n", " \n ").split(" ")
    counts = Counter(words)
    rare = [place for place, word in enumerate(words) if counts[word] == 1 and word.isalpha()]
    with path.open("w", encoding="utf-8") as file:
        for number in range(count):
            copy = words.copy()
            for place in rare[number % 10 :: 10] if number else ():
                copy[place] = chr(ord("a") + number % 26) + copy[place]
            file.write(" ".join(copy).replace(" \n ", "\n"))
    return path


def growth_rows(data, folder):
    english, model = data / "ud" / "en_ewt" / "train.conllu", folder / "model"
    brown, text = (data / "brown" / "text.txt").read_text(encoding="utf-8"), folder / "text"
    words = "--words", Speaker(english, folder).tag_words(300)
    for recipe, options in (("raw_text", ()), ("from_words", words)):
        options = "-o", model, "--recipe", recipe, *options
        command("train", english, *options)  # Compiles the kernels.
        small, large = (command("train", write_copies(brown, n, text), *options) for n in (1, 10))
        ratios = (f"{later / first:.2f}" for first, later in zip(small, large, strict=True))
        yield [f"`{recipe}`", *small, *large, *ratios]


def large_rows(data, folder):
    english, text, model = data / "ud" / "en_ewt" / "train.conllu", folder / "text", folder / "m"
    for copies in (10, 100, COPIES_FOR_100M):
        with text.open("wb") as file:
            file.writelines([english.read_bytes()] * copies)
        for name, arguments in (("train", (text, "-o", model)), ("parse", (model, text))):
            seconds, megabytes = command(name, *arguments)
            tokens = copies * TOKENS_A_COPY
            minutes = f"{1e9 / tokens * seconds / 60:.0f}" if copies > 100 else ""
            yield [f"`{name}`", f"{tokens / 1e6:.0f}M", seconds, megabytes, minutes]


if __name__ == "__main__":
    data = data_folder(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        header = ["`train`", "1.16M tokens: seconds", "MB", "11.6M: seconds", "MB"]
        header += ["Times the time", "Times the memory"]
        print_table("growth", header, list(growth_rows(data, Path(scratch))))
        header = ["With `default`", "Tokens", "Seconds", "Peak MB", "Minutes for a billion"]
        print_table("large", header, list(large_rows(data, Path(scratch))))
