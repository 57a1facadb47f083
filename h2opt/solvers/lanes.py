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
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from h2opt.core.units import Array

WIDTH = 16
PARTS = 2 if binding.get_host_cpu_features().get("avx512f") else 4  # a part of a vector fills one register
AHEAD = 4  # places: far enough to hide the wait for memory, and near enough to stay in the first cache
_INDEX, _LANE = ir.IntType(64), ir.IntType(32)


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
    """It takes + − × /, `min` and `max`, with vectors of its width and with numbers."""

    def __init__(self, width: int) -> None:
        super().__init__(f"vector of {width}")
        self.width, self.held = width, ir.VectorType(ir.DoubleType(), width)


class _Table(types.Type):
    """An array, indexed by all its axes but the last. Each access also fetches the same item `ahead` rows on."""

    def __init__(self, vector: _Vector, ahead: int) -> None:
        super().__init__(f"table of {vector}, {ahead} ahead")
        self.vector, self.ahead = vector, ahead


_vector = _Vector(WIDTH)
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.held))
register_model(_Table)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, ir.LiteralStructType([kind.vector.held.as_pointer(), _INDEX])
    )
)


def _vector_among(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, _Vector)), None)


def _shuffled(builder: Any, value: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.Constant(ir.VectorType(_LANE, len(lanes)), lanes))


def _as_vector(context: Any, builder: Any, kind: Any, value: Any, vector: _Vector) -> Any:
    if kind == vector:
        return value
    number = context.cast(builder, value, kind, types.float64)
    return _shuffled(builder, builder.insert_element(vector.held(ir.Undefined), number, _LANE(0)), [0] * vector.width)


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    pairs = zip(signature.args, values, strict=True)
    return [_as_vector(context, builder, kind, value, signature.return_type) for kind, value in pairs]


def _define(functions: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_operands(context, builder, signature, values))

    for function in functions:
        type_callable(function)(lambda _: lambda left, right: _vector_among(left, right))
        for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
            lower_builtin(function, *kinds)(lower)


_define((operator.add, operator.iadd), ir.IRBuilder.fadd)
_define((operator.sub, operator.isub), ir.IRBuilder.fsub)
_define((operator.mul, operator.imul), ir.IRBuilder.fmul)
_define((operator.truediv,), ir.IRBuilder.fdiv)
_define((min,), lambda builder, left, right: builder.select(builder.fcmp_ordered("<", left, right), left, right))
_define((max,), lambda builder, left, right: builder.select(builder.fcmp_ordered(">", left, right), left, right))


def _fetch(builder: Any, address: Any) -> None:
    """Asks for a vector to be brought into the cache. It is only a hint, so the address may lie outside the array."""
    start = builder.bitcast(address, ir.IntType(8).as_pointer())
    kind = ir.FunctionType(ir.VoidType(), [start.type, _LANE, _LANE, _LANE])
    prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    for line in range(0, 8 * WIDTH, 64):
        builder.call(prefetch, [builder.gep(start, [_INDEX(line)]), _LANE(0), _LANE(3), _LANE(1)])


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (table, index), kind = values[:2], signature.args[1]
    if isinstance(kind, types.BaseTuple):
        kinds = cast(Any, kind).types
        row, item = (context.cast(builder, builder.extract_value(index, n), kinds[n], types.int64) for n in range(2))
        offset = builder.add(builder.mul(row, builder.extract_value(table, 1)), item)
    else:
        offset = context.cast(builder, index, kind, types.int64)
    address = builder.gep(builder.extract_value(table, 0), [offset])
    if ahead := signature.args[0].ahead:
        _fetch(builder, builder.gep(address, [builder.mul(builder.extract_value(table, 1), _INDEX(ahead))]))
    return address


type_callable(operator.getitem)(lambda _: lambda table, index: table.vector if isinstance(table, _Table) else None)
type_callable(operator.setitem)(lambda _: lambda table, index, value: types.none if isinstance(table, _Table) else None)


@lower_builtin(operator.getitem, _Table, types.Any)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=8)


@lower_builtin(operator.setitem, _Table, types.Any, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = _as_vector(context, builder, signature.args[2], values[2], signature.args[0].vector)
    builder.store(value, _address(context, builder, signature, values), align=8)
    return context.get_dummy_value()


def _tables(parts: int, ahead: int = 0) -> Any:
    kind = _Table(_Vector(WIDTH // parts), ahead)

    def as_table(_: Any, array: Any) -> Any:
        """It checks no index, and keeps nothing alive: the array must be an argument."""

        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            own = context.make_array(array)(context, builder, values[0])
            table = context.get_value_type(kind)(ir.Undefined)
            table = builder.insert_value(table, builder.bitcast(own.data, kind.vector.held.as_pointer()), 0)
            return builder.insert_value(table, builder.mul(builder.extract_value(own.shape, 1), _INDEX(parts)), 1)

        return (kind(array), lower) if array.layout == "C" and array.dtype == types.float64 else None

    return intrinsic(as_table)


def _everywhere(_: Any, number: Any) -> Any:
    return _vector(number), lambda context, builder, _, values: _as_vector(context, builder, number, values[0], _vector)


def _from_lane(shift: int) -> Any:
    lanes = [(lane + shift) % WIDTH for lane in range(WIDTH)]
    return intrinsic(lambda _, value: (_vector(_vector), lambda _, builder, __, of: _shuffled(builder, of[0], lanes)))


vectors = _tables(1)
rising, falling = _tables(1, AHEAD), _tables(1, -AHEAD)
"""As `vectors`, for a loop that goes up or down the places. Long periods fit into no cache, and the processor does not
foresee what such a loop will read."""
vector_parts = _tables(PARTS)
"""Part p of item i is its item `PARTS` × i + p. A loop with many sums then keeps them all in registers."""
everywhere: Any = intrinsic(_everywhere)
from_lane_before, from_lane_after = _from_lane(-1), _from_lane(1)


def _if_below(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, the third value where the first is below the second, and else the fourth."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, *choices = _operands(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered("<", a, b), *choices)

    return _vector_among(left, right, then, otherwise)(left, right, then, otherwise), lower


if_below: Any = intrinsic(_if_below)
