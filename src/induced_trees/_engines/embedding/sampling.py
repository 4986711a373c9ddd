"""Exactly uniform samples, by guided growth and rejection."""

from collections.abc import Iterator

import numpy as np

from induced_trees._arrays import offsets_of
from induced_trees._batches.layouts import Vertices
from induced_trees._engines.embedding.trials import Grower, orders_of, picks
from induced_trees._engines.embedding.tuning import BLOCK_TRIALS, FIRST_BLOCK_TRIALS, SAMPLE_BLOCK


def _block(grower: Grower, trials: int, most: int, rng: np.random.Generator) -> Vertices:
    """Make so many trials, and return at `most` so many of the accepted trees, in random order.

    The trials of one pattern are made together. Shuffled, their trees are as if each trial had picked its own.
    """
    per_order = grower.order_steps // grower.problem.sizes[-1]
    orders = [
        order
        for pattern, number in picks(grower.log_bounds, trials, rng)
        for order in orders_of(pattern, number, per_order, rng)
    ]
    found = [np.sort(grower.problem.order[outcome.trees]) for outcome in grower.run(orders)]
    sizes = np.repeat([trees.shape[1] for trees in found], [len(trees) for trees in found])
    chosen = rng.permutation(len(sizes))[:most]
    offsets = offsets_of(sizes[chosen])
    places = np.arange(offsets[-1]) + (offsets_of(sizes)[chosen] - offsets[:-1]).repeat(sizes[chosen])
    return Vertices(offsets, np.concatenate([trees.ravel() for trees in found])[places])


def draw_samples(grower: Grower, number: int, acceptance: float, rng: np.random.Generator) -> Iterator[Vertices]:
    """Yield so many independent, uniform trees, a block at a time. About this share of the trials is accepted."""
    preparation = len(grower.patterns) * (grower.problem.n + FIRST_BLOCK_TRIALS // 64) // 8  # in the time of a trial
    most = max(FIRST_BLOCK_TRIALS, preparation)
    while number:
        wanted = min(number, SAMPLE_BLOCK)
        trees = _block(grower, int(min(most, (1.1 * wanted + 3) / acceptance)), number, rng)
        number -= len(trees.offsets) - 1
        most = min(4 * most, max(BLOCK_TRIALS, 8 * preparation))
        yield trees
