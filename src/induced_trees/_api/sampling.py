"""Uniform samples."""

from collections.abc import Iterable
from typing import Any

from induced_trees._api.checks import check_seed, whole_number
from induced_trees._api.keywords import with_shared_keywords
from induced_trees._api.listing import arranged
from induced_trees._api.question import Question
from induced_trees._api.tuples import labelled
from induced_trees._batches.layouts import Trees, to_vertices
from induced_trees._errors import NoTreeError
from induced_trees._family import FamilyName
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import as_graph
from induced_trees._options import Method
from induced_trees._plan.sampling import sample_trees
from induced_trees._system.progress import Progress


def sample_one(
    question: Question, graph: Graph, number: int, seed: int | None, are_kept: bool = False
) -> Iterable[Trees]:
    """Draw batches of trees from one graph, or raise `NoTreeError`."""
    trees = sample_trees(graph, question.query(graph), question.options, number, seed, are_kept)
    if trees is None:
        raise NoTreeError(f"no induced {question.family_name} satisfies the query, so there is nothing to sample")
    return trees


def sample_tuples(question: Question, graph: Graph, number: int, seed: int | None) -> list[tuple[Any, ...]]:
    """Draw trees from one graph, as tuples of labels."""
    convert = arranged(question, graph, to_vertices)
    batches = sample_one(question, graph, number, seed, are_kept=True)
    return [tree for trees in batches for batch in convert(trees) for tree in labelled(graph, batch)]


@with_shared_keywords
def sample(
    g: Any,
    n: int,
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
    method: Method = "auto",
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> list[tuple[Any, ...]]:
    """Draw sets exactly uniformly and independently, so with replacement.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.
    n : int
        How many to draw.
    seed : int, optional
        With the same other arguments and release, it gives the same sets on any number of cores. Only tables that come
        near the memory limit make a difference, so give `memory_limit` to repeat such a sample elsewhere.

    Returns
    -------
    list of tuple
        The labels of each set. Those of a path or a cycle are in order.

    Raises
    ------
    ValueError
        If an argument is bad or names an unknown vertex.
    NoTreeError
        If no set satisfies the query.
    LimitError
        If no engine can finish, or the sample would not fit in memory.

    Notes
    -----
    It costs about as much as `count` at most. Trees of up to 17 vertices, or of one `shape`, can be drawn from networks
    that are far too large to count.

    Examples
    --------
    >>> import induced_trees as it
    >>> it.sample([("a", "b"), ("b", "c")], 2, seed=1, min_size=3)
    [('a', 'b', 'c'), ('a', 'b', 'c')]
    """
    question = Question(locals())
    return sample_tuples(question, as_graph(g), whole_number("n", n), check_seed(seed))
