"""Slices: fixing whether a vertex is in the tree splits the trees in two, and shrinks every table that has the vertex.

The vertex stays in the graph, so under `maximal` one that is fixed outside is still one that could be added. Only the
predictions of `schedule` and the basic operations decide, so every machine cuts alike.
"""

import heapq
import math
import random
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._decompose.costs import Costs, of_inputs, total
from induced_trees._decompose.program import Instance
from induced_trees._decompose.schedule import BAG, PAIRS, ROWS, SCOPE, VARIETY, VERTEX
from induced_trees._decompose.states import EITHER, INSIDE, OUTSIDE

WATCHED = 600
"""The costliest joins, whose vertices are the ones to slice by."""
FULLER = 1.4
"""Rows crowd into the groups with many members, so fixing a vertex inside saves less than its variety says."""
DESCENTS = 12


class Slice(NamedTuple):
    inside: tuple[int, ...] = ()
    outside: tuple[int, ...] = ()

    def halves(self, vertex: int) -> tuple["Slice", "Slice"]:
        return Slice((*self.inside, vertex), self.outside), Slice(self.inside, (*self.outside, vertex))

    def of(self, instance: Instance) -> Instance:
        status = instance.status.copy()
        status[list(self.inside)], status[list(self.outside)] = INSIDE, OUTSIDE
        return instance._replace(status=status)


def bytes_by_join(instance: Instance, costs: Costs, keep: bool) -> Array:
    """What each join holds at once, or if all is kept for a pass backwards, what it adds."""
    schedule = instance.schedule
    own = schedule.figure(ROWS) * costs.row_bytes
    return own + 6 * schedule.figure(PAIRS) if keep else own + np.add(*of_inputs(schedule, own, 0))


class Slicer:
    """`overhead` is the seconds that any slice takes."""

    def __init__(self, instance: Instance, costs: Costs, keep: bool, overhead: float) -> None:
        s, memory, self._keep = instance.schedule, bytes_by_join(instance, costs, keep), keep
        joins = np.union1d(*(np.argsort(-figures, kind="stable")[:WATCHED] for figures in (costs.seconds, memory)))
        self._seconds, self._memory, self._variety = (
            costs.seconds[joins],
            memory[joins],
            s.figure(VARIETY)[joins] * FULLER,
        )
        self._rest = overhead + total(costs.seconds) - total(self._seconds)
        self._kept = keep * (total(memory) - total(self._memory))
        self._joins_of: dict[int, list[int]] = {}
        for place, (bag, scope, gone) in enumerate(
            zip(*(s.field(which)[joins].tolist() for which in (BAG, SCOPE, VERTEX)))
        ):
            for v in s.members[s.start[bag] : s.start[bag + 1]].tolist():
                if (v == gone or scope >> s.slot.item(v) & 1) and instance.status[v] == EITHER:
                    self._joins_of.setdefault(v, []).append(place)
        self._vertices = np.repeat([*self._joins_of], [*map(len, self._joins_of.values())]).astype(np.intp)
        self._places = np.array([place for places in self._joins_of.values() for place in places], np.intp)
        self._n = len(instance.status)

    def _shares(self, piece: Slice) -> Array:
        shares = np.ones(len(self._seconds))
        for vertices, ways in [(piece.inside, self._variety), (piece.outside, np.ones(len(shares)))]:
            for v in vertices:
                places = self._joins_of.get(v, [])
                shares[places] *= ways[places] / (1 + self._variety[places])
        return shares

    def seconds(self, piece: Slice) -> float:
        return self._rest + total(self._seconds * self._shares(piece))

    def peak(self, piece: Slice) -> float:
        memory = self._memory * self._shares(piece)
        return self._kept + total(memory) if self._keep else float(memory.max())

    def halves(self, piece: Slice, for_memory: bool) -> tuple[Slice, Slice] | None:
        """By the vertex that lies in the most of the work, or of the fullest tables. None if no vertex is left."""
        load = (self._memory if for_memory else self._seconds) * self._shares(piece)
        if for_memory and not self._keep:
            load *= load >= load.max() / 3
        scores = np.bincount(self._vertices, load[self._places], self._n)
        scores[[*piece.inside, *piece.outside]] = 0
        return piece.halves(int(scores.argmax())) if scores.any() else None

    def descend(self, piece: Slice, limit: float, rng: random.Random | None = None) -> tuple[Slice, float]:
        """Take random halves until one fits or no vertex is left, and give it with the inverse of its chance.

        Without `rng` it takes the fuller half each time.
        """
        weight = 1.0
        while self.peak(piece) > limit and (halves := self.halves(piece, True)):
            if rng is None or rng.random() < 0.7:
                piece, weight = halves[0], weight / 0.7
            else:
                piece, weight = halves[1], weight / 0.3
        return piece, weight

    def seconds_within(self, piece: Slice, limit: float, most: float) -> float:
        """Of slicing until each slice is predicted to fit, by Knuth's random descents. It stops soon after `most`."""
        rng, seconds = random.Random(0), 0.0
        for descent in range(DESCENTS + 1):
            part, weight = self.descend(piece, limit, rng if descent else None)  # the first only tries the fullest
            if self.peak(part) > limit:
                return math.inf
            seconds += weight * self.seconds(part) / DESCENTS * (descent > 0)
            if seconds > most:
                return seconds * DESCENTS / descent
        return seconds

    def cut(self, piece: Slice, least: int, most: int, waste: float, brief: float = 0.0) -> list[Slice]:
        """Halve the longest until there are `least`, and give them longest first.

        It goes on up to `most`, while one takes over `brief` seconds and all take under `waste` times the whole.
        """
        whole = spent = self.seconds(piece)
        heap, uncuttable = [(-whole, piece)], list[tuple[float, Slice]]()
        while heap and len(heap) + len(uncuttable) < most:
            if not (halves := self.halves(heap[0][1], False)):
                uncuttable.append(heapq.heappop(heap))
                continue
            seconds = [self.seconds(half) for half in halves]
            spent += seconds[0] + seconds[1] + heap[0][0]
            if len(heap) + len(uncuttable) >= least and (spent > waste * whole or -heap[0][0] <= brief):
                break
            heapq.heapreplace(heap, (-seconds[0], halves[0]))
            heapq.heappush(heap, (-seconds[1], halves[1]))
        return [part for _, part in sorted(heap + uncuttable)]

    def shard(self, index: int, shards: int) -> list[Slice]:
        """Slices are dealt, longest first, each to the shard that has least so far."""
        slices = self.cut(Slice(), min(shards, 1 << 14), min(8 * shards, 1 << 14) if shards > 1 else 1, 1.25)
        loads, mine = [(0.0, shard) for shard in range(min(shards, len(slices)))], []
        for piece in slices:
            load, shard = loads[0]
            heapq.heapreplace(loads, (load + self.seconds(piece), shard))
            mine += [piece] * (shard == index)
        return mine
