"""A small neural network that scores arcs and labels. It needs no PyTorch."""
