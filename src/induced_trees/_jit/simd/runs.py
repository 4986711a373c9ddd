"""Runs of eight 32-bit integers, moved as one vector. No instruction is named, so LLVM fits them to any processor.

A *choice* is a byte, with a bit for each element of a run.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from induced_trees._jit.intrinsics import address, intrinsic
from induced_trees._jit.simd.vectors import HALF_WORD_TYPE, WORD_TYPE, Vectors, constant

Run: TypeAlias = Any
EIGHT = 8

_VECTOR = ir.VectorType(HALF_WORD_TYPE, EIGHT)
_LANES = constant(list(range(EIGHT)), HALF_WORD_TYPE)


class _Run(types.Type):  # type: ignore[misc]
    """The Numba type of a run."""


_RUN = _Run("Run")


@register_model(_Run)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    """Represents that type as one LLVM vector."""

    def __init__(self, manager: Any, kind: _Run) -> None:
        super().__init__(manager, kind, _VECTOR)


def _emitting(write: Callable[..., Any]) -> Callable[..., Any]:
    """Return Numba's form of a function that takes the builder and the arguments, and emits instructions."""
    return lambda context, builder, signature, args: write(builder, *args)


def _repeated(builder: Any, number: Any) -> Any:
    """Emit a run of eight equal numbers."""
    return Vectors(builder, EIGHT).widened(builder.trunc(number, HALF_WORD_TYPE), EIGHT)


def _orders(module: Any) -> Any:
    """Emit a table that lists, for each choice, the chosen lanes and then the others."""
    name = "chosen_lanes_first"
    if name not in module.globals:
        row = ir.VectorType(ir.IntType(8), EIGHT)
        table = ir.GlobalVariable(module, ir.ArrayType(row, 1 << EIGHT), name)
        table.linkage = "internal"
        table.global_constant = True
        rows = [sorted(range(EIGHT), key=lambda lane: ~choice >> lane & 1) for choice in range(1 << EIGHT)]
        table.initializer = table.value_type([*map(row, rows)])
    return module.globals[name]


@intrinsic
def read_run(_: Any, array: Any, start: Any) -> Any:
    """Return `array[start : start + 8]`."""

    def lower(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(address(context, builder, array, args[0], args[1], _VECTOR), align=4)

    return _RUN(array, types.int64), lower


@intrinsic
def write_run(_: Any, array: Any, start: Any, run: Any) -> Any:
    """Set `array[start : start + 8]` to the run."""

    def lower(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[2], address(context, builder, array, args[0], args[1], _VECTOR), align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, _RUN), lower


@intrinsic
def progression(_: Any, first: Any, step: Any) -> Any:
    """Return the run of the numbers `first + i * step`."""

    def write(builder: Any, first: Any, step: Any) -> Any:
        return builder.add(_repeated(builder, first), builder.mul(_repeated(builder, step), _LANES))

    return _RUN(types.int64, types.int64), _emitting(write)


@intrinsic
def with_element(_: Any, run: Any, start: Any, index: Any, value: Any) -> Any:
    """Take the run as the elements from `start` on of a longer list, and return it with the one at `index` changed."""

    def write(builder: Any, run: Any, start: Any, index: Any, value: Any) -> Any:
        indices = builder.add(_repeated(builder, start), _LANES)
        return builder.select(
            builder.icmp_signed("==", indices, _repeated(builder, index)), _repeated(builder, value), run
        )

    return _RUN(_RUN, types.int64, types.int64, types.int64), _emitting(write)


@intrinsic
def below(_: Any, run: Any, bound: Any) -> Any:
    """Return the choice of the elements that are less than the bound."""

    def write(builder: Any, run: Any, bound: Any) -> Any:
        return Vectors(builder, EIGHT).as_bits(builder.icmp_signed("<", run, _repeated(builder, bound)))

    return types.uint64(_RUN, types.int64), _emitting(write)


@intrinsic
def chosen_first(_: Any, run: Any, choice: Any) -> Any:
    """Return the run with the chosen elements in front, in their order. Only the low byte of `choice` counts."""

    def write(builder: Any, run: Any, choice: Any) -> Any:
        row = builder.gep(_orders(builder.module), [WORD_TYPE(0), builder.and_(choice, WORD_TYPE(255))])
        order = builder.zext(builder.load(row), _VECTOR)
        moved = _VECTOR(None)
        for lane in map(HALF_WORD_TYPE, range(EIGHT)):  # LLVM makes one permutation of this
            element = builder.extract_element(run, builder.extract_element(order, lane))
            moved = builder.insert_element(moved, element, lane)
        return moved

    return _RUN(_RUN, types.uint64), _emitting(write)
