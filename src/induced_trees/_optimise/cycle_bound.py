"""A Lagrangian bound from the cycles that must be broken.

A graph has c independent cycles, and leaving out a vertex of degree d breaks at most d - 1 of them. So the vertices
left out of a forest solve a covering knapsack. Any price per cycle bounds it, and bisection finds a good one.
"""

from induced_trees._arrays import F64, I32
from induced_trees._jit import helper, interpreted_if_short, kernel
from induced_trees._optimise.objective import ROUNDING


def _bound(weights: F64, breaks: I32, count: int, cycles: int, heaviest: float, rounds: int, enough: float) -> float:
    """Bound the weight of a forest among `count` vertices with these `weights`, which span so many `cycles`.

    Leaving out vertex i breaks at most `breaks[i]` of them. The price is sought up to `heaviest`, for so many `rounds`
    or until the bound is down to `enough`. The result allows for rounding.
    """
    bound = 1e308
    low = 0.0
    high = heaviest
    for _ in range(rounds):
        price = (low + high) / 2
        total = -price * cycles
        magnitude = abs(total)
        broken = 0
        for i in range(count):
            left_out = price * breaks[i]
            term = left_out if left_out > weights[i] else weights[i]
            total += term
            magnitude += abs(term)
            broken += breaks[i] * (left_out > weights[i])
        total += (count + 4) * ROUNDING * magnitude
        bound = total if total < bound else bound
        if bound <= enough:
            break
        if broken < cycles:
            low = price
        else:
            high = price
    return bound


cycle_bound = helper(_bound)
_cycle_bound = kernel(_bound)


def whole_cycle_bound(weights: F64, degrees: I32, cycles: int) -> float:
    """Bound the weight of a forest in a whole graph."""
    rounds = 12
    run = interpreted_if_short(_cycle_bound, 4 * rounds * len(weights))
    return float(run(weights, degrees - 1, len(weights), cycles, max(0.0, float(weights.max())), rounds, -1e308))
