"""Estimates, where an exact count is out of reach."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from induced_trees._api.checks import check_error, check_seed, check_time_limit
from induced_trees._api.keywords import with_shared_keywords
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
    """An estimate and its 95% interval. Each is a float, or an int where a float cannot hold it.

    Attributes
    ----------
    value : float
        The estimate.
    low, high : float
        The ends of the interval. Both equal `value` if the count is exact.
    """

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


@with_shared_keywords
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
    """Estimate `count` without bias. A count that takes a second or two is given exactly.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.
    seed : int, optional
        Without a time limit, it gives the same result on any number of cores.
    time_limit : float, optional
        Work for this many seconds. More time gives a narrower interval.
    error : float, optional
        Work until both ends of the interval are within this share of the value, such as 0.05, or until the time limit.
    workers : int, optional
        The number of threads, by default every core. Without `time_limit` and `error`, N workers do N times the work.

    Returns
    -------
    Estimate
        The value and its 95% interval. If no run meets a wanted set, the value is 0 and `high` is infinite.

    Raises
    ------
    ValueError
        If an argument is bad or names an unknown vertex.

    Warns
    -----
    RuntimeWarning
        If the method can tell that it has failed. The interval is then widened to bounds that still hold.

    Notes
    -----
    By default it takes some seconds, and up to a minute on a large graph of high treewidth.

    Examples
    --------
    >>> import induced_trees as it
    >>> it.estimate([(0, 1), (1, 2)])
    Estimate(value=6.0, low=6.0, high=6.0)
    """
    question = Question(locals())
    return estimate_one(question, g, check_seed(seed), time_limit, check_error(error))


@with_shared_keywords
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
    """Estimate `count_by_shape`. It needs `max_size`, `size` or `shape`.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.
    seed : int, optional
        With `error` and no time limit, it fixes the result on any number of threads.
    time_limit : float, optional
        Work for this many seconds.
    error : float, optional
        Work until every interval is within this share of its value, such as 0.05, or until the time limit.
    workers : int, optional
        The number of threads, by default every core.

    Returns
    -------
    dict
        An `Estimate` for each `Shape` that was met.

    Raises
    ------
    ValueError
        If an argument is bad, no largest size is given, or the sets are forests, cycles or paths between ends.
    LimitError
        If the shapes are too many: beyond 17 vertices, or 14 with `containing`. A `max_degree` raises that.

    Warns
    -----
    RuntimeWarning
        If shapes that no trial met were left out. It says how many of them might still occur.

    Notes
    -----
    By default it takes a few seconds, or until each interval is within 1%. Sizes that are cheap to count are exact. The
    others come from random trials, which go where the relative error is largest.

    Examples
    --------
    >>> import induced_trees as it
    >>> it.estimate_by_shape([(0, 1), (1, 2), (1, 3)], size=4)
    {'Cs': Estimate(value=1.0, low=1.0, high=1.0)}
    """
    question = Question(locals())
    return estimate_shapes_of_one(question, g, check_seed(seed), time_limit, check_error(error))
