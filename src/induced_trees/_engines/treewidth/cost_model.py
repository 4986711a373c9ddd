"""What a join tree is predicted to cost, in seconds and in bytes, for the values that a question needs."""

import math
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.treewidth.order.join_tree import BELOW, FIRST, PAIRS, ROWS, SECOND, WIDEST, JoinTree
from induced_trees._engines.treewidth.run.fused import FusedJoins
from induced_trees._engines.treewidth.semiring.base import SizeTruncation
from induced_trees._engines.treewidth.semiring.modular import PRIME_BITS
from induced_trees._engines.treewidth.tuning import (
    BITS_PER_VERTEX,
    FUSED_JOIN_SECONDS,
    FUSED_WIDTH,
    JOIN_SECONDS,
    PAIR_SECONDS,
    PRODUCT_SECONDS,
    ROW_SECONDS,
)


class JoinCosts(NamedTuple):
    """The predicted costs of each join."""

    seconds: Array
    row_bytes: Array
    evaluating: bool
    """Whether sizes are best found by evaluation, which the figures then assume."""


def ordered_sum(figures: Array) -> float:
    """Add up the figures one by one, so that every machine gets the same sum."""
    return float(figures.cumsum()[-1]) if len(figures) else 0.0


def of_inputs(join_tree: JoinTree, figures: Array, leaf: float) -> tuple[Array, Array]:
    """Return a figure of the first and of the second input of every join, with `leaf` for a leaf."""
    first = join_tree.field(FIRST)
    second = join_tree.field(SECOND)
    return np.where(first < 0, leaf, figures[first.clip(0)]), np.where(second < 0, leaf, figures[second.clip(0)])


def predict(join_tree: JoinTree, truncation: SizeTruncation, words: int, may_evaluate: bool = True) -> JoinCosts:
    """Predict each join's seconds and bytes per row, for keys of so many words."""
    below = join_tree.field(BELOW)
    pairs = join_tree.figure(PAIRS)
    rows = join_tree.figure(ROWS)
    cells = np.minimum(below, truncation.cap) + 1.0
    bits = BITS_PER_VERTEX * below if truncation.saturate else np.minimum(BITS_PER_VERTEX * below, 6 * truncation.cap)
    length = cells * (1 + bits / 64)
    products = math.prod(of_inputs(join_tree, length, 1))
    n = int(below[-1])
    lanes = (n + 1) * (1 + BITS_PER_VERTEX * n / PRIME_BITS)
    by_lists = pairs * products * (1 + (truncation.cap > 0)) + 3 * rows * length
    by_points = (2 * pairs + 3 * rows) * lanes
    evaluating = (
        may_evaluate and truncation.cap > 0 and ordered_sum(by_points) + 40 * n * lanes + 1e7 < ordered_sum(by_lists)
    )
    seconds = (
        pairs * PAIR_SECONDS * words + rows * ROW_SECONDS + PRODUCT_SECONDS * (by_points if evaluating else by_lists)
    )
    return JoinCosts(seconds, 8 * (words + (1 + 0 * length if evaluating else length + cells / 2)), evaluating)


def overhead(join_tree: JoinTree, fusing: bool) -> float:
    """Predict the seconds that the joins take apart from their pairs, with or without fusing the narrow ones."""
    narrow = np.count_nonzero(join_tree.field(WIDEST) <= FUSED_WIDTH) if fusing and FusedJoins.pays(join_tree) else 0
    return JOIN_SECONDS * (len(join_tree.field(WIDEST)) - narrow) + FUSED_JOIN_SECONDS * narrow
