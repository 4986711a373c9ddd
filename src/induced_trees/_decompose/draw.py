"""Exactly uniform samples: from the last table backwards, each sample picks a gate in proportion to what it added."""

from collections.abc import Callable

import numpy as np

from induced_trees._arrays import I32, I64, U64, Array, ints
from induced_trees._decompose.numbers import Cells, Node, add_product, significant
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import bit_length, raw
from induced_trees._jit.randomness import generator, random_bits


@helper
def is_less(x: Array, i: int, y: Array, j: int, used: int) -> bool:
    while used and x[i + used - 1] == y[j + used - 1]:
        used -= 1
    return used > 0 and x[i + used - 1] < y[j + used - 1]


@helper
def draw_below(limit: Array, start: int, used: int, into: Array, random: Array) -> None:
    """Uniformly, by rejection."""
    while True:
        for limb in range(used):
            into[limb] = np.uint64(random_bits(random, 32)) << np.uint64(32) | np.uint64(random_bits(random, 32))
        into[used - 1] >>= np.uint64(64 - bit_length(limit[start + used - 1]))
        if is_less(into, 0, limit, start, used):
            return


@kernel
def _choose(
    gates: I32, starts: I64, cells: I64, first: int, end: int, a: Cells, b: Cells, out: Cells, lump: bool,
    scratch: U64, random: U64, chosen: I64,
) -> int:  # fmt: skip
    """Sample s is at `cells[s]`, whose row's gates begin at `starts[s]`. Writes its cell of a, of b, and `taken`."""
    gates, starts, cells, a, b, out = raw(gates), raw(starts), raw(cells), raw(a), raw(b), raw(out)
    scratch, random, chosen = raw(scratch), raw(random), raw(chosen)
    steps = 0
    for s in range(first, end):
        if steps > 1 << 20:
            return s
        size, used = cells[s] % out.length, significant(out.limbs, cells[s] * out.stride, out.used)
        draw_below(out.limbs, cells[s] * out.stride, used, scratch, random)
        for limb in range(used):
            scratch[used + limb] = 0
        gate, found = starts[s], False
        while not found:
            row_a, row_b, taken = gates[3 * gate], gates[3 * gate + 1] >> 1, gates[3 * gate + 1] & 1
            for j in range(b.length):
                lumped = lump and size == out.length - 1
                for i in range(max(0, size - j - taken), a.length if lumped else min(a.length, size - j - taken + 1)):
                    if not found:
                        at_a, at_b = row_a * a.length + i, row_b * b.length + j
                        add_product(
                            scratch, used, used, a.limbs, at_a * a.stride, a.used, b.limbs, at_b * b.stride, b.used
                        )
                        found = is_less(scratch, 0, scratch, used, used)
                        chosen[3 * s], chosen[3 * s + 1], chosen[3 * s + 2] = at_a, at_b, taken
            gate, steps = gate + 1, steps + b.length * used
    return end


def draw(joins: list[Node], cells: Array, lump: bool, seed: int, tick: Callable[[], None]) -> tuple[Array, Array]:
    """One tree for each of these cells of the last table, as pairs of a sample and a vertex."""
    standing, random = {joins[-1]: cells}, generator(seed)
    samples, vertices = [ints(0)], [ints(0)]
    for node in reversed(joins):
        assert node.a and node.b
        cells = standing.pop(node)
        rows = cells // node.cells.length
        wanted = np.zeros(node.rows, bool)
        wanted[rows] = True
        gates = np.concatenate([block.reshape(-1, 3)[wanted[block[2::3]]] for block in node.gates])
        gates = gates[gates[:, 2].argsort(kind="stable")]
        starts, chosen, done = np.searchsorted(gates[:, 2], rows), np.zeros(3 * len(cells), np.int64), 0
        scratch = np.zeros(2 * node.cells.stride, np.uint64)
        while done < len(cells):
            tables = node.a.cells, node.b.cells, node.cells
            done = _choose(gates.ravel(), starts, cells, done, len(cells), *tables, lump, scratch, random, chosen)
            tick()
        for child, its_cells in [(node.a, chosen[0::3]), (node.b, chosen[1::3])]:
            if child.a is not None:
                standing[child] = its_cells.copy()
        samples.append(np.flatnonzero(chosen[2::3]).astype(np.int32))
        vertices.append(ints(len(samples[-1]), node.vertex))
    return np.concatenate(samples), np.concatenate(vertices)
