"""The census as work to be shared out. A piece is some roots, or one in so many of the trees below a hub."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from induced_trees._census.network import Network
from induced_trees._census.walk import Census, Share
from induced_trees._graph.core import Graph
from induced_trees._parallel.checkpoint import Checkpoint
from induced_trees._parallel.options import Options
from induced_trees._parallel.work import PIECES_A_WORKER, MakeTask, Piece, Task, Work, stored_pieces


class CensusTally(Task):
    def __init__(self, network: Network, by: str) -> None:
        self._census, self._done = Census(network, by), 0.0

    @property
    def done(self) -> float:
        return self._done

    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        before = self._done
        for steps in self._census.run(Share(*piece)):
            self._done = max(self._done, before + steps)
            yield None
        yield self._census.take()


class CensusWork(Work):
    """A piece's result has so many `cells`."""

    engine = "census"

    def __init__(self, graph: Graph, network: Network, options: Options, cells: int) -> None:
        self._graph, self._network, self._options, self._cells = graph, network, options, cells

    def amount(self, roughly: bool) -> float:
        return float(self._network.steps_before[-1]) / (self._options.shard or (0, 1))[1]

    def cut(self, workers: int, stored: bool) -> list[Piece]:
        network, (index, shards), steps = self._network, self._options.shard or (0, 1), self.amount(True)
        if not network.roots or (workers == 1 and not stored):
            return [Share(0, network.roots, index, shards)]
        number = PIECES_A_WORKER * workers
        if stored:
            number = stored_pieces(steps / 4, workers, self._options.checkpoint is not None)
        number = max(min(number, int(steps / (100 * self._cells + 500_000))), min(number, 2 * workers))
        before, pieces, low = network.steps_before * (number / network.steps_before[-1]), [], 0
        while low < network.roots:
            high = max(low + 1, int(np.searchsorted(before, before[low] + 1, "right")) - 1)
            ways = math.ceil(before[high] - before[low]) if network.depth > 1 else 1
            pieces += [Share(low, high, index + shards * way, shards * max(ways, 1)) for way in range(max(ways, 1))]
            low = high
        return pieces

    def record(self, checkpoint: Checkpoint) -> dict[str, Any]:
        return {"order": self._network.order.tolist()}

    def resume(self, checkpoint: Checkpoint, plan: dict[str, Any]) -> list[Piece]:
        self._network = Network(self._graph, self._network.query, np.array(plan["order"], np.int32))
        return list(plan["pieces"])

    def tally(self, by: str) -> MakeTask:
        return partial(CensusTally, self._network, by)
