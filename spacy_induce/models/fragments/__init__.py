"""Grammars whose units are pieces of trees."""
