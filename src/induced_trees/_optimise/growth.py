"""Trees grown greedily, in an order of preference: at the start, from the relaxation, and to mend a forest."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I8, I32, I64, Array, ints
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import raw
from induced_trees._optimise.instance import Instance
from induced_trees._optimise.record import Record

SIZE, WAITING, BEST = range(3)
STEPS = 1 << 20
STEP_SECONDS = 3e-8


class Growth(NamedTuple):
    preference: F64
    weights: F64
    max_size: int
    max_degree: int
    touch: I32
    taken: I8
    parent: I32
    order: I32  # a tree's vertices, parents first; for a path, the one being tried
    waiting: I32  # a heap of candidates
    total: F64  # by vertex: the weight of its subtree, or of the path that ends there
    registers: I64


@helper
def push(g: Growth, v: int) -> None:
    place = g.registers[WAITING]
    g.registers[WAITING] += 1
    while place and g.preference[g.waiting[(place - 1) >> 1]] < g.preference[v]:
        g.waiting[place], place = g.waiting[(place - 1) >> 1], (place - 1) >> 1
    g.waiting[place] = v


@helper
def pop(g: Growth) -> int:
    g.registers[WAITING] = end = g.registers[WAITING] - 1
    top, v, place, child = g.waiting[0], g.waiting[end], 0, 1
    while child < end:
        child += child + 1 < end and g.preference[g.waiting[child + 1]] > g.preference[g.waiting[child]]
        if g.preference[g.waiting[child]] <= g.preference[v]:
            break
        g.waiting[place], place, child = g.waiting[child], child, 2 * child + 1
    g.waiting[place] = v
    return top


@kernel
def _grow_tree(graph: Adjacency, g: Growth) -> bool:
    """Add the preferred candidate, again and again. Returns whether that is finished."""
    graph, g = raw(graph), raw(g)
    r, steps = g.registers, 0
    while r[WAITING] and r[SIZE] < g.max_size:
        if steps > STEPS:
            return False
        u = pop(g)
        if r[SIZE] and (g.touch[u] != 1 or g.touch[g.parent[u]] >= g.max_degree):
            continue
        g.order[r[SIZE]], g.taken[u], steps = u, 1, steps + 10 + graph.start[u + 1] - graph.start[u]
        r[SIZE] += 1
        for e in range(graph.start[u], graph.start[u + 1]):
            v = graph.neighbours[e]
            g.touch[v] += 1
            if g.touch[v] == 1 and not g.taken[v]:
                g.parent[v] = u
                push(g, v)
    return True


@kernel
def _prune(g: Growth, rooted: bool) -> None:
    """Leave in `taken` the heaviest subtree."""
    g = raw(g)
    size, top = g.registers[SIZE], g.order[0]
    for back in range(size):
        v = g.order[size - 1 - back]
        g.total[v] += g.weights[v]
        if back < size - 1 and g.total[v] > 0:
            g.total[g.parent[v]] += g.total[v]
    for i in range(0 if rooted else size):
        top = g.order[i] if g.total[g.order[i]] > g.total[top] else top
    for i in range(size):
        v = g.order[i]
        g.taken[v] = v == top or (i > 0 and g.taken[g.parent[v]] and g.total[v] > 0)


@kernel
def _grow_path(graph: Adjacency, g: Growth) -> bool:
    """Depth first, entering each vertex once. BEST is the end of the heaviest path. Returns whether it is over."""
    graph, g = raw(graph), raw(g)
    r, steps = g.registers, 0
    while steps < STEPS:
        u = g.order[r[SIZE] - 1] if r[SIZE] else -1
        chosen = g.waiting[0] if u < 0 else -1
        if u >= 0 and r[SIZE] < g.max_size:
            for e in range(graph.start[u], graph.start[u + 1]):
                v = graph.neighbours[e]
                if g.touch[v] == 1 and not g.taken[v] and (chosen < 0 or g.preference[v] > g.preference[chosen]):
                    chosen = v
            steps += graph.start[u + 1] - graph.start[u]
        v, change = (chosen, 1) if chosen >= 0 else (u, -1)
        for e in range(graph.start[v], graph.start[v + 1]):
            g.touch[graph.neighbours[e]] += change
        r[SIZE], steps = r[SIZE] + change, steps + 4 + graph.start[v + 1] - graph.start[v]
        if chosen >= 0:
            g.order[r[SIZE] - 1], g.taken[v], g.parent[v] = v, 1, u
            g.total[v] = g.weights[v] + (g.total[u] if u >= 0 else 0.0)
            r[BEST] = v if g.total[v] > g.total[r[BEST]] else r[BEST]
        elif not r[SIZE]:
            return True
    return False


@kernel
def _trace(parent: I32, v: int, out: I32) -> int:
    parent, out = raw(parent), raw(out)
    size = 0
    while v >= 0:
        out[size], v, size = v, parent[v], size + 1
    return size


def guiding_weights(instance: Instance) -> Array:
    """The weights, but that a required vertex outweighs all others."""
    weights = instance.weights.copy()
    weights[instance.required] = 2 * np.abs(weights).sum() + 1 if len(instance.required) else 0
    return weights


def _start(instance: Instance, preference: Array, root: int) -> Growth:
    n = instance.n
    arrays = ints(n), np.zeros(n, np.int8), ints(n), ints(n), ints(n + 1), np.zeros(n), np.array([0, 1, root])
    g = Growth(preference, guiding_weights(instance), instance.max_size, instance.max_degree, *arrays)
    g.waiting[0] = root
    return g


def _grown(instance: Instance, g: Growth, record: Record) -> Iterator[float]:
    """The tree is offered on the way too, so that a huge graph has one at once."""
    rounds, cost = 0, STEP_SECONDS * min(STEPS, 3 * instance.adjacency.size) + 1e-4
    while not _grow_tree(instance.adjacency, g):
        if not (rounds := rounds + 1) & (rounds - 1):
            record.offer(g.order[: g.registers[SIZE]])
        yield cost
    record.offer(g.order[: g.registers[SIZE]])
    yield cost


def complete(record: Record, tree: Array) -> Iterator[float]:
    """Offer the tree, and what it grows into."""
    instance = record.instance
    record.offer(tree)
    if instance.query.maximal and len(tree):
        preference = instance.weights / (np.abs(instance.weights).max() or 1.0)
        preference[tree] = 2
        yield from _grown(instance, _start(instance, preference, int(tree[0])), record)


def grow_path(record: Record, preference: Array, root: int, out: list[Array]) -> Iterator[float]:
    """From the root, and then back from the end found."""
    instance = record.instance
    for _ in range(2):
        g, finished = _start(instance, preference, root), False
        while not finished:
            finished = _grow_path(instance.adjacency, g)
            root = int(g.registers[BEST])
            out[:] = [g.waiting[1 : 1 + _trace(g.parent, root, g.waiting[1:])]]
            yield from complete(record, out[0])
            yield STEP_SECONDS * min(STEPS, 3 * instance.adjacency.size) + 1e-4


def grow(record: Record, preference: Array, root: int, out: list[Array]) -> Iterator[float]:
    """Offer a tree, and leave it in `out`, even if it fails the query. Yields the cost of each stretch of work."""
    instance = record.instance
    if instance.paths:
        yield from grow_path(record, preference, root, out)
        return
    g = _start(instance, preference, int(instance.required[0]) if len(instance.required) else root)
    yield from _grown(instance, g, record)
    out[:] = [g.order[: g.registers[SIZE]]]
    if instance.weights.min() < 0:
        _prune(g, len(instance.required) > 0)
        pruned = np.flatnonzero(g.taken).astype(np.int32)
        out[:] = [pruned] if len(pruned) >= instance.min_size else out
        yield from complete(record, pruned)


def fresh_start(instance: Instance, rng: np.random.Generator) -> tuple[Array, int]:
    """A preference for heavy vertices of low degree and for ways between the required ones, and a root."""
    weights, required = instance.weights / instance.unit, instance.required
    crowding = 0 if instance.max_size < instance.n / 4 else 0.5
    preference = weights - crowding * instance.adjacency.degrees + rng.random(instance.n)
    if len(required):
        start, neighbours = instance.adjacency
        distance, top = instance.adjacency.distances(root := int(rng.choice(required))), preference.max()
        for v in required.tolist():
            while distance[v] > 0 and preference[v] <= top:
                preference[v], around = 2 * abs(top) + 1 + rng.random(), neighbours[start[v] : start[v + 1]]
                v = int(rng.choice(around[distance[around] == distance[v] - 1]))
        return preference, root
    components = instance.components
    promise = np.bincount(components, np.maximum(weights, 1e-9)) * rng.uniform(0.7, 1, components.max() + 1)
    within = np.flatnonzero(components == promise.argmax())
    central = (weights + (instance.adjacency.degrees > 1))[within] * rng.random(len(within))
    return preference, int(within[central.argmax()])
