"""A multigraph from which vertices and edges are removed, with a worklist of the vertices that this has touched.

Edge e has the arcs 2e and 2e + 1. The arcs out of a vertex form a doubly linked ring, with `arcs + v` as its sentinel.
An edge is single or double: a third copy would close no further cycle that matters. There are no loops.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I8, I32, I64, Array, ints
from induced_trees._errors import FaultError
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import helper, kernel, shared_helper
from induced_trees._jit.intrinsics import raw

OPEN, UNDELETABLE, DELETED, KEPT = range(4)
"""A vertex's status. The first two are in the multigraph. The others have left it, for the solution or the forest."""
WORKLIST_END, REDUCTION_STEPS, CONTRADICTION = range(3)
"""The registers. CONTRADICTION is set once undeletable vertices form a cycle."""


class Multigraph(NamedTuple):
    """The arrays from `next` to `status` are views of `cells`, so copying that one saves all that can change."""

    n: int
    arcs: int
    cells: I32
    next: I32  # by arc or sentinel
    prev: I32
    head: I32  # by arc: the vertex that it leads to
    multiplicity: I32  # by edge: 0 once it is removed
    degree: I32  # with double edges counted twice
    status: I32
    weights: F64
    worklist: I32
    is_listed: I8
    registers: I64


@helper
def touch(graph: Multigraph, v: int) -> None:
    """Put v on the worklist, unless it is there."""
    if not graph.is_listed[v]:
        graph.is_listed[v] = 1
        graph.worklist[graph.registers[WORKLIST_END]] = v
        graph.registers[WORKLIST_END] += 1


@helper
def first_arc(graph: Multigraph, v: int) -> int:
    """Return the first arc out of v. The ring has ended when a number is not below `graph.arcs`."""
    return graph.next[graph.arcs + v]


@shared_helper
def link_edge(graph: Multigraph, edge: int, one: int, other: int, multiplicity: int) -> None:
    """Use a removed edge for one between two vertices that have none."""
    graph.multiplicity[edge] = multiplicity
    graph.head[2 * edge] = other
    graph.head[2 * edge + 1] = one
    for arc in range(2 * edge, 2 * edge + 2):
        tail = graph.head[arc ^ 1]
        graph.next[arc] = first_arc(graph, tail)
        graph.prev[arc] = graph.arcs + tail
        graph.prev[graph.next[arc]] = arc
        graph.next[graph.arcs + tail] = arc
        graph.degree[tail] += multiplicity
        touch(graph, tail)


@shared_helper
def unlink_edge(graph: Multigraph, edge: int) -> None:
    """Remove an edge."""
    for arc in range(2 * edge, 2 * edge + 2):
        graph.next[graph.prev[arc]] = graph.next[arc]
        graph.prev[graph.next[arc]] = graph.prev[arc]
        graph.degree[graph.head[arc]] -= graph.multiplicity[edge]
        touch(graph, graph.head[arc])
    graph.multiplicity[edge] = 0
    graph.registers[REDUCTION_STEPS] += 4


@shared_helper
def find_edge(graph: Multigraph, one: int, other: int) -> int:
    """Return the edge between two vertices, or -1. It costs the lower of their degrees."""
    if graph.degree[one] > graph.degree[other]:
        one, other = other, one
    arc = first_arc(graph, one)
    while arc < graph.arcs and graph.head[arc] != other:
        graph.registers[REDUCTION_STEPS] += 1
        arc = graph.next[arc]
    return arc >> 1 if arc < graph.arcs else -1


@shared_helper
def add_edge(graph: Multigraph, edge: int, one: int, other: int, multiplicity: int) -> None:
    """Use a removed edge for a further one between two vertices.

    If they have one, a double edge replaces it at the front of their rings, where it is found at once next time.
    """
    existing = find_edge(graph, one, other)
    if existing >= 0:
        unlink_edge(graph, existing)
    link_edge(graph, edge, one, other, 2 if existing >= 0 else multiplicity)


@shared_helper
def remove_vertex(graph: Multigraph, v: int, status: int) -> None:
    """Remove v and its edges, and note whether it is DELETED or KEPT."""
    while first_arc(graph, v) < graph.arcs:
        unlink_edge(graph, first_arc(graph, v) >> 1)
    graph.status[v] = status


@kernel
def _link_all(graph: Multigraph, lower: I32, upper: I32, multiplicity: I32) -> None:
    """Fill the empty `graph` with the distinct edges from `lower` to `upper`, each of that `multiplicity`."""
    graph, lower, upper, multiplicity = raw(graph), raw(lower), raw(upper), raw(multiplicity)
    for v in range(graph.n):
        graph.next[graph.arcs + v] = graph.arcs + v
        graph.prev[graph.arcs + v] = graph.arcs + v
        touch(graph, v)
    for edge in range(graph.arcs // 2):
        link_edge(graph, edge, lower[edge], upper[edge], multiplicity[edge])


@kernel
def unlink_edges(graph: Multigraph, edges: I32, number: int) -> None:
    """Remove the first `number` of these `edges` from `graph`."""
    graph, edges = raw(graph), raw(edges)
    for i in range(number):
        unlink_edge(graph, edges[i])


def make_multigraph(lower: Array, upper: Array, multiplicity: Array, weights: Array, status: Array) -> Multigraph:
    """Build a multigraph from distinct edges, with every vertex on the worklist."""
    if (weights[status == OPEN] < 0).any():
        raise FaultError("the reduction rules were given a negative weight")
    n = len(weights)
    arcs = 2 * len(lower)
    ends = np.cumsum([arcs + n, arcs + n, arcs, arcs // 2, n, n]).tolist()
    cells = ints(ends[-1])
    following, preceding, head, copies, degree, own_status = (cells[a:b] for a, b in pairwise([0, *ends]))
    own_status[:] = status
    graph = Multigraph(
        n=n,
        arcs=arcs,
        cells=cells,
        next=following,
        prev=preceding,
        head=head,
        multiplicity=copies,
        degree=degree,
        status=own_status,
        weights=weights.copy(),
        worklist=ints(n),
        is_listed=np.zeros(n, np.int8),
        registers=np.zeros(3, np.int64),
    )
    _link_all(graph, lower, upper, multiplicity)
    return graph


def multigraph_of(simple: Adjacency, weights: Array, undeletable: Array) -> Multigraph:
    """Turn a simple graph into a multigraph, in which these vertices are `undeletable`."""
    lower, upper = simple.edges()
    status = ints(simple.n, OPEN)
    status[undeletable] = UNDELETABLE
    return make_multigraph(lower, upper, ints(len(lower), 1), weights, status)
