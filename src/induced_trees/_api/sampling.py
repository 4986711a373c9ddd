"""Uniform samples."""

import bisect
import contextlib
import random
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from induced_trees._api.counting import search_tally
from induced_trees._api.engines import Engines, Method
from induced_trees._api.listing import as_is, stream
from induced_trees._api.tuples import labelled
from induced_trees._arrays import Array, ints, offsets_of
from induced_trees._batches.layouts import Vertices, number_of, to_vertices
from induced_trees._errors import NoTreeError
from induced_trees._graph.core import as_graph
from induced_trees._parallel.options import make_options
from induced_trees._query import make_query, whole_number
from induced_trees._system.progress import Progress

if TYPE_CHECKING:
    from induced_trees._decompose.engine import Decomposition


def _by_search(engines: Engines, total: int, number: int, rng: random.Random) -> Vertices | None:
    """Draw places in the listing, and pick those trees as they pass."""
    if not total:
        return None
    places = [rng.randrange(total) for _ in range(number)]
    wanted, passed = sorted(set(places)), 0
    picked: list[Array] = []
    with contextlib.closing(stream(engines.graph, engines.query, engines.options, as_is)) as listing:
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


def draw_sample(engines: Engines, number: int, seed: int | None) -> Vertices:
    rng = random.Random(None if seed is None else whole_number("seed", seed))

    def on_tables(tables: "Decomposition") -> Vertices | None:
        found = tables.sample(number, rng)
        return found and Vertices(*found)

    if engines.method != "decompose" and (tally := engines.trial()) is not None:
        trees = _by_search(engines, sum(tally.values()), number, rng)
    else:
        trees = engines.answer(on_tables, lambda: _by_search(engines, sum(search_tally(engines).values()), number, rng))
    if trees is None:
        raise NoTreeError("no induced tree satisfies the query, so there is nothing to sample")
    return trees


def sample(
    g: Any,
    n: int,
    seed: int | None = None,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    method: Method = "auto",
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> list[tuple[Any, ...]]:
    """`n` induced trees, drawn exactly uniformly and independently, so with replacement.

    The same seed, graph, query and method give the same trees. It costs about as much as `count`, and raises
    `NoTreeError` if no tree satisfies the query.

    >>> sample([("a", "b"), ("b", "c")], 2, seed=1, min_size=3)
    [('a', 'b', 'c'), ('a', 'b', 'c')]
    """
    n = whole_number("n", n)
    graph, options = as_graph(g), make_options(progress=progress)
    query = make_query(graph, min_size, max_size, containing, excluding, max_degree, maximal)
    return list(labelled(graph, draw_sample(Engines(graph, query, "size", method, memory_limit, options), n, seed)))
