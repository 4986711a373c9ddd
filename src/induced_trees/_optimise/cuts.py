"""Inequalities that every induced tree satisfies, found where a point of the relaxation does not.

With x for vertices, y for edges and r for the root, as `relaxation` has them:

- A tree has at most two vertices of a clique K, and then their edge: x(K) - y(K) <= 1.
- A vertex v of K has at most one neighbour there: y(v, K) <= x(v).
- A vertex v of any set S has a way to the root: x(v) <= r(S) + what leaves S.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I8, I32, I64, Array
from induced_trees._graph.adjacency import Adjacency, find_arc
from induced_trees._jit import helper, kernel, shared_helper
from induced_trees._jit.machine import raw

ROWS, ENTRIES, STEPS_TAKEN, STAMP = range(4)
LARGEST_CLIQUE = 48
STEPS = 1 << 22


class Columns(NamedTuple):
    """Vertex v has the column v, and as the root n + v."""

    n: int
    share: float  # of an arc's column that leads out of its tail: a half if both arcs of an edge have one column
    column: I32  # by arc
    twin: I32  # by arc: the opposite one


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
    out.column[out.registers[ENTRIES]], out.value[out.registers[ENTRIES]] = column, value
    out.registers[ENTRIES] += 1


@helper
def put_edge(k: Columns, out: Cuts, arc: int, value: float) -> None:
    put(out, k.column[arc], value)
    if k.share == 1:
        put(out, k.column[k.twin[arc]], value)


@helper
def end_row(out: Cuts, upper: float) -> None:
    out.upper[out.registers[ROWS]] = upper
    out.registers[ROWS] += 1
    out.start[out.registers[ROWS]] = out.registers[ENTRIES]


@helper
def may_go_on(out: Cuts, entries: int) -> bool:
    r = out.registers
    return r[ROWS] < out.most_rows and r[ENTRIES] + entries <= out.most_entries and r[STEPS_TAKEN] < STEPS


@shared_helper
def arc_between(graph: Adjacency, u: int, v: int) -> int:
    return find_arc(graph, u, v)


@helper
def grow_clique(
    graph: Adjacency, x: Array, y: Array, arc: int, around: bool, clique: Array, others: Array, gain: Array, out: Cuts
) -> tuple[int, float]:
    """Greedily, from the arc between the first two of `clique`. Returns its size, and its row's violation."""
    v, u = clique[0], clique[1]
    excess = y[arc] - x[v] if around else x[v] + x[u] - y[arc] - 1
    low = u if graph.start[u + 1] - graph.start[u] < graph.start[v + 1] - graph.start[v] else v
    size, left, last = 2, 0, u + v - low
    for e in range(graph.start[low], graph.start[low + 1]):
        others[left], gain[left] = (
            graph.neighbours[e],
            (y[e] if low == v else 0.0) if around else x[graph.neighbours[e]] - y[e],
        )
        left += 1
    while size < LARGEST_CLIQUE:
        out.registers[STEPS_TAKEN] += 4 * left
        kept, best = 0, -1
        for i in range(left):
            e = arc_between(graph, last, others[i])
            if e >= 0:
                others[kept], gain[kept] = others[i], gain[i] + ((y[e] if last == v else 0.0) if around else -y[e])
                best, kept = kept if best < 0 or gain[kept] > gain[best] else best, kept + 1
        if best < 0 or gain[best] < -1e-9:
            break
        clique[size] = last = others[best]
        size, left, excess = size + 1, kept, excess + gain[best]
    return size, excess


@kernel
def cut_cliques(
    graph: Adjacency, k: Columns, x: F64, y: F64, least: float, v: int, around: bool, done: I8, clique: I32,
    others: I32, gain: F64, out: Cuts,
) -> int:  # fmt: skip
    """The rows of cliques, or those `around` a vertex, from vertex v on. `y` and `done` are by arc.

    Returns the next vertex, once `out` is full or after a while.
    """
    graph, k, x, y, done, out = raw(graph), raw(k), raw(x), raw(y), raw(done), raw(out)
    clique, others, gain = raw(clique), raw(others), raw(gain)
    while v < k.n:
        for arc in range(graph.start[v], graph.start[v + 1]):
            u = graph.neighbours[arc]
            if done[arc] or (
                y[arc] < 1e-6 if around else u < v or min(x[u], x[v]) < 1e-6 or x[u] + x[v] - y[arc] < 0.4
            ):
                continue
            if not may_go_on(out, LARGEST_CLIQUE * (LARGEST_CLIQUE + 1)):
                return v
            clique[0], clique[1], done[arc] = v, u, 1
            size, excess = grow_clique(graph, x, y, arc, around, clique, others, gain, out)
            if excess > least:
                for i in range(1 if around else size):
                    put(out, clique[i], -1.0 if around else 1.0)
                    for j in range(i + 1, size):
                        e = arc_between(graph, clique[i], clique[j])
                        put_edge(k, out, e, 1.0 if around else -1.0)
                        done[e] = 1
                        done[k.twin[e]] |= not around
                end_row(out, 0.0 if around else 1.0)
        v += 1
    return v


