"""Vector values for numba: one number for each of `LANES` sentences, in a semiring.

A chart over sentences of one length does the same steps for all of them. `as_lanes` views an
array's last axis as one value, so a recurrence is written as for a single sentence, and each
`+` and `*` becomes a vector instruction whose sums stay in registers. LLVM splits the vectors
to suit the processor. Lanes never mix: a sentence's result does not depend on its neighbours.

The semiring belongs to the type, so one recurrence compiles to three programs:

PLAIN: sums and products of float64.
WIDE: the same on a mantissa and a 64-bit exponent, which neither underflow nor overflow.
BEST: maximum and addition, for the best tree under additive scores.

A PLAIN value is converted when it multiplies a value of another semiring, and any value when
it is stored.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .jit import subroutine

LANES = 8
PLAIN, WIDE, BEST = range(3)

Lanes = Any  # In annotations: a value or a view from this module, inside compiled code.

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(64), LANES)
_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023
_EXPONENT_OF_ZERO = -(1 << 40)
_CACHE_LINE = 64


def allocate(*shape: int, semiring: int = PLAIN) -> np.ndarray:
    """Return uninitialised room for `shape` values, none of which straddles a cache line."""
    doubles = 2 * LANES if semiring == WIDE else LANES
    size = math.prod(shape) * doubles
    room = np.empty(size + _CACHE_LINE // 8)
    skip = -room.ctypes.data % _CACHE_LINE // 8
    return room[skip : skip + size].reshape(*shape, doubles)


@subroutine
def count_lanes(lengths: np.ndarray, first: int) -> int:
    """Return how many sentences, from `first` on, can go side by side."""
    used = 1
    while used < LANES and first + used < len(lengths) and lengths[first + used] == lengths[first]:
        used += 1
    return used


def _doubles(value: float) -> ir.Constant:
    return ir.Constant(_DOUBLES, [value] * LANES)


def _integers(value: int) -> ir.Constant:
    return ir.Constant(_INTEGERS, [value] * LANES)


class _Plain:
    """Emits the instructions of one semiring. `code` is LLVM's instruction builder."""

    llvm_type: ir.Type = _DOUBLES
    zero = _doubles(0.0)
    one = _doubles(1.0)

    def plus(self, code: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
        return code.fadd(a, b, flags=["contract"])

    def times(self, code: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
        return code.fmul(a, b, flags=["contract"])

    def over(self, code: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
        return code.fdiv(a, b)

    def from_plain(self, code: ir.IRBuilder, a: ir.Value) -> ir.Value:
        return a

    def to_plain(self, code: ir.IRBuilder, a: ir.Value) -> ir.Value:
        return a

    def normalize(self, code: ir.IRBuilder, a: ir.Value) -> ir.Value:
        return a


class _Best(_Plain):
    zero = _doubles(-math.inf)
    one = _doubles(0.0)

    def plus(self, code: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
        return code.select(code.fcmp_ordered(">", a, b), a, b)

    def times(self, code: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
        return code.fadd(a, b)

    def over(self, code: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
        return code.fsub(a, b)


class _Wide(_Plain):
    """A value is mantissa * 2**exponent. Storing it brings the mantissa back into [1, 2)."""

    llvm_type = ir.LiteralStructType([_DOUBLES, _INTEGERS])
    zero = ir.Constant(llvm_type, [_doubles(0.0), _integers(_EXPONENT_OF_ZERO)])
    one = ir.Constant(llvm_type, [_doubles(1.0), _integers(0)])

    def plus(self, code: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
        (ma, ea), (mb, eb) = self._split(code, a), self._split(code, b)
        exponent = code.select(code.icmp_signed(">", ea, eb), ea, eb)
        ma = self._shift(code, ma, code.sub(ea, exponent))
        mb = self._shift(code, mb, code.sub(eb, exponent))
        return self._join(code, code.fadd(ma, mb), exponent)

    def times(self, code: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
        (ma, ea), (mb, eb) = self._split(code, a), self._split(code, b)
        return self._join(code, code.fmul(ma, mb), code.add(ea, eb))

    def over(self, code: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
        (ma, ea), (mb, eb) = self._split(code, a), self._split(code, b)
        return self._join(code, code.fdiv(ma, mb), code.sub(ea, eb))

    def from_plain(self, code: ir.IRBuilder, a: ir.Value) -> ir.Value:
        return self.normalize(code, self._join(code, a, _integers(0)))

    def to_plain(self, code: ir.IRBuilder, a: ir.Value) -> ir.Value:
        return self._shift(code, *self._split(code, a))

    def normalize(self, code: ir.IRBuilder, a: ir.Value) -> ir.Value:
        mantissa, exponent = self._split(code, a)
        biased = code.lshr(code.bitcast(mantissa, _INTEGERS), _integers(_MANTISSA_BITS))
        excess = code.sub(biased, _integers(_EXPONENT_BIAS))
        is_zero = code.icmp_signed("==", biased, _integers(0))
        exponent = code.select(is_zero, _integers(_EXPONENT_OF_ZERO), code.add(exponent, excess))
        mantissa = self._shift(code, mantissa, code.sub(_integers(0), excess))
        return self._join(code, mantissa, exponent)

    def _shift(self, code: ir.IRBuilder, mantissa: ir.Value, exponent: ir.Value) -> ir.Value:
        """Return mantissa * 2**exponent, or 0 where that power is too small for a double."""
        biased = code.add(exponent, _integers(_EXPONENT_BIAS))
        biased = code.select(code.icmp_signed(">", biased, _integers(0)), biased, _integers(0))
        power = code.bitcast(code.shl(biased, _integers(_MANTISSA_BITS)), _DOUBLES)
        return code.fmul(mantissa, power)

    def _split(self, code: ir.IRBuilder, a: ir.Value) -> tuple[ir.Value, ir.Value]:
        return code.extract_value(a, 0), code.extract_value(a, 1)

    def _join(self, code: ir.IRBuilder, mantissa: ir.Value, exponent: ir.Value) -> ir.Value:
        return code.insert_value(code.insert_value(self.zero, mantissa, 0), exponent, 1)


_SEMIRINGS = {PLAIN: _Plain(), WIDE: _Wide(), BEST: _Best()}


class _Value(types.Type):
    def __init__(self, semiring: int) -> None:
        self.semiring = semiring
        super().__init__(f"Lanes({semiring})")


class _View(types.Type):
    def __init__(self, semiring: int, axes: int) -> None:
        self.semiring = semiring
        self.axes = axes
        super().__init__(f"LanesView({semiring}, {axes})")


@register_model(_Value)
class _ValueModel(models.PrimitiveModel):
    def __init__(self, manager: Any, value: _Value) -> None:
        super().__init__(manager, value, _SEMIRINGS[value.semiring].llvm_type)


@register_model(_View)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, view: _View) -> None:
        shape = types.UniTuple(types.intp, view.axes)
        super().__init__(manager, view, [("data", types.CPointer(types.float64)), ("shape", shape)])


@intrinsic(prefer_literal=True)
def as_lanes(_: Any, array: Any, semiring: Any) -> Any:
    """View an array from `allocate` as values of a semiring. The caller keeps the array alive."""
    if not isinstance(semiring, types.IntegerLiteral) or array.layout != "C":
        return None
    view = _View(semiring.literal_value, array.ndim - 1)

    def emit(context: Any, code: ir.IRBuilder, _: Any, arguments: Any) -> ir.Value:
        source = context.make_array(array)(context, code, arguments[0])
        result = cgutils.create_struct_proxy(view)(context, code)
        result.data = source.data
        result.shape = cgutils.pack_array(code, cgutils.unpack_tuple(code, source.shape)[:-1])
        return result._getvalue()

    return view(array, semiring), emit


def _address(context: Any, code: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
    view, index = signature.args[:2]
    fields = cgutils.create_struct_proxy(view)(context, code, value=arguments[0])
    offset = context.get_constant(types.intp, 0)
    sizes, positions = (cgutils.unpack_tuple(code, each) for each in (fields.shape, arguments[1]))
    for size, position, kind in zip(sizes, positions, index, strict=True):
        offset = code.add(code.mul(offset, size), context.cast(code, position, kind, types.intp))
    first = code.bitcast(fields.data, _SEMIRINGS[view.semiring].llvm_type.as_pointer())
    return code.gep(first, [offset], inbounds=True)


def _convert(code: ir.IRBuilder, value: ir.Value, source: int, target: int) -> ir.Value:
    if source == target:
        return value
    return _SEMIRINGS[target].from_plain(code, _SEMIRINGS[source].to_plain(code, value))


@type_callable(operator.getitem)
def _type_load(_: Any) -> Any:
    return lambda view, index: _Value(view.semiring) if isinstance(view, _View) else None


@lower_builtin(operator.getitem, _View, types.BaseTuple)
def _load(context: Any, code: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
    return code.load(_address(context, code, signature, arguments), align=8)


@type_callable(operator.setitem)
def _type_store(_: Any) -> Any:
    return lambda view, index, value: types.none if isinstance(view, _View) else None


@lower_builtin(operator.setitem, _View, types.BaseTuple, _Value)
def _store(context: Any, code: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
    view, _, value = signature.args
    converted = _convert(code, arguments[2], value.semiring, view.semiring)
    stored = _SEMIRINGS[view.semiring].normalize(code, converted)
    code.store(stored, _address(context, code, signature, arguments), align=8)
    return context.get_dummy_value()


def _define_operator(method: str, *operators: Callable[..., Any]) -> None:
    def result_type(a: Any, b: Any) -> Any:
        are_values = isinstance(a, _Value) and isinstance(b, _Value)
        return a if are_values and b.semiring in (a.semiring, PLAIN) else None

    def emit(_: Any, code: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        a, b = signature.args
        right = _convert(code, arguments[1], b.semiring, a.semiring)
        return getattr(_SEMIRINGS[a.semiring], method)(code, arguments[0], right)

    for each in operators:
        type_callable(each)(lambda _: result_type)
        lower_builtin(each, _Value, _Value)(emit)


_define_operator("plus", operator.add, operator.iadd)
_define_operator("times", operator.mul, operator.imul)
_define_operator("over", operator.truediv, operator.itruediv)


@intrinsic
def zero(_: Any, like: Any) -> Any:
    """Return the empty sum in the semiring of a view or a value."""
    return _Value(like.semiring)(like), lambda *_: _SEMIRINGS[like.semiring].zero


@intrinsic
def one(_: Any, like: Any) -> Any:
    """Return the empty product in the semiring of a view or a value."""
    return _Value(like.semiring)(like), lambda *_: _SEMIRINGS[like.semiring].one


@intrinsic
def greater(_: Any, a: Any, b: Any) -> Any:
    """Return the greater of two PLAIN values."""
    return a(a, b), lambda _, code, __, arguments: _SEMIRINGS[BEST].plus(code, *arguments)


@intrinsic
def less_or_zero(_: Any, a: Any, b: Any) -> Any:
    """Return a - b for two PLAIN values, or 0 where rounding has made b the greater."""

    def emit(_: Any, code: ir.IRBuilder, __: Any, arguments: Any) -> ir.Value:
        return _SEMIRINGS[BEST].plus(code, code.fsub(*arguments), _doubles(0.0))

    return a(a, b), emit


@intrinsic
def widen(_: Any, value: Any) -> Any:
    """Return a value as WIDE. Up to 1,000 such factors can be multiplied without a store."""

    def emit(_: Any, code: ir.IRBuilder, __: Any, arguments: Any) -> ir.Value:
        return _SEMIRINGS[WIDE].normalize(code, _convert(code, arguments[0], value.semiring, WIDE))

    return _Value(WIDE)(value), emit


@intrinsic
def log_of_lane(_: Any, value: Any, lane: Any) -> Any:
    """Return the natural logarithm of one lane of a PLAIN or WIDE value."""

    def emit(context: Any, code: ir.IRBuilder, _: Any, arguments: Any) -> ir.Value:
        wide = _convert(code, arguments[0], value.semiring, WIDE)
        mantissa, exponent = (
            code.extract_element(code.extract_value(wide, part), arguments[1]) for part in (0, 1)
        )
        return context.compile_internal(
            code,
            lambda mantissa, exponent: math.log(mantissa) + exponent * math.log(2.0),
            types.float64(types.float64, types.int64),
            [mantissa, exponent],
        )

    return types.float64(value, lane), emit
