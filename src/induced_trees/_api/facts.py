"""What the commands `info` and `compile` ask."""

from pathlib import Path
from typing import Any

import numpy as np

from induced_trees._api.question import Question
from induced_trees._graph.core import Graph
from induced_trees._jit import ahead
from induced_trees._plan.engines import Engines
from induced_trees._system.progress import Meter, Progress


def describe(question: Question, graph: Graph) -> dict[str, Any]:
    engines = Engines(graph, question.query(graph), question.options)
    width, method = engines.forecast()
    return {
        "vertices": len(graph),
        "edges": len(graph._lower),
        "components": int(np.count_nonzero(graph._adjacency.components() == np.arange(len(graph)))),
        "max_degree": int(graph._adjacency.degrees.max(initial=0)),
        "degeneracy": graph._degeneracy[0],
        "width": width,
        "method": method,
    }


def compile_kernels(progress: Progress) -> tuple[int, Path]:
    """Their number and their folder."""
    with Meter(progress, "compiling", lambda: 1.0) as meter:
        return ahead.compile_all(lambda done, total: meter.update(done / total))
