"""Grammars that find heads."""
