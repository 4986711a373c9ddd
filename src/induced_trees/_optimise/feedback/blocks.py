"""The blocks of a multigraph, by Hopcroft and Tarjan's depth-first search (1973). Every cycle lies within one."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, Array, ints
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._optimise.feedback.multigraph import Multigraph, first_arc


class DepthFirst(NamedTuple):
    """The state of the search. All arrays but the last are by vertex."""

    number: I32  # in preorder, from 1
    low: I32  # its lowpoint
    parent: I32
    arc: I32  # its next arc to follow
    block: I32  # that of the edge to its parent
    preorder: I32


@kernel
def _label(graph: Multigraph, search: DepthFirst) -> int:
    """Fill `search` for `graph`, and return the number of blocks."""
    graph, search = raw(graph), raw(search)
    reached = 0
    for root in range(graph.n):
        if search.number[root] or not graph.degree[root]:
            continue
        v = root
        search.parent[root] = -1
        while v >= 0:
            if not search.number[v]:
                search.preorder[reached] = v
                reached += 1
                search.number[v] = search.low[v] = reached
                search.arc[v] = first_arc(graph, v)
            arc = search.arc[v]
            if arc >= graph.arcs:
                parent = search.parent[v]
                if parent >= 0:
                    search.low[parent] = min(search.low[parent], search.low[v])
                v = parent
                continue
            search.arc[v] = graph.next[arc]
            u = graph.head[arc]
            if search.number[u]:
                search.low[v] = min(search.low[v], search.number[u])
            else:
                search.parent[u] = v
                v = u
    blocks = 0
    for i in range(reached):
        v = search.preorder[i]
        parent = search.parent[v]
        if parent >= 0 and search.low[v] >= search.number[parent]:
            search.block[v] = blocks
            blocks += 1
        elif parent >= 0:
            search.block[v] = search.block[parent]
    return blocks


def blocks_of(graph: Multigraph) -> tuple[Array, Array]:
    """Return the edges that are left, and the number of each one's block."""
    search = DepthFirst(*(ints(graph.n) for _ in DepthFirst._fields))
    _label(graph, search)
    edges = np.flatnonzero(graph.multiplicity).astype(np.int32)
    one = graph.head[2 * edges]
    other = graph.head[2 * edges + 1]
    return edges, search.block[np.where(search.number[one] > search.number[other], one, other)]
