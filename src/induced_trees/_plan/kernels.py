"""The kernels that each kind of work may need, in the order of need, for `_jit/precompile.py` to compile ahead."""

from types import ModuleType


def probes() -> list[ModuleType]:
    """Import the kernels that size a search."""
    from induced_trees._engines.search.size import knuth

    return [knuth]


def forest_probes() -> list[ModuleType]:
    """Import the kernels that size a search for forests."""
    from induced_trees._engines.search.forests import probes, state

    return [state, probes]


def route_probes() -> list[ModuleType]:
    """Import the kernels that size a search for routes."""
    from induced_trees._engines.search.routes import probes, state

    return [state, probes]


def census() -> list[ModuleType]:
    """Import the kernels of the census."""
    from induced_trees._engines.census import search

    return [search]


def _dynamic_program(*semirings: ModuleType) -> list[ModuleType]:
    """Import the kernels of every dynamic program, and put those of these semirings among them."""
    from induced_trees._engines.treewidth.order import elimination, join_tree
    from induced_trees._engines.treewidth.table import groups, join

    return [elimination, join_tree, groups, *semirings, join]


def dp_counting() -> list[ModuleType]:
    """Import the kernels that count by dynamic programming."""
    from induced_trees._engines.treewidth.semiring import bigint

    return _dynamic_program(bigint)


def dp_sampling() -> list[ModuleType]:
    """Import the kernels that sample by dynamic programming."""
    from induced_trees._engines.treewidth.semiring import bigint, sample

    return _dynamic_program(sample, bigint)


def dp_listing() -> list[ModuleType]:
    """Import the kernels that list from a decision diagram."""
    from induced_trees._engines.treewidth import diagram

    return _dynamic_program(diagram)


def dp_optimising() -> list[ModuleType]:
    """Import the kernels that find the heaviest tree by dynamic programming."""
    from induced_trees._engines.treewidth.semiring import max_plus

    return _dynamic_program(max_plus)


def dp_estimating() -> list[ModuleType]:
    """Import the kernels of sampled dynamic programming."""
    from induced_trees._estimate import floats

    return [*dp_counting(), floats]


def _optimiser(annealer: ModuleType) -> list[ModuleType]:
    """Import the kernels of the optimiser, and put those of this annealer last."""
    from induced_trees._optimise import branch_and_bound
    from induced_trees._optimise.heuristics import lns
    from induced_trees._optimise.mip import cuts, pdhg, rows, trials

    return [branch_and_bound, pdhg, lns, rows, cuts, trials, annealer]


def optimiser_for_trees() -> list[ModuleType]:
    """Import the kernels that optimise trees."""
    from induced_trees._optimise.heuristics import anneal_trees

    return _optimiser(anneal_trees)


def optimiser_for_forests() -> list[ModuleType]:
    """Import the kernels that optimise forests."""
    from induced_trees._optimise import forests
    from induced_trees._optimise.heuristics import anneal_trees
    from induced_trees._optimise.mip import cuts, density_cuts, pdhg, rows, trials

    return [forests, anneal_trees, pdhg, rows, cuts, density_cuts, trials]


def feedback() -> list[ModuleType]:
    """Import the kernels that reduce a problem of feedback vertex sets."""
    from induced_trees._optimise.feedback import blocks, branch_and_reduce, flowers, multigraph, reductions

    return [multigraph, reductions, blocks, branch_and_reduce, flowers]


def optimiser_for_paths() -> list[ModuleType]:
    """Import the kernels that optimise paths."""
    from induced_trees._optimise.heuristics import anneal_paths

    return _optimiser(anneal_paths)
