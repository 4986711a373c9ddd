"""Uniform samples."""

import bisect
import contextlib
import random
from typing import TYPE_CHECKING

import numpy as np

from induced_trees._arrays import Array, ints, offsets_of
from induced_trees._batches.layouts import Trees, Vertices, number_of, to_vertices
from induced_trees._errors import LimitError
from induced_trees._graph.graph import Graph
from induced_trees._options import Options
from induced_trees._plan.costs import Predictor
from induced_trees._plan.goal import Engine, make_goal
from induced_trees._plan.listing import stream_by_search
from induced_trees._plan.run import carry_out, tally_by_searching
from induced_trees._plan.small import few_trees
from induced_trees._plan.tuning import SAMPLE_BYTES, SAMPLE_VERTEX_BYTES
from induced_trees._query import Query
from induced_trees._system.resources import available_cores, available_memory, show_size

if TYPE_CHECKING:
    from induced_trees._engines.treewidth.solver import TreewidthDP


def _by_search(
    graph: Graph, query: Query, options: Options, total: int, number: int, rng: random.Random
) -> Vertices | None:
    """Draw places in the listing of all `total` trees, and pick those trees as they pass."""
    if not total:
        return None
    places = [rng.randrange(total) for _ in range(number)]
    wanted = sorted(set(places))
    passed = 0
    picked: list[Array] = []
    with contextlib.closing(stream_by_search(graph, query, options)) as listing:
        while len(picked) < len(wanted):
            trees = next(listing)
            if wanted[len(picked)] >= passed + number_of(trees):
                passed += number_of(trees)
                continue
            for offsets, vertices in to_vertices(trees):
                for place in wanted[len(picked) : bisect.bisect_left(wanted, passed + len(offsets) - 1)]:
                    picked.append(np.sort(vertices[offsets[place - passed] : offsets[place - passed + 1]]))
                passed += len(offsets) - 1
    by_place = dict(zip(wanted, picked))
    sizes = np.array([len(by_place[place]) for place in places], np.int64)
    return Vertices(offsets_of(sizes), np.concatenate([ints(0), *(by_place[place] for place in places)]))


def sample_trees(graph: Graph, query: Query, options: Options, number: int, seed: int | None) -> Trees | None:
    """Draw so many trees uniformly. Returns None if there is no tree."""
    needed = number * (SAMPLE_BYTES + SAMPLE_VERTEX_BYTES * min(max(query.min_size, len(query.containing)), len(graph)))
    if needed > 1 << 24 and needed > (available := available_memory()):
        raise LimitError(
            f"{number:,} samples need {show_size(needed)} or more, and {show_size(available)} of memory is available:"
            " draw fewer at a time, each lot with a seed of its own"
        )
    rng = random.Random(seed)
    if (masks := few_trees(graph, query, options)) is not None:
        return masks[np.array([rng.randrange(len(masks)) for _ in range(number)], int)] if len(masks) else None

    # The engine and the elimination order decide which trees a seed gives. So they are chosen as for one core, whatever
    # the machine has. The threads that then do the work change nothing.
    costs = Predictor(graph, make_goal("sample", query, options), options._replace(workers=1))
    costs.expect_kernels()

    def by_dp(dp: "TreewidthDP") -> Vertices | None:
        found = dp.on_threads(available_cores()).sample(number, rng)
        return found and Vertices(*found)

    def by_search(engine: Engine) -> Vertices | None:
        costs.options = options
        total = sum(tally_by_searching(costs, engine, options).values())
        return _by_search(graph, query, options, total, number, rng)

    return carry_out(costs, by_dp, by_search)
