"""The tuning constants of guided growth and the search for one shape. None changes which trees are found.

Origin: set by hand from timings on x86-64, which `make bench ARGS=motifs` repeats. A *step* draws one vertex.
"""

STEP_SECONDS = 50e-9
"""The seconds of one step."""
ARC_SECONDS = 40e-9
"""The seconds that the messages of one branch take, for each arc."""
PATTERN_SECONDS = 100e-6
CHOICE_SECONDS = 10e-9
"""The seconds that one pattern takes before its first trial, and for each vertex or arc at which that can begin."""

STEPS_PER_CALL = 1 << 17
"""A kernel of guided growth returns after so many."""
TASK_STEPS = 1 << 18
"""A thread takes about so many at a time, or more in a graph of more vertices."""

MOST_ROOT_ARCS = 1 << 26
"""Trials begin at an arc, and not at a vertex, if the patterns times the arcs are at most so many. On four networks
that raised the share accepted 1.5 to 6 times for the median shape, and up to 1,000 times. It costs a pass over the arcs
for each pattern in each round."""
FEW_ARCS = 1 << 18
"""With so few arcs that pass takes less than the pattern's trials, and the limit is four times as high."""

MOST_MARKS = 2
"""The required vertices that guide the growth. Trials that miss any other are rejected."""

LEAST_KEPT_SHARE = 2.0**-20
"""A difference that is a smaller share of its terms is added up afresh, since it may have lost all its digits."""

DENSE_BITS = 1 << 25
"""The adjacency matrix is held exactly if it has at most so many bits, or as many as the hashed one would have,"""
BITS_PER_ARC = 32
"""which has at least so many for each arc."""

SCANNED_ARCS_PER_DRAW = 8
"""A list is scanned if the draws that are expected to find a child would take longer."""

SAMPLE_BLOCK = 1 << 18
"""The samples that are drawn before any is given, at most."""
FIRST_BLOCK_TRIALS = 1 << 18
BLOCK_TRIALS = 1 << 22
"""The most trials of the first block and of any, a second or two, unless the patterns take longer to prepare."""
