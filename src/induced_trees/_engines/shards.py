"""Every number that decides what a shard holds. Shards are the same in every release, so **none of these can change**.

The planner's times are apart, in each `tuning.py`, and can be measured anew. Besides these numbers, a shard depends on:

- the ranks of the vertices: `search/problem.py`, `search/forests/order.py` and `_hubs_first` in `census/graph.py`;
- for one shape, the ranks in `embedding/problem.py`, the nodes in `_graph/patterns.py` and `KEYED_NODES`;
- for the search, `shard_spans` in `search/splitting.py`, and the draws and counted steps of the three probers;
- for dynamic programming, `treewidth/order/`, `treewidth/cost_model.py` and `Slicer.shard`;
- for a listing by dynamic programming, also the order in which `treewidth/table/` makes the rows of a join.

That code may be rewritten, but must give the same results. `tests/test_released.py` pins shards of every kind.
"""

import heapq
from typing import NamedTuple

# The choice of engine.
SHARD_LEAST_STARS = 1 << 30
"""With fewer stars a shard is searched, and holds the same trees as that of a listing. With more, the census counts."""

# The search: its spans, and the odds of its probes.
SPANS_PER_SHARD = 32
SPANS = 256, 1 << 16
"""The least and the most spans of all shards together."""
PROBES_PER_SHARD_SPAN = 32
SMALLEST_SPAN = 8
"""A span with fewer trees than this is never cut."""
ODDS_PER_CANDIDATE = 0.3
"""What each candidate that a vertex brings adds to a probe's odds of taking it."""
RICHEST_SHARE = 0.4
"""Under a size limit, the weight of the richest waiting candidate against the one in hand."""
LOOKAHEAD = 6
"""The levels over which those two are compared."""
NEIGHBOUR_HARM = 0.04
"""The odds of taking a vertex into a forest are 1 / (1 + harm)². Each later neighbour adds this to the harm,"""
TOUCHING_HARM = 0.1
"""or this if it has one neighbour in the forest already."""
MAXIMAL_ODDS = 2.5
"""Under `maximal`, the odds are this many times as high."""
MOST_FORCED_ODDS = 4.0
"""A `min_size` raises them to at most this."""
PROBED_UNDECIDED = 256
"""The undecided vertices that a probe of forests looks ahead."""
PROBED_CHILDREN = 8
"""A probe of routes looks for dead ends among up to so many children,"""
PROBED_VERTICES = 64
"""and searches so many vertices for each."""

# Dynamic programming: the model of the tables' sizes.
BASE_STATES = 1.25
"""The states of a vertex inside the set, in a tiny scope."""
STATES_PER_SLOT = 0.1
"""What each vertex of the scope adds to those."""
MOST_STATES = 3.5
"""The most that they come to."""
EDGE_DAMPING = 0.42
"""They are divided by 1 plus this for each neighbour in the scope."""
FORGET_SURVIVAL = 0.8
"""The rows per pair in a join that forgets a vertex, at most."""
OVERLAP_CORRECTION = 0.7
"""Rows crowd into the groups with many members, so two large tables meet more often than by chance."""
MAXIMAL_STATES = 0.35
"""The share by which `maximal` raises the states per vertex."""
DEGREE_STATES = 0.25
"""The share by which `max_degree` raises them."""
ROUTE_STATES = 1.1
"""The states per vertex of a route, where those of a tree are 1."""
INSIDE_CROWDING = 1.4
"""Fixing a vertex inside saves less than its states per vertex say, by this factor."""
BITS_PER_VERTEX = 0.65
"""The bits that a vertex adds to a count, in a sparse graph."""
BITS_PER_SIZE = 6
"""Under a size limit, the most bits that each vertex of a tree adds to a count."""
BITS_PER_LANE = 61
"""The bits of a count that one residue holds, where sizes are found by evaluation."""
INTERPOLATION_PRODUCTS = 40
"""The products of words that interpolation then takes, for each vertex and lane,"""
EVALUATION_PRODUCTS = 1e7
"""and those that setting it up is worth."""

# Dynamic programming: the order and the slices.
ROTATION_STEPS = 20
"""The cost of one rotation, in such steps."""
HOPELESS_ROWS = 1e12
"""An order is hopeless if it predicts a table of more rows than this."""
LOST_ANNEALING = 1.3
"""A round of annealing is lost if its order costs this many times the best."""
COLDEST = 24
"""Twice the last inverse temperature of that annealing."""
PENDING_TABLES = 6
"""The tables of a bag among which the next two to join are chosen."""
SLICED_JOINS = 600
"""The costliest joins, whose vertices are the ones to slice by."""
MOST_LOST_ANNEALINGS = 3
"""If the first so many rounds are all lost, the graph is like a grid, and the search for an order ends."""
SLICES_PER_SHARD = 8
MOST_SLICES = 1 << 14
SHARD_WASTE = 1.25
"""Beyond one for each shard, slices are cut only while all together take less than so many times the whole."""


class TimeModel(NamedTuple):
    """The seconds that dynamic programming takes, and those that may go into the search for its order."""

    pair: float  # to try one pair of rows, per word of the key
    row: float  # to store one row
    product: float  # of two words
    join: float  # that Python directs, apart from its pairs
    fused_join: float
    fused_width: int  # joins of up to so many vertices are fused,
    fused_vertices: int  # if so many vertices are forgotten in such joins
    elimination_step: float
    order_effort: float  # the share of the predicted time that goes into looking for a better order
    most_for_order: float
    most_without_order: float  # while no order is narrow enough
    most_when_hopeless: float  # while the best order is hopeless
    least_to_anneal: float  # the predicted seconds from which an order is annealed


SHARD_TIMES = TimeModel(
    pair=3e-8,
    row=2e-8,
    product=3e-9,
    join=6e-5,
    fused_join=1e-6,
    fused_width=7,
    fused_vertices=3000,
    elimination_step=8e-9,
    order_effort=0.15,
    most_for_order=30.0,
    most_without_order=0.2,
    most_when_hopeless=1.0,
    least_to_anneal=0.7,
)


def deal_to_shard(sizes: list[float], index: int, shards: int) -> list[int]:
    """Deal items in turn, each to the shard that has least so far, and return the places of those of shard `index`.

    Given the largest first, this is Graham's LPT rule.
    """
    loads = [(0.0, shard) for shard in range(min(shards, len(sizes)))]
    dealt = []
    for place, size in enumerate(sizes):
        load, shard = loads[0]
        heapq.heapreplace(loads, (load + size, shard))
        if shard == index:
            dealt.append(place)
    return dealt
