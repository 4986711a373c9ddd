"""Dynamic programming over a tree decomposition. Its cost follows the treewidth, and not the number of trees.

The states are partitions of a bag, as in Arnborg and Proskurowski, "Linear time algorithms for NP-hard problems
restricted to partial k-trees" (1989), and in the transfer matrices of statistical physics. A question goes through:

    plan.py      the query's vertices, with an elimination order and its join tree from `order/`
    table/       the states, and the join of two tables, which yields *transitions* between their rows
    semiring/    the values that are sent along the transitions: counts, residues, weights or ranges of sizes
    parts/       large tables in parts: for threads, little memory, clusters and checkpoints
    run/         the passes of one question, within its limits; and slices, for shards
    solver.py    the questions themselves
"""

from induced_trees._family import CYCLE, FOREST, PATH_BETWEEN_ENDS, TREE
from induced_trees._query import Query


def supports(query: Query, task: str) -> bool:
    """Tell whether dynamic programming can do this task.

    Its states know nothing of shapes, nor of the cycles that the vertices outside a maximal forest must close.
    """
    is_known = query.family in (TREE, FOREST, CYCLE, PATH_BETWEEN_ENDS)
    return (
        is_known
        and task not in ("shape", "orbit")
        and not query.shape
        and (query.family.connected or not query.maximal)
    )
