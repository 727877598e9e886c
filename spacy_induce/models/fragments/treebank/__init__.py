"""Grammars over a treebank's labelled phrases: the plain PCFG, and the Pitman-Yor TSG."""
