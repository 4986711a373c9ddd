"""An induced forest that grows and shrinks at one end, as a union-find structure with undoing.

Sets are united by size and paths are not compressed, so a find takes O(log n) time and a union is undone in O(1).

A vertex is *blocked* if it cannot join: it has two neighbours in one tree, or would pass `max_degree`. It stays blocked
while the forest grows. A vertex that could have joined, but was passed over, is *skipped*. A forest is maximal just if
every skipped vertex has become blocked and no later vertex fits.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I8, I32, I64, ints
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import helper, kernel, shared_helper
from induced_trees._jit.intrinsics import raw

FOREST_SIZE, NEXT_VERTEX, UNIONS, SKIPS, BASE_SIZE, BASE_HIGH, FOREST_STEPS, FIND_STAMP = range(8)
"""The registers. BASE_SIZE and BASE_HIGH are the length of the span's path, and the span's `high`."""


class ForestState(NamedTuple):
    """The current forest, and the query. The first `required_count` vertices must be in it."""

    n: int
    min_size: int
    max_size: int
    max_degree: int  # n if there is no limit
    maximal: bool
    required_count: int
    start: I32
    neighbours: I32
    inside: I8
    degree: I32  # by member: its neighbours in the forest
    leader: I32  # by member: its parent in the union-find structure, or at a root minus the size of its tree
    seen: I64  # by root: the stamp of the last test that met it
    members: I32  # in the order of adding
    unions: I32  # two entries a union: the root that was hung below another, and its `leader` before
    skipped: I32
    unions_before: I32  # by place in `members`: the registers UNIONS and SKIPS before that vertex was added
    skips_before: I32
    registers: I64


def empty_forest(graph: Adjacency, max_degree: int | None) -> ForestState:
    """Return the state of the empty forest, under no other filter than `max_degree`."""
    n = graph.n
    return ForestState(
        n=n,
        min_size=0,
        max_size=n,
        max_degree=n if max_degree is None else max_degree,
        maximal=False,
        required_count=0,
        start=graph.start,
        neighbours=graph.neighbours,
        inside=np.zeros(n, np.int8),
        degree=ints(n),
        leader=ints(n),
        seen=np.zeros(n, np.int64),
        members=ints(n),
        unions=ints(2 * n),
        skipped=ints(n),
        unions_before=ints(n),
        skips_before=ints(n),
        registers=np.zeros(8, np.int64),
    )


def make_forest_state(problem: Problem) -> ForestState:
    """Return the state of the empty forest, under a problem's query."""
    return empty_forest(problem.adjacency, problem.max_degree)._replace(
        min_size=max(problem.min_size, len(problem.required)),
        max_size=problem.max_size,
        maximal=problem.query.maximal,
        required_count=len(problem.required),
    )


@helper
def find_root(state: ForestState, v: int) -> int:
    """Return the member that stands for the tree of v."""
    while state.leader[v] >= 0:
        v = state.leader[v]
    return v


@shared_helper
def fits(state: ForestState, v: int, end: int) -> bool:
    """Tell whether v can join the forest, all of whose members are below `end`."""
    state.registers[FIND_STAMP] = stamp = state.registers[FIND_STAMP] + 1
    degree = 0
    blocked = False
    e = state.start[v]
    while not blocked and e < state.start[v + 1] and state.neighbours[e] < end:
        u = state.neighbours[e]
        e += 1
        if state.inside[u]:
            root = find_root(state, u)
            degree += 1
            blocked = state.seen[root] == stamp or state.degree[u] >= state.max_degree or degree > state.max_degree
            state.seen[root] = stamp
    state.registers[FOREST_STEPS] += 1 + e - state.start[v]
    return not blocked


@helper
def unite(state: ForestState, u: int, v: int) -> None:
    """Make one set of the trees of u and v, unless they are one."""
    small = find_root(state, u)
    large = find_root(state, v)
    if small != large:
        if state.leader[small] < state.leader[large]:
            small, large = large, small
        place = 2 * state.registers[UNIONS]
        state.unions[place] = small
        state.unions[place + 1] = state.leader[small]
        state.registers[UNIONS] += 1
        state.leader[large] += state.leader[small]
        state.leader[small] = large


@shared_helper
def add_member(state: ForestState, v: int, end: int) -> None:
    """Put v into the forest, all of whose members are below `end`."""
    registers = state.registers
    size = registers[FOREST_SIZE]
    state.members[size] = v
    state.unions_before[size] = registers[UNIONS]
    state.skips_before[size] = registers[SKIPS]
    registers[FOREST_SIZE] = size + 1
    state.inside[v] = 1
    state.leader[v] = -1
    state.degree[v] = 0
    e = state.start[v]
    while e < state.start[v + 1] and state.neighbours[e] < end:
        u = state.neighbours[e]
        e += 1
        if state.inside[u]:
            state.degree[u] += 1
            state.degree[v] += 1
            unite(state, u, v)
    registers[FOREST_STEPS] += 1 + e - state.start[v]


