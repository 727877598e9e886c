"""Numba kernels. They take arrays, trust their arguments and release the GIL."""
