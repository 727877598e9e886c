"""Patterns in Grew's notation, and their matches in tables of tokens."""
