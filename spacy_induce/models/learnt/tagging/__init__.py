"""UPOS tags from a word list, partly tagged sentences and plain text."""
