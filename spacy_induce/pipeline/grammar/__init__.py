"""The parts of the parser: from tokens to what a grammar sees, training it, and back to tokens."""
