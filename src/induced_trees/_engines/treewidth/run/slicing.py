"""Slicing, or cutset conditioning (Pearl, 1986): fixing whether a vertex is in the tree splits the trees in two.

Slices are independent from start to end, so they serve as shards. But they repeat work, which `../parts/` does not. The
vertex stays in the graph, so under `maximal` one that is fixed outside is still one that could be added. Only the
predictions of `cost_model` and the basic operations decide, so every machine cuts alike.
"""

import heapq
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.shards import (
    INSIDE_CROWDING,
    MOST_SLICES,
    SHARD_WASTE,
    SLICED_JOINS,
    SLICES_PER_SHARD,
    deal_to_shard,
)
from induced_trees._engines.treewidth.cost_model import JoinCosts, of_inputs, ordered_sum
from induced_trees._engines.treewidth.order.join_tree import BAG, PAIRS, ROWS, SCOPE, STATES_PER_VERTEX, VERTEX
from induced_trees._engines.treewidth.table.evaluate import DPInstance
from induced_trees._engines.treewidth.table.states import EITHER, INSIDE, OUTSIDE


class Slice(NamedTuple):
    """The trees that contain all of some vertices, and none of others."""

    inside: tuple[int, ...] = ()
    outside: tuple[int, ...] = ()

    def halves(self, vertex: int) -> tuple["Slice", "Slice"]:
        """Split the slice into the trees with this vertex and those without."""
        return Slice((*self.inside, vertex), self.outside), Slice(self.inside, (*self.outside, vertex))

    def of(self, instance: DPInstance) -> DPInstance:
        """Restrict an instance to the slice."""
        status = instance.status.copy()
        status[list(self.inside)] = INSIDE
        status[list(self.outside)] = OUTSIDE
        return instance._replace(status=status)


def bytes_by_join(instance: DPInstance, costs: JoinCosts, keep: bool) -> Array:
    """Predict what each join holds at once or, if all is kept for a backward pass, what it adds."""
    join_tree = instance.join_tree
    own = join_tree.figure(ROWS) * costs.row_bytes
    return own + 6 * join_tree.figure(PAIRS) if keep else own + np.add(*of_inputs(join_tree, own, 0))


class Slicer:
    """Predicts the costs of slices, and chooses where to cut.

    `overhead` is the seconds that any slice takes.
    """

    def __init__(self, instance: DPInstance, costs: JoinCosts, keep: bool, overhead: float) -> None:
        join_tree = instance.join_tree
        memory = bytes_by_join(instance, costs, keep)
        self._keep = keep
        joins = np.union1d(*(np.argsort(-figures, kind="stable")[:SLICED_JOINS] for figures in (costs.seconds, memory)))
        self._seconds = costs.seconds[joins]
        self._memory = memory[joins]
        self._states_inside = join_tree.figure(STATES_PER_VERTEX)[joins] * INSIDE_CROWDING
        self._rest = overhead + ordered_sum(costs.seconds) - ordered_sum(self._seconds)
        self._kept = keep * (ordered_sum(memory) - ordered_sum(self._memory))
        self._joins_of: dict[int, list[int]] = {}
        for place, (bag, scope, gone) in enumerate(
            zip(*(join_tree.field(which)[joins].tolist() for which in (BAG, SCOPE, VERTEX)))
        ):
            for v in join_tree.members[join_tree.start[bag] : join_tree.start[bag + 1]].tolist():
                if (v == gone or scope >> join_tree.slot.item(v) & 1) and instance.status[v] == EITHER:
                    self._joins_of.setdefault(v, []).append(place)
        self._vertices = np.repeat([*self._joins_of], [*map(len, self._joins_of.values())]).astype(np.intp)
        self._places = np.array([place for places in self._joins_of.values() for place in places], np.intp)
        self._n = len(instance.status)
        self._last_inside: tuple[tuple[int, ...], Array] = (), np.ones(len(joins))
        """The vertices last fixed inside, and their shares. A descent adds one at a time."""

    def _fix(self, shares: Array, vertices: tuple[int, ...], states: Array) -> None:
        """Shrink the shares of the joins that hold these vertices, each of which keeps so many of its states."""
        for v in vertices:
            places = self._joins_of.get(v, [])
            shares[places] *= states[places] / (1 + self._states_inside[places])

    def _shares(self, piece: Slice) -> Array:
        """Predict what share of each costly join is left in a slice."""
        fixed, shares = self._last_inside
        if piece.inside[: len(fixed)] != fixed:
            fixed = ()
            shares = np.ones(len(shares))
        shares = shares.copy()
        self._fix(shares, piece.inside[len(fixed) :], self._states_inside)
        self._last_inside = piece.inside, shares.copy()
        self._fix(shares, piece.outside, np.ones(len(shares)))
        return shares

    def seconds(self, piece: Slice) -> float:
        """Predict the time of a slice."""
        return self._rest + ordered_sum(self._seconds * self._shares(piece))

    def peak(self, piece: Slice) -> float:
        """Predict the most bytes that a slice holds at once."""
        memory = self._memory * self._shares(piece)
        return self._kept + ordered_sum(memory) if self._keep else float(memory.max())

    def halves(self, piece: Slice) -> tuple[Slice, Slice] | None:
        """Split a slice by the vertex in the most of its work. None means none is left."""
        load = self._seconds * self._shares(piece)
        scores = np.bincount(self._vertices, load[self._places], self._n)
        scores[[*piece.inside, *piece.outside]] = 0
        return piece.halves(int(scores.argmax())) if scores.any() else None

    def cut(self, piece: Slice, least: int, most: int, waste: float, brief: float = 0.0) -> list[Slice]:
        """Halve the longest until there are `least`, and give them longest first.

        It goes on up to `most`, while one takes over `brief` seconds and all take under `waste` times the whole.
        """
        whole = spent = self.seconds(piece)
        heap = [(-whole, piece)]
        uncuttable = list[tuple[float, Slice]]()
        while heap and len(heap) + len(uncuttable) < most:
            if not (halves := self.halves(heap[0][1])):
                uncuttable.append(heapq.heappop(heap))
                continue
            seconds = [self.seconds(half) for half in halves]
            spent += seconds[0] + seconds[1] + heap[0][0]
            if len(heap) + len(uncuttable) >= least and (spent > waste * whole or -heap[0][0] <= brief):
                break
            heapq.heapreplace(heap, (-seconds[0], halves[0]))
            heapq.heappush(heap, (-seconds[1], halves[1]))
        return [one for _, one in sorted(heap + uncuttable)]

    def shard(self, index: int, shards: int) -> list[Slice]:
        """Return the slices of one shard."""
        most = min(SLICES_PER_SHARD * shards, MOST_SLICES) if shards > 1 else 1
        slices = self.cut(Slice(), least=min(shards, MOST_SLICES), most=most, waste=SHARD_WASTE)
        return [slices[place] for place in deal_to_shard([*map(self.seconds, slices)], index, shards)]
