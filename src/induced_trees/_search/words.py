"""Algorithm 1 and the query's rules on bit sets, for any number of words and lanes. `windows` names the sets."""

from typing import NamedTuple

from induced_trees._arrays import Array
from induced_trees._jit import helper
from induced_trees._jit.sets import (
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
from induced_trees._search.problem import Problem
from induced_trees._search.windows import Windows

FLOODED = 12
"""With more open vertices than this, it pays to find out which of them are in reach."""


class Rules(NamedTuple):
    min_size: int
    max_size: int
    max_degree: int  # 0 for none, and else at least 2
    maximal: bool
    selective: bool  # whether a tree can be unwanted for more than its size
    pruned: bool  # whether a whole branch can be


def rules_of(problem: Problem) -> Rules:
    selective = problem.query.maximal or len(problem.required) > 1
    pruned = selective or problem.min_size > 6
    return Rules(problem.min_size, problem.max_size, problem.max_degree or 0, problem.query.maximal, selective, pruned)


@helper
def set_of(like: Sets, x: Windows, window: int, kind: int) -> Sets:
    return load_one(like, x.sets, (4 * window + kind) * words_of(like))


@helper
def take(q: Rules, rows: Array, first: int, v: Sets, open_: Sets, near: Sets, ghost: Sets) -> tuple[Sets, Sets, Sets]:
    """Lemmas 2 and 3: the sets once the candidate number v, which is no longer open, has joined the tree."""
    around, live = look_up(near, rows, first, v), open_ | ghost
    gone = around & live & near
    if q.max_degree:
        beside = look_up(near, rows, first, lowest(around & near & ~live))
        gone |= beside & live & positive(size_of(beside & near & ~live) - (q.max_degree - 1))
    return open_ & ~gone, (near | (around & live)) & ~gone, ghost & ~gone


@helper
def is_wanted(q: Rules, required: Sets, open_: Sets, near: Sets, ghost: Sets) -> Sets:
    """But for its size."""
    wrong = required & ~(near & ~open_)
    return ~nonempty(wrong | (near & (open_ | ghost)) if q.maximal else wrong)


@helper
def in_reach(rows: Array, first: int, open_: Sets, near: Sets, room: Sets) -> Sets:
    """The open vertices that a tree can reach with `room` more."""
    reached = front = open_ & near
    while anywhere(front):
        room -= 1
        front &= positive(room)
        found = reached
        while anywhere(front):
            found |= look_up(near, rows, first, lowest(front)) & open_ & nonempty(front)
            front ^= lowest_alone(front)
        front, reached = found ^ reached, found
    return reached


@helper
def prune(
    q: Rules, rows: Array, first: int, required: Sets, size: Sets, open_: Sets, near: Sets, ghost: Sets
) -> tuple[Sets, Sets]:
    """The open vertices and the ghosts again. None is left open where no larger tree can be wanted."""
    missing, room, short = required & ~(near & ~open_), q.max_size - size, q.min_size - size
    alive = nonempty(open_ & near) & ~nonempty(missing & ~open_) & ~positive(size_of(missing) - room)
    doubtful = nonempty(missing) | positive(short - size_of(open_ & near) - 4)
    doubtful &= alive & positive(size_of(open_) - FLOODED) & positive(room - 1)
    if anywhere(doubtful):
        lost = open_ & ~in_reach(rows, first, open_ & doubtful, near, room) & doubtful
        open_ ^= lost
        ghost = ghost | lost if q.maximal else ghost
        alive &= ~nonempty(missing & lost)
    alive &= ~positive(short - size_of(open_))
    pending = ghost & near & alive
    while anywhere(pending):  # each must yet gain a second tree neighbour, or see its one neighbour saturated
        around = look_up(near, rows, first, lowest(pending))
        if q.max_degree:
            around |= look_up(near, rows, first, lowest(around & near & ~(open_ | ghost)))
        alive &= nonempty(around & open_) | ~nonempty(pending)
        pending = (pending ^ lowest_alone(pending)) & alive
    return open_ & alive, ghost
