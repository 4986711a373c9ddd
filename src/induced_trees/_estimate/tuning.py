"""The tuning constants of the estimates. They trade time for variance, and none biases an estimate.

Origin: set by hand against graphs whose counts are known. `make bench ARGS=estimates` measures the coverage of the
intervals and the time that result.
"""

MOST_LOG_SPREAD = 1.5
"""If the logarithms of the runs spread more than this, the rare runs that carry the mean may all be missing."""

FEWEST_SOUND_RUNS = 6
"""Fewer runs than this tell too little of their own spread."""

SMC_RUNS = 40
"""The independent runs of sequential Monte Carlo."""

MOST_SMC_OVERRUN = 6
"""Where even the least population is too dear, the runs may take this many times those steps, and else are fewer."""

LONG_TREE = 100
"""Where probes meet trees of more vertices than this, they miss the richest branches, and all runs may miss alike."""

DP_RUNS = 16
"""The independent runs of sampled dynamic programming."""

MOST_DP_OVERRUN = 4
"""If one run of the least size takes this many times those steps, the runs that fit the proposals must do."""

FIRST_RUN_SHARE = 0.5
"""Under a time limit, the share of the time left after which the first run is given up."""

DP_PILOT_RUNS = 4
"""The runs that measure the variance."""

TARGET_LOG_SPREAD = 0.25
"""If their logarithms spread more than this, the runs get more steps,"""

MOST_EXTRA_EFFORT = 10
"""up to this many times as many."""

MOST_PAIRS = 1 << 22
"""The most pairs of rows in one join, for the sake of memory."""
PAIR_BYTES = 2000
"""The memory that a run is allowed for each of those."""

DEFENSIVE_SHARE = 0.05
"""The share of the chances that is spread evenly, in case a proposal is wrong."""

LEAST_FITTED_ROWS = 64
"""A table of fewer rows gets no proposal fitted."""

JOIN_STEPS = 2500
"""What a join costs apart from its pairs, in pairs of rows."""

COMPONENT_LOG_FACTOR = -1.3
"""Before any fit, the logarithm to base 2 of the factor for each further component."""

FITTING_SWEEPS = 3
"""The sweeps of iterative proportional fitting after each run."""

# Guided growth. A step draws one vertex, in about 50 ns.

SPLITTING_POWER = 0.75
"""Where a share p of the trials survives a node, the next is drawn p to minus this power times. On four networks at
size 10 that took up to 3.4 times less work than no splitting, and a power of 1 gained less on hubs."""
MOST_SPLITTING = 1 << 18
"""The most trees that one trial can give, which bounds its time."""
FIRST_STEPS = 1 << 13
"""The steps of a group's first round, and the least of any."""
FIRST_MAIN_STEPS = 1 << 15
"""The most steps of its first round after the pilot."""
PILOT_TREES = 10
"""A pilot ends once it has met so many trees."""
ALL_PILOTS_PATIENCE = 1 << 27
PILOT_PATIENCE = 1 << 17, 1 << 25
"""Without a limit, the pilots that meet no tree share the first number of steps. Each gets between the other two."""
LEAST_GROWTH = 0.15
MOST_GROWTH = 5
"""A group's least steps in a round, and the most of all groups, over the steps before."""
KNOWN_ERROR = 0.3
"""A larger error is itself uncertain, so that the second of those also limits the group."""
MOST_SHARES = 32
"""Under a limit, no group gets more than so many times the mean."""
ROUND_SHARE = 0.8
"""Under a time limit, a round is planned for at most this share of the time that is left."""
LONG_SECONDS = 600
"""An error that will take longer to reach gets a warning."""
USUAL_ERROR = 0.01
USUAL_GROWTH_STEPS = 1 << 26
"""With neither a time limit nor an error, trials end at this error, or after so many steps: a few seconds."""
