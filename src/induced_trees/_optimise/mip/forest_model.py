"""The relaxation for forests: the model with arcs, and the cuts of `density_cuts`.

Those have no arcs, so they are shorter than the cuts for trees, and they also give the better bound.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from induced_trees._arrays import Array, ints
from induced_trees._graph.adjacency import Adjacency
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.instance import Instance
from induced_trees._optimise.mip.density_cuts import (
    CLIQUES,
    TINY,
    CliqueScratch,
    PebbleGame,
    cut_dense_families,
    cut_heavy_cliques,
)
from induced_trees._optimise.mip.model import Relaxation
from induced_trees._optimise.mip.rows import Rows, of_entries, stacked
from induced_trees._optimise.tuning import (
    FAMILY_ENTRIES_PER_ARC,
    FIRST_FAMILY_POINT,
    FOREST_PRIMAL_WEIGHT,
    HUB_DEGREE,
    LARGEST_CLIQUE,
    ORDER_NOISE,
    PEBBLES,
)


def _scratch_for(graph: Adjacency) -> CliqueScratch:
    """Return what growing cliques in a graph needs."""
    widest = int(graph.degrees.max(initial=0))
    tails = graph.tails
    reverse = np.argsort(graph.neighbours, kind="stable").astype(np.int32)
    return CliqueScratch(tails, reverse, np.zeros(len(tails)), ints(LARGEST_CLIQUE), ints(widest), np.empty(widest))


def _conflicts(instance: Instance) -> Adjacency:
    """Return the graph of the edges whose ends have a required neighbour in common, and so cannot both be in."""
    graph = instance.adjacency
    degrees = graph.degrees[instance.required]
    pairs = [np.zeros(0, np.int64)]
    for degree in np.unique(degrees[degrees <= HUB_DEGREE]).tolist():
        around = graph.neighbours[graph.start[instance.required[degrees == degree], None] + np.arange(degree)]
        one, other = np.triu_indices(degree, 1)
        pairs.append((around[:, one].astype(np.int64) << 32 | around[:, other]).ravel())
    lower, upper = graph.edges()
    conflicts = np.isin(lower.astype(np.int64) << 32 | upper, np.concatenate(pairs))
    return Adjacency.of_edges(instance.n, lower[conflicts], upper[conflicts])


class ForestRelaxation(Relaxation):
    """One thread's model of a forest."""

    primal_weight = FOREST_PRIMAL_WEIGHT

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        super().__init__(incumbent, rng)
        instance = incumbent.instance
        conflicts = _conflicts(instance)
        self._scratch = _scratch_for(instance.adjacency)
        self._clique_graphs = [(conflicts, _scratch_for(conflicts), 1), (instance.adjacency, self._scratch, 2)]
        """Each with the most vertices that a forest has of one of its cliques."""
        n = instance.n
        arcs = len(instance.adjacency.neighbours) + LARGEST_CLIQUE
        self._game = PebbleGame(
            first=ints(arcs),
            vertex=ints(arcs),
            clique=ints(arcs),
            load=np.zeros(arcs),
            next=ints(arcs),
            last=ints(n),
            free=np.zeros(n),
            seen=np.zeros(n + arcs, np.int64),
            gives=ints(n),
            takes=ints(n),
            queue=ints(n + 1),
            reached=ints(arcs),
            times=ints(n),
            registers=np.zeros(1, np.int64),
        )

    def fixed_rows(self) -> Rows:
        """Add the rows of `maximal`: a vertex that stays out has two neighbours in, or under `max_degree` one."""
        instance = self.instance
        if not instance.query.maximal:
            return super().fixed_rows()
        v = np.arange(instance.n)
        needed = np.full(instance.n, 1.0 if instance.limited else 2.0)
        values = -np.append(needed, np.ones(len(self.tails)))
        blocked = of_entries(np.append(v, self.tails), np.append(v, instance.adjacency.neighbours), values, -needed)
        return stacked([super().fixed_rows(), blocked])

    def _heavy_arcs(self, graph: Adjacency, scratch: CliqueScratch, x: Array) -> Array:
        """Return an arc of each edge whose ends are both in use, about from the heaviest to the lightest."""
        tails = scratch.tails
        heads = graph.neighbours
        arcs = np.flatnonzero((tails < heads) & (x[tails] > TINY) & (x[heads] > TINY))
        weights = x[tails[arcs]] + x[heads[arcs]] + ORDER_NOISE * self._rng.random(len(arcs))
        return arcs[np.argsort(-weights)].astype(np.int32)

    def _heavy_cliques(self, x: Array, least: float, found: list[Rows]) -> Iterator[float]:
        """Separate the rows of single cliques."""
        for graph, scratch, most in self._clique_graphs:
            scratch.penalty[:] = 0
            arcs = self._heavy_arcs(graph, scratch, x)
            covered = np.zeros(len(scratch.tails), np.int8)
            find = partial(cut_heavy_cliques, graph, x, arcs, len(arcs), most, least, covered, scratch, self._out)
            yield from self._collect(find, len(arcs), found)

    def _families(self, x: Array, least: float, found: list[Rows]) -> Iterator[float]:
        """Separate the rows of families of cliques."""
        graph = self.instance.adjacency
        self._scratch.penalty[:] = 0
        self._game.free[:] = x
        self._game.last[:] = -1
        self._game.registers[CLIQUES] = 0
        arcs = self._heavy_arcs(graph, self._scratch, x)
        find = partial(
            cut_dense_families, graph, graph.n, x, arcs, len(arcs), least, self._scratch, self._game, self._out
        )
        earlier = len(found)
        for cost in self._collect(find, len(arcs), found):
            yield cost
            if sum(len(rows.column) for rows in found[earlier:]) > FAMILY_ENTRIES_PER_ARC * len(self.tails):
                return

    def first_cuts(self, found: list[Rows]) -> Iterator[float]:
        """Cover the edges with cliques, and add short cycles."""
        yield from self._cover(found, around=False)
        yield from self._heavy_cliques(np.ones(self.instance.n), 0.5, found)
        yield from self._families(np.full(self.instance.n, FIRST_FAMILY_POINT), 0.05, found)

    def separate(self, point: Array, least: float, found: list[Rows]) -> Iterator[float]:
        x = point[: self.instance.n]
        room = point[self.columns.column]
        yield from self._cliques(x, room + room[self.columns.reverse], least, False, found)
        # With whole pebbles the game needs few moves, however rough the point is.
        rounded = np.rint(x * PEBBLES) / PEBBLES
        yield from self._heavy_cliques(x, least, found)
        yield from self._families(rounded, least, found)
        if not found:  # a long cycle is beyond the game
            yield from super().separate(point, least, found)
