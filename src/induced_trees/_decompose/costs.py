"""What a schedule is predicted to cost, in seconds and in bytes, for the values that a question needs."""

import math
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._decompose.folding import NARROW, Folder
from induced_trees._decompose.program import Sizing
from induced_trees._decompose.residues import BITS
from induced_trees._decompose.schedule import BELOW, FIRST, PAIRS, ROWS, SECOND, WIDEST, Schedule

PAIR_SECONDS, ROW_SECONDS, PRODUCT_SECONDS = 3e-8, 2e-8, 3e-9
JOIN_SECONDS, FOLDED_SECONDS = 6e-5, 1e-6
"""A join apart from its pairs: as Python directs it, and in a long narrow run."""
BITS_A_VERTEX = 0.65
"""Of a count, in a sparse graph."""


class Costs(NamedTuple):
    """By join."""

    seconds: Array
    row_bytes: Array
    evaluating: bool
    """Whether sizes are best found by evaluation, which the figures then assume."""


def total(figures: Array) -> float:
    """Added one by one, so that every machine gets the same."""
    return float(figures.cumsum()[-1]) if len(figures) else 0.0


def of_inputs(schedule: Schedule, figures: Array, leaf: float) -> tuple[Array, Array]:
    first, second = schedule.field(FIRST), schedule.field(SECOND)
    return np.where(first < 0, leaf, figures[first.clip(0)]), np.where(second < 0, leaf, figures[second.clip(0)])


def predict(schedule: Schedule, sizing: Sizing, words: int, may_evaluate: bool = True) -> Costs:
    below, pairs, rows = schedule.field(BELOW), schedule.figure(PAIRS), schedule.figure(ROWS)
    cells = np.minimum(below, sizing.cap) + 1.0
    bits = BITS_A_VERTEX * below if sizing.lump else np.minimum(BITS_A_VERTEX * below, 6 * sizing.cap)
    length = cells * (1 + bits / 64)
    products, n = math.prod(of_inputs(schedule, length, 1)), int(below[-1])
    lanes = (n + 1) * (1 + BITS_A_VERTEX * n / BITS)
    by_lists, by_points = pairs * products * (1 + (sizing.cap > 0)) + 3 * rows * length, (2 * pairs + 3 * rows) * lanes
    evaluating = may_evaluate and sizing.cap > 0 and total(by_points) + 40 * n * lanes + 1e7 < total(by_lists)
    seconds = (
        pairs * PAIR_SECONDS * words + rows * ROW_SECONDS + PRODUCT_SECONDS * (by_points if evaluating else by_lists)
    )
    return Costs(seconds, 8 * (words + (1 + 0 * length if evaluating else length + cells / 2)), evaluating)


def overhead(schedule: Schedule, folding: bool) -> float:
    narrow = np.count_nonzero(schedule.field(WIDEST) <= NARROW) if folding and Folder.pays(schedule) else 0
    return JOIN_SECONDS * (len(schedule.field(WIDEST)) - narrow) + FOLDED_SECONDS * narrow
