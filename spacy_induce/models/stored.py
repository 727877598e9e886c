"""Checks on stored parameters. Kernels do not check bounds, so nothing reaches them unchecked."""

from typing import Any

import numpy as np


def read_strings(stored: dict[str, Any], name: str) -> list[str]:
    """Return a stored list of distinct strings."""
    values = stored.get(name)
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise ValueError(f"'{name}' is not a list of strings")
    if len(set(values)) < len(values):
        raise ValueError(f"'{name}' holds a string twice")
    return values


def read_array(
    stored: dict[str, Any], name: str, dtype: type, shape: tuple[int, ...], bounds: tuple[Any, Any]
) -> np.ndarray:
    """Return a writable copy of a stored array whose values lie within both bounds."""
    array = stored.get(name)
    if not isinstance(array, np.ndarray) or array.dtype != dtype or array.shape != shape:
        raise ValueError(f"'{name}' is not a {np.dtype(dtype)} array of shape {shape}")
    if not np.all((array >= bounds[0]) & (array <= bounds[1])):
        raise ValueError(f"'{name}' has values outside {bounds[0]} to {bounds[1]}")
    return array.copy()
