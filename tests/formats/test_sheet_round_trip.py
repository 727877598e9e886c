"""Whatever is typed into a sheet of ours, however it is arranged and saved, is what is read."""

import csv
import io

import openpyxl
from helpers import write_sheet
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from test_sheets import AWKWARD, as_csv, as_ods, as_xlsx

from spacy_induce import fit, from_recipe
from spacy_induce.formats.sheets.reading import read_sheet
from spacy_induce.formats.sheets.writing import Row
from spacy_induce.pipeline.recipes import find_tagger
from spacy_induce.tagsets import UPOS

KEYS = [*AWKWARD, *'the café part noun x word tag upos count guess ADJ PRP$ , ; " |'.split()]
TAGS = st.sampled_from(sorted(UPOS))
CSV_FORMS = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "delimiter": st.sampled_from(",;\t"),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "lineterminator": st.sampled_from(["\r\n", "\n"]),
    }
)
SAVERS = CSV_FORMS.map(lambda form: lambda rows: as_csv(rows, **form)) | st.sampled_from(
    [lambda rows: as_xlsx(rows, as_text=True), as_ods]
)


def written(path, thing, guesses):
    """The cells of a new sheet."""
    rows = [
        Row(key, 7, [f'" [{key}] , part ; noun ; x', f"[{key}]"], guesses[key]) for key in guesses
    ]
    write_sheet(path, thing, rows)
    if path.suffix == ".csv":
        return list(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))
    return [[str(cell or "") for cell in row] for row in openpyxl.load_workbook(path).active.values]


@settings(max_examples=100, phases=[Phase.generate])  # Shrinking takes minutes.
@given(st.data(), st.sampled_from(["word", "tag"]), st.booleans(), SAVERS)
def test_exactly_the_typed_cells_are_read(tmp_path_factory, data, thing, has_guesses, save):
    answers = st.lists(TAGS, max_size=3, unique=True).map(tuple)
    typed = data.draw(
        st.dictionaries(st.sampled_from(KEYS), answers, min_size=1, max_size=8).filter(
            lambda typed: any(typed.values())
        )
    )
    path = tmp_path_factory.mktemp("sheet") / data.draw(st.sampled_from(["s.csv", "s.xlsx"]))
    rows = written(path, thing, {key: data.draw(TAGS) * has_guesses for key in typed})
    for row, tags in zip(rows[1:], typed.values(), strict=True):
        between = data.draw(st.sampled_from([" ", ", ", ",", ";", "/", "\n"]))
        row[1] = data.draw(st.sampled_from([str, str.lower, str.title]))(between.join(tags))
    columns = data.draw(st.permutations(range(len(rows[0]))))
    rows = [[row[column] for column in columns] for row in data.draw(st.permutations(rows))]
    path.write_bytes(save(rows))
    expected = {key: tags for key, tags in typed.items() if tags}
    assert read_sheet(path, thing, set(map(str.lower, KEYS))) == expected


def test_training_sees_exactly_the_typed_cells(tmp_path):
    typed = {"dogs": "NOUN", "bark": "VERB NOUN", "the": "", "sleep": "VERB"}
    rows = written(sheet := tmp_path / "words.xlsx", "word", dict.fromkeys(typed, "INTJ"))
    for row in rows[1:]:
        row[1] = typed[row[0]]
    sheet.write_bytes(as_xlsx(rows[::-1]))
    (text := tmp_path / "text.txt").write_text("The dogs bark.\nThe dogs sleep.\n" * 5)
    nlp = from_recipe("from_words", {"components.induced_pos_tagger.words": str(sheet)})
    fit(nlp, text)
    listed = {word: " ".join(tags) for word, tags in find_tagger(nlp).model.listed.items()}
    assert listed == {word: tags for word, tags in typed.items() if tags}
