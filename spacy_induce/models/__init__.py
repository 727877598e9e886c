"""Grammars over integer-coded sentences: parameters, start, M-step and decoding."""
