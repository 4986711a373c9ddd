"""Estimates, where an exact count is out of reach."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from induced_trees._api.checks import check_seed, check_time_limit
from induced_trees._api.question import Question
from induced_trees._family import FamilyName
from induced_trees._graph.internals import as_graph
from induced_trees._plan import estimating
from induced_trees._system.deadline import Deadline, clock_without_compilation
from induced_trees._system.progress import Progress

LEAST_SECONDS = 0.5
"""A shorter time limit is raised to this, since loading the kernels alone would use it up."""


@dataclass(frozen=True)
class Estimate:
    """An estimate and its 95% interval. Each is a float, or an int where a float cannot hold it."""

    __module__ = "induced_trees"

    value: float
    low: float
    high: float


def estimate_one(question: Question, g: Any, seed: int | None, time_limit: float | None) -> Estimate:
    """Estimate the count for one graph, within a time limit that includes converting it."""
    deadline = Deadline(max(check_time_limit(time_limit), LEAST_SECONDS), clock_without_compilation)
    graph = as_graph(g)
    return Estimate(*estimating.estimate(graph, question.query(graph), question.options, seed, deadline))


def estimate(
    g: Any,
    seed: int | None = None,
    *,
    family: FamilyName = "tree",
    min_size: int = 1,
    max_size: int | None = None,
    size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    ends: tuple[Any, Any] | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Estimate:
    """Estimate `count` without bias, in some seconds. A count that is cheap is exact, with `low == high`.

    For a narrower interval, give it `time_limit` seconds, or that many `workers`' worth of work. Where the method can
    tell that it has failed, a `RuntimeWarning` says so, and the interval is widened to bounds that still hold. If no
    run meets a tree that satisfies the query in time, the value is 0 and `high` is infinite.

    >>> estimate([(0, 1), (1, 2)])
    Estimate(value=6.0, low=6.0, high=6.0)
    """
    question = Question(locals())
    return estimate_one(question, g, check_seed(seed), time_limit)
