"""Bit sets of any fixed number of words as a type for kernels, one at a time or LANES side by side.

So one piece of code serves every width, with and without vectors. `& | ^ ~` work on sets. A set of one word also serves
as a *number* for each lane, with `+ - * >>`, and as a *truth*, which is all ones or 0. Beside a wider set, such a word
or an integer stands for itself in every word.
"""

import inspect
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import imputils
from numba.core.typing import templates
from numba.extending import intrinsic as _intrinsic
from numba.extending import models, register_model

from induced_trees._jit.machine import address
from induced_trees._jit.vectors import HALF, WORD, Vectors, constant

Sets: TypeAlias = Any
LANES = 8


class _Sets(types.Type):  # type: ignore[misc]
    def __init__(self, words: int, lanes: int) -> None:
        self.words, self.lanes = words, lanes
        super().__init__(f"Sets{words}x{lanes}")


@register_model(_Sets)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Sets) -> None:
        super().__init__(manager, kind, ir.VectorType(WORD, kind.words * kind.lanes))


class _Writer(Vectors):
    """For one call, whose first argument is a set."""

    def __init__(self, context: Any, builder: Any, signature: Any) -> None:
        super().__init__(context, builder, signature.args[0].lanes)
        self._context, self.words = context, signature.args[0].words
        self._array = next((kind for kind in signature.args if hasattr(kind, "dtype")), None)

    def at(self, data: Any, place: Any, count: int) -> Any:
        kind = ir.VectorType(self._context.get_value_type(self._array.dtype), count)  # type: ignore[union-attr]
        return address(self._context, self.builder, self._array, data, place, kind)

    def read(self, data: Any, place: Any, count: int, further: int = 0) -> Any:
        x = self.builder.load(self.at(data, self.builder.add(place, WORD(further)), count), align=4)
        return self.builder.sext(x, ir.VectorType(WORD, count))

    def write(self, x: Any, data: Any, place: Any) -> None:
        self.builder.store(x, self.at(data, place, x.type.count), align=8)

    def planes(self, place: Any, apart: Any) -> list[Any]:
        return [self.builder.add(place, self.builder.mul(apart, WORD(word))) for word in range(self.words)]


