"""Fixed weights on arcs, from rules and a guess at word order."""
