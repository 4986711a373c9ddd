"""The thresholds of the planner. None changes an answer.

Origin: timings on x86-64, which `benchmarks/calibrate.py` repeats. Times are predicted from counted steps, and never
read from a clock. `-v` shows the predictions beside the time that a job then takes.
"""

from typing import NamedTuple

from induced_trees._family import CYCLE, FOREST, PATH_BETWEEN_ENDS, TREE

# The search against dynamic programming.

QUICK_SECONDS = 0.03
"""A search of less is not worth another thread, or a look for an elimination order."""
DP_SECONDS_PER_VERTEX = 5e-6
"""The least that dynamic programming costs."""
SHORT_TREE_SIZE = 12
"""Up to this size, trees are taken to be too many for a size bound to be selective."""
SUBPROBLEM_TREE_SIZE = 16
"""Beyond this size, the search on lists gains from subproblems."""
PLANNING_STEPS = 1 << 17
"""The steps of probing that predict the size of a search."""
PROBING_SHARE = 0.004
MOST_PLANNING_STEPS = 1 << 24
"""A long search is probed again, for this share of its predicted time and at most so many steps."""
UNKNOWN_SEARCH_SECONDS = 10.0
"""What a search is taken to need at least, if even the probes take too long to end."""
SEARCH_STEP_SECONDS = 4e-9
OVERRUN = 4
"""A search whose steps, at that time each, pass its prediction so many times is weighed again."""
TRIAL_SHARE = 0.25
LONGEST_TRIAL_SECONDS = 2.0
"""A search whose prediction may be far too high first gets this share of the tables' time, up to so many seconds."""
TABLE_TRIAL_SHARE = 0.1
LONGEST_TABLE_TRIAL_SECONDS = 15.0
"""So do the tables under `max_size`, of the search's time."""
TRIAL_SIZE = 25
TRIAL_ORDER_SECONDS = 4.0
"""That is for sets below this size, where both engines are predicted to take longer than so many seconds."""


class VisitSeconds(NamedTuple):
    """The search's time for each set that it visits."""

    on_bit_sets: float
    on_lists: float
    on_lists_if_short: float
    if_filtered: float = 0.0  # what pruning adds, in multiples of that time,
    if_maximal: float = 0.0  # and what `maximal` adds besides
    planning_steps: int = PLANNING_STEPS


_OF_ROUTES = VisitSeconds(10e-9, 60e-9, 60e-9, planning_steps=1 << 22)  # their probes are dearer and scatter more
VISIT_SECONDS = {
    TREE: VisitSeconds(2e-9, 5e-9, 10e-9, if_filtered=2, if_maximal=2),
    FOREST: VisitSeconds(3e-9, 30e-9, 30e-9, if_maximal=4),
    CYCLE: _OF_ROUTES,
    PATH_BETWEEN_ENDS: _OF_ROUTES,
}
THREAD_BYTES = 200_000
"""The memory of one thread's search, apart from what grows with the graph."""

# Splitting. Its rules have their own thresholds, in `_reduce/tuning.py`.

BRIEF_DP_SECONDS = 0.2
"""Dynamic programming on the whole graph that takes less runs before any split is sought."""
SPLIT_LEAST_SECONDS = 0.2
SPLIT_EDGE_SECONDS = 3e-6
"""A split is sought only if the whole takes longer than the first, and the second for each edge."""
SPLIT_MOST_SECONDS = 120.0
"""The most that a pass over its circuit may be predicted to take."""
SPLIT_LISTING_STEPS = 1 << 24
SPLIT_LISTING_EDGE_STEPS = 1 << 9
"""The steps in which the sets of a subgraph must be counted, if they are to be listed: these, and so many an edge."""
SUBQUESTIONS_AT_FULL_TIME = 4
"""If there are more subquestions, they share what so many might take before they are refused."""
SUBQUESTION_SECONDS = 5e-3
"""What an answer to a subquestion counts for, at least."""
BEFORE_SPLIT_SECONDS = 0.1
"""The portfolio's turn before the subquestions."""
SPLIT_SHARE = 0.4
"""They get this share of a time limit."""
FIRST_SPLIT_SECONDS = 4.0
FIRST_SUBQUESTION_SECONDS = 0.2
"""Without one, they get the first and the second for each, and later take ever longer turns with the portfolio."""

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

CENSUS_LEAST_DEGREE = 9.0
CENSUS_LEAST_DEGREE_BY_VERTEX = 3.5
CENSUS_MOST_DENSITY = 0.3
"""The search wins below this mean degree at the end of an edge, and above this density."""
CENSUS_LEAST_WALKS = 1 << 22
"""It also wins if the walks as long as the largest trees are fewer."""
CENSUS_QUICK_SECONDS = 0.5
"""A census that is predicted to take less simply runs. That prediction errs high, and the tables are slow to start."""
CENSUS_DOUBTFUL_SECONDS = 20.0
"""A longer prediction for the census is checked by probes. It is far too high where cycles are many."""
CENSUS_ARRAY_SLOWDOWN = 5
"""A step of a census by vertex or orbit takes this many times as long as one by size."""

