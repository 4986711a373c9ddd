"""The state of a search that prunes: for `max_degree`, `maximal` and several required vertices.

The rules need to know each vertex's neighbours in the tree, which the Γ lists are built to avoid, so a step here costs
the degree of the vertex added. The invariants:

- `tree_degree[v]` is the number of v's neighbours in the tree, plus SKIPPED_FLAG if v was passed over or is an earlier
  root, plus INSIDE_FLAG if v is in the tree. So 0 means free, and 1 a candidate (Lemma 1).
- `queue` holds the vertices in the order in which they became candidates. Those of one parent stand together, so all
  are passed in O(1) once the parent has `max_degree` neighbours.
- `trail` holds the skipped vertices that touch the tree. In a maximal tree, none may be left addable.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I8, I32, I64, ints
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw

SKIPPED_FLAG = 1 << 28
INSIDE_FLAG = 1 << 29
TREE_SIZE, TRAIL_TOP, QUEUE_END, NEXT_ROOT, MISSING, SPAN_DEPTH, SPAN_HIGH, SEARCH_STEPS, SEARCH_STAMP = range(9)
"""The registers. MISSING counts the required vertices that are not in the tree yet."""
INFEASIBLE, UNFINISHED, SATISFIED = range(3)


class SearchState(NamedTuple):
    """The current tree, and what the pruning rules need to know about every vertex."""

    n: int
    min_size: int
    max_size: int
    saturated: int  # the `tree_degree` of a tree vertex that can take no more neighbours
    maximal: bool
    required_count: int
    start: I32
    neighbours: I32
    required: I32
    is_required: I8
    tree_degree: I32
    parent: I32  # by candidate: its one neighbour in the tree
    group_end: I32  # by tree vertex: where its candidates end in the queue
    queue: I32
    trail: I32
    path: I32
    cursor: I32  # by size: the next place of the queue to try
    mark: I32  # by depth: the height of the trail before that vertex was added
    witness: I32  # by skipped vertex: a neighbour that could last be added
    route: I32  # by vertex: the next one on the way that last led from a required vertex to the tree, or -1
    seen: I64  # by vertex: the stamp of the last breadth-first search that reached it
    frontier: I32  # that search's queue
    came_from: I32  # and its parents
    registers: I64  # by the names above


def make_search_state(problem: Problem) -> SearchState:
    """Return the state of the empty tree."""
    n = problem.n
    levels = problem.max_size + 2
    is_required = np.zeros(n, np.int8)
    is_required[problem.required] = 1
    registers = np.zeros(9, np.int64)
    registers[MISSING] = len(problem.required)
    return SearchState(
        n=n,
        min_size=problem.min_size,
        max_size=problem.max_size,
        saturated=INSIDE_FLAG + (n if problem.max_degree is None else problem.max_degree),
        maximal=problem.query.maximal,
        required_count=len(problem.required),
        start=problem.adjacency.start,
        neighbours=problem.adjacency.neighbours,
        required=problem.required.astype(np.int32),
        is_required=is_required,
        tree_degree=ints(n),
        parent=ints(n),
        group_end=ints(n),
        queue=ints(n + 1),
        trail=ints(n),
        path=ints(levels),
        cursor=ints(levels),
        mark=ints(levels),
        witness=ints(n),
        route=ints(n, -1),
        seen=np.zeros(n, np.int64),
        frontier=ints(n),
        came_from=ints(n),
        registers=registers,
    )


@helper
def is_candidate(state: SearchState, v: int) -> bool:
    """Tell whether v has exactly one tree neighbour (Lemma 1), which can take another, and was not skipped."""
    return state.tree_degree[v] == 1 and state.tree_degree[state.parent[v]] < state.saturated


@helper
def is_available(state: SearchState, v: int) -> bool:
    """Tell whether v could still join the tree, now or later."""
    return state.tree_degree[v] == 0 or is_candidate(state, v)


@helper
def add(state: SearchState, u: int, cursor: int) -> None:
    """Put u in the tree. Its candidates will be tried from place `cursor` of the queue."""
    registers = state.registers
    size = registers[TREE_SIZE]
    top = registers[TRAIL_TOP]
    tail = registers[QUEUE_END]
    state.path[size] = u
    state.mark[size] = top
    state.cursor[size + 1] = cursor
    state.tree_degree[u] += INSIDE_FLAG
    for e in range(state.start[u], state.start[u + 1]):
        v = state.neighbours[e]
        tree_degree = state.tree_degree[v]
        state.tree_degree[v] = tree_degree + 1
        if tree_degree == 0:
            state.parent[v] = u
            state.queue[tail] = v
            tail += 1
        elif tree_degree == SKIPPED_FLAG:
            state.parent[v] = u
            state.trail[top] = v
            top += 1
    state.group_end[u] = tail
    registers[TREE_SIZE] = size + 1
    registers[TRAIL_TOP] = top
    registers[QUEUE_END] = tail
    registers[MISSING] -= state.is_required[u]
    registers[SEARCH_STEPS] += 1 + state.start[u + 1] - state.start[u]


@helper
def remove_last(state: SearchState) -> int:
    """Undo the last `add` and every `skip` since. Returns the vertex."""
    registers = state.registers
    size = registers[TREE_SIZE] - 1
    u = state.path[size]
    for i in range(state.mark[size], registers[TRAIL_TOP]):
        if state.trail[i] > registers[NEXT_ROOT]:
            state.tree_degree[state.trail[i]] -= SKIPPED_FLAG
    for e in range(state.start[u], state.start[u + 1]):
        state.tree_degree[state.neighbours[e]] -= 1
    state.tree_degree[u] -= INSIDE_FLAG
    registers[TREE_SIZE] = size
    registers[TRAIL_TOP] = state.mark[size]
    registers[QUEUE_END] = state.group_end[state.path[size - 1]] if size else 0
    registers[MISSING] += state.is_required[u]
    return u


@helper
def skip(state: SearchState, v: int) -> None:
    """Rule out the candidate v until the last tree vertex is removed, or the root v for good."""
    registers = state.registers
    state.tree_degree[v] += SKIPPED_FLAG
    if registers[TREE_SIZE]:
        state.trail[registers[TRAIL_TOP]] = v
        registers[TRAIL_TOP] += 1
    else:
        registers[NEXT_ROOT] += 1


@helper
def next_candidate(state: SearchState, place: int) -> int:
    """Return the first place of the queue from `place` on that holds a candidate, or the end of the queue."""
    tail = state.registers[QUEUE_END]
    while place < tail:
        v = state.queue[place]
        if state.tree_degree[state.parent[v]] >= state.saturated:
            place = state.group_end[state.parent[v]]
        elif state.tree_degree[v] == 1:
            break
        else:
            place += 1
        state.registers[SEARCH_STEPS] += 1
    return place


@helper
def next_choice(state: SearchState) -> int:
    """Return the next vertex to add to the current tree within the span, or -1."""
    registers = state.registers
    size = registers[TREE_SIZE]
    if size == 0:
        return registers[NEXT_ROOT] if registers[NEXT_ROOT] < registers[SPAN_HIGH] else -1
    while True:
        place = next_candidate(state, state.cursor[size])
        if place == registers[QUEUE_END]:
            return -1
        state.cursor[size] = place + 1
        if size > registers[SPAN_DEPTH] or state.queue[place] < registers[SPAN_HIGH]:
            return state.queue[place]


@helper
def add_choice(state: SearchState, u: int) -> None:
    """Add the vertex that `next_choice` gave.

    At the top of a span the cursor also passes candidates of later spans, so there the children start again from 0.
    """
    size = state.registers[TREE_SIZE]
    add(state, u, state.cursor[size] if size > state.registers[SPAN_DEPTH] else 0)


@helper
def abandon(state: SearchState) -> None:
    """Give the current tree no more children."""
    state.cursor[state.registers[TREE_SIZE]] = state.registers[QUEUE_END]


@helper
def can_reach(state: SearchState, target: int, room: int) -> bool:
    """Tell whether `target` can join the tree with at most `room` more vertices. Tries the last way found first."""
    registers = state.registers
    v = target
    length = 1
    while state.tree_degree[v] == 0 and state.route[v] >= 0:
        v = state.route[v]
        length += 1
    registers[SEARCH_STEPS] += length
    if length <= room and is_candidate(state, v):
        return True
    if state.tree_degree[target] != 0:
        return False
    registers[SEARCH_STAMP] += 1
    state.seen[target] = registers[SEARCH_STAMP]
    state.frontier[0] = target
    head = 0
    tail = 1
    for _ in range(room - 1):
        level_end = tail
        while head < level_end:
            u = state.frontier[head]
            head += 1
            registers[SEARCH_STEPS] += state.start[u + 1] - state.start[u]
            for e in range(state.start[u], state.start[u + 1]):
                v = state.neighbours[e]
                if state.tree_degree[v] == 0 and state.seen[v] != registers[SEARCH_STAMP]:
                    state.seen[v] = registers[SEARCH_STAMP]
                    state.came_from[v] = u
                    state.frontier[tail] = v
                    tail += 1
                elif is_candidate(state, v):
                    state.route[v] = -1
                    state.route[u] = v
                    while u != target:
                        state.route[state.came_from[u]] = u
                        u = state.came_from[u]
                    return True
        if head == tail:
            break
    return False


@helper
def can_be_blocked(state: SearchState, v: int, cursor: int) -> bool:
    """Tell whether the skipped but addable v can yet gain a second tree neighbour, or see its first saturated."""
    # A witness of 0 means none, since vertex 0 is a root or skipped.
    if state.witness[v] and is_available(state, state.witness[v]):
        return True
    state.registers[SEARCH_STEPS] += state.start[v + 1] - state.start[v]
    for e in range(state.start[v], state.start[v + 1]):
        if is_available(state, state.neighbours[e]):
            state.witness[v] = state.neighbours[e]
            return True
    return state.tree_degree[state.parent[v]] + max(0, state.group_end[state.parent[v]] - cursor) >= state.saturated


@helper
def feasibility(state: SearchState) -> int:
    """Tell whether the query is INFEASIBLE from here on, UNFINISHED, or SATISFIED by this tree apart from its size."""
    registers = state.registers
    verdict = SATISFIED
    if registers[MISSING]:
        room = state.max_size - registers[TREE_SIZE]
        if registers[MISSING] > room:
            return INFEASIBLE
        for i in range(state.required_count):
            if state.tree_degree[state.required[i]] < INSIDE_FLAG and not can_reach(state, state.required[i], room):
                return INFEASIBLE
        verdict = UNFINISHED
    if state.maximal:
        cursor = state.cursor[registers[TREE_SIZE]] if registers[TREE_SIZE] > registers[SPAN_DEPTH] else 0
        registers[SEARCH_STEPS] += registers[TRAIL_TOP]
        for i in range(registers[TRAIL_TOP]):
            v = state.trail[registers[TRAIL_TOP] - 1 - i]
            if state.tree_degree[v] == SKIPPED_FLAG + 1 and state.tree_degree[state.parent[v]] < state.saturated:
                if not can_be_blocked(state, v, cursor):
                    return INFEASIBLE
                verdict = UNFINISHED
        if verdict == SATISFIED and next_candidate(state, cursor) < registers[QUEUE_END]:
            verdict = UNFINISHED
    return verdict


@helper
def rewind(state: SearchState, root: int) -> None:
    """Return to the empty tree, with exactly the vertices before `root` skipped."""
    registers = state.registers
    while registers[TREE_SIZE]:
        remove_last(state)
    while registers[NEXT_ROOT] > root:
        registers[NEXT_ROOT] -= 1
        state.tree_degree[registers[NEXT_ROOT]] -= SKIPPED_FLAG
    while registers[NEXT_ROOT] < root:
        skip(state, registers[NEXT_ROOT])


@kernel
def _enter(state: SearchState, path: I32, length: int, high: int) -> None:
    """Move `state` to the tree `path[:length]`, for the span from `path[length]` to `high`."""
    state, path = raw(state), raw(path)
    registers = state.registers
    rewind(state, path[0])
    for depth in range(length):
        add(state, path[depth], 0)
        for place in range(registers[QUEUE_END]):
            if state.queue[place] < path[depth + 1] and state.tree_degree[state.queue[place]] == 1:
                skip(state, state.queue[place])
    registers[SPAN_DEPTH] = length
    registers[SPAN_HIGH] = high


def enter(state: SearchState, span: Span) -> None:
    """Move to the tree `span.path`, having skipped all that the paper's order puts before the span."""
    if span.path or span.low or state.registers[NEXT_ROOT] or state.registers[TREE_SIZE]:
        _enter(state, np.array([*span.path, span.low], np.int32), len(span.path), span.high)
    else:
        state.registers[[SPAN_DEPTH, SPAN_HIGH]] = 0, span.high
