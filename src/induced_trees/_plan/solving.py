"""Sharing the time for a largest tree between the optimiser and the tables."""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from induced_trees._arrays import Array
from induced_trees._batches.layouts import Vertices
from induced_trees._batches.paths import along_paths
from induced_trees._decompose.costs import JOIN_SECONDS
from induced_trees._decompose.engine import Decomposition
from induced_trees._decompose.prepared import Prepared
from induced_trees._decompose.runs import Means
from induced_trees._errors import LimitError, TablesTooLargeError
from induced_trees._graph.core import Graph
from induced_trees._jit import ahead
from induced_trees._optimise.record import Record
from induced_trees._optimise.reduction import Reduction
from induced_trees._optimise.solver import KERNELS, FinishedError, Solver
from induced_trees._parallel.options import Options
from induced_trees._plan.engines import INSTEAD
from induced_trees._query import Query
from induced_trees._system.progress import YEAR, Meter, busy
from induced_trees._system.resources import available_cores, available_memory

CHEAP = 1.0
"""Tables that promise to take fewer seconds go first."""
PROMISING = 1e5
"""If a brief look predicts fewer seconds, a longer look may find an order that will do."""
MOST_WORKERS = 8


class _TooSlowError(Exception):
    pass


def _tables(solver: Solver, options: Options, effort: float, watch: Callable[[], None], shown: bool) -> Decomposition:
    instance, longest = solver.record.instance, YEAR if options.method == "decompose" else min(solver.left, PROMISING)
    prepared = Prepared(instance.graph, instance.query, False, effort, watch, shown)
    return Decomposition(
        prepared, Means(options.memory_limit, options.workers or available_cores(), longest, shown, watch)
    )


def _look(solver: Solver, options: Options, effort: float) -> Decomposition | None:
    """The tables, unless finding their order would take much of the time that is left."""
    instance, give_up = solver.record.instance, solver.left * 0.8
    if instance.n * JOIN_SECONDS > solver.left / 2:
        return None

    def watch() -> None:
        solver.watch()
        if tables is None and solver.left < give_up - 0.1:
            raise _TooSlowError

    tables = None
    with contextlib.suppress(_TooSlowError):
        tables = _tables(solver, options, effort, watch, False)
    return tables


def _fill(solver: Solver, tables: Decomposition) -> None:
    tree = tables.largest(solver.record.instance.weights)
    solver.settle(None if tree is None else np.array(tree, np.int32))


def _run(solver: Solver, options: Options) -> None:
    """Ends in `FinishedError`."""
    instance = solver.record.instance
    solver.first_tree()
    if options.method == "decompose":
        solver.watch()
        try:
            _fill(solver, _tables(solver, options, solver.limit, solver.watch, options.progress is True))
        except TablesTooLargeError as error:
            raise LimitError(f"{error}: {INSTEAD.replace('estimate', 'the method auto')}") from None
    if solver.suits_exhausting and instance.adjacency.size < 1 << 18:
        solver.watch()
        solver.exhaust_briefly()
    if options.method == "auto":
        if instance.n * JOIN_SECONDS > CHEAP:  # better trees come first, and the other threads keep at them
            solver.work(instance.n * JOIN_SECONDS / 10)
        tables = _look(solver, options, CHEAP / 2)
        if tables and CHEAP < tables.seconds(True) < PROMISING:
            solver.work(min(tables.seconds(True), 2.0))
            tables = _look(solver, options, min(solver.left, 100)) or tables
            solver.work(min(tables.seconds(True) / 2, solver.left / 10))
        if tables and tables.seconds(True) < max(min(solver.left / 2, PROMISING), CHEAP * (solver.left > 2 * CHEAP)):
            with contextlib.suppress(TablesTooLargeError):
                _fill(solver, tables)
    solver.work(math.inf)


def _default_workers(graph: Graph) -> int:
    """On a large graph, further threads would only repeat the same work."""
    if (cores := min(available_cores(), MOST_WORKERS if len(graph) < 20_000 else 2)) == 1 or len(graph) < 20_000:
        return cores
    return cores if available_memory() > 500 * len(graph) else 1


def solve(
    graph: Graph, query: Query, options: Options, weights: Array, start: float, limit: float, seed: int
) -> tuple[list[int], float | None, bool]:
    """The tree, the bound unless it is proven, and whether Ctrl-C ended the work."""
    ahead.expect(*KERNELS, "_optimise.snakes" if query.paths else "_optimise.forests")
    ahead.expect(*(f"_decompose.{name}" for name in ("elimination", "schedule", "links", "weights", "join")))
    with busy(options.progress, "preparing"):
        reduction = Reduction(graph, query, weights)
        if not reduction.instance.n or not reduction.instance.max_size:
            return [], None, False
        record, interrupted = Record(reduction.instance), False
        if reduction.whole is not reduction.instance:
            record.limit(reduction.whole.plain_bound())
    with Meter(options.progress, "optimising", lambda: limit) as meter:
        solver = Solver(record, seed, options.workers or _default_workers(graph), start, limit, meter)
        try:
            with contextlib.suppress(FinishedError), solver:
                _run(solver, options)
        except KeyboardInterrupt:
            if not len(record.tree):
                raise
            interrupted, meter.progress = True, False
    if not (len(record.tree) or record.proven) and reduction.instance.adjacency.size < 1 << 18:
        solver.exhaust_briefly()
    proven, bound, tree = record.proven, record.bound, reduction.lifted(record.tree)
    if len(tree) and reduction.whole is not reduction.instance and not reduction.whole.accepts(tree):
        raise RuntimeError("a fault in induced-trees: the tree found does not satisfy the query")
    vertices = reduction.positions(tree)
    if query.paths and len(tree):
        ((_, vertices),) = along_paths(graph, Vertices(np.array([0, len(tree)]), vertices))
    return vertices.tolist(), None if proven else bound, interrupted
