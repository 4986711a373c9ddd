"""Large neighbourhoods, solved exactly by the tables.

The tree and some vertices outside it induce a graph with few cycles. With its hanging trees folded and its chains drawn
together that graph is small and narrow, so the tables find its best tree, which is no worse than the one we had.
"""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np

from induced_trees._arrays import F64, I8, I32, U64, Array, ints
from induced_trees._decompose.engine import Decomposition
from induced_trees._decompose.prepared import Prepared
from induced_trees._decompose.runs import Means
from induced_trees._errors import TablesTooLargeError
from induced_trees._graph.adjacency import Adjacency
from induced_trees._graph.core import Graph
from induced_trees._graph.records import Records
from induced_trees._jit import kernel
from induced_trees._jit.machine import raw
from induced_trees._jit.randomness import generator, random_bits, random_fraction
from induced_trees._optimise.growth import complete
from induced_trees._optimise.instance import Instance
from induced_trees._optimise.record import Record
from induced_trees._optimise.reduction import fold_leaves, owned
from induced_trees._query import Query

OUTSIDE, INSIDE, OFFERED, SEEN = 0, 1, 2, 4
MEMORY = 1 << 28
MOST_CYCLES = 600


@kernel
def _offer(graph: Adjacency, seed: int, cycles: int, appeal: F64, state: I8, queue: I32, random: U64) -> None:
    """Offer vertices around the seed, each with a chance that follows its appeal, until they close that many cycles."""
    graph, appeal, state, queue, random = raw(graph), raw(appeal), raw(state), raw(queue), raw(random)
    queue[0], head, tail = seed, 0, 1
    state[seed] |= SEEN
    while head < tail and cycles > 0:
        other = head + (random_bits(random, 31) * (tail - head) >> 31)
        u, queue[other], head = queue[other], queue[head], head + 1
        touch = 0
        for e in range(graph.start[u], graph.start[u + 1]):
            touch += state[graph.neighbours[e]] & (INSIDE | OFFERED) != 0
        if not state[u] & INSIDE:
            if head > 1 and (touch > cycles + 1 or random_fraction(random) * touch * touch > 9 * appeal[u]):
                continue
            state[u] |= OFFERED
            cycles -= touch - 1 if touch > 1 else 0
        for e in range(graph.start[u], graph.start[u + 1]):
            if not state[graph.neighbours[e]] & SEEN:
                state[graph.neighbours[e]] |= SEEN
                queue[tail], tail = graph.neighbours[e], tail + 1


def _chains(graph: Adjacency, loose: Array) -> Array:
    """For each vertex, the first of its chain of `loose` ones."""
    group, chain = np.arange(graph.n, dtype=np.int32), np.flatnonzero(loose).astype(np.int32)
    group[chain] = chain[graph.renumbered(chain).components()]
    return group


class Region:
    """The small graph, and the way back from its trees."""

    def __init__(self, instance: Instance, state: Array, rng: np.random.Generator) -> None:
        self._vertices = np.flatnonzero(state & (INSIDE | OFFERED)).astype(np.int32)
        graph, required = (
            instance.adjacency.renumbered(self._vertices),
            np.searchsorted(self._vertices, instance.required),
        )
        (lower, upper), kept = graph.edges(), np.zeros(graph.n, bool)
        if instance.limited:  # the degrees that can grow must stay in sight
            kept = state[self._vertices] & OFFERED > 0
            for _ in range(2):
                kept[np.concatenate([lower[kept[upper]], upper[kept[lower]]])] = True
        kept[required] = True
        degree, weights, _, self._owner = fold_leaves(graph, instance.weights[self._vertices], kept)
        loose = (degree == 2) & ~kept
        ring, inner = _chains(graph, loose), loose[lower] & loose[upper]
        is_ring = np.bincount(ring[lower[inner]], minlength=graph.n) == np.bincount(ring, minlength=graph.n)
        loose[ring[is_ring[ring]]] = False  # or it would shrink to an edge
        by_weight = np.lexsort((rng.random(graph.n), weights))
        lightest = by_weight[np.unique(_chains(graph, loose)[by_weight], return_index=True)[1]]
        loose[lightest] = False  # where a chain would be cut
        self._left = np.flatnonzero(degree >= 0).astype(np.int32)
        names, self._group = np.unique(_chains(graph, loose)[self._left], return_inverse=True)
        number = ints(graph.n, -1)
        number[self._left] = self._group
        lower, upper = number[lower], number[upper]
        joins = (lower >= 0) & (upper >= 0) & (lower != upper)
        self.graph = Graph(Records(range(len(names)), lower[joins], upper[joins]))
        self.weights = np.bincount(self._group, weights[self._left])
        self.query = Query(
            containing=tuple(sorted(number[required].tolist())),
            max_degree=instance.query.max_degree if instance.limited else None,
        )

    def lifted(self, tree: list[int]) -> Array:
        inside = np.zeros(len(self.graph), bool)
        inside[tree] = True
        return self._vertices[owned(self._owner, self._left[inside[self._group]])]


def improve_regions(record: Record, rng: np.random.Generator, watch: Callable[[], None]) -> Iterator[float]:
    """Regions grow or shrink so that the tables' own work is about that of setting them up. Yields costs."""
    instance, cycles, random = record.instance, 20.0, generator(int(rng.integers(1 << 63)))
    tree, queue = record.tree, ints(instance.n)
    while True:
        if not len(tree) or record.value > instance.value(tree):
            tree = record.tree
        if not len(tree):
            yield 0.05
            continue
        state = np.zeros(instance.n, np.int8)
        state[tree] = INSIDE
        appeal = np.ones(instance.n) if record.hint is None or rng.random() < 0.3 else 0.1 + 8 * record.hint**2
        wanted = np.cumsum(appeal * (state == OUTSIDE) + 0.01)
        seed = min(instance.n - 1, int(np.searchsorted(wanted, rng.random() * wanted[-1])))
        _offer(instance.adjacency, seed, int(cycles), appeal, state, queue, random)
        region = Region(instance, state, rng)
        prepared, setup = Prepared(region.graph, region.query, False, 0.01, watch), 1e-4 * len(region.graph)
        tables = Decomposition(prepared, Means(MEMORY, longest=0, watch=watch), warns=False)
        seconds = tables.seconds(keep=True)
        cycles = min(MOST_CYCLES, max(4.0, cycles * (1.1 if seconds < 1.5 * setup else 0.85)))
        yield 2e-3 + 1e-7 * instance.adjacency.size
        if seconds < 0.02 + 5 * setup:
            # A little noise moves among trees that are equally good.
            noise = rng.random(len(region.graph)) * instance.tolerance / len(region.graph)
            with contextlib.suppress(TablesTooLargeError):
                found = region.lifted(tables.largest(region.weights + noise) or [])
                if len(found) and instance.value(found) >= instance.value(tree) - instance.tolerance:
                    yield from complete(record, found)
                    tree = found if instance.accepts(found) else tree
            yield seconds + setup
