"""The command `largest`."""

import contextlib
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from induced_trees._api.engines import Engines
from induced_trees._api.optimising import Largest, Optimiser, check_weights
from induced_trees._cli.request import Request, find_vertices
from induced_trees._errors import NoTreeError
from induced_trees._graph.core import Graph
from induced_trees._graph.records import SmallGraphs
from induced_trees._graph.spelling import spell
from induced_trees._parallel.options import Options
from induced_trees._readers.source import Source
from induced_trees._readers.weights import read_weights
from induced_trees._small.search import search_many
from induced_trees._writers.rows import Printer, printer


def optimiser(request: Request, graph: Graph, typed_weights: dict[str, Any] | None = None) -> Optimiser:
    weights = None
    if typed_weights is not None:
        if request.is_stream:  # its graphs may differ in size
            typed_weights = {str(v): typed_weights[str(v)] for v in graph.labels if str(v) in typed_weights}
        weights = dict(zip(find_vertices(graph, typed_weights, request.weights), typed_weights.values()))
    options = Options(progress=request.progress)
    engines = Engines(graph, request.query(graph), "size", request.method, request.memory_limit, options)
    return Optimiser(engines, check_weights(graph, graph, weights), request.time_limit)


def _largest(request: Request, graph: Graph, weights: dict[str, Any] | None) -> Iterator[list[Largest | None]]:
    work = optimiser(request, graph, weights)
    try:
        yield [work.run()]
    except NoTreeError:
        if not request.is_stream:
            raise
        yield [None]
    if work.interrupted:
        raise KeyboardInterrupt


def _largest_small(
    request: Request, graphs: SmallGraphs, weights: dict[str, Any] | None
) -> Iterator[list[Largest | None]]:
    query = request.small_query()
    if query is None or weights is not None or request.method == "decompose" or not request.is_stream:
        for i in range(len(graphs.offsets) - 1):
            yield from _largest(request, Graph(graphs.records(i)), weights)
        return
    for part, found in search_many(graphs, query, only_largest=True):
        masks, given = found.largest[part.start : part.stop].tolist(), 0
        known: dict[int, Largest | None] = {0: None}
        for mask in set(masks) - {0}:
            vertices = tuple(v for v in range(mask.bit_length()) if mask >> v & 1)
            known[mask] = Largest(vertices, len(vertices), len(vertices), True)
        for i in np.flatnonzero(found.unfinished[part.start : part.stop]).tolist():
            yield [known[mask] for mask in masks[given:i]]
            yield from _largest(request, Graph(graphs.records(part[i])), weights)
            given = i + 1
        yield [known[mask] for mask in masks[given:]]


def _answers(
    request: Request, item: Graph | SmallGraphs, weights: dict[str, Any] | None
) -> Iterator[list[Largest | None]]:
    return _largest(request, item, weights) if isinstance(item, Graph) else _largest_small(request, item, weights)


def _row(best: Largest | None) -> tuple[object, ...]:
    if best is None:
        return "-", "-", "none", ""
    return best.value, best.bound, "optimal" if best.optimal else "unproven", " ".join(map(spell, best.vertices))


def _object(best: Largest | None) -> dict[str, Any]:
    if best is None:
        return {"vertices": None, "value": None, "bound": None, "optimal": None}
    return {key: float(value) if isinstance(value, Decimal) else value for key, value in vars(best).items()}


def _print(request: Request, out: Printer, answers: list[Largest | None]) -> None:
    if request.json:
        out.json(map(_object, answers))
    else:
        rows = {key: _row(best) for key, best in {id(best): best for best in answers}.items()}
        out.table(["value", "bound", "status", "vertices"], [rows[id(best)] for best in answers])


def find_largest(request: Request) -> None:
    weights, interrupted = None, False
    if request.weights is not None:
        with contextlib.closing(Source(request.weights, request.encoding)) as source:
            weights = read_weights(source)
    with printer(request.output) as out:
        printed, _ = False, request.is_stream
        try:
            for item in request.items():
                for answers in _answers(request, item, weights):
                    _print(request, out, answers)
                    printed = True
        except KeyboardInterrupt:
            if request.is_stream or not printed:
                raise
            interrupted = True  # the best tree so far is a whole answer, so the file is kept
    if interrupted:
        raise KeyboardInterrupt
