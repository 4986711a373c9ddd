"""The commands `estimate` and `info`."""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from induced_trees._api.engines import Engines
from induced_trees._api.estimating import estimate
from induced_trees._cli.request import Request
from induced_trees._graph.core import Graph
from induced_trees._parallel.options import Options
from induced_trees._writers.rows import printer


def _rounded(number: float) -> str:
    if number == math.inf:
        return "inf"
    return f"{number:.0f}" if number < 1e6 else f"{Decimal(number):.3e}"


def estimate_trees(request: Request) -> None:
    with printer(request.output) as out:
        for _, graph in request.graphs():
            found = estimate(graph, request.seed, progress=request.progress, **request.keywords(graph))
            if request.json:
                out.json([{key: None if value == math.inf else value for key, value in vars(found).items()}])
            else:
                show = "{:.0f}".format if found.low == found.high < 2**53 else _rounded
                out.table(["estimate", "low", "high"], [[show(value) for value in vars(found).values()]])


def _facts(request: Request, graph: Graph) -> dict[str, Any]:
    engines = Engines(graph, request.query(graph), "size", "auto", request.memory_limit, Options())
    width, method = engines.forecast()
    return request.input.detected | {
        "vertices": len(graph),
        "edges": len(graph._lower),
        "components": int(np.count_nonzero(graph._adjacency.components() == np.arange(len(graph)))),
        "max_degree": int(graph._adjacency.degrees.max(initial=0)),
        "degeneracy": graph._degeneracy[0],
        "width": width,
        "method": method,
    }


def show_info(request: Request) -> None:
    missing = {"width": "no narrow order found", "method": "none can finish; try estimate, or --max-size"}
    with printer(request.output) as out:
        for number, graph in request.graphs():
            facts = _facts(request, graph)
            if request.json:
                out.json([facts])
            else:
                lines = [
                    f"{key.replace('_', ' ')}: {missing[key] if fact is None else fact}" for key, fact in facts.items()
                ]
                out.lines([""] * (number > 1) + lines)
