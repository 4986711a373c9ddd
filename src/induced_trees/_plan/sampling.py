"""Uniform samples."""

import bisect
import contextlib
import random
from typing import TYPE_CHECKING

import numpy as np

from induced_trees._arrays import Array, ints, offsets_of
from induced_trees._batches.layouts import Trees, Vertices, as_is, number_of, to_vertices
from induced_trees._graph.core import Graph
from induced_trees._parallel.options import Options
from induced_trees._plan.counting import search_tally
from induced_trees._plan.engines import Engines
from induced_trees._plan.listing import stream
from induced_trees._plan.small import few_trees
from induced_trees._query import Query

if TYPE_CHECKING:
    from induced_trees._decompose.engine import Decomposition


def _by_search(engines: Engines, total: int, number: int, rng: random.Random) -> Vertices | None:
    """Draw places in the listing, and pick those trees as they pass."""
    if not total:
        return None
    places = [rng.randrange(total) for _ in range(number)]
    wanted, passed = sorted(set(places)), 0
    picked: list[Array] = []
    with contextlib.closing(
        stream(engines.graph, engines.query, engines.options._replace(method="search"), as_is)
    ) as listing:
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


def draw(graph: Graph, query: Query, options: Options, number: int, seed: int | None) -> Trees | None:
    """None if there is no tree."""
    rng = random.Random(seed)
    if (masks := few_trees(graph, query, options)) is not None:
        return masks[np.array([rng.randrange(len(masks)) for _ in range(number)], int)] if len(masks) else None

    def on_tables(tables: "Decomposition") -> Vertices | None:
        found = tables.sample(number, rng)
        return found and Vertices(*found)

    engines = Engines(graph, query, options)
    engines.expect("draw", "numbers")

    def by_tally(tally: dict[int, int]) -> Vertices | None:
        return _by_search(engines, sum(tally.values()), number, rng)

    return engines.answer(on_tables, lambda: by_tally(search_tally(engines)), by_tally)