# Guided growth.

GROWTH_PILOT_STEPS = 1 << 24
GROWTH_PILOT_ERROR = 0.25
"""The share of its trials that is accepted is measured to this error, in at most so many steps."""
SHAPE_TREE_SECONDS = 20e-9
SHAPE_SEARCH_SECONDS = 10.0
"""The search for one shape takes the first for each tree. Its dead ends are not known, and may take the second."""
REJECTION_WARNING = 1e-4, 10.0
"""Samples come with a warning if less than this share of the trials is accepted, and they take so many seconds."""
GROWTH_SETUP = 0.25, 10.0
"""It is the first estimator only if its messages take at most this share of a time limit, and so many seconds."""

# Listings.

DIAGRAM_TREE_VISITS = 30
"""A tree from the decision diagram costs about as much as this many visits of the search."""
DIAGRAM_VERTEX_SECONDS = 1.8e-4
"""The least that building it costs."""
ENDLESS_TREES = 1e10
FIRST_DELAY_SECONDS = 1.0
"""A listing is put off no longer to build a diagram. One of more trees, which the search begins at once, never is."""
DELAY_GROWTH = 4
"""Any other may then wait so many times as long, once it has run for half of that, and so on."""
LONGEST_DELAY_SECONDS = 1000.0
"""Beyond this, it may wait for any diagram that beats the search."""
EASY_MIN_SIZE = 6
"""The search soon finds sets of up to this size, if there are any."""
FRUITFUL_TREES = 1 << 12
"""A search that has given so many sets needs no help."""
SEARCH_HEAD_START = 0.05
SHORT_SEARCH_SECONDS = 0.5
"""It works for the first before local search begins, or for twice the second if it is predicted to take less."""
WITNESS_SECONDS = 4.0
MOST_WITNESS_DOUBLINGS = 4
"""The most for the optimiser's first try at a witness. So many further ones may each take twice as long."""
WITNESS_SAMPLES = 1024
WITNESS_SAMPLING_SECONDS = 0.5
"""The sets that are drawn at a time where they can be counted, and what that counts for."""
LEAST_WANDERING_SECONDS = 0.3
"""The walk from a witness ends once it has found nothing new for so long, and for as long as the witness took."""


class Lead(NamedTuple):
    """Local search gets `factor` times the search's time for some `seconds` after a new set, and then the reverse."""

    factor: float
    seconds: float


WITNESS_LEAD = Lead(4.0, 1.0)
SEEN_BYTES = 1 << 28
"""Local search ends when the sets given so far take these bytes, or half the memory limit."""

# `info`.

MOST_EDGES_FOR_WIDTH = 2_000_000
"""Beyond this many edges, no order is sought merely to show its width."""
WIDTH_BUDGET_SECONDS = 3.0
"""Such an order gets the effort that dynamic programming of so many seconds would."""

# `estimate`. Its settings are in `_settings.py`.
CHEAP_SHARE = 1 / 3
"""Under a time limit, a count is made exactly if it is predicted to take less than this share."""
CHEAP_SECONDS_PER_VERTEX = 1e-4
"""Dynamic programming may take so much longer, since sampling its tables would too."""
HUBLESS_DEGREE = 8
HUBLESS_SIZES = 5
"""Up to this degree, sequential Monte Carlo comes first for trees that are so many times as large as it would else."""
ORDERED_VERTICES = 2000
"""Where it comes first, an order is sought beforehand only in a graph of up to so many vertices."""
JOIN_OVERRUN = 10
"""Tables are not tried if their joins alone are predicted to take so many times the time limit."""
EXACT_SHARE = 0.6
"""Under a time limit, the share of the time left after which an exact count is given up."""

ESTIMATE_ORDER_SECONDS = 8.0
"""The order gets the effort that dynamic programming of so many seconds would."""


# `largest`.
DP_FIRST_SECONDS = 1.0
DP_FIRST_SHARE = 0.25
"""Dynamic programming goes first if it is predicted to take less than both those seconds and this share of the time."""
FIRST_ORDER_SECONDS = 0.5
"""The first look for an order gets the effort that dynamic programming of so many seconds would."""
DP_PREDICTED_SHARE = 0.5
"""It is begun only if it is predicted to take less than this share of the time left."""
INTERLUDE_SHARE = 0.1
LAST_INTERLUDE_SHARE = 0.5
"""The portfolio's turn before an order is sought, and before the tables are filled, as shares of their time."""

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
COMPONENT_CLAIM = 0.7
"""The components that they leave share the time in proportion to this power of their sizes."""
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
LOOKS_PER_PASS = 8
LEAST_LOOK_VERTICES = 1000
"""A callback hears of small components once they add up to this fraction of the graph. Each look counts for so many."""

# `ranked`.
FIRST_RANKED = 1 << 10
RANKED_GROWTH = 8
"""The sets that a first pass of the search keeps, and how many times as many each further one does."""
RANKING_VISIT_FACTOR = 10
"""A pass takes so many times as long as a count."""
LONGEST_RANKING_SECONDS = 30.0
"""If a pass and a diagram would both take longer, the optimiser proves each set."""
