"""Data-oriented parsing with all subtrees: of a treebank, or of all binary trees of a text."""
