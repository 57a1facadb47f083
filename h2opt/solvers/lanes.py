"""Vectors for compiled loops, so that they work on many steps at once.

The period is cut into `WIDTH` stretches, the lanes, which lie side by side: `array[place, item, lane]` belongs to the
step lane × places + place. A loop that must go forward in time, which no compiler would vectorise, then goes through
all lanes together. Nothing is reordered or fused, so the results are the same on every processor.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from h2opt.core.units import Array

WIDTH = 16
_VECTOR, _INDEX, _LANE = ir.VectorType(ir.DoubleType(), WIDTH), ir.IntType(64), ir.IntType(32)


def zeros_together(shapes: list[tuple[int, ...]]) -> list[Array]:
    """Arrays of vectors that start cache lines. They share one block, which the system can give in huge pages."""
    ends = np.cumsum([math.prod(shape) * WIDTH for shape in shapes])
    room = np.zeros(ends[-1] + 8)
    blocks = np.split(room[-room.ctypes.data % 64 // 8 :], ends)
    return [block.reshape(*shape, WIDTH) for block, shape in zip(blocks, shapes, strict=False)]


def to_lanes(series: Array) -> Array:
    """From [item, step], with a multiple of `WIDTH` steps."""
    (laid,) = zeros_together([(series.shape[1] // WIDTH, len(series))])
    laid[:] = series.reshape(len(series), WIDTH, len(laid)).transpose(2, 0, 1)
    return laid


def from_lanes(laid: Array) -> Array:
    return laid.transpose(1, 2, 0).reshape(laid.shape[1], len(laid) * WIDTH)


class _Vector(types.Type):
    """It takes + − × /, `min` and `max`, with vectors and with numbers."""


class _Table(types.Type):
    """An array, indexed by all its axes but the last."""


_vector, _table = _Vector("vector"), _Table("table of vectors")
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(_Table)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.LiteralStructType([_VECTOR.as_pointer(), _INDEX]))
)


def _shuffled(builder: Any, value: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.Constant(ir.VectorType(_LANE, WIDTH), lanes))


def _as_vector(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _vector:
        return value
    number = context.cast(builder, value, kind, types.float64)
    return _shuffled(builder, builder.insert_element(_VECTOR(ir.Undefined), number, _LANE(0)), [0] * WIDTH)


def _define(functions: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(
            builder, *(_as_vector(context, builder, *each) for each in zip(signature.args, values, strict=True))
        )

    for function in functions:
        type_callable(function)(lambda _: lambda left, right: _vector if _vector in (left, right) else None)
        for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
            lower_builtin(function, *kinds)(lower)


_define((operator.add, operator.iadd), ir.IRBuilder.fadd)
_define((operator.sub, operator.isub), ir.IRBuilder.fsub)
_define((operator.mul, operator.imul), ir.IRBuilder.fmul)
_define((operator.truediv,), ir.IRBuilder.fdiv)
_define((min,), lambda builder, left, right: builder.select(builder.fcmp_ordered("<", left, right), left, right))
_define((max,), lambda builder, left, right: builder.select(builder.fcmp_ordered(">", left, right), left, right))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (table, index), kind = values[:2], signature.args[1]
    if isinstance(kind, types.BaseTuple):
        kinds = cast(Any, kind).types
        row, item = (context.cast(builder, builder.extract_value(index, n), kinds[n], types.int64) for n in range(2))
        offset = builder.add(builder.mul(row, builder.extract_value(table, 1)), item)
    else:
        offset = context.cast(builder, index, kind, types.int64)
    return builder.gep(builder.extract_value(table, 0), [offset])


type_callable(operator.getitem)(lambda _: lambda table, index: _vector if table == _table else None)
type_callable(operator.setitem)(lambda _: lambda table, index, value: types.none if table == _table else None)


@lower_builtin(operator.getitem, _Table, types.Any)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=8)


@lower_builtin(operator.setitem, _Table, types.Any, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = _as_vector(context, builder, signature.args[2], values[2])
    builder.store(value, _address(context, builder, signature, values), align=8)
    return context.get_dummy_value()


def _vectors(_: Any, array: Any) -> Any:
    """An array as a table of vectors. It checks no index, and keeps nothing alive: the array must be an argument."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        parts = context.make_array(array)(context, builder, values[0])
        table = context.get_value_type(_table)(ir.Undefined)
        table = builder.insert_value(table, builder.bitcast(parts.data, _VECTOR.as_pointer()), 0)
        return builder.insert_value(table, builder.extract_value(parts.shape, 1), 1)

    return (_table(array), lower) if array.layout == "C" and array.dtype == types.float64 else None


def _everywhere(_: Any, number: Any) -> Any:
    return _vector(number), lambda context, builder, _, values: _as_vector(context, builder, number, values[0])


def _from_lane(shift: int) -> Any:
    lanes = [(lane + shift) % WIDTH for lane in range(WIDTH)]
    return intrinsic(lambda _, value: (_vector(_vector), lambda _, builder, __, of: _shuffled(builder, of[0], lanes)))


vectors: Any = intrinsic(_vectors)
everywhere: Any = intrinsic(_everywhere)
from_lane_before, from_lane_after = _from_lane(-1), _from_lane(1)


def _if_below(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, the third value where the first is below the second, and else the fourth."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, *choices = (_as_vector(context, builder, *each) for each in zip(signature.args, values, strict=True))
        return builder.select(builder.fcmp_ordered("<", a, b), *choices)

    return _vector(left, right, then, otherwise), lower


if_below: Any = intrinsic(_if_below)
