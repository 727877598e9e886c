"""`spacy-induce convert`."""

from ..errors import InputError
from ..formats.reading import InputOptions
from ..formats.writing import FORMAT_OF_SUFFIX
from ..pipeline.converting import write_converted
from .console import open_output, show_note
from .options import Force, Lang, Letters, Output, SentenceMarks, Texts, with_reading_flags


@with_reading_flags
def convert(
    options: InputOptions,
    texts: Texts,
    output: Output = None,
    lang: Lang = None,
    letters: Letters = None,
    sentence_marks: SentenceMarks = None,
    force: Force = False,
) -> None:
    """Write glossed texts, transcriptions or any other input as CoNLL-U."""
    if output and FORMAT_OF_SUFFIX.get(output.suffix, "conllu") != "conllu":
        raise InputError(f"`convert` writes CoNLL-U, so name {output.with_suffix('.conllu')}.")
    with open_output(output, texts, force) as out:
        spelling = {"lang": lang, "letters": letters, "sentence_marks": sentence_marks}
        n_sentences = write_converted(texts, out, options, **spelling)
    if output:
        show_note(f"Wrote {n_sentences:,} sentences to {output}.")
