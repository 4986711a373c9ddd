"""Graphs in graph6, to show beside their answers."""

import numpy as np

from induced_trees._arrays import U8, Array
from induced_trees._errors import LimitError
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import edges_of
from induced_trees._graph.records import SmallGraphs
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import ONE, raw, signed

MAX_VERTICES = 10_000
"""The string grows with the square, and is then 8 MB long."""


@kernel
def _encode(run: SmallGraphs, number: int, out: U8) -> int:
    """Write the first `number` graphs of a `run` to `out`, a line each, and return the bytes written."""
    run, out = raw(run), raw(out)
    fill = 0
    for graph in range(number):
        first = run.offsets[graph]
        sextet = 0
        bits = 0
        out[fill] = 63 + run.offsets[graph + 1] - first
        fill += 1
        for v in range(run.offsets[graph + 1] - first):
            for u in range(v):
                sextet = 2 * sextet + signed(run.rows[first + v] >> np.uint64(u) & ONE)
                bits += 1
                if bits == 6:
                    out[fill] = 63 + sextet
                    fill += 1
                    sextet = 0
                    bits = 0
        if bits:
            out[fill] = 63 + (sextet << 6 - bits)
            fill += 1
        out[fill] = 10
        fill += 1
    return fill


def _of_edges(n: int, lower: Array, upper: Array) -> str:
    """Write a graph of any size, from its edges."""
    if n > MAX_VERTICES:
        raise LimitError(f"--show-graph writes graph6 for at most {MAX_VERTICES:,} vertices, not {n:,}")
    sextets = np.zeros((n * (n - 1) // 2 + 5) // 6, np.int64)
    places = upper * (upper - 1) // 2 + lower
    np.add.at(sextets, places // 6, 32 >> places % 6)
    size = [n] if n < 63 else [63, n >> 12, n >> 6 & 63, n & 63]
    return (np.concatenate([size, sextets]) + 63).astype(np.uint8).tobytes().decode()


def graph6_of(item: Graph | SmallGraphs) -> list[str]:
    """Return a string for each graph, with the vertices in the order of their labels."""
    if isinstance(item, Graph):
        return [_of_edges(len(item), *edges_of(item))]
    out = np.empty(3 * item.number + 6 * len(item.rows), np.uint8)
    return out[: _encode(item, item.number, out)].tobytes().decode().split()
