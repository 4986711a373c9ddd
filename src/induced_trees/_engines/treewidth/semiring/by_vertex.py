"""Counts by vertex, by a backward pass in which each cell gets the number of ways to complete it.

Every tree draws on each leaf exactly once. So a vertex's count is that number for the row that has it in, at any one of
its leaves.
"""

from collections.abc import Callable, Iterable

import numpy as np

from induced_trees._engines.treewidth.semiring.base import Demand
from induced_trees._engines.treewidth.semiring.bigint import (
    BACK_TO_A,
    BACK_TO_B,
    FORWARD,
    Cells,
    Counting,
    CountTable,
    measured,
)
from induced_trees._engines.treewidth.table.encoding import pack


def demand_for_cells(row: int, length: int, cells: Iterable[int]) -> Demand:
    """Return the demand that counts each tree in these cells of a row once."""
    payload = np.zeros((1, length, 1), np.uint64)
    payload[0, list(cells)] = 1
    return Demand(np.array([row]), payload)


def _added_up(semiring: Counting, demands: Iterable[Demand], limbs: int, watch: Callable[[], None]) -> Cells:
    """Return the completions of the last join, which are the sums of the demands on each row."""
    last = semiring.joins[-1]
    length = last.cells.length
    total = Cells(semiring.budget.zeros(last.rows * length * limbs, np.uint64), length, limbs, limbs)
    for rows, payload in demands:
        terms = Cells(payload.ravel(), length, payload.shape[2], payload.shape[2])
        transitions = pack(np.arange(len(rows)), 0 * rows, rows)
        for _ in semiring.multiply_add(transitions, terms, semiring.leaf(-1, 1).cells, total, FORWARD):
            watch()
    return total


def _as_demand(completions: Cells) -> Demand:
    """Return the rows that can be completed, with their completions."""
    by_row = completions.limbs.reshape(-1, completions.length, completions.stride)[:, :, : max(completions.used, 1)]
    rows = np.flatnonzero(by_row.any(axis=(1, 2)))
    return Demand(rows, by_row[rows])


def trace_vertex_counts(
    limbs: int, semiring: Counting, demands: Iterable[Demand], inputs: list[CountTable], watch: Callable[[], None]
) -> tuple[dict[int, int], list[Demand]]:
    """Count the demanded trees through each vertex that has a leaf here, as a `TraceBack`.

    A payload is the completions by cell and limb. `limbs` must hold the number of all trees.
    """
    counts: dict[int, int] = {}
    completions = {semiring.joins[-1]: measured(_added_up(semiring, demands, limbs, watch))}
    while semiring.joins:
        node = semiring.joins.pop()
        out, bits = completions.pop(node)
        assert node.a and node.b
        for child, other, direction in [(node.a, node.b, BACK_TO_A), (node.b, node.a, BACK_TO_B)]:
            is_leaf = child.a is None and child not in inputs
            if is_leaf and (child.vertex < 0 or child.vertex in counts):
                continue
            stride = min(limbs, (bits + other.bits + (other.rows * other.cells.length).bit_length() + 63) // 64) or 1
            length = child.cells.length
            back = Cells(semiring.budget.zeros(child.rows * length * stride, np.uint64), length, stride, stride)
            sides = (back, other.cells) if child is node.a else (other.cells, back)
            for block in node.transitions:
                for _ in semiring.multiply_add(block, *sides, out, direction):
                    watch()
            if is_leaf:
                counts[child.vertex] = back.integers(0)[0]
            else:
                completions[child] = measured(back)
        node.a = node.b = None
    return counts, [_as_demand(completions.pop(table)[0]) for table in inputs]
