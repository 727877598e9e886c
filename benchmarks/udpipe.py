"""UDPipe 1 as a peer. It is no dependency of the package: `pip install ufal.udpipe`.

Its training is slow, so its models are kept in the folder that PEER_CACHE names.
"""

import hashlib
import os
import tempfile
from pathlib import Path

from ufal import udpipe

CACHE = Path(os.environ.get("PEER_CACHE", Path(tempfile.gettempdir()) / "udpipe-models"))
# Its default of 100 takes a quarter of an hour for each model. All else is as it comes.
TOKENIZER = "epochs=10"


def trained(annotated):
    """Return a model of the sentences in a CoNLL-U file."""
    text = annotated.read_text(encoding="utf-8")
    path = CACHE / hashlib.sha256((TOKENIZER + text).encode()).hexdigest()[:20]
    if not path.exists():
        reader, sentences = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences()
        reader.setText(text)
        while reader.nextSentence(sentence := udpipe.Sentence()):
            sentences.push_back(sentence)
        error, nothing = udpipe.ProcessingError(), udpipe.Sentences()
        model = udpipe.Trainer.train(
            "morphodita_parsito", sentences, nothing, TOKENIZER, "", "", error
        )
        if error.occurred():
            raise RuntimeError(error.message)
        CACHE.mkdir(parents=True, exist_ok=True)
        path.write_bytes(model)
    return udpipe.Model.load(str(path))


def parse(model, text, output):
    pipeline = udpipe.Pipeline(model, "tokenize", "", "", "conllu")
    output.write_text(pipeline.process(text.read_text(encoding="utf-8")), encoding="utf-8")
