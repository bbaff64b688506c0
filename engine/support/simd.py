"""SIMD for numba kernels: eight float32 lanes as one value.

A row of tag scores is too short for LLVM to vectorise a loop over it, so the kernels say it outright.
LLVM lowers the vectors to whatever the processor has. Indexes are flat, into C-contiguous arrays, and unchecked.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from .kernel_cache import KernelCache

Floats = NDArray[np.float32]

LANES = 8
# How many rows ahead to prefetch.
LOOK_AHEAD = 12
# The score of a tag that cannot occur. Finite, so that differences of two such scores are numbers.
IMPOSSIBLE = -1e9

# Kernels allocate nothing, so they can do without reference counts, which threads would fight over.
_compiler: Any = partial(cast(Any, njit), error_model="numpy", _nrt=False, no_cfunc_wrapper=True)
subroutine: Callable[[Any], Any] = _compiler(forceinline=True, no_cpython_wrapper=True)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and keep the result in the user's cache folder."""
    compiled = _compiler(nogil=True)(function)
    compiled._cache = KernelCache(function)
    return compiled


@subroutine
def three_vectors(lane: int, width: int) -> tuple[int, int, int]:
    """A loop over a row costs more than its sums, so three go at once. Past the row's end, its last is repeated."""
    return lane, min(lane + LANES, width - LANES), min(lane + 2 * LANES, width - LANES)


def padded(width: int) -> int:
    return -(-width // LANES) * LANES


def _aligned(allocate: Callable[..., Floats], *shape: int) -> Floats:
    """An array that starts on a cache line, so that a row touches as few lines as it can."""
    size = math.prod(shape)
    block = allocate(size + 16, np.float32)
    skip = -block.ctypes.data % 64 // 4
    return block[skip : skip + size].reshape(shape)


aligned_zeros, aligned_empty = partial(_aligned, np.zeros), partial(_aligned, np.empty)


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = LanesType()
_FLOATS: Any = ir.VectorType(ir.FloatType(), LANES)
_INT: Any = ir.IntType(32)
_BYTE: Any = ir.IntType(8)
_INTS: Any = ir.VectorType(_INT, LANES)


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _floats(value: float) -> Any:
    return ir.Constant(_FLOATS, [float(np.float32(value))] * LANES)


def _ints(value: int) -> Any:
    return ir.Constant(_INTS, [value] * LANES)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(_INTS, order))


def _in_every_lane(builder: Any, scalar: Any) -> Any:
    return _shuffled(builder, builder.insert_element(_floats(0), scalar, _INT(0)), [0] * LANES)


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    return value if kind == _LANES else _in_every_lane(builder, context.cast(builder, value, kind, types.float32))


def _generator(emit: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_lanes(context, builder, value, kind) for value, kind in pairs))

    return generate


def _operation(emit: Callable[..., Any], result: Any = _LANES) -> Any:
    """An intrinsic of one or two arguments. A scalar argument fills every lane."""

    def unary(typing: Any, a: Any) -> Any:
        return result(a), _generator(emit)

    def binary(typing: Any, a: Any, b: Any) -> Any:
        return result(a, b), _generator(emit)

    return intrinsic(unary if emit.__code__.co_argcount == 2 else binary)


def _add(builder: Any, a: Any, b: Any) -> Any:
    return builder.fadd(a, b, flags=["contract"])


def _multiply(builder: Any, a: Any, b: Any) -> Any:
    return builder.fmul(a, b, flags=["contract"])


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _reduced(builder: Any, vector: Any, combine: Callable[..., Any]) -> Any:
    for step in (4, 2, 1):
        vector = combine(builder, vector, _shuffled(builder, vector, [lane ^ step for lane in range(LANES)]))
    return builder.extract_element(vector, _INT(0))


