"""The time and memory of whole commands with an encoder. It needs the extra `encoder`."""

import tempfile
from pathlib import Path

from borrowing import ENCODER
from common import command, data_folder, print_table
from from_words import write_tokens
from speaker import Speaker

from spacy_induce.formats.reading import read_sentences

TOKENS = 10_000

if __name__ == "__main__":
    english = data_folder(__doc__) / "ud" / "en_ewt"
    with tempfile.TemporaryDirectory() as scratch:
        folder, model = Path(scratch), Path(scratch) / "model"
        text, test = (
            write_tokens(read_sentences([english / name]), TOKENS, folder / name)
            for name in ("train.conllu", "test.conllu")
        )
        speaker = Speaker(text, folder)
        train = "train", speaker.text, speaker.annotate(50), "-o", model
        command(*train, "--recipe", "from_words")  # Compiles the kernels.
        rows = [["`train`", *command(*train, "--encoder", ENCODER), ""]]
        seconds, megabytes = command("parse", model, test)
        rows.append(["`parse`, 10,000 tokens", seconds, megabytes, f"{TOKENS / seconds:.0f}"])
    print_table("encoder speed", ["Command", "Seconds", "Peak MB", "Tokens a second"], rows)
