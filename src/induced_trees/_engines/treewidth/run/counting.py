"""Counts, whole or by size, by the cheaper kind of number."""

import hashlib
from collections import Counter
from functools import partial

from induced_trees._engines.treewidth.order.join_tree import ROWS
from induced_trees._engines.treewidth.run.memoise import MemoisingEvaluator
from induced_trees._engines.treewidth.run.passes import Passes
from induced_trees._engines.treewidth.semiring.base import ANY_SIZE, SizeTruncation
from induced_trees._engines.treewidth.semiring.bigint import Counting, CountTable
from induced_trees._engines.treewidth.semiring.modular import Residues, primes_for, recover
from induced_trees._engines.treewidth.table.joiner import Table
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._engines.treewidth.tuning import LEAST_BYTES_PER_THREAD, LEAST_LANES, MOST_LANE_BYTES


def _pass_name(passes: Passes, values: str) -> str:
    """Name a pass in a checkpoint, by its slice and its kind of values."""
    inside, outside = (",".join(map(str, passes.plan.positions[list(side)].tolist())) for side in passes.piece)
    return f"{hashlib.sha256(f'{inside};{outside}'.encode()).hexdigest()[:16]}-{values}"


def _by_limbs(passes: Passes, truncation: SizeTruncation, common: dict[int, Table[CountTable]]) -> list[int]:
    """Count in integers of as many words as needed, and return the cells of the answer."""

    def make_evaluator(budget: MemoryBudget) -> MemoisingEvaluator:
        instance = passes.plan.instance
        return MemoisingEvaluator(
            instance, passes.piece, truncation, common, budget, passes.tick, passes.limits.workers
        )

    name = _pass_name(passes, f"cells{truncation.cap + 1}")
    last, row = passes.forward(partial(Counting, truncation), name, make_evaluator)
    return last.cells.integers(row) if row >= 0 else []


def _by_points(passes: Passes, common: dict[int, Table[CountTable]]) -> list[int]:
    """Count by size, by evaluation and interpolation. The plain count says how many primes are needed."""
    plan = passes.plan
    primes = primes_for(sum(_by_limbs(passes, ANY_SIZE, common)).bit_length())
    lanes = [(prime, point) for point in range(1, plan.n + 2) for prime in primes]
    most_rows = float(plan.instance.join_tree.figure(ROWS).max())
    at_once = int(min(passes.memory, MOST_LANE_BYTES) / (24 * most_rows)) + 1
    at_once = max(at_once, min(LEAST_LANES, passes.memory // LEAST_BYTES_PER_THREAD))
    residues = []
    for stage in passes.stages(-(-len(lanes) // at_once)):
        first = stage * at_once
        some = lanes[first : first + at_once]
        last = passes.forward(partial(Residues, some), _pass_name(passes, f"lanes{first}+{len(some)}"))
        residues += Residues(some).read(*last)
    return recover(primes, residues)


def count_sets(passes: Passes, common: dict[int, Table[CountTable]]) -> Counter[int]:
    """Count a slice by size. Unless sizes matter, only the sum means anything.

    `common` holds the tables that the slices of one plan share.
    """
    plan = passes.plan
    truncation = passes.truncation
    if plan.is_best_evaluated(truncation):
        counts = _by_points(passes, common)[: plan.max_size + 1]
        truncation = SizeTruncation(plan.max_size, False)
    else:
        counts = _by_limbs(passes, truncation, common)
    return Counter({cell: counts[cell] for cell in plan.wanted(truncation, len(counts)) if counts[cell]})
