"""Pitman-Yor tree-substitution grammars over any context-free grammar that comes as forests.

The kernels are imported with `chain` and `parser`, so a model imports those only to run them.
"""
