"""Eight 32-bit floats side by side, as a type for kernels. `+ - *` work on two of them, or on one and a number."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from induced_trees._jit.intrinsics import address, intrinsic

FLOAT_LANES = 8
_VECTOR = ir.VectorType(ir.FloatType(), FLOAT_LANES)
_INDEX = ir.IntType(32)


class _FloatLanes(types.Type):  # type: ignore[misc]
    """The Numba type."""

    def __init__(self) -> None:
        super().__init__("FloatLanes")


_KIND = _FloatLanes()


@register_model(_FloatLanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    """Represents that type as one LLVM vector."""

    def __init__(self, manager: Any, kind: _FloatLanes) -> None:
        super().__init__(manager, kind, _VECTOR)


def _in_every_lane(builder: Any, value: Any) -> Any:
    """Emit the vector of a number. A vector stays as it is."""
    if value.type == _VECTOR:
        return value
    single = value if value.type == _VECTOR.element else builder.fptrunc(value, _VECTOR.element)
    first = builder.insert_element(_VECTOR(None), single, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, FLOAT_LANES)(None))


def _define(function: Callable[..., Any], instruction: str) -> None:
    """Teach Numba an operator on the lanes."""

    def typer(x: Any, y: Any) -> Any:
        return _KIND(x, y) if _KIND in (x, y) else None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*(_in_every_lane(builder, value) for value in args))

    type_callable(function)(lambda _: typer)
    for form in [(_FloatLanes, _FloatLanes), (_FloatLanes, types.Float), (types.Float, _FloatLanes)]:
        lower_builtin(function, *form)(lower)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """Put a float into every lane."""
    return _KIND(number), lambda context, builder, _, args: _in_every_lane(builder, args[0])


def _lanes_at(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit a pointer to vector number `args[1]` of the array `args[0]`."""
    place = builder.mul(args[1], args[1].type(FLOAT_LANES))
    return address(context, builder, signature.args[0], args[0], place, _VECTOR)


@intrinsic
def load_lanes(_: Any, array: Any, i: Any) -> Any:
    """Load vector number i of an array."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_lanes_at(context, builder, signature, args), align=4)

    return _KIND(array, types.int64), lower


@intrinsic
def store_lanes(_: Any, array: Any, i: Any, lanes: Any) -> Any:
    """Store vector number i of an array."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _lanes_at(context, builder, signature, args), align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, lanes), lower


@intrinsic
def clamp(_: Any, lanes: Any, low: Any, high: Any) -> Any:
    """Move each lane into the range between two floats."""

    def lower(context: Any, builder: Any, _: Any, args: Any) -> Any:
        value, least, most = (_in_every_lane(builder, one) for one in args)
        value = builder.select(builder.fcmp_ordered(">", value, least), value, least)
        return builder.select(builder.fcmp_ordered("<", value, most), value, most)

    return _KIND(lanes, low, high), lower


@intrinsic
def any_lane(_: Any, lanes: Any) -> Any:
    """Tell whether some lane is not 0."""

    def lower(context: Any, builder: Any, _: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("!=", args[0], _VECTOR(None)), ir.IntType(FLOAT_LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(lanes), lower