def _polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    value = _floats(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        value = _add(builder, _multiply(builder, value, x), _floats(coefficient))
    return value


def _exp(builder: Any, x: Any) -> Any:
    """exp(x) = 2^n exp(r) with |r| <= ln(2)/2. The floor on x keeps products clear of slow subnormal numbers."""
    x = _smaller(builder, _larger(builder, x, _floats(-40)), _floats(40))
    biased = builder.fptosi(_add(builder, _multiply(builder, x, _floats(1 / math.log(2))), _floats(127.5)), _INTS)
    n = builder.sitofp(builder.sub(biased, _ints(127)), _FLOATS)
    r = _add(builder, _multiply(builder, n, _floats(-math.log(2))), x)
    series = _polynomial(builder, r, [1 / math.factorial(k) for k in range(7)])
    return builder.fmul(series, builder.bitcast(builder.shl(biased, _ints(23)), _FLOATS))


def _log(builder: Any, x: Any) -> Any:
    """log(x) = n ln(2) + 2 artanh((m - 1) / (m + 1)), where x = 2^n m and m is near 1."""
    bits = builder.bitcast(_larger(builder, x, _floats(1e-30)), _INTS)
    n = builder.ashr(builder.sub(bits, _ints(int(np.float32(0.5**0.5).view(np.int32)))), _ints(23))
    m = builder.bitcast(builder.sub(bits, builder.shl(n, _ints(23))), _FLOATS)
    z = builder.fdiv(builder.fsub(m, _floats(1)), builder.fadd(m, _floats(1)))
    series = _multiply(builder, z, _polynomial(builder, builder.fmul(z, z), [2, 2 / 3, 2 / 5, 2 / 7]))
    return _add(builder, _multiply(builder, builder.sitofp(n, _FLOATS), _floats(math.log(2))), series)


lanes = _operation(lambda builder, a: a)
maximum = _operation(_larger)
minimum = _operation(_smaller)
exp = _operation(_exp)
log = _operation(_log)
total = _operation(lambda builder, a: _reduced(builder, a, _add), types.float32)
largest = _operation(lambda builder, a: _reduced(builder, a, _larger), types.float32)


def _define_operator(python_operator: Any, emit: Callable[..., Any]) -> None:
    @type_callable(python_operator)
    def result_type(context: Any) -> Any:
        return lambda a, b: _LANES if _LANES in (a, b) else None

    for operands in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(python_operator, *operands)(_generator(emit))


_define_operator(operator.add, _add)
_define_operator(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_define_operator(operator.mul, _multiply)
_define_operator(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))


def _access(emit: Callable[..., Any], pointee: Any, result: Any = _LANES) -> Any:
    """An intrinsic for the item of an array at a flat index, perhaps with a value. Only bytes are of any array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        index = context.cast(builder, values[1], signature.args[1], types.intp)
        return emit(builder, builder.bitcast(builder.gep(data, [index]), pointee.as_pointer()), *values[2:])

    def reading(typing: Any, array: Any, index: Any) -> Any:
        is_fit = pointee is _BYTE or (array.dtype == types.float32 and array.layout == "C")
        return (result(array, index), generate) if is_fit else None

    def writing(typing: Any, array: Any, index: Any, value: Any) -> Any:
        return reading(typing, array, index) and (result(array, index, _LANES), generate)

    return intrinsic(reading if emit.__code__.co_argcount == 2 else writing)


def _store(builder: Any, address: Any, value: Any) -> None:
    builder.store(value, address, align=4)


def _transpose(builder: Any, address: Any) -> None:
    """Of eight vectors in a row. Three rounds of interleaving do it."""
    addresses = [builder.gep(address, [_INT(row)]) for row in range(LANES)]
    rows = [builder.load(each, align=4) for each in addresses]
    halves = [ir.Constant(_INTS, [half + lane // 2 + lane % 2 * LANES for lane in range(LANES)]) for half in (0, 4)]
    for _ in range(3):
        rows = [builder.shuffle_vector(rows[row], rows[row + 4], half) for row in range(4) for half in halves]
    for each, row in zip(addresses, rows, strict=True):
        _store(builder, each, row)


def _prefetch(builder: Any, address: Any) -> None:
    shape = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
    function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
    builder.call(function, [address, _INT(0), _INT(3), _INT(1)])


load = _access(lambda builder, address: builder.load(address, align=4), _FLOATS)
broadcast = _access(lambda builder, address: _in_every_lane(builder, builder.load(address)), ir.FloatType())
store = _access(_store, _FLOATS, types.void)
transpose = _access(_transpose, _FLOATS, types.void)
prefetch = _access(_prefetch, _BYTE, types.void)
