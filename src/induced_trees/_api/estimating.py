"""Estimates, where an exact count is out of reach."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from induced_trees._api.checks import check_options, check_seed
from induced_trees._api.question import Question
from induced_trees._graph.core import Graph, as_graph
from induced_trees._plan import estimating
from induced_trees._system.progress import Progress


@dataclass(frozen=True)
class Estimate:
    """An estimate and its 95% interval. Each is a float, or an int where a float cannot hold it."""

    value: float
    low: float
    high: float


def estimate_one(question: Question, graph: Graph, seed: int | None) -> Estimate:
    return Estimate(*estimating.estimate(graph, question.query(graph), question.options, seed))


def estimate(
    g: Any,
    seed: int | None = None,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    progress: Progress = False,
) -> Estimate:
    """An unbiased estimate of `count`, from a second or two of random probes of the search (after Knuth, 1975).

    A search that ends in a few milliseconds gives the exact number, with `low == high`, and so does a narrow graph with
    long trees. If no probe meets a tree that satisfies the query, the value is 0 and `high` is infinite.

    >>> estimate([(0, 1), (1, 2)])
    Estimate(value=6.0, low=6.0, high=6.0)
    """
    question = Question(
        check_options(progress=progress), size, min_size, max_size, containing, excluding, max_degree, maximal
    )
    return estimate_one(question, as_graph(g), check_seed(seed))
