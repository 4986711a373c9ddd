"""The thresholds of the planner. None changes an answer.

Origin: set by hand from timings on x86-64, and those runs were not kept. Times are predicted from counted steps, and
never read from a clock. `-v` shows the predictions beside the time that a job then takes.
"""

# The search against dynamic programming.

QUICK_SECONDS = 0.03
"""A search of less is not worth another thread, or a look for an elimination order."""
DP_SECONDS_PER_VERTEX = 5e-6
"""The least that dynamic programming costs."""
BIT_SET_TREE_SECONDS = 2e-9
LONG_TREE_SECONDS = 5e-9
SHORT_TREE_SECONDS = 20e-9
"""The search's time per tree: on bit sets; on lists that hand over subproblems; and on lists alone."""
BIT_SET_FOREST_SECONDS = 3e-9
LIST_FOREST_SECONDS = 30e-9
MAXIMAL_FOREST_SECONDS = 150e-9
"""Its time per forest visited: on bit sets; on lists; and under `maximal`."""
BIT_SET_ROUTE_SECONDS = 10e-9
LIST_ROUTE_SECONDS = 60e-9
"""Its time per node of the search for routes."""
SHORT_TREE_SIZE = 12
"""Up to this size, trees are taken to be too short for subproblems, and too many for a size bound to be selective."""
FILTER_SLOWDOWN = 2
"""What pruning adds to the time per tree, and `maximal` once more, in multiples of that time."""
PLANNING_STEPS = 1 << 17
"""The steps of probing that predict the size of a search."""
ROUTE_PLANNING_STEPS = 1 << 22
"""The same for routes, whose probes are dearer and scatter more."""
THREAD_BYTES = 200_000
"""The memory of one thread's search, apart from what grows with the graph."""

# The shortcut that spares a first run the compilation of the search.

SHORTCUT_SIZE = 50
SHORTCUT_EDGES = 3000
SHORTCUT_EDGES_PER_VERTEX = 3
"""It is tried if trees can have so many vertices, and the graph has at most so many edges, in all and per vertex."""
ROUGH_TREE_SECONDS = 1e-10
"""The search's time per tree of the rough count. It is far too low, since that count can be too high."""
SHORTCUT_SECONDS = 0.3
"""Dynamic programming of less is not worth weighing closely against the search."""

# The census against the search.

CENSUS_LEAST_DEGREE = 3.5
CENSUS_MOST_DENSITY = 0.3
"""At a plain count the search wins below this mean degree at the end of an edge, and above this density."""
CENSUS_LEAST_WALKS = 1 << 22
"""It also wins if the walks as long as the largest trees are fewer."""
CENSUS_QUICK_SECONDS = 0.5
"""A census that is predicted to take less simply runs. That prediction errs high, and the tables are slow to start."""
CENSUS_DOUBTFUL_SECONDS = 20.0
"""A longer prediction for the census is checked by probes. It is far too high where cycles are many."""
CENSUS_ARRAY_SLOWDOWN = 4
"""A census by vertex or orbit takes this many times as long as one by size."""
SHARD_LEAST_STARS = 1 << 30
"""With fewer stars a shard is searched, and holds the same trees as that of a listing. This one cannot change."""

# Listings.

DIAGRAM_TREE_VISITS = 30
"""A tree from the decision diagram costs about as much as this many visits of the search."""
ENDLESS_TREES = 1e10
MOST_DELAY_SECONDS = 2.0
"""A listing of more trees, which the search would begin at once, is put off no longer to build a diagram."""
LAST_TRY_STEPS = 1 << 28
"""The steps in which a search that cannot end must find a tree, if the diagram is too large."""

# `info`.

MOST_EDGES_FOR_WIDTH = 2_000_000
"""Beyond this many edges, no order is sought merely to show its width."""
WIDTH_BUDGET_SECONDS = 3.0
"""Such an order gets the effort that dynamic programming of so many seconds would."""

# `estimate`.
EXACT_SECONDS = 1.5
"""A count that is predicted to take less is made exactly."""

EXACT_SHARE = 0.6
"""Under a time limit, the share of the time left after which an exact count is given up."""

ESTIMATE_ORDER_SECONDS = 8.0
"""The order gets the effort that dynamic programming of so many seconds would."""

SAMPLED_DP_VERTICES = 100_000
"""Sampled dynamic programming takes graphs of up to so many vertices,"""

SAMPLED_DP_WIDTH = 40
"""and orders of up to this width."""

SMC_FIRST_SIZE = 12
"""Up to this size of tree, sequential Monte Carlo comes first. Without hubs it is five times as much."""


# `largest`.
DP_FIRST_SECONDS = 1.0
"""Dynamic programming goes first if it is predicted to take less."""

PROMISING_SECONDS = 1e5
"""If a brief look predicts less, a longer look may find an order that will do."""

ORDER_GAIN = 30
"""Under a time limit, a longer look is taken only if an order that is so many times cheaper would do."""

SECOND_ORDER_SECONDS = 100.0
"""The longer look gets at most the effort that dynamic programming of so many seconds would."""

HEURISTICS_FIRST_SECONDS = 2.0
"""The heuristics get up to so many seconds before it,"""

HEURISTICS_FIRST_SHARE = 0.15
"""and up to this share of the time limit."""

ORDER_SHARE = 0.2
"""The share of the time left after which a search for an order ends, here and in `estimate`."""

DP_SHARE = 0.8
"""The share of the time left after which dynamic programming is given up."""

REDUCTION_SHARE = 0.5
"""The share of the time left after which the reductions for feedback vertex sets stop."""
PART_CLAIM = 0.7
"""The parts that they leave share the time in proportion to this power of their sizes."""
CLOSING_STEP_SECONDS = 3e-8
"""The time kept back to stop the threads and to check the tree, per step of a pass over the graph."""

OPTIMISER_VERTEX_BYTES = 500
"""A large graph gets a second thread only if so much memory per vertex is available."""

MOST_OPTIMISER_THREADS = 8
"""The threads that the optimiser takes by default, at most."""

BRIEFLY_BOUNDED_SIZE = 1 << 18
"""Branch and bound gets a first turn only if a pass over the graph takes fewer steps."""
WIDE_SPREAD = 64
"""Beyond this ratio of the largest weight to the smallest, vertices that no lightest feedback set holds are sought."""
SAMPLE_BYTES = 64
SAMPLE_VERTEX_BYTES = 16
"""The least that a sample takes while it is drawn, and each of its vertices."""
