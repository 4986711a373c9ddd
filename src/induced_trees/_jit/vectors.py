"""LLVM code for bit sets side by side, which `sets` offers to kernels.

A value holds a set of `words` words in each of its `lanes`, as one LLVM vector with the lanes of a word together. LLVM
cuts that to the processor's registers. Only compaction and look-ups name instructions, and each has a plain form too.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

WORD, HALF = ir.IntType(64), ir.IntType(32)


def native_lanes(context: Any) -> int:
    features = context.codegen().magic_tuple()[2].split(",")
    return 8 if "+avx512f" in features else 4 if "+avx2" in features else 1


def constant(values: list[int], kind: Any = WORD) -> Any:
    return ir.VectorType(kind, len(values))(values)


class Vectors:
    """Writes instructions for values of this many lanes."""

    def __init__(self, context: Any, builder: Any, lanes: int) -> None:
        self.builder, self.lanes, self.native = builder, lanes, native_lanes(context)

    def call(self, name: str, result: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, kind, name), arguments)

    def pick(self, x: Any, places: Any, other: Any = None) -> Any:
        return self.builder.shuffle_vector(x, other or x, constant(list(places), HALF))

    def split(self, x: Any, length: int = 0) -> list[Any]:
        """Into its words, or into parts of this length."""
        length = length or self.lanes
        return [self.pick(x, range(start, start + length)) for start in range(0, x.type.count, length)]

    def joined(self, parts: list[Any]) -> Any:
        while len(parts) > 1:
            parts = [self.pick(a, range(2 * a.type.count), b) for a, b in zip(parts[::2], parts[1::2])]
        return parts[0]

    def widened(self, x: Any, count: int) -> Any:
        """A number or a word, repeated."""
        if not isinstance(x.type, ir.VectorType):
            x = self.builder.insert_element(ir.VectorType(x.type, 1)(None), x, HALF(0))
        return x if x.type.count == count else self.pick(x, [i % x.type.count for i in range(count)])

    def nonzero(self, x: Any) -> Any:
        return self.builder.icmp_unsigned("!=", x, x.type(None))

    def as_words(self, truths: Any) -> Any:
        return self.builder.sext(truths, ir.VectorType(WORD, truths.type.count))

    def as_bits(self, truths: Any) -> Any:
        return self.builder.zext(self.builder.bitcast(truths, ir.IntType(truths.type.count)), WORD)

    def folded(self, x: Any, operation: Any, count: int = 0) -> Any:
        """Halves combined, down to a word or to `count` elements."""
        while x.type.count > (count or self.lanes):
            x = operation(*self.split(x, x.type.count // 2))
        return x

    def popcounts(self, x: Any) -> Any:
        return self.call(f"llvm.ctpop.v{x.type.count}i64", x.type, x)

    def lowest(self, x: Any) -> Any:
        """The position of each set's lowest bit. For an empty set it is some valid position."""
        b, words = self.builder, x.type.count // self.lanes
        if self.lanes == 1:
            place = b.and_(b.cttz(self.as_bits(self.nonzero(x)), ir.IntType(1)(0)), WORD(words - 1))
            bit = b.cttz(b.or_(b.extract_element(x, place), WORD(1 << 63)), ir.IntType(1)(1))
            return self.widened(b.add(b.shl(place, WORD(6)), bit), 1)
        *earlier, word = self.split(x)
        start = constant([64 * len(earlier)] * self.lanes)
        for place, one in reversed(list(enumerate(earlier))):
            chosen = self.nonzero(one)
            word, start = b.select(chosen, one, word), b.select(chosen, constant([64 * place] * self.lanes), start)
        if self.native < 8:  # a look-up takes the lanes apart anyway
            found = word.type(None)
            for lane in map(HALF, range(self.lanes)):
                bit = b.and_(b.cttz(b.extract_element(word, lane), ir.IntType(1)(0)), WORD(63))
                found = b.insert_element(found, b.or_(b.extract_element(start, lane), bit), lane)
            return found
        bit = self.call(f"llvm.cttz.v{self.lanes}i64", word.type, word, ir.IntType(1)(0))
        return b.or_(start, b.and_(bit, constant([63] * self.lanes)))

    def lowest_alone(self, x: Any) -> Any:
        b, count = self.builder, x.type.count
        alone = b.and_(x, b.sub(x.type(None), x))
        if count == self.lanes:
            return alone
        if self.lanes > 1:
            words, before = [], self.split(x.type(None))[0]
            for word, bit in zip(self.split(x), self.split(alone)):
                words.append(b.select(self.nonzero(before), bit.type(None), bit))
                before = b.or_(before, word)
            return self.joined(words)
        place = self.widened(b.lshr(self.lowest(x), constant([6] * self.lanes)), count)
        return b.select(
            b.icmp_unsigned("==", place, constant([i // self.lanes for i in range(count)])), alone, x.type(None)
        )

    def permuted(self, table: list[Any], places: Any) -> Any:
        """A look-up in 64 words that are held as eight AVX-512 vectors."""
        b, name = self.builder, "llvm.x86.avx512.vpermi2var.q.512"
        found = [self.call(name, places.type, low, places, high) for low, high in zip(table[::2], table[1::2])]
        for bit in (16, 32):
            upper = self.nonzero(b.and_(places, constant([bit] * 8)))
            found = [b.select(upper, high, low) for low, high in zip(found[::2], found[1::2])]
        return found[0]

    def _permutations(self) -> Any:
        """For each choice among four words, the order of half words that brings the chosen ones to the front."""
        rows = [[half for half in range(8) if choice >> half // 2 & 1] for choice in range(16)]
        table = ir.ArrayType(ir.VectorType(HALF, 8), 16)([constant(row + [0] * (8 - len(row)), HALF) for row in rows])
        return cgutils.global_constant(self.builder.module, self.builder.module.get_unique_name("permutations"), table)

    def chosen_first(self, words: Any, wanted: Any) -> Any:
        """For `native` words."""
        b = self.builder
        if self.native == 8:
            return self.call("llvm.x86.avx512.mask.compress.v8i64", words.type, words, words, wanted)
        if self.native == 4:
            order = b.load(b.gep(self._permutations(), [WORD(0), self.as_bits(wanted)]))
            return b.bitcast(
                self.call("llvm.x86.avx2.permd", order.type, b.bitcast(words, order.type), order), words.type
            )
        return words
