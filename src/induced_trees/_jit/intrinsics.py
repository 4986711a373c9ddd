"""Machine operations that Numba does not offer, for use inside kernels."""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic as _intrinsic

T = TypeVar("T")

ZERO = np.uint64(0)
ONE = np.uint64(1)
BLOCK = 32
"""The bytes that `copy_block` moves."""

signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""A word or a byte as a signed integer. Numba's `int` keeps it unsigned, and a sum of both kinds is a float."""

_WORD = ir.IntType(64)


def intrinsic(typer: Callable[..., Any]) -> Callable[..., Any]:
    """Declare an intrinsic as Numba's decorator does, with a type that mypy accepts."""
    return _intrinsic(typer)


def declare(builder: Any, name: str, kind: Any) -> Any:
    """Return the LLVM function of this name, declaring it in the builder's module if it is new there."""
    return builder.module.globals.get(name) or ir.Function(builder.module, kind, name)


def _pointer_type(kind: Any) -> Any:
    """Return the type that `raw` turns a value of this type into."""
    return types.CPointer(kind.dtype) if isinstance(kind, types.Array) and not numba.config.BOUNDSCHECK else kind


def _pointer(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Emit the code by which `raw` turns one value into a pointer."""
    if _pointer_type(kind) is not kind:
        return context.make_array(kind)(context, builder, value).data
    if context.enable_nrt:
        context.nrt.incref(builder, kind, value)
    return value


@intrinsic
def _raw(_: Any, kind: Any) -> Any:
    """Type and emit `raw`."""
    if isinstance(kind, types.Array):
        return _pointer_type(kind)(kind), lambda context, builder, _, args: _pointer(context, builder, kind, args[0])
    result = types.BaseTuple.from_types([_pointer_type(field) for field in kind], kind.instance_class)

    def lower(context: Any, builder: Any, _: Any, args: Any) -> Any:
        fields = [_pointer(context, builder, field, builder.extract_value(args[0], i)) for i, field in enumerate(kind)]
        return context.make_tuple(builder, result, fields)

    return result(kind), lower


raw: Callable[[T], T] = _raw
"""A flat array, or a NamedTuple of them, as bare pointers: no length, no negative-index check, and quicker to compile.

Under NUMBA_BOUNDSCHECK=1 the arrays stay arrays, so that every access is checked.
"""


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    """Count the set bits."""
    return types.int64(types.uint64), lambda context, builder, _, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """Return the position of the lowest set bit, or 64 if there is none."""
    return types.int64(types.uint64), lambda context, builder, _, args: builder.cttz(args[0], ir.IntType(1)(0))


@intrinsic
def bit_length(_: Any, word: Any) -> Any:
    """Return the position of the highest set bit plus one, as `int.bit_length` does."""

    def lower(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.sub(_WORD(64), builder.ctlz(args[0], ir.IntType(1)(0)))

    return types.int64(types.uint64), lower


@intrinsic
def high_product(_: Any, left: Any, right: Any) -> Any:
    """Return the upper 64 bits of an unsigned 128-bit product."""

    def lower(context: Any, builder: Any, _: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), _WORD)

    return types.uint64(types.uint64, types.uint64), lower


@intrinsic
def either(_: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """Return `chosen if condition else other`, and tell LLVM that a branch on the condition would be mispredicted."""

    def lower(context: Any, builder: Any, _: Any, args: Any) -> Any:
        selected = builder.select(*args)
        selected.set_metadata("unpredictable", builder.module.add_metadata([]))
        return selected

    return types.int64(types.boolean, types.int64, types.int64), lower


def address(context: Any, builder: Any, kind: Any, data: Any, place: Any, vector: Any) -> Any:
    """Emit a pointer to the `vector` at `data[place]`. Unless `data` is raw, its last element is bounds-checked."""
    if isinstance(kind, types.Array):
        read = context.get_function(operator.getitem, kind.dtype(kind, types.int64))
        read(builder, [data, builder.add(place, _WORD(vector.count - 1))])
        data = context.make_array(kind)(context, builder, data).data
    return builder.bitcast(builder.gep(data, [place]), vector.as_pointer())


@intrinsic
def copy_eight(_: Any, target: Any, to: Any, source: Any, start: Any, shift: Any) -> Any:
    """Set `target[to : to + 8] = source[start : start + 8] + shift` on 32-bit integers, as one vector."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        eight = ir.VectorType(half := ir.IntType(32), 8)
        to, start = (address(context, builder, signature.args[i], args[i], args[i + 1], eight) for i in (0, 2))
        shift = builder.insert_element(eight(None), builder.trunc(args[4], half), half(0))
        builder.store(
            builder.add(builder.load(start, align=4), builder.shuffle_vector(shift, shift, eight([0] * 8))), to, align=4
        )
        return context.get_dummy_value()

    return types.none(target, types.int64, source, types.int64, types.int64), lower


@intrinsic
def copy_block(_: Any, target: Any, to: Any, source: Any, start: Any) -> Any:
    """Set `target[to : to + BLOCK] = source[start : start + BLOCK]` on byte arrays, as one load and one store."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        block = ir.VectorType(ir.IntType(8), BLOCK)
        to, start = (address(context, builder, signature.args[i], args[i], args[i + 1], block) for i in (0, 2))
        builder.store(builder.load(start, align=1), to, align=1)
        return context.get_dummy_value()

    return types.none(target, types.int64, source, types.int64), lower
