"""Inequalities that every induced tree or forest satisfies, found where a point of the relaxation does not.

With x for vertices, y for edges and r for the root, as `model` has them:

- A tree has at most two vertices of a clique K, and then their edge: x(K) - y(K) <= 1.
- A vertex v of K has at most one neighbour there: y(v, K) <= x(v).
- A vertex v of any set S has a way to the root: x(v) <= r(S) + what leaves S.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I8, I32, I64, Array
from induced_trees._graph.adjacency import Adjacency, find_arc
from induced_trees._jit import helper, kernel, shared_helper
from induced_trees._jit.intrinsics import raw
from induced_trees._optimise.tuning import LARGEST_CLIQUE, SEPARATION_STEPS

CUT_ROWS, CUT_ENTRIES, CUT_STEPS, STAMP = range(4)


class Variables(NamedTuple):
    """Where the variables stand. Vertex v has the column v, and as the root the column n + v."""

    n: int
    is_cycle: bool
    share: float  # of an arc's column that leads out of its tail: a half if both arcs of an edge have one column
    column: I32  # by arc
    reverse: I32  # by arc: the opposite one


class Cuts(NamedTuple):
    """New rows, each at most its `upper`."""

    most_rows: int
    most_entries: int
    start: I32
    column: I32
    value: F64
    upper: F64
    registers: I64


@shared_helper
def put(out: Cuts, column: int, value: float) -> None:
    """Add an entry to the row being written."""
    out.column[out.registers[CUT_ENTRIES]] = column
    out.value[out.registers[CUT_ENTRIES]] = value
    out.registers[CUT_ENTRIES] += 1


@helper
def put_edge(columns: Variables, out: Cuts, arc: int, value: float) -> None:
    """Add the entries of an edge: its one column, or those of both its arcs."""
    put(out, columns.column[arc], value)
    if columns.share == 1:
        put(out, columns.column[columns.reverse[arc]], value)


@helper
def end_row(out: Cuts, upper: float) -> None:
    """Finish the row being written."""
    out.upper[out.registers[CUT_ROWS]] = upper
    out.registers[CUT_ROWS] += 1
    out.start[out.registers[CUT_ROWS]] = out.registers[CUT_ENTRIES]


@helper
def may_go_on(out: Cuts, entries: int) -> bool:
    """Tell whether there is room for another row of so many entries, and time to look for it."""
    registers = out.registers
    return (
        registers[CUT_ROWS] < out.most_rows
        and registers[CUT_ENTRIES] + entries <= out.most_entries
        and registers[CUT_STEPS] < SEPARATION_STEPS
    )


@shared_helper
def arc_between(graph: Adjacency, u: int, v: int) -> int:
    """Return the arc from u to v, or -1."""
    return find_arc(graph, u, v)


@helper
def grow_clique(
    graph: Adjacency, x: Array, y: Array, arc: int, around: bool, clique: Array, others: Array, gain: Array, out: Cuts
) -> tuple[int, float]:
    """Grow a clique greedily from the arc between the first two of `clique`. Returns its size and its violation."""
    v = clique[0]
    u = clique[1]
    excess = y[arc] - x[v] if around else x[v] + x[u] - y[arc] - 1
    low = u if graph.start[u + 1] - graph.start[u] < graph.start[v + 1] - graph.start[v] else v
    size = 2
    left = 0
    last = u + v - low
    for e in range(graph.start[low], graph.start[low + 1]):
        others[left] = graph.neighbours[e]
        gain[left] = (y[e] if low == v else 0.0) if around else x[graph.neighbours[e]] - y[e]
        left += 1
    while size < LARGEST_CLIQUE:
        out.registers[CUT_STEPS] += 4 * left
        kept = 0
        best = -1
        for i in range(left):
            e = arc_between(graph, last, others[i])
            if e >= 0:
                others[kept] = others[i]
                gain[kept] = gain[i] + ((y[e] if last == v else 0.0) if around else -y[e])
                best = kept if best < 0 or gain[kept] > gain[best] else best
                kept += 1
        if best < 0 or gain[best] < -1e-9:
            break
        clique[size] = last = others[best]
        size += 1
        left = kept
        excess += gain[best]
    return size, excess


@kernel
def cut_cliques(
    graph: Adjacency,
    columns: Variables,
    x: F64,
    y: F64,
    least: float,
    v: int,
    around: bool,
    done: I8,
    clique: I32,
    others: I32,
    gain: F64,
    out: Cuts,
) -> int:
    """Write to `out` the rows of cliques, or those `around` a vertex, that x and y violate by more than `least`.

    It goes on from vertex v, and returns the next one once `out` is full or after a few milliseconds. x is by vertex, y
    and `done` are by arc, and `clique`, `others` and `gain` are scratch.
    """
    graph, columns, x, y, done, out = raw(graph), raw(columns), raw(x), raw(y), raw(done), raw(out)
    clique, others, gain = raw(clique), raw(others), raw(gain)
    while v < columns.n:
        for arc in range(graph.start[v], graph.start[v + 1]):
            u = graph.neighbours[arc]
            if done[arc] or (
                y[arc] < 1e-6 if around else u < v or min(x[u], x[v]) < 1e-6 or x[u] + x[v] - y[arc] < 0.4
            ):
                continue
            if not may_go_on(out, LARGEST_CLIQUE * (LARGEST_CLIQUE + 1)):
                return v
            clique[0] = v
            clique[1] = u
            done[arc] = 1
            size, excess = grow_clique(graph, x, y, arc, around, clique, others, gain, out)
            if excess > least:
                centres = 1 if around else size  # the vertices whose edges within the clique are in the row
                for i in range(centres):
                    put(out, clique[i], -1.0 if around else 1.0)
                    for j in range(i + 1, size):
                        e = arc_between(graph, clique[i], clique[j])
                        put_edge(columns, out, e, 1.0 if around else -1.0)
                        done[e] = 1
                        done[columns.reverse[e]] |= not around
                end_row(out, 0.0 if around else 1.0)
        v += 1
    return v


class Flow(NamedTuple):
    """A residual network, and scratch for searching it."""

    room: F64  # by arc
    drain: F64  # by vertex: what it can still swallow
    seen: I64
    came_by: I32  # by vertex: an arc
    queue: I32


@helper
def reach(graph: Adjacency, flow: Flow, source: int, out: Cuts) -> tuple[int, int]:
    """Search breadth first for a vertex that can take flow. Returns it or -1, and how many vertices were reached."""
    out.registers[STAMP] += 1
    flow.queue[0] = source
    flow.seen[source] = out.registers[STAMP]
    head = 0
    tail = 1
    while head < tail:
        u = flow.queue[head]
        head += 1
        if flow.drain[u] > 1e-7:
            return u, tail
        out.registers[CUT_STEPS] += graph.start[u + 1] - graph.start[u]
        for e in range(graph.start[u], graph.start[u + 1]):
            v = graph.neighbours[e]
            if flow.room[e] > 1e-7 and flow.seen[v] != out.registers[STAMP]:
                flow.queue[tail] = v
                flow.seen[v] = out.registers[STAMP]
                flow.came_by[v] = e
                tail += 1
    return -1, tail


@helper
def write_cut(graph: Adjacency, columns: Variables, flow: Flow, size: int, out: Cuts) -> None:
    """Write the row of the vertices last reached, by the arcs that leave or by those that stay if fewer."""
    stamp = out.registers[STAMP]
    leaving = 0
    staying = 0
    for i in range(size):
        for e in range(graph.start[flow.queue[i]], graph.start[flow.queue[i] + 1]):
            leaving += flow.seen[graph.neighbours[e]] != stamp
            staying += flow.seen[graph.neighbours[e]] == stamp
    inner = staying * columns.share < leaving and not columns.is_cycle  # that form counts on the root to be an end
    for i in range(size):
        u = flow.queue[i]
        if i == 0 and not inner:
            put(out, u, 1.0)
        if i > 0 or not inner:
            put(out, u if inner else columns.n + u, -1.0)
        for e in range(graph.start[u], graph.start[u + 1]):
            v = graph.neighbours[e]
            if (flow.seen[v] == stamp) == inner and (columns.share == 1 or u < v or not inner):
                put(out, columns.column[e], 1.0 if inner else -columns.share)
    end_row(out, 0.0)


@kernel
def cut_sets(
    graph: Adjacency, columns: Variables, x: F64, order: I32, done: int, end: int, least: float, flow: Flow, out: Cuts
) -> int:
    """Write to `out` the rows of sets that keep more than `least` of some x(v) from flowing to the root.

    It takes the vertices `order[done:end]`, the fullest first, and returns the next place as `cut_cliques` does. A
    vertex that has had its turn takes any flow, as in Hao and Orlin's method (1994), so most searches end at once.
    """
    graph, columns, x, order, flow, out = raw(graph), raw(columns), raw(x), raw(order), raw(flow), raw(out)
    while done < end and may_go_on(out, 2 * columns.n + graph.start[columns.n]):
        source = order[done]
        missing = x[source]
        while missing > least:
            sink, size = reach(graph, flow, source, out)
            if sink < 0:
                if size > 1:  # else only an inexact point is at fault
                    write_cut(graph, columns, flow, size, out)
                break
            sent = min(missing, flow.drain[sink])
            v = sink
            while v != source:
                sent = min(sent, flow.room[flow.came_by[v]])
                v = graph.neighbours[columns.reverse[flow.came_by[v]]]
            flow.drain[sink] -= sent
            missing -= sent
            v = sink
            while v != source:
                flow.room[flow.came_by[v]] -= sent
                flow.room[columns.reverse[flow.came_by[v]]] += sent
                v = graph.neighbours[columns.reverse[flow.came_by[v]]]
        flow.drain[source] = np.inf
        done += 1
    return done
