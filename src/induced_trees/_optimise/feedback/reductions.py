"""The local reduction rules. Each keeps some optimal solution, given that no open vertex has a negative weight.

1. A vertex of degree at most 1 is kept. Any other that costs nothing is deleted.
2. A vertex of degree 2 is bypassed by an edge, if it is undeletable or a neighbour costs no more.
3. A vertex with a double edge to an undeletable one is deleted: contracting that edge would leave it a loop.
4. An edge between two undeletable vertices is contracted.
5. Domination: u is deleted if it has a double edge to a vertex v that costs no less, and v has at most one other edge
   that does not lead to a double neighbour of u. A solution that keeps u could swap the two.
6. A vertex becomes undeletable if at most two of its neighbours can stay, as in a clique, and they cost no more.

The first four are those of Cao, Chen and Liu, "On feedback vertex set: new measure and new structures" (2015).
"""

from collections.abc import Callable

import numpy as np

from induced_trees._engines.search.tuning import STEPS_PER_KERNEL_CALL
from induced_trees._jit import helper, kernel, shared_helper
from induced_trees._jit.intrinsics import raw
from induced_trees._optimise.feedback.multigraph import (
    CONTRADICTION,
    DELETED,
    KEPT,
    OPEN,
    REDUCTION_STEPS,
    UNDELETABLE,
    WORKLIST_END,
    Multigraph,
    add_edge,
    find_edge,
    first_arc,
    remove_vertex,
    touch,
    unlink_edge,
)
from induced_trees._optimise.tuning import HUB_DEGREE


@helper
def can_replace(graph: Multigraph, u: int, v: int) -> bool:
    """Tell whether u can be deleted at no more cost than v."""
    return graph.status[u] == OPEN and graph.weights[u] <= graph.weights[v]


@helper
def bypass(graph: Multigraph, v: int) -> bool:
    """Apply rule 2 to a vertex with two single edges, and tell whether it applied."""
    arc = first_arc(graph, v)
    one = graph.head[arc]
    other = graph.head[graph.next[arc]]
    if graph.status[v] == OPEN and not (can_replace(graph, one, v) or can_replace(graph, other, v)):
        return False
    remove_vertex(graph, v, KEPT)
    add_edge(graph, arc >> 1, one, other, 1)
    return True


@helper
def contract(graph: Multigraph, edge: int) -> None:
    """Apply rule 4 to a single edge, by moving the edges of its end of lower degree."""
    small = graph.head[2 * edge]
    large = graph.head[2 * edge + 1]
    if graph.degree[small] > graph.degree[large]:
        small, large = large, small
    unlink_edge(graph, edge)
    while first_arc(graph, small) < graph.arcs:
        arc = first_arc(graph, small)
        multiplicity = graph.multiplicity[arc >> 1]
        unlink_edge(graph, arc >> 1)
        add_edge(graph, arc >> 1, large, graph.head[arc], multiplicity)
    graph.status[small] = KEPT


@shared_helper
def multiplicity_between(graph: Multigraph, one: int, other: int, most_scanned: int) -> int:
    """Count the edges between two vertices, or return 0 if both have a degree above `most_scanned`."""
    if min(graph.degree[one], graph.degree[other]) > most_scanned:
        return 0
    edge = find_edge(graph, one, other)
    return graph.multiplicity[edge] if edge >= 0 else 0


@helper
def dominates(graph: Multigraph, u: int, v: int, most_scanned: int) -> bool:
    """Tell whether rule 5 deletes u, which has a double edge to v."""
    if not can_replace(graph, u, v) or graph.degree[u] + 1 < graph.degree[v]:
        return False
    others = 0
    arc = first_arc(graph, v)
    while arc < graph.arcs and others < 2:
        if graph.head[arc] != u and multiplicity_between(graph, u, graph.head[arc], most_scanned) < 2:
            others += graph.multiplicity[arc >> 1]
        arc = graph.next[arc]
    return others < 2


