"""Exactly uniform samples.

From the last table backwards, each sample picks a transition in proportion to what it added.
"""

from collections.abc import Callable, Iterable
from random import Random

import numpy as np

from induced_trees._arrays import I32, I64, U64, Array, ints
from induced_trees._engines.treewidth.semiring.base import Demand
from induced_trees._engines.treewidth.semiring.bigint import Cells, Counting, CountTable, add_product, significant
from induced_trees._engines.treewidth.table.encoding import leading_to, result_rows, transition_at
from induced_trees._engines.treewidth.tuning import PRODUCTS_PER_CALL
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import bit_length, raw
from induced_trees._jit.random import generator, random_bits


@helper
def is_less(x: Array, at_x: int, y: Array, at_y: int, used: int) -> bool:
    """Tell whether the number at `x[at_x]` is below that at `y[at_y]`, both of `used` limbs."""
    while used and x[at_x + used - 1] == y[at_y + used - 1]:
        used -= 1
    return used > 0 and x[at_x + used - 1] < y[at_y + used - 1]


@helper
def draw_below(limit: Array, start: int, used: int, into: Array, random: Array) -> None:
    """Draw a number uniformly below that at `limit[start]`, by rejection."""
    while True:
        for limb in range(used):
            into[limb] = np.uint64(random_bits(random, 32)) << np.uint64(32) | np.uint64(random_bits(random, 32))
        into[used - 1] >>= np.uint64(64 - bit_length(limit[start + used - 1]))
        if is_less(into, 0, limit, start, used):
            return


@kernel
def _choose(
    transitions: I32,
    starts: I64,
    cells: I64,
    first: int,
    end: int,
    a: Cells,
    b: Cells,
    out: Cells,
    saturate: bool,
    scratch: U64,
    random: U64,
    chosen: I64,
) -> int:
    """Move the samples from `first` on back through one join, and return the next before `end`.

    Sample i stands at `cells[i]` of `out`, and the `transitions` into that row begin at `starts[i]`. `chosen`
    gets three numbers for it: its cell of a, its cell of b, and whether the forgotten vertex is taken.
    """
    transitions, starts, cells, a, b, out = raw(transitions), raw(starts), raw(cells), raw(a), raw(b), raw(out)
    scratch, random, chosen = raw(scratch), raw(random), raw(chosen)
    steps = 0
    for sample in range(first, end):
        if steps > PRODUCTS_PER_CALL // 4:
            return sample
        size = cells[sample] % out.length
        used = significant(out.limbs, cells[sample] * out.stride, out.used)
        draw_below(out.limbs, cells[sample] * out.stride, used, scratch, random)
        for limb in range(used):
            scratch[used + limb] = 0
        transition = starts[sample]
        found = False
        while not found:
            row_a, row_b, taken, _ = transition_at(transitions, transition)
            for size_b in range(b.length):
                saturated = saturate and size == out.length - 1
                rest = size - size_b - taken
                end_a = a.length if saturated else min(a.length, rest + 1)
                for size_a in range(max(0, rest), end_a):
                    if not found:
                        at_a = row_a * a.length + size_a
                        at_b = row_b * b.length + size_b
                        add_product(
                            scratch, used, used, a.limbs, at_a * a.stride, a.used, b.limbs, at_b * b.stride, b.used
                        )
                        found = is_less(scratch, 0, scratch, used, used)
                        chosen[3 * sample] = at_a
                        chosen[3 * sample + 1] = at_b
                        chosen[3 * sample + 2] = taken
            transition += 1
            steps += b.length * used
    return end


def trace_samples(
    rng: Random, semiring: Counting, demands: Iterable[Demand], inputs: list[CountTable], watch: Callable[[], None]
) -> tuple[tuple[Array, Array], list[Demand]]:
    """Draw a way back for each demand, as a `TraceBack`. What it finds is pairs of a sample and a vertex.

    A payload is the cell within the row, and the sample's number.
    """
    joins = semiring.joins
    saturate = semiring.truncation.saturate
    rows, payload = map(np.concatenate, zip(*demands))
    numbers = payload[:, 1].astype(np.int32)
    standing = {joins[-1]: rows * joins[-1].cells.length + payload[:, 0]}
    random = generator(rng.getrandbits(64))
    samples = [ints(0)]
    vertices = [ints(0)]
    for node in reversed(joins):
        assert node.a and node.b
        cells = standing.pop(node)
        rows = cells // node.cells.length
        transitions = leading_to(node.transitions, rows, node.rows)
        starts = np.searchsorted(result_rows(transitions), rows)
        chosen = np.zeros(3 * len(cells), np.int64)
        done = 0
        scratch = np.zeros(2 * node.cells.stride, np.uint64)
        while done < len(cells):
            tables = node.a.cells, node.b.cells, node.cells
            done = _choose(transitions, starts, cells, done, len(cells), *tables, saturate, scratch, random, chosen)
            watch()
        for child, its_cells in [(node.a, chosen[0::3]), (node.b, chosen[1::3])]:
            if child.a is not None or child in inputs:
                standing[child] = its_cells.copy()
        samples.append(numbers[chosen[2::3] > 0])
        vertices.append(ints(len(samples[-1]), node.vertex))
    places = [np.divmod(standing[table], table.cells.length) for table in inputs]
    onward = [Demand(rows, np.column_stack([cells, numbers])) for rows, cells in places]
    return (np.concatenate(samples), np.concatenate(vertices)), onward
