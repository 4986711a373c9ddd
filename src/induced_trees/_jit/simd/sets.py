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
from numba.extending import intrinsic as _intrinsic
from numba.extending import lower_builtin, models, register_model, type_callable

from induced_trees._jit.intrinsics import address
from induced_trees._jit.simd.vectors import HALF_WORD_TYPE, WORD_TYPE, Vectors, constant

Sets: TypeAlias = Any
LANES = 8


class _Sets(types.Type):  # type: ignore[misc]
    """The Numba type of `lanes` sets of `words` words each."""

    def __init__(self, words: int, lanes: int) -> None:
        self.words = words
        self.lanes = lanes
        super().__init__(f"Sets{words}x{lanes}")


@register_model(_Sets)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    """Represents that type as one LLVM vector."""

    def __init__(self, manager: Any, kind: _Sets) -> None:
        super().__init__(manager, kind, ir.VectorType(WORD_TYPE, kind.words * kind.lanes))


class _Writer(Vectors):
    """Emits the instructions of one call, whose first argument is a set."""

    def __init__(self, context: Any, builder: Any, signature: Any) -> None:
        super().__init__(builder, signature.args[0].lanes)
        self._context = context
        self.words = signature.args[0].words
        self._array = next((kind for kind in signature.args if hasattr(kind, "dtype")), None)

    def at(self, data: Any, place: Any, count: int) -> Any:
        """Emit a pointer to `count` elements from `data[place]` on."""
        kind = ir.VectorType(self._context.get_value_type(self._array.dtype), count)  # type: ignore[union-attr]
        return address(self._context, self.builder, self._array, data, place, kind)

    def read(self, data: Any, place: Any, count: int, further: int = 0) -> Any:
        """Load `count` elements from `data[place + further]` on, widened to words."""
        x = self.builder.load(self.at(data, self.builder.add(place, WORD_TYPE(further)), count), align=4)
        return self.builder.sext(x, ir.VectorType(WORD_TYPE, count))

    def write(self, x: Any, data: Any, place: Any) -> None:
        """Store a vector from `data[place]` on."""
        self.builder.store(x, self.at(data, place, x.type.count), align=8)

    def planes(self, place: Any, apart: Any) -> list[Any]:
        """Return the place of each word of a set whose words lie `apart`."""
        return [self.builder.add(place, self.builder.mul(apart, WORD_TYPE(word))) for word in range(self.words)]


