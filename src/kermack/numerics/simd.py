"""A vector of eight doubles for compiled code, held in registers.

Numba's loop vectoriser leaves loops of eight alone. This type becomes LLVM's `<8 x double>`:
one AVX-512 register, two of AVX2 or four of NEON. It has `+ - * /` with itself and with floats,
and `vector[lane]`. Offsets count doubles from the start of a C-contiguous array, unchecked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from kermack.numerics.references import Reference, array_part, tagged

LANES = 8
Vec: TypeAlias = Any

_DOUBLE = ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, LANES)
_INT = ir.IntType(32)
_FUSE = ("contract",)  # allows fused multiply-add and nothing else: NaN keeps its meaning


class _VecType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Vec")


_VEC = _VecType()
register_model(_VecType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _shuffle(builder: Any, value: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.Constant(ir.VectorType(_INT, LANES), lanes))


def _widen(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    return _shuffle(builder, builder.insert_element(_VECTOR(None), value, _INT(0)), [0] * LANES)


def _call(builder: Any, name: str, *values: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v8f64")
    return builder.call(function, values)


def _add(builder: Any, a: Any, b: Any) -> Any:
    return builder.fadd(a, b, flags=_FUSE)


def _multiply(builder: Any, a: Any, b: Any) -> Any:
    return builder.fmul(a, b, flags=_FUSE)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _define(key: Any, emit: Callable[..., Any]) -> None:
    """Give a binary operator its meaning between vectors, and between a vector and a float."""
    pairs = [(_VEC, _VEC), (_VEC, types.float64), (types.float64, _VEC)]
    type_callable(key)(lambda context: lambda a, b: _VEC if (a, b) in pairs else None)
    for pair in pairs:
        lower_builtin(key, *pair)(
            lambda context, builder, signature, values: emit(
                builder, *(_widen(builder, value) for value in values)
            )
        )


for _keys, _emit in [
    ((operator.add, operator.iadd), _add),
    ((operator.mul, operator.imul), _multiply),
    ((operator.sub, operator.isub), lambda builder, a, b: builder.fsub(a, b, flags=_FUSE)),
    ((operator.truediv, operator.itruediv), lambda builder, a, b: builder.fdiv(a, b)),
]:
    for _key in _keys:
        _define(_key, _emit)

type_callable(operator.getitem)(
    lambda context: lambda vector, lane: types.float64 if vector == _VEC else None
)
lower_builtin(operator.getitem, _VecType, types.Integer)(
    lambda context, builder, signature, values: builder.extract_element(*values)
)


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    if isinstance(kind, Reference):
        return array_part(context, builder, kind, array, "data")
    return context.make_array(kind)(context, builder, array).data


def _primitive(result: Any, *parameters: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(builder, *values)` into a function for compiled code.

    A parameter given as None is an array, and arrives as the pointer to its data.
    """

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            values = [
                value if wanted else _data(context, builder, kind, value)
                for value, kind, wanted in zip(values, signature.args, parameters, strict=True)
            ]
            emitted = emit(builder, *values)
            return context.get_dummy_value() if result == types.void else emitted

        def typed(*given: Any) -> Any:
            return result(*(p or g for p, g in zip(parameters, given, strict=True))), generate

        typer: Any = [
            lambda context, a: typed(a),
            lambda context, a, b: typed(a, b),
            lambda context, a, b, c: typed(a, b, c),
        ][len(parameters) - 1]
        typer.__name__, typer.__qualname__, typer.__doc__ = (emit.__name__,) * 2 + (emit.__doc__,)
        return intrinsic(typer)

    return decorate


def _address(builder: Any, data: Any, offset: Any, row: int = 0) -> Any:
    start = builder.gep(data, [builder.add(offset, offset.type(row * LANES))])
    return builder.bitcast(start, _VECTOR.as_pointer())


def _reduce(builder: Any, value: Any, combine: Callable[..., Any]) -> Any:
    for distance in (4, 2, 1):
        other = _shuffle(builder, value, [lane ^ distance for lane in range(LANES)])
        value = combine(builder, value, other)
    return builder.extract_element(value, _INT(0))


