"""Grammars that find heads and phrases together."""