def _operation(result: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make an intrinsic from a function that emits its instructions. `result` names the type that it returns."""

    def make(write: Callable[..., Any]) -> Callable[..., Any]:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return write(_Writer(context, builder, signature), *args) or context.get_dummy_value()

        def typer(_: Any, *kinds: Any) -> Any:
            results = {"sets": kinds[0], "word": _Sets(1, kinds[0].lanes), "int": types.int64, "bool": types.boolean}
            kinds = tuple(types.int64 if isinstance(kind, types.Integer) else kind for kind in kinds)
            return results.get(result, types.none)(*kinds), lower

        typer.__name__ = write.__name__
        typer.__doc__ = write.__doc__
        typer.__signature__ = inspect.signature(write)  # type: ignore[attr-defined]
        return _intrinsic(typer)

    return make


def _empty(_: Any, words: Any, lanes: Any) -> Any:
    """Type and emit `empty`."""
    kind = _Sets(words.literal_value, lanes.literal_value)
    return kind(words, lanes), lambda context, *_: context.get_value_type(kind)(None)


empty: Callable[[int, int], Sets] = _intrinsic(prefer_literal=True)(_empty)
"""Empty sets of so many words and lanes, both constants. Other operations take their shape from such a value."""


def _define(name: str, instruction: str) -> None:
    """Teach Numba the operator of this name, and its in-place form, on sets."""

    def signature_of(*operands: Any) -> Any:
        sets = [kind for kind in operands if isinstance(kind, _Sets)]
        if not sets:
            return None
        widest = max(sets, key=lambda kind: kind.words)
        return widest(*(kind if kind in sets else types.int64 for kind in operands))

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = signature.return_type
        wide = [Vectors(builder, kind.lanes).widened(x, kind.words * kind.lanes) for x in args]
        if name == "invert":
            return builder.xor(*wide, constant([-1] * wide[0].type.count))
        return getattr(builder, instruction)(*wide)

    typer: Any = (lambda x: signature_of(x)) if name == "invert" else (lambda x, y: signature_of(x, y))
    forms: list[Any] = [(_Sets,)] if name == "invert" else [(_Sets, _Sets), (_Sets, types.int64), (types.int64, _Sets)]
    for function in {getattr(operator, name), getattr(operator, f"i{name.strip('_')}", getattr(operator, name))}:
        type_callable(function)(lambda _: typer)
        for form in forms:
            lower_builtin(function, *form)(lower)


for _name in ("and_", "or_", "xor", "add", "sub", "mul", "invert"):
    _define(_name, _name)
_define("rshift", "lshr")


@_operation("int")
def words_of(emit: _Writer, x: Sets) -> Any:
    """Return the number of words in a set."""
    return WORD_TYPE(emit.words)


@_operation("sets")
def load(emit: _Writer, like: Sets, data: Any, place: Any, apart: Any) -> Any:
    """Load sets from `data[place]` on, where the lanes of a word lie together and the words lie `apart`."""
    return emit.joined([emit.read(data, start, emit.lanes) for start in emit.planes(place, apart)])


@_operation("nothing")
def store(emit: _Writer, x: Sets, data: Any, place: Any, apart: Any) -> None:
    """Store sets in the layout that `load` reads."""
    for word, start in zip(emit.split(x), emit.planes(place, apart)):
        emit.write(word, data, start)


@_operation("sets")
def load_one(emit: _Writer, like: Sets, data: Any, place: Any) -> Any:
    """Load the set whose words start at `data[place]` into every lane."""
    return emit.pick(emit.read(data, place, emit.words), [i // emit.lanes for i in range(emit.words * emit.lanes)])


@_operation("nothing")
def store_each(emit: _Writer, x: Sets, data: Any, place: Any) -> None:
    """Store one whole set after another."""
    emit.write(
        emit.pick(x, [word * emit.lanes + lane for lane in range(emit.lanes) for word in range(emit.words)]),
        data,
        place,
    )


@_operation("sets")
def look_up(emit: _Writer, like: Sets, data: Any, first: Any, numbers: Sets) -> Any:
    """Load into each lane the set number `first + numbers`. The array must go on for as many sets as a set has bits."""
    builder = emit.builder
    if emit.native == emit.lanes == 8 and emit.words == 1:
        return emit.permuted([emit.read(data, first, 8, 8 * part) for part in range(8)], numbers)
    places = [
        builder.mul(builder.add(first, builder.extract_element(numbers, HALF_WORD_TYPE(lane))), WORD_TYPE(emit.words))
        for lane in range(emit.lanes)
    ]
    found = emit.joined([emit.read(data, place, emit.words) for place in places])
    return emit.pick(found, [lane * emit.words + word for word in range(emit.words) for lane in range(emit.lanes)])


@_operation("int")
def store_where(emit: _Writer, x: Sets, truths: Sets, data: Any, place: Any, apart: Any) -> Any:
    """Store the true lanes as `store` does, without gaps, and return their number. It may overwrite LANES places."""
    builder = emit.builder
    number = WORD_TYPE(0)
    words = [emit.split(word, emit.native) for word in emit.split(x)]
    for part, wanted in enumerate(emit.split(emit.nonzero(truths), emit.native)):
        for word, start in zip(words, emit.planes(builder.add(place, number), apart)):
            emit.write(emit.chosen_first(word[part], wanted), data, start)
        number = builder.add(number, builder.ctpop(emit.as_bits(wanted)))
    return number


@_operation("word")
def size_of(emit: _Writer, x: Sets) -> Any:
    """Count the members of each set."""
    return emit.folded(emit.popcounts(x), emit.builder.add)


@_operation("word")
def lowest(emit: _Writer, x: Sets) -> Any:
    """Return the position of each set's lowest bit. An empty set gets some valid position."""
    return emit.lowest(x)


@_operation("sets")
def lowest_alone(emit: _Writer, x: Sets) -> Any:
    """Keep only the lowest bit of each set."""
    return emit.lowest_alone(x)


@_operation("word")
def nonempty(emit: _Writer, x: Sets) -> Any:
    """Return a truth for each lane: whether its set has a member."""
    return emit.as_words(emit.nonzero(emit.folded(x, emit.builder.or_)))


@_operation("word")
def positive(emit: _Writer, numbers: Sets) -> Any:
    """Return a truth for each lane: whether its number is above 0."""
    return emit.as_words(emit.builder.icmp_signed(">", numbers, numbers.type(None)))


@_operation("bool")
def anywhere(emit: _Writer, x: Sets) -> Any:
    """Tell whether any lane has a bit."""
    return emit.builder.icmp_unsigned("!=", emit.as_bits(emit.nonzero(x)), WORD_TYPE(0))


@_operation("int")
def lane(emit: _Writer, numbers: Sets, which: Any) -> Any:
    """Return the number in one lane."""
    return emit.builder.extract_element(numbers, which)


@_operation("int")
def total(emit: _Writer, numbers: Sets) -> Any:
    """Add up the numbers of all lanes."""
    return emit.builder.extract_element(emit.folded(numbers, emit.builder.add, 1), HALF_WORD_TYPE(0))
