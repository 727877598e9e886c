"""The `spacy-induce` command."""