@shared_helper
def remove_member(state: ForestState) -> int:
    """Undo the last `add_member` and every `skip_vertex` since. Returns the vertex."""
    registers = state.registers
    registers[FOREST_SIZE] = size = registers[FOREST_SIZE] - 1
    registers[SKIPS] = state.skips_before[size]
    while registers[UNIONS] > state.unions_before[size]:
        registers[UNIONS] -= 1
        small = state.unions[2 * registers[UNIONS]]
        before = state.unions[2 * registers[UNIONS] + 1]
        state.leader[state.leader[small]] -= before
        state.leader[small] = before
    v = state.members[size]
    state.inside[v] = 0
    e = state.start[v]
    while state.degree[v]:
        state.degree[state.neighbours[e]] -= state.inside[state.neighbours[e]]
        state.degree[v] -= state.inside[state.neighbours[e]]
        e += 1
    return v


@helper
def skip_vertex(state: ForestState, v: int) -> None:
    """Note that v fits but stays out. Only `maximal` needs to know."""
    if state.maximal:
        state.skipped[state.registers[SKIPS]] = v
        state.registers[SKIPS] += 1


@helper
def children_end(state: ForestState, size: int) -> int:
    """Return the end of the vertices that a child of the forest of this size may add, within the span."""
    end = state.n - max(state.min_size - size - 1, 0)
    if size < state.required_count:
        end = min(end, size + 1)
    if size == state.registers[BASE_SIZE]:
        end = min(end, state.registers[BASE_HIGH])
    return end if size < state.max_size else 0


@helper
def first_fitting(state: ForestState, first: int, end: int) -> int:
    """Return the first vertex from `first` on that fits, or one that is not below `end`. No member is later."""
    v = first
    while v < end and not fits(state, v, first):
        v += 1
    return v


@helper
def are_skipped_blocked(state: ForestState) -> bool:
    """Tell whether every skipped vertex is blocked. The latest is the likeliest not to be, so it is tested first."""
    left = state.registers[SKIPS]
    while left and not fits(state, state.skipped[left - 1], state.n):
        left -= 1
    return left == 0


@shared_helper
def is_wanted_forest(state: ForestState, later: int) -> bool:
    """Tell whether the forest satisfies the query. The vertices from `later` on are undecided."""
    if state.registers[FOREST_SIZE] < state.min_size:
        return False
    return not state.maximal or (first_fitting(state, later, state.n) >= state.n and are_skipped_blocked(state))


@helper
def has_two_live_neighbours(state: ForestState, v: int, later: int) -> bool:
    """Tell whether two neighbours of v are in the forest or undecided, as a cycle through v needs."""
    live = 0
    e = state.start[v]
    while live < 2 and e < state.start[v + 1]:
        live += state.inside[state.neighbours[e]] or state.neighbours[e] >= later
        e += 1
    state.registers[FOREST_STEPS] += e - state.start[v]
    return live == 2


@shared_helper
def may_become_maximal(state: ForestState, later: int, most_undecided: int) -> bool:
    """Tell whether the skipped vertices would all be blocked if every vertex from `later` on that fits were added.

    If not, no forest below this one is maximal. The test costs the edges of those vertices, and if they are more than
    `most_undecided`, only the neighbours of the last skipped vertex are looked at.
    """
    registers = state.registers
    if not registers[SKIPS]:
        return True
    if state.max_degree == state.n and not has_two_live_neighbours(state, state.skipped[registers[SKIPS] - 1], later):
        return False
    if state.n - later > most_undecided:
        return True
    size = registers[FOREST_SIZE]
    for v in range(later, state.n):
        if fits(state, v, later):
            state.members[size] = v  # only noted, since each is tested against the forest alone
            size += 1
    forest_size = registers[FOREST_SIZE]
    for place in range(forest_size, size):
        add_member(state, state.members[place], state.members[place])
    blocked = are_skipped_blocked(state)
    for _ in range(forest_size, size):
        remove_member(state)
    return blocked


@helper
def move_on_to(state: ForestState, v: int) -> None:
    """Leave out all undecided vertices before v."""
    registers = state.registers
    if state.maximal:
        for u in range(registers[NEXT_VERTEX], v):
            if fits(state, u, u):
                skip_vertex(state, u)
    registers[NEXT_VERTEX] = max(registers[NEXT_VERTEX], v)


@kernel
def _enter(state: ForestState, path: I32, length: int, low: int, high: int) -> bool:
    """Move `state` to the forest `path[:length]`, for the span from `low` to `high`. Tells whether it is wanted."""
    state, path = raw(state), raw(path)
    registers = state.registers
    while registers[FOREST_SIZE]:
        remove_member(state)
    registers[SKIPS] = 0
    registers[NEXT_VERTEX] = 0
    registers[BASE_SIZE] = length
    registers[BASE_HIGH] = high
    for depth in range(length):
        move_on_to(state, path[depth])
        add_member(state, path[depth], path[depth])
        registers[NEXT_VERTEX] += 1
    wanted = is_wanted_forest(state, registers[NEXT_VERTEX])
    move_on_to(state, low)
    return wanted


def enter_forest(state: ForestState, span: Span) -> bool:
    """Move to the start of a span, and tell whether its own forest `span.path` is to be given."""
    wanted = _enter(state, np.array(span.path, np.int32), len(span.path), span.low, span.high)
    return wanted and span.low == 0
