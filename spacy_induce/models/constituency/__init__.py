"""Grammars that find phrases."""
