"""Estimates, where an exact count is out of reach."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from induced_trees._api.checks import check_error, check_seed, check_time_limit
from induced_trees._api.question import Question
from induced_trees._errors import InputError
from induced_trees._family import FamilyName
from induced_trees._graph.internals import as_graph
from induced_trees._graph.shape import Shape, as_shape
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


def _deadline(time_limit: float | None) -> Deadline:
    """Start the clock of an estimate."""
    return Deadline(max(check_time_limit(time_limit), LEAST_SECONDS), clock_without_compilation)


def estimate_one(
    question: Question, g: Any, seed: int | None, time_limit: float | None, error: float | None
) -> Estimate:
    """Estimate the count for one graph, within a time limit that includes converting it."""
    deadline = _deadline(time_limit)
    graph = as_graph(g)
    return Estimate(*estimating.estimate(graph, question.query(graph), question.options, seed, deadline, error))


def estimate_shapes_of_one(
    question: Question, g: Any, seed: int | None, time_limit: float | None, error: float | None
) -> dict[Shape, Estimate]:
    """Do the same for each shape."""
    from induced_trees._plan import estimating_shapes

    if not question.filters.family.has_shapes:
        raise InputError("an estimate by shape is for trees and paths with any ends")
    if question.filters.max_size is None:
        raise InputError("an estimate by shape needs max_size, size or shape: the shapes grow about threefold a vertex")
    deadline = _deadline(time_limit)
    graph = as_graph(g)
    rows = estimating_shapes.estimate_by_shape(graph, question.query(graph), question.options, seed, deadline, error)
    return {as_shape(code): Estimate(*row) for code, row in rows.items()}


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
    shape: Any = None,
    time_limit: float | None = None,
    error: float | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Estimate:
    """Estimate `count` without bias, in some seconds. A count that is cheap is exact, with `low == high`.

    For a narrower interval, give it `time_limit` seconds, or that many `workers`' worth of work. With an `error` such
    as 0.05, it runs until both ends are within that share of the value, or until the time limit. Without a time limit,
    the seed and the error then fix the result on any number of threads.

    Where the method can tell that it has failed, a `RuntimeWarning` says so, and the interval is widened to bounds that
    still hold. If no run meets a tree that satisfies the query in time, the value is 0 and `high` is infinite.

    >>> estimate([(0, 1), (1, 2)])
    Estimate(value=6.0, low=6.0, high=6.0)
    """
    question = Question(locals())
    return estimate_one(question, g, check_seed(seed), time_limit, check_error(error))


def estimate_by_shape(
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
    shape: Any = None,
    time_limit: float | None = None,
    error: float | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> dict[Shape, Estimate]:
    """Estimate `count_by_shape`, with a 95% interval for each shape. It needs `max_size`, `size` or `shape`.

    Sizes that are cheap to count are exact. The others come from random trials, most of which go to the shapes whose
    relative error is largest. `time_limit` and `error` are as for `estimate`. A shape that no trial met is left out,
    and a `RuntimeWarning` says how many of those might still occur. The shapes of over 17 vertices are too many, and
    raise `LimitError`.

    >>> estimate_by_shape([(0, 1), (1, 2), (1, 3)], size=4)
    {'Cs': Estimate(value=1.0, low=1.0, high=1.0)}
    """
    question = Question(locals())
    return estimate_shapes_of_one(question, g, check_seed(seed), time_limit, check_error(error))
