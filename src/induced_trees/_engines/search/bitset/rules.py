"""Algorithm 1 and the query's rules on bit sets, for any number of words and lanes. `subproblems` names the sets."""

from typing import NamedTuple

from induced_trees._arrays import Array
from induced_trees._engines.search.bitset.subproblems import Subproblems
from induced_trees._engines.search.problem import Problem
from induced_trees._engines.search.tuning import PRUNED_MIN_SIZE, REACH_MARGIN, REACH_TEST_VERTICES
from induced_trees._jit import helper
from induced_trees._jit.simd.sets import (
    Sets,
    anywhere,
    load_one,
    look_up,
    lowest,
    lowest_alone,
    nonempty,
    positive,
    size_of,
    words_of,
)


class Rules(NamedTuple):
    """A query as the kernels on bit sets take it."""

    min_size: int
    max_size: int
    max_degree: int  # 0 for none, and else at least 2
    maximal: bool
    selective: bool  # whether a tree can be unwanted for more than its size
    pruned: bool  # whether a whole branch can be


@helper
def unselective(min_size: int, max_size: int, max_degree: int) -> Rules:
    """Return rules whose flags are constants, so that the compiler drops the code for them."""
    return Rules(min_size, max_size, max_degree, maximal=False, selective=False, pruned=False)


def rules_of(problem: Problem) -> Rules:
    """Translate a problem's query."""
    selective = problem.query.maximal or len(problem.required) > 1
    pruned = selective or problem.min_size > PRUNED_MIN_SIZE
    return Rules(problem.min_size, problem.max_size, problem.max_degree or 0, problem.query.maximal, selective, pruned)


@helper
def set_of(like: Sets, subproblems: Subproblems, subproblem: int, kind: int) -> Sets:
    """Load one of a subproblem's four sets, in the order of the roles, into every lane."""
    return load_one(like, subproblems.sets, (4 * subproblem + kind) * words_of(like))


@helper
def take(
    rules: Rules, rows: Array, first: int, v: Sets, available: Sets, adjacent: Sets, skipped: Sets
) -> tuple[Sets, Sets, Sets]:
    """Return the three sets once the candidate v, no longer available, has joined the tree (Lemmas 2 and 3)."""
    around = look_up(adjacent, rows, first, v)
    live = available | skipped
    gone = around & live & adjacent
    if rules.max_degree:
        beside = look_up(adjacent, rows, first, lowest(around & adjacent & ~live))
        gone |= beside & live & positive(size_of(beside & adjacent & ~live) - (rules.max_degree - 1))
    return available & ~gone, (adjacent | (around & live)) & ~gone, skipped & ~gone


@helper
def is_wanted(rules: Rules, required: Sets, available: Sets, adjacent: Sets, skipped: Sets) -> Sets:
    """Return a truth for each lane: whether its tree satisfies the query, apart from its size."""
    wrong = required & ~(adjacent & ~available)
    return ~nonempty(wrong | (adjacent & (available | skipped)) if rules.maximal else wrong)


@helper
def neighbours_of(rows: Array, first: int, vertices: Sets) -> Sets:
    """Return all the neighbours of these vertices."""
    found = vertices ^ vertices
    while anywhere(vertices):
        found |= look_up(vertices, rows, first, lowest(vertices)) & nonempty(vertices)
        vertices ^= lowest_alone(vertices)
    return found


@helper
def in_reach(rows: Array, first: int, available: Sets, adjacent: Sets, room: Sets) -> Sets:
    """Return the available vertices that a tree can reach with `room` more vertices."""
    reached = front = available & adjacent
    while anywhere(front):
        room -= 1
        front &= positive(room)
        front = neighbours_of(rows, first, front) & available & ~reached
        reached |= front
    return reached


@helper
def most_urgent(rows: Array, first: int, required: Sets, available: Sets, adjacent: Sets) -> Sets:
    """Return the candidates that are nearest to a missing required vertex, or all of them if there is none in reach.

    Branching on those connects the required vertices first, after which every tree is wanted.
    """
    candidates = available & adjacent
    reached = required & available
    front = reached & ~nonempty(reached & candidates)
    while anywhere(front):
        found = neighbours_of(rows, first, front) & available & ~reached
        reached |= found
        front = found & ~nonempty(found & candidates)
    return candidates & (reached | ~nonempty(reached & candidates))


@helper
def prune(
    rules: Rules, rows: Array, first: int, required: Sets, size: Sets, available: Sets, adjacent: Sets, skipped: Sets
) -> tuple[Sets, Sets]:
    """Return the sets `available` and `skipped` again, with nothing available where no larger tree can be wanted."""
    missing = required & ~(adjacent & ~available)
    room = rules.max_size - size
    short = rules.min_size - size
    alive = nonempty(available & adjacent) & ~nonempty(missing & ~available) & ~positive(size_of(missing) - room)
    doubtful = nonempty(missing) | positive(short - size_of(available & adjacent) - REACH_MARGIN)
    doubtful &= alive & positive(size_of(available) - REACH_TEST_VERTICES) & positive(room - 1)
    if anywhere(doubtful):
        lost = available & ~in_reach(rows, first, available & doubtful, adjacent, room) & doubtful
        available ^= lost
        skipped = skipped | lost if rules.maximal else skipped
        alive &= ~nonempty(missing & lost)
    alive &= ~positive(short - size_of(available))
    pending = skipped & adjacent & alive
    while anywhere(pending):  # each must yet gain a second tree neighbour, or see its one neighbour saturated
        around = look_up(adjacent, rows, first, lowest(pending))
        if rules.max_degree:
            around |= look_up(adjacent, rows, first, lowest(around & adjacent & ~(available | skipped)))
        alive &= nonempty(around & available) | ~nonempty(pending)
        pending = (pending ^ lowest_alone(pending)) & alive
    return available & alive, skipped