@helper
def is_simplicial(graph: Multigraph, v: int, most_scanned: int) -> bool:
    """Tell whether rule 6 applies to v, which has only single edges.

    Its neighbours must be a clique or, if they are three, have a double edge among them. One may be irreplaceable.
    """
    irreplaceable = 0
    is_clique = True
    has_double = False
    arc = first_arc(graph, v)
    while arc < graph.arcs and (is_clique or graph.degree[v] == 3):
        irreplaceable += not can_replace(graph, graph.head[arc], v)
        later = graph.next[arc]
        while later < graph.arcs and (is_clique or graph.degree[v] == 3):
            between = multiplicity_between(graph, graph.head[arc], graph.head[later], most_scanned)
            is_clique &= between > 0
            has_double |= between > 1
            later = graph.next[later]
        arc = graph.next[arc]
    return irreplaceable < 2 and (is_clique or (has_double and graph.degree[v] == 3))


@helper
def reduce_by_edges(graph: Multigraph, v: int, most_scanned: int) -> None:
    """Apply one of the rules 3 to 6 at v, if any applies."""
    is_open = graph.status[v] == OPEN
    has_double = False
    graph.registers[REDUCTION_STEPS] += graph.degree[v]
    arc = first_arc(graph, v)
    while arc < graph.arcs:
        u = graph.head[arc]
        if graph.multiplicity[arc >> 1] == 2:
            has_double = True
            if graph.status[u] == UNDELETABLE and not is_open:
                graph.registers[CONTRADICTION] = 1
                return
            if graph.status[u] == UNDELETABLE:
                remove_vertex(graph, v, DELETED)
                return
            if not is_open or dominates(graph, u, v, most_scanned):
                remove_vertex(graph, u, DELETED)
                return
        elif graph.status[u] == UNDELETABLE and not is_open:
            contract(graph, arc >> 1)
            return
        arc = graph.next[arc]
    if is_open and not has_double and is_simplicial(graph, v, most_scanned):
        graph.status[v] = UNDELETABLE
        touch(graph, v)


@shared_helper
def reduce_some(graph: Multigraph, most_scanned: int, last_step: int) -> bool:
    """Apply the rules until the worklist is empty or `last_step` is reached, and tell whether it is empty.

    Rules 3 to 6 are not tried at a vertex of degree above `most_scanned`, which would cost a hub's degree each time.
    """
    registers = graph.registers
    while registers[WORKLIST_END] and registers[REDUCTION_STEPS] < last_step:
        registers[WORKLIST_END] -= 1
        registers[REDUCTION_STEPS] += 1
        v = graph.worklist[registers[WORKLIST_END]]
        graph.is_listed[v] = 0
        if graph.status[v] >= DELETED or registers[CONTRADICTION]:
            continue
        degree = graph.degree[v]
        if degree < 2:
            remove_vertex(graph, v, KEPT)
        elif graph.status[v] == OPEN and graph.weights[v] <= 0:
            remove_vertex(graph, v, DELETED)
        elif degree == 2 and graph.multiplicity[first_arc(graph, v) >> 1] == 1 and bypass(graph, v):
            continue
        elif degree <= most_scanned:
            reduce_by_edges(graph, v, most_scanned)
    return not registers[WORKLIST_END]


@kernel
def _reduce(graph: Multigraph) -> bool:
    """Apply the rules to `graph` for a few milliseconds, and tell whether none is left to try."""
    graph = raw(graph)
    return reduce_some(graph, HUB_DEGREE, graph.registers[REDUCTION_STEPS] + STEPS_PER_KERNEL_CALL)


def reduce_all(graph: Multigraph, watch: Callable[[], None]) -> None:
    """Try the rules at every vertex, until none applies. `watch` may raise to stop."""
    left = np.flatnonzero(graph.status < DELETED)
    graph.is_listed[:] = graph.status < DELETED
    graph.worklist[: len(left)] = left
    graph.registers[WORKLIST_END] = len(left)
    while not _reduce(graph):
        watch()
