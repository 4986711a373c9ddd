"""LLVM code for bit sets side by side, which `sets` offers to kernels.

A value holds a set of `words` words in each of its `lanes`, as one LLVM vector with the lanes of a word together. LLVM
cuts that to the processor's registers. Only compaction and look-ups name instructions, and each has a plain form too.
"""

from typing import Any

from llvmlite import ir

from induced_trees._jit.intrinsics import declare
from induced_trees._jit.processor import native_lanes

WORD_TYPE = ir.IntType(64)
HALF_WORD_TYPE = ir.IntType(32)


def constant(values: list[int], kind: Any = WORD_TYPE) -> Any:
    """Return a constant LLVM vector."""
    return ir.VectorType(kind, len(values))(values)


class Vectors:
    """Writes instructions for values of this many lanes."""

    def __init__(self, builder: Any, lanes: int) -> None:
        self.builder = builder
        self.lanes = lanes
        self.native = native_lanes()

    def call(self, name: str, result: Any, *arguments: Any) -> Any:
        """Call an LLVM intrinsic that returns the type `result`."""
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        return self.builder.call(declare(self.builder, name, kind), arguments)

    def pick(self, x: Any, places: Any, other: Any = None) -> Any:
        """Shuffle a vector, or two, into the elements at these places."""
        return self.builder.shuffle_vector(x, other or x, constant(list(places), HALF_WORD_TYPE))

    def split(self, x: Any, length: int = 0) -> list[Any]:
        """Split a vector into its words, or into parts of this length."""
        length = length or self.lanes
        return [self.pick(x, range(start, start + length)) for start in range(0, x.type.count, length)]

    def joined(self, parts: list[Any]) -> Any:
        """Concatenate vectors of one length, whose number is a power of two."""
        while len(parts) > 1:
            parts = [self.pick(a, range(2 * a.type.count), builder) for a, builder in zip(parts[::2], parts[1::2])]
        return parts[0]

    def widened(self, x: Any, count: int) -> Any:
        """Repeat a number or a vector up to `count` elements."""
        if not isinstance(x.type, ir.VectorType):
            x = self.builder.insert_element(ir.VectorType(x.type, 1)(None), x, HALF_WORD_TYPE(0))
        return x if x.type.count == count else self.pick(x, [i % x.type.count for i in range(count)])

    def nonzero(self, x: Any) -> Any:
        """Compare each element with 0."""
        return self.builder.icmp_unsigned("!=", x, x.type(None))

    def as_words(self, truths: Any) -> Any:
        """Widen one-bit truths to words of all ones or 0."""
        return self.builder.sext(truths, ir.VectorType(WORD_TYPE, truths.type.count))

    def as_bits(self, truths: Any) -> Any:
        """Pack one-bit truths into the low bits of a word."""
        return self.builder.zext(self.builder.bitcast(truths, ir.IntType(truths.type.count)), WORD_TYPE)

    def folded(self, x: Any, operation: Any, count: int = 0) -> Any:
        """Combine the halves of a vector again and again, down to one word or to `count` elements."""
        while x.type.count > (count or self.lanes):
            x = operation(*self.split(x, x.type.count // 2))
        return x

    def popcounts(self, x: Any) -> Any:
        """Count the bits of each element."""
        return self.call(f"llvm.ctpop.v{x.type.count}i64", x.type, x)

    def lowest(self, x: Any) -> Any:
        """Return the position of each set's lowest bit. For an empty set it is some valid position."""
        builder = self.builder
        words = x.type.count // self.lanes
        if self.lanes == 1:
            place = builder.and_(builder.cttz(self.as_bits(self.nonzero(x)), ir.IntType(1)(0)), WORD_TYPE(words - 1))
            bit = builder.cttz(builder.or_(builder.extract_element(x, place), WORD_TYPE(1 << 63)), ir.IntType(1)(1))
            return self.widened(builder.add(builder.shl(place, WORD_TYPE(6)), bit), 1)
        *earlier, word = self.split(x)
        start = constant([64 * len(earlier)] * self.lanes)
        for place, one in reversed(list(enumerate(earlier))):
            chosen = self.nonzero(one)
            word = builder.select(chosen, one, word)
            start = builder.select(chosen, constant([64 * place] * self.lanes), start)
        if self.native < 8:  # a look-up takes the lanes apart anyway
            found = word.type(None)
            for lane in map(HALF_WORD_TYPE, range(self.lanes)):
                bit = builder.and_(builder.cttz(builder.extract_element(word, lane), ir.IntType(1)(0)), WORD_TYPE(63))
                found = builder.insert_element(found, builder.or_(builder.extract_element(start, lane), bit), lane)
            return found
        bit = self.call(f"llvm.cttz.v{self.lanes}i64", word.type, word, ir.IntType(1)(0))
        return builder.or_(start, builder.and_(bit, constant([63] * self.lanes)))

    def lowest_alone(self, x: Any) -> Any:
        """Keep only the lowest bit of each set."""
        builder = self.builder
        count = x.type.count
        alone = builder.and_(x, builder.sub(x.type(None), x))
        if count == self.lanes:
            return alone
        if self.lanes > 1:
            words = []
            before = self.split(x.type(None))[0]
            for word, bit in zip(self.split(x), self.split(alone)):
                words.append(builder.select(self.nonzero(before), bit.type(None), bit))
                before = builder.or_(before, word)
            return self.joined(words)
        place = self.widened(builder.lshr(self.lowest(x), constant([6] * self.lanes)), count)
        return builder.select(
            builder.icmp_unsigned("==", place, constant([i // self.lanes for i in range(count)])), alone, x.type(None)
        )

    def permuted(self, table: list[Any], places: Any) -> Any:
        """Look up in a table of 64 words that is held as eight AVX-512 vectors."""
        builder = self.builder
        name = "llvm.x86.avx512.vpermi2var.q.512"
        found = [self.call(name, places.type, low, places, high) for low, high in zip(table[::2], table[1::2])]
        for bit in (16, 32):
            upper = self.nonzero(builder.and_(places, constant([bit] * 8)))
            found = [builder.select(upper, high, low) for low, high in zip(found[::2], found[1::2])]
        return found[0]

    def _permutations(self) -> Any:
        """Emit a table that gives, for each choice among four words, the shuffle that moves it to the front."""
        rows = [[half for half in range(8) if choice >> half // 2 & 1] for choice in range(16)]
        table = ir.ArrayType(ir.VectorType(HALF_WORD_TYPE, 8), 16)(
            [constant(row + [0] * (8 - len(row)), HALF_WORD_TYPE) for row in rows]
        )
        module = self.builder.module
        variable = ir.GlobalVariable(module, table.type, module.get_unique_name("permutations"))
        variable.linkage = "internal"
        variable.global_constant = True
        variable.initializer = table
        return variable

    def chosen_first(self, words: Any, wanted: Any) -> Any:
        """Move the wanted ones of `native` words to the front."""
        builder = self.builder
        if self.native == 8:
            return self.call("llvm.x86.avx512.mask.compress.v8i64", words.type, words, words, wanted)
        if self.native == 4:
            order = builder.load(builder.gep(self._permutations(), [WORD_TYPE(0), self.as_bits(wanted)]))
            return builder.bitcast(
                self.call("llvm.x86.avx2.permd", order.type, builder.bitcast(words, order.type), order), words.type
            )
        return words
