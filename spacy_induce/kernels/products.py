"""Products of float32 matrices, for the small network.

NumPy's would start threads that fight ours. spaCy's BLIS keeps to one, but is three times slower
on a processor that it does not know. Here each entry is summed in a fixed order, without fused
instructions, so it is the same on any machine and whatever the other rows are.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .jit import kernel

# A tile's sums fill 12 of AVX2's 16 registers. So many terms of it stay in the nearest cache.
_ROWS, _COLUMNS, _TERMS = 6, 16, 256
_FLOATS = ir.VectorType(ir.FloatType(), _COLUMNS)


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return left @ right."""
    (n_terms, n_columns), wide = right.shape, right
    if left.shape[1] != n_terms:
        raise ValueError(f"matrices of the shapes {left.shape} and {right.shape} have no product")
    if n_columns % _COLUMNS or not right.flags.c_contiguous:
        wide = np.zeros((n_terms, n_columns + -n_columns % _COLUMNS), np.float32)
        wide[:, :n_columns] = right
    found = np.zeros((len(left) + -len(left) % _ROWS, wide.shape[1]), np.float32)
    _add_product(left, wide, found)
    return np.ascontiguousarray(found[: len(left), :n_columns])


@kernel
def _add_product(left: np.ndarray, right: np.ndarray, found: np.ndarray) -> None:
    for first in range(0, len(right), _TERMS):
        end = min(first + _TERMS, len(right))
        for row in range(0, len(left), _ROWS):
            for column in range(0, right.shape[1], _COLUMNS):
                _add_tile(left, right, found, row, column, first, end, len(left) - 1)


@intrinsic
def _add_tile(
    _: Any,
    left: Any,
    right: Any,
    found: Any,
    row: Any,
    column: Any,
    first: Any,
    end: Any,
    last: Any,
) -> Any:
    """Add the terms from `first` to `end` to a tile. Rows beyond `last` repeat that one."""
    if {left.dtype, right.dtype, found.dtype} != {types.float32}:
        return None

    def emit(context: Any, code: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        row, column, first, end, last = arguments[3:]

        def address(matrix: int, *place: ir.Value) -> ir.Value:
            kind = signature.args[matrix]
            array = context.make_array(kind)(context, code, arguments[matrix])
            start = cgutils.get_item_pointer(context, code, kind, array, place)
            return code.bitcast(start, _FLOATS.as_pointer()) if matrix else start

        rows = [code.add(row, row.type(n)) for n in range(_ROWS)]
        sources = [code.select(code.icmp_signed("<", x, last), x, last) for x in rows]
        sums = [cgutils.alloca_once_value(code, _FLOATS([0.0] * _COLUMNS)) for _ in rows]
        everywhere = ir.VectorType(ir.IntType(32), _COLUMNS)([0] * _COLUMNS)
        with cgutils.for_range(code, end, first) as term:
            values = code.load(address(1, term.index, column), align=4)
            for source, total in zip(sources, sums, strict=True):
                factor = code.load(address(0, source, term.index))
                factors = code.insert_element(values, factor, ir.IntType(32)(0))
                factors = code.shuffle_vector(factors, factors, everywhere)
                code.store(code.fadd(code.load(total), code.fmul(factors, values)), total)
        for each, total in zip(rows, sums, strict=True):
            target = address(2, each, column)
            code.store(code.fadd(code.load(target, align=4), code.load(total)), target, align=4)
        return context.get_dummy_value()

    return types.none(left, right, found, row, column, first, end, last), emit