def _operation(result: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """An intrinsic from a function that writes its instructions."""

    def make(write: Callable[..., Any]) -> Callable[..., Any]:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return write(_Writer(context, builder, signature), *args) or context.get_dummy_value()

        def typer(_: Any, *kinds: Any) -> Any:
            results = {"sets": kinds[0], "word": _Sets(1, kinds[0].lanes), "int": types.int64, "bool": types.boolean}
            kinds = tuple(types.int64 if isinstance(kind, types.Integer) else kind for kind in kinds)
            return results.get(result, types.none)(*kinds), lower

        typer.__name__, typer.__doc__ = write.__name__, write.__doc__
        typer.__signature__ = inspect.signature(write)  # type: ignore[attr-defined]
        return _intrinsic(typer)

    return make


def _empty(_: Any, words: Any, lanes: Any) -> Any:
    kind = _Sets(words.literal_value, lanes.literal_value)
    return kind(words, lanes), lambda context, *_: context.get_value_type(kind)(None)


empty: Callable[[int, int], Sets] = _intrinsic(prefer_literal=True)(_empty)
"""Empty sets of so many words and lanes, both constants. Other operations take their shape from such a value."""


def _define(name: str, instruction: str) -> None:
    class Template(templates.AbstractTemplate):  # type: ignore[misc]
        def generic(self, args: Any, _: Any) -> Any:
            if not (sets := [kind for kind in args if isinstance(kind, _Sets)]):
                return None
            widest = max(sets, key=lambda kind: kind.words)
            return widest(*(kind if kind in sets else types.int64 for kind in args))

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = signature.return_type
        wide = [Vectors(context, builder, kind.lanes).widened(x, kind.words * kind.lanes) for x in args]
        return (
            builder.xor(*wide, constant([-1] * wide[0].type.count))
            if name == "invert"
            else getattr(builder, instruction)(*wide)
        )

    forms: list[Any] = [(_Sets,)] if name == "invert" else [(_Sets, _Sets), (_Sets, types.int64), (types.int64, _Sets)]
    for function in {getattr(operator, name), getattr(operator, f"i{name.strip('_')}", getattr(operator, name))}:
        templates.infer_global(function)(type(f"Sets_{function.__name__}", (Template,), {"key": function}))
        for form in forms:
            imputils.lower_builtin(function, *form)(lower)


for _name in ("and_", "or_", "xor", "add", "sub", "mul", "invert"):
    _define(_name, _name)
_define("rshift", "lshr")


@_operation("int")
def words_of(w: _Writer, x: Sets) -> Any:
    return WORD(w.words)


@_operation("sets")
def load(w: _Writer, like: Sets, data: Any, place: Any, apart: Any) -> Any:
    """The lanes of a word lie together, and the words `apart`."""
    return w.joined([w.read(data, start, w.lanes) for start in w.planes(place, apart)])


@_operation("nothing")
def store(w: _Writer, x: Sets, data: Any, place: Any, apart: Any) -> None:
    for word, start in zip(w.split(x), w.planes(place, apart)):
        w.write(word, data, start)


@_operation("sets")
def load_one(w: _Writer, like: Sets, data: Any, place: Any) -> Any:
    """The set whose words start at `place`, in every lane."""
    return w.pick(w.read(data, place, w.words), [i // w.lanes for i in range(w.words * w.lanes)])


@_operation("nothing")
def store_each(w: _Writer, x: Sets, data: Any, place: Any) -> None:
    """One whole set after another."""
    w.write(w.pick(x, [word * w.lanes + lane for lane in range(w.lanes) for word in range(w.words)]), data, place)


@_operation("sets")
def look_up(w: _Writer, like: Sets, data: Any, first: Any, numbers: Sets) -> Any:
    """For each lane, set number `first + numbers`. The array must go on for as many sets as a set has bits."""
    b = w.builder
    if w.native == w.lanes == 8 and w.words == 1:
        return w.permuted([w.read(data, first, 8, 8 * part) for part in range(8)], numbers)
    places = [b.mul(b.add(first, b.extract_element(numbers, HALF(lane))), WORD(w.words)) for lane in range(w.lanes)]
    found = w.joined([w.read(data, place, w.words) for place in places])
    return w.pick(found, [lane * w.words + word for word in range(w.words) for lane in range(w.lanes)])


@_operation("int")
def store_where(w: _Writer, x: Sets, truths: Sets, data: Any, place: Any, apart: Any) -> Any:
    """As `store`, but only the true lanes, without gaps. Returns their number. It may overwrite LANES places."""
    b, number = w.builder, WORD(0)
    words = [w.split(word, w.native) for word in w.split(x)]
    for part, wanted in enumerate(w.split(w.nonzero(truths), w.native)):
        for word, start in zip(words, w.planes(b.add(place, number), apart)):
            w.write(w.chosen_first(word[part], wanted), data, start)
        number = b.add(number, b.ctpop(w.as_bits(wanted)))
    return number


@_operation("word")
def size_of(w: _Writer, x: Sets) -> Any:
    return w.folded(w.popcounts(x), w.builder.add)


@_operation("word")
def lowest(w: _Writer, x: Sets) -> Any:
    """The position of the lowest bit. An empty set gets some valid position."""
    return w.lowest(x)


@_operation("sets")
def lowest_alone(w: _Writer, x: Sets) -> Any:
    return w.lowest_alone(x)


@_operation("word")
def nonempty(w: _Writer, x: Sets) -> Any:
    return w.as_words(w.nonzero(w.folded(x, w.builder.or_)))


@_operation("word")
def positive(w: _Writer, numbers: Sets) -> Any:
    return w.as_words(w.builder.icmp_signed(">", numbers, numbers.type(None)))


@_operation("bool")
def anywhere(w: _Writer, x: Sets) -> Any:
    """Whether any lane has a bit."""
    return w.builder.icmp_unsigned("!=", w.as_bits(w.nonzero(x)), WORD(0))


@_operation("int")
def lane(w: _Writer, numbers: Sets, which: Any) -> Any:
    return w.builder.extract_element(numbers, which)


@_operation("int")
def total(w: _Writer, numbers: Sets) -> Any:
    return w.builder.extract_element(w.folded(numbers, w.builder.add, 1), HALF(0))