@_primitive(_VEC, None, types.intp)
def load(builder: Any, array: Any, offset: Any) -> Any:
    """`load(array, offset)`: eight consecutive values."""
    return builder.load(_address(builder, array, offset), align=8)


@_primitive(_VEC, None, types.intp)
def spread(builder: Any, array: Any, offset: Any) -> Any:
    """`spread(array, offset)`: one value in every lane."""
    return _widen(builder, builder.load(builder.gep(array, [offset]), align=8))


@_primitive(types.void, None, types.intp, _VEC)
def store(builder: Any, array: Any, offset: Any, vector: Any) -> None:
    """`store(array, offset, vector)`."""
    tagged(builder, builder.store(vector, _address(builder, array, offset), align=8), _DOUBLE)


@_primitive(_VEC, None, types.intp, _VEC)
def apply(builder: Any, array: Any, offset: Any, vector: Any) -> Any:
    """`apply(array, offset, vector)`: an 8×8 matrix, stored by columns, times the vector."""
    sums: list[Any] = []
    for lane in range(LANES):
        column = builder.load(_address(builder, array, offset, lane), align=8)
        term = _multiply(builder, column, _shuffle(builder, vector, [lane] * LANES))
        sums.append(term if lane < 2 else _add(builder, sums[lane - 2], term))  # two chains
    return _add(builder, sums[-2], sums[-1])


@_primitive(_VEC, types.float64)
def splat(builder: Any, value: Any) -> Any:
    """`splat(value)`: the value in every lane."""
    return _widen(builder, value)


@_primitive(_VEC, _VEC)
def magnitude(builder: Any, vector: Any) -> Any:
    """`magnitude(vector)`: absolute values."""
    return _call(builder, "fabs", vector)


@_primitive(_VEC, _VEC, _VEC)
def larger(builder: Any, a: Any, b: Any) -> Any:
    """`larger(a, b)`, lane by lane; `b` where either is NaN."""
    return _larger(builder, a, b)


@_primitive(types.float64, _VEC)
def total(builder: Any, vector: Any) -> Any:
    """`total(vector)`: the sum of the lanes."""
    return _reduce(builder, vector, _add)


@_primitive(_VEC, _VEC, _VEC)
def pair_sums(builder: Any, a: Any, b: Any) -> Any:
    """`pair_sums(a, b)`: the sums of neighbouring lanes, those of `a` first.

    Seven of these total eight vectors at once.
    """
    masks = (ir.Constant(ir.VectorType(_INT, LANES), list(range(k, 2 * LANES, 2))) for k in (0, 1))
    return builder.fadd(*(builder.shuffle_vector(a, b, mask) for mask in masks))


@_primitive(types.float64, _VEC)
def largest(builder: Any, vector: Any) -> Any:
    """`largest(vector)`: the largest lane."""
    return _reduce(builder, vector, _larger)


@_primitive(types.float64, _VEC)
def smallest(builder: Any, vector: Any) -> Any:
    """`smallest(vector)`: the smallest lane."""
    return _reduce(builder, vector, _smaller)


@_primitive(_VEC, _VEC)
def exp(builder: Any, vector: Any) -> Any:
    """`exp(vector)`, to two units in the last place; 0 below -708.7, infinite above 709.4."""

    def constant(value: float) -> Any:
        return _VECTOR([value] * LANES)

    x = _smaller(builder, constant(709.9), _larger(builder, constant(-709.0), vector))
    twos = _call(builder, "rint", builder.fmul(x, constant(1 / math.log(2))))
    for part in (0.6931471803691238, 1.9082149292705877e-10):  # ln 2; the first times twos is exact
        x = _add(builder, x, _multiply(builder, twos, constant(-part)))
    series = constant(1 / math.factorial(13))
    for power in range(12, -1, -1):
        series = _add(builder, _multiply(builder, series, x), constant(1 / math.factorial(power)))
    # Adding 2^52 leaves the biased exponent in the low bits, from where it is shifted into place.
    whole = ir.VectorType(ir.IntType(64), LANES)
    bits = builder.bitcast(builder.fadd(twos, constant(2.0**52 + 1023)), whole)
    return builder.fmul(series, builder.bitcast(builder.shl(bits, whole([52] * LANES)), _VECTOR))
