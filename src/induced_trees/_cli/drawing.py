"""The command `draw`."""

import contextlib
from itertools import islice
from typing import Any

import click

from induced_trees._api.drawing import panel
from induced_trees._api.listing import trees
from induced_trees._api.sampling import sample
from induced_trees._cli.optimising import optimiser
from induced_trees._cli.request import Request, find_vertices
from induced_trees._errors import NoTreeError, optional
from induced_trees._graph.core import Graph
from induced_trees._graph.spelling import words
from induced_trees._pictures.canvas import save
from induced_trees._pictures.trees import draw_panels


def _choose(request: Request, graph: Graph, number: int) -> list[Any]:
    if request.tree:
        return [find_vertices(graph, words(typed), "--tree") for typed in request.tree]
    if request.largest:
        return [optimiser(request, graph).run().vertices]
    keywords: dict[str, Any] = request.keywords(graph) | {"progress": request.progress}
    drawn = sample(
        graph, 20 * number, request.seed, method=request.method, memory_limit=request.memory_limit, **keywords
    )
    distinct = list(dict.fromkeys(drawn))
    if len(distinct) <= number:  # so few that listing them is cheap, and misses none
        distinct = sorted(islice(trees(graph, **keywords), number), key=len)
    return distinct[:number]


def draw_trees(request: Request) -> None:
    if request.tree and request.largest:
        raise click.UsageError("--tree cannot go with --largest")
    optional("matplotlib", "plot")
    panels, is_stream = [], request.is_stream
    for number, graph in request.graphs():
        if number > request.number:
            click.echo(f"note: drew the first {request.number} graphs; --number draws up to 100", err=True)
            break
        chosen, prefix = [], f"graph {number}: " if is_stream else ""
        with contextlib.suppress(*[NoTreeError] * is_stream):
            chosen = _choose(request, graph, 1 if is_stream else request.number)
        panels += [panel(graph, tree, prefix) for tree in chosen] or [(graph, [], f"{prefix}no tree")]
    if not panels:
        raise ValueError(f"{request.input.name}: holds no graph")
    save(draw_panels(panels), request.output)
