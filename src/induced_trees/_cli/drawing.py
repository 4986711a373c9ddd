"""The command `draw`."""

from itertools import islice
from pathlib import Path
from typing import Any

import click

from induced_trees._api.checks import check_time_limit
from induced_trees._api.drawing import panel
from induced_trees._api.listing import tuples_of
from induced_trees._api.optimising import largest_one
from induced_trees._api.question import find_vertices
from induced_trees._api.sampling import sample_tuples
from induced_trees._cli.messages import say
from induced_trees._cli.request import Request
from induced_trees._errors import InputError, optional
from induced_trees._graph.graph import Graph
from induced_trees._graph.labels import words
from induced_trees._io.plot.canvas import save
from induced_trees._io.plot.trees import draw_panels
from induced_trees._system.deadline import Deadline


def _choose(request: Request, graph: Graph, number: int) -> list[Any]:
    """Return up to `number` trees of one graph to draw."""
    if request.tree:
        return [find_vertices(graph, words(typed), "--tree") for typed in request.tree]
    question = request.question()
    if request.largest:
        return [
            largest_one(question, graph, None, Deadline(check_time_limit(request.time_limit)), request.seed)[0].vertices
        ]
    distinct = list(dict.fromkeys(sample_tuples(question, graph, 20 * number, request.seed)))
    if len(distinct) <= number:  # so few that listing them is cheap, and misses none
        question.options = question.options._replace(method="auto")
        distinct = sorted(islice(tuples_of(question, graph), number), key=len)
    return distinct[:number]


def draw_trees(request: Request) -> None:
    """Run the command `draw`."""
    if request.tree and request.largest:
        raise click.UsageError("--tree cannot go with --largest")
    optional("matplotlib", "plot")
    panels = []
    is_stream = request.graphs.is_stream
    for number, graph in enumerate(request.graphs, 1):
        if number > request.number:
            say("note", f"drew the first {request.number} graphs; --number draws up to 100")
            break
        chosen = []
        prefix = f"graph {number}: " if is_stream else ""
        with request.tolerating_no_tree():
            chosen = _choose(request, graph, 1 if is_stream else request.number)
        panels += [panel(graph, tree, prefix) for tree in chosen] or [(graph, [], f"{prefix}no tree")]
    if not panels:
        raise InputError(f"{request.graphs.input.name}: holds no graph")
    save(draw_panels(panels, {}), Path(str(request.output)))
