"""Sets grown greedily, in an order of preference: at the start, from the relaxation, and to make one maximal."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I8, I32, I64, Array, ints
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._optimise.forests import greedy_forest
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.instance import Instance
from induced_trees._optimise.tuning import GREEDY_STEP_COST, GREEDY_STEPS, MOST_GUIDING_WEIGHT

SIZE, WAITING, BEST = range(3)


class Growth(NamedTuple):
    """A tree or a path as it grows."""

    preference: F64
    weights: F64
    max_size: int
    max_degree: int
    tree_degree: I32
    taken: I8
    parent: I32
    order: I32  # a tree's vertices, parents first; for a path, the one being tried
    waiting: I32  # a heap of candidates
    total: F64  # by vertex: the weight of its subtree, or of the path that ends there
    registers: I64


@helper
def push(growth: Growth, v: int) -> None:
    """Add v to the heap of candidates."""
    place = growth.registers[WAITING]
    growth.registers[WAITING] += 1
    while place and growth.preference[growth.waiting[(place - 1) >> 1]] < growth.preference[v]:
        growth.waiting[place] = growth.waiting[(place - 1) >> 1]
        place = (place - 1) >> 1
    growth.waiting[place] = v


@helper
def pop(growth: Growth) -> int:
    """Take the preferred candidate off the heap."""
    growth.registers[WAITING] = end = growth.registers[WAITING] - 1
    top = growth.waiting[0]
    v = growth.waiting[end]
    place = 0
    child = 1
    while child < end:
        child += (
            child + 1 < end and growth.preference[growth.waiting[child + 1]] > growth.preference[growth.waiting[child]]
        )
        if growth.preference[growth.waiting[child]] <= growth.preference[v]:
            break
        growth.waiting[place] = growth.waiting[child]
        place = child
        child = 2 * child + 1
    growth.waiting[place] = v
    return top


@kernel
def _grow_tree(graph: Adjacency, growth: Growth) -> bool:
    """Add the preferred candidate of `growth` in `graph` again and again, and tell whether that is finished."""
    graph, growth = raw(graph), raw(growth)
    registers = growth.registers
    steps = 0
    while registers[WAITING] and registers[SIZE] < growth.max_size:
        if steps > GREEDY_STEPS:
            return False
        u = pop(growth)
        if registers[SIZE] and (
            growth.tree_degree[u] != 1 or growth.tree_degree[growth.parent[u]] >= growth.max_degree
        ):
            continue
        growth.order[registers[SIZE]] = u
        growth.taken[u] = 1
        steps = steps + 10 + graph.start[u + 1] - graph.start[u]
        registers[SIZE] += 1
        for e in range(graph.start[u], graph.start[u + 1]):
            v = graph.neighbours[e]
            growth.tree_degree[v] += 1
            if growth.tree_degree[v] == 1 and not growth.taken[v]:
                growth.parent[v] = u
                push(growth, v)
    return True


@kernel
def _prune(growth: Growth, rooted: bool) -> None:
    """Leave in `growth.taken` the heaviest subtree of the grown tree, which keeps its root if it is `rooted`."""
    growth = raw(growth)
    size = growth.registers[SIZE]
    top = growth.order[0]
    for back in range(size):
        v = growth.order[size - 1 - back]
        growth.total[v] += growth.weights[v]
        if back < size - 1 and growth.total[v] > 0:
            growth.total[growth.parent[v]] += growth.total[v]
    if not rooted:
        for i in range(size):
            top = growth.order[i] if growth.total[growth.order[i]] > growth.total[top] else top
    for i in range(size):
        v = growth.order[i]
        growth.taken[v] = v == top or (i > 0 and growth.taken[growth.parent[v]] and growth.total[v] > 0)


@kernel
def _grow_path(graph: Adjacency, growth: Growth) -> bool:
    """Search `graph` depth first from the root of `growth`, entering each vertex once. Tells whether it is over.

    The register BEST is the end of the heaviest path.
    """
    graph, growth = raw(graph), raw(growth)
    registers = growth.registers
    steps = 0
    while steps < GREEDY_STEPS:
        u = growth.order[registers[SIZE] - 1] if registers[SIZE] else -1
        chosen = growth.waiting[0] if u < 0 else -1
        if u >= 0 and registers[SIZE] < growth.max_size:
            for e in range(graph.start[u], graph.start[u + 1]):
                v = graph.neighbours[e]
                if (
                    growth.tree_degree[v] == 1
                    and not growth.taken[v]
                    and (chosen < 0 or growth.preference[v] > growth.preference[chosen])
                ):
                    chosen = v
            steps += graph.start[u + 1] - graph.start[u]
        if chosen >= 0:
            v = chosen
            change = 1
        else:
            v = u
            change = -1
        for e in range(graph.start[v], graph.start[v + 1]):
            growth.tree_degree[graph.neighbours[e]] += change
        registers[SIZE] += change
        steps = steps + 4 + graph.start[v + 1] - graph.start[v]
        if chosen >= 0:
            growth.order[registers[SIZE] - 1] = v
            growth.taken[v] = 1
            growth.parent[v] = u
            growth.total[v] = growth.weights[v] + (growth.total[u] if u >= 0 else 0.0)
            registers[BEST] = v if growth.total[v] > growth.total[registers[BEST]] else registers[BEST]
        elif not registers[SIZE]:
            return True
    return False


@kernel
def _trace(parent: I32, v: int, out: I32) -> int:
    """Write to `out` the path from v along `parent` to the root, and return its size."""
    parent, out = raw(parent), raw(out)
    size = 0
    while v >= 0:
        out[size] = v
        v = parent[v]
        size += 1
    return size


def _moderated(instance: Instance) -> Array:
    """Return the weights, cut off where one would drown the others in the rounding of a running total."""
    return instance.weights.clip(-MOST_GUIDING_WEIGHT * instance.unit, MOST_GUIDING_WEIGHT * instance.unit)


def guiding_weights(instance: Instance) -> Array:
    """Return the weights within `_moderated` limits, and so that a required vertex outweighs all others."""
    weights = _moderated(instance)
    weights[instance.required] = 2 * np.abs(weights).sum() + instance.unit if len(instance.required) else 0
    return weights


def _start(instance: Instance, preference: Array, root: int) -> Growth:
    """Return an empty tree whose one candidate is the root."""
    n = instance.n
    waiting = ints(n + 1)
    waiting[0] = root
    return Growth(
        preference=preference,
        weights=guiding_weights(instance),
        max_size=instance.max_size,
        max_degree=instance.max_degree,
        tree_degree=ints(n),
        taken=np.zeros(n, np.int8),
        parent=ints(n),
        order=ints(n),
        waiting=waiting,
        total=np.zeros(n),
        registers=np.array([0, 1, root]),
    )


def _grown(instance: Instance, growth: Growth, incumbent: Incumbent) -> Iterator[float]:
    """Grow the tree to its end and offer it. It is offered on the way too, so that a huge graph has one at once."""
    rounds = 0
    cost = GREEDY_STEP_COST * min(GREEDY_STEPS, 3 * instance.adjacency.size) + 1e-4
    while not _grow_tree(instance.adjacency, growth):
        if not (rounds := rounds + 1) & (rounds - 1):
            incumbent.offer(growth.order[: growth.registers[SIZE]])
        yield cost
    incumbent.offer(growth.order[: growth.registers[SIZE]])
    yield cost


def grown_forest(instance: Instance, preference: Array) -> Array:
    """Return the forest that takes the required vertices, and then each other one that fits and is worth having."""
    gains = instance.weights >= 0
    order = np.lexsort((-preference, ~gains)) if not instance.query.maximal else np.argsort(-preference, kind="stable")
    forest = greedy_forest(instance.adjacency, instance.max_degree, np.append(instance.required, order))
    if instance.query.maximal:
        return forest
    worthwhile = len(instance.required) + np.count_nonzero(gains[forest[len(instance.required) :]])
    return forest[: min(max(worthwhile, instance.min_size), instance.max_size)]


def complete(incumbent: Incumbent, tree: Array) -> Iterator[float]:
    """Offer the tree, and what it grows into."""
    instance = incumbent.instance
    incumbent.offer(tree)
    if instance.query.maximal and len(tree) and not instance.query.family.fixed_degrees:
        preference = instance.weights / (np.abs(instance.weights).max() or 1.0)
        preference[tree] = 2
        if instance.query.family.connected:
            yield from _grown(instance, _start(instance, preference, int(tree[0])), incumbent)
        else:
            yield from grow(incumbent, preference, 0, [])


def grow_path(incumbent: Incumbent, preference: Array, root: int, out: list[Array]) -> Iterator[float]:
    """Offer a path that is grown from the root and then back from the end found, and leave it in `out`."""
    instance = incumbent.instance
    for _ in range(2):
        growth = _start(instance, preference, root)
        finished = False
        while not finished:
            finished = _grow_path(instance.adjacency, growth)
            root = int(growth.registers[BEST])
            out[:] = [growth.waiting[1 : 1 + _trace(growth.parent, root, growth.waiting[1:])]]
            yield from complete(incumbent, out[0])
            yield GREEDY_STEP_COST * min(GREEDY_STEPS, 3 * instance.adjacency.size) + 1e-4


def grow(incumbent: Incumbent, preference: Array, root: int, out: list[Array]) -> Iterator[float]:
    """Offer a set, and leave it in `out`, even if it fails the query. Yields the cost of each stretch of work."""
    yield from incumbent.instance.methods.grow(incumbent, preference, root, out)


def grow_forest(incumbent: Incumbent, preference: Array, _root: int, out: list[Array]) -> Iterator[float]:
    """Do as `grow` does, for forests."""
    out[:] = [grown_forest(incumbent.instance, preference)]
    incumbent.offer(out[0])
    yield GREEDY_STEP_COST * incumbent.instance.adjacency.size + 1e-4


def grow_tree(incumbent: Incumbent, preference: Array, root: int, out: list[Array]) -> Iterator[float]:
    """Do as `grow` does, for trees."""
    instance = incumbent.instance
    growth = _start(instance, preference, int(instance.required[0]) if len(instance.required) else root)
    yield from _grown(instance, growth, incumbent)
    out[:] = [growth.order[: growth.registers[SIZE]]]
    if instance.weights.min() < 0:
        _prune(growth, len(instance.required) > 0)
        pruned = np.flatnonzero(growth.taken).astype(np.int32)
        out[:] = [pruned] if len(pruned) >= instance.min_size else out
        yield from complete(incumbent, pruned)


def fresh_start(instance: Instance, rng: np.random.Generator) -> tuple[Array, int]:
    """Return a random preference for heavy vertices of low degree and for ways between required ones, and a root."""
    weights = _moderated(instance) / instance.unit
    required = instance.required
    crowding = 0 if instance.max_size < instance.n / 4 else 0.5
    preference = weights - crowding * instance.adjacency.degrees + rng.random(instance.n)
    if not instance.query.family.connected:
        return preference, 0
    if len(required):
        start, neighbours = instance.adjacency
        distance = instance.adjacency.distances(root := int(rng.choice(required)))
        top = preference.max()
        for v in required.tolist():
            while distance[v] > 0 and preference[v] <= top:
                preference[v] = 2 * abs(top) + 1 + rng.random()
                around = neighbours[start[v] : start[v + 1]]
                v = int(rng.choice(around[distance[around] == distance[v] - 1]))
        return preference, root
    components = instance.components
    promise = np.bincount(components, np.maximum(weights, 1e-9)) * rng.uniform(0.7, 1, components.max() + 1)
    within = np.flatnonzero(components == promise.argmax())
    central = (weights + (instance.adjacency.degrees > 1))[within] * rng.random(len(within))
    return preference, int(within[central.argmax()])