class Flow(NamedTuple):
    room: F64  # by arc
    drain: F64  # by vertex: what it can still swallow
    seen: I64
    came_by: I32  # by vertex: an arc
    queue: I32


@helper
def reach(graph: Adjacency, f: Flow, source: int, out: Cuts) -> tuple[int, int]:
    """Breadth first, to a vertex that can swallow flow. Returns it or -1, and how many vertices were reached."""
    out.registers[STAMP] += 1
    f.queue[0], f.seen[source], head, tail = source, out.registers[STAMP], 0, 1
    while head < tail:
        u, head = f.queue[head], head + 1
        if f.drain[u] > 1e-7:
            return u, tail
        out.registers[STEPS_TAKEN] += graph.start[u + 1] - graph.start[u]
        for e in range(graph.start[u], graph.start[u + 1]):
            v = graph.neighbours[e]
            if f.room[e] > 1e-7 and f.seen[v] != out.registers[STAMP]:
                f.queue[tail], f.seen[v], f.came_by[v], tail = v, out.registers[STAMP], e, tail + 1
    return -1, tail


@helper
def write_cut(graph: Adjacency, k: Columns, f: Flow, size: int, out: Cuts) -> None:
    """For the vertices last reached, in whichever of two equal forms is shorter: by the arcs that leave, or stay."""
    stamp, leaving, staying = out.registers[STAMP], 0, 0
    for i in range(size):
        for e in range(graph.start[f.queue[i]], graph.start[f.queue[i] + 1]):
            leaving, staying = (
                leaving + (f.seen[graph.neighbours[e]] != stamp),
                staying + (f.seen[graph.neighbours[e]] == stamp),
            )
    inner = staying * k.share < leaving
    for i in range(size):
        u = f.queue[i]
        if i == 0 and not inner:
            put(out, u, 1.0)
        if i > 0 or not inner:
            put(out, u if inner else k.n + u, -1.0)
        for e in range(graph.start[u], graph.start[u + 1]):
            v = graph.neighbours[e]
            if (f.seen[v] == stamp) == inner and (k.share == 1 or u < v or not inner):
                put(out, k.column[e], 1.0 if inner else -k.share)
    end_row(out, 0.0)


@kernel
def cut_sets(
    graph: Adjacency, k: Columns, x: F64, order: I32, done: int, end: int, least: float, f: Flow, out: Cuts
) -> int:
    """Send x(v) from each vertex of `order`, the fullest first, to the root. Returns the next one, as `cut_cliques`.

    A vertex that has had its turn swallows any flow, as in Hao and Orlin's method. So most searches end at once.
    """
    graph, k, x, order, f, out = raw(graph), raw(k), raw(x), raw(order), raw(f), raw(out)
    while done < end and may_go_on(out, 2 * k.n + graph.start[k.n]):
        source = order[done]
        missing = x[source]
        while missing > least:
            sink, size = reach(graph, f, source, out)
            if sink < 0:
                if size > 1:  # else only an inexact point is at fault
                    write_cut(graph, k, f, size, out)
                break
            sent, v = min(missing, f.drain[sink]), sink
            while v != source:
                sent, v = min(sent, f.room[f.came_by[v]]), graph.neighbours[k.twin[f.came_by[v]]]
            f.drain[sink], missing, v = f.drain[sink] - sent, missing - sent, sink
            while v != source:
                f.room[f.came_by[v]] -= sent
                f.room[k.twin[f.came_by[v]]] += sent
                v = graph.neighbours[k.twin[f.came_by[v]]]
        f.drain[source], done = np.inf, done + 1
    return done
