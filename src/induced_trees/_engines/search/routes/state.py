"""The path from a root that is being closed into a route. Only vertices above the root are looked at.

The *tip* is the path's last vertex. A vertex is *blocked* once a vertex of the path other than the root is next to it,
and a goal is *open* while it is not blocked. So the tip's children are its neighbours that only it blocks.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I8, I32, I64, U64, ints
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._graph.adjacency import Adjacency, find_arc
from induced_trees._graph.records import WORD
from induced_trees._jit import helper, kernel, shared_helper
from induced_trees._jit.intrinsics import ONE, ZERO, raw

PATH_SIZE, BASE_LENGTH, BASE_LOW, BASE_END, ROUTE_STEPS, IDLE_STEPS, ROOT_STAMP, WAY_STAMP, NEAR_COUNT = range(9)
"""The registers. The three of the base are those of the span. IDLE_STEPS counts the nodes since the last route."""
NOWHERE, UNDECIDED = -1, -2
ANY_VERTEX, ONLY_THE_ENDS = 1, 2
"""Under `maximal`, which vertices of a path could take another neighbour."""


class RouteState(NamedTuple):
    """The current path, and the query."""

    n: int
    min_size: int
    max_size: int
    has_ends: bool  # they are then the vertices 0 and 1
    ends_are_adjacent: bool
    extensible: int  # one of the two values above, or 0 without `maximal`
    radius: int  # up to which distances from the goals are known
    required_count: int
    start: I32
    neighbours: I32
    required: I32
    inside: I8
    blockers: I32  # by vertex: its neighbours on the path, apart from the root
    labelled: I64  # by vertex: the ROOT_STAMP for which its distance is valid
    distance: I32  # from the root's neighbours
    goal_bits: U64  # by vertex at distance 1: the root's neighbours next to it, from the highest as bit 0; else 0
    open_bits: U64  # by size: the open goals likewise, or 0 if they are not kept as bits
    near: I32  # the vertices whose `goal_bits` are set
    path: I32
    cursor: I32  # by size: the next root, or the end of the tip's arcs that are still to be tried
    open_goals: I32  # by size
    guide: I32  # by size: the child that is known to lead to a route, and is tried first; or NOWHERE
    seen: I64  # by vertex: the stamp of the last search for a way that reached it from the goals,
    onward: I32  # and its next vertex on that way
    seen_from_tip: I64
    queue: I32
    tip_queue: I32
    closers: I32  # the goals that close the path at its tip
    registers: I64


def make_route_state(problem: Problem) -> RouteState:
    """Return the state of the empty path."""
    n = problem.n
    query = problem.query
    levels = problem.max_size + 3
    is_bounded = problem.max_size < n

    # A cycle comes back as far as it went, so half its length is enough.
    radius = problem.max_size if query.ends else problem.max_size // 2 - 1
    return RouteState(
        n=n,
        min_size=problem.min_size,
        max_size=problem.max_size,
        has_ends=bool(query.ends),
        ends_are_adjacent=problem.ends_are_adjacent,
        extensible=0 if not query.maximal else ONLY_THE_ENDS if query.max_degree == 2 else ANY_VERTEX,
        radius=max(radius, 1) if is_bounded else 0,
        required_count=len(problem.required),
        start=problem.adjacency.start,
        neighbours=problem.adjacency.neighbours,
        required=problem.required.astype(np.int32),
        inside=np.zeros(n, np.int8),
        blockers=ints(n),
        labelled=np.zeros(n, np.int64),
        distance=ints(n),
        goal_bits=np.zeros(n, np.uint64),
        open_bits=np.zeros(levels, np.uint64),
        near=ints(n + 1),
        path=ints(levels),
        cursor=ints(levels),
        open_goals=ints(levels),
        guide=ints(levels, NOWHERE),
        seen=np.zeros(n, np.int64),
        onward=ints(n),
        seen_from_tip=np.zeros(n, np.int64),
        queue=ints(n),
        tip_queue=ints(n),
        closers=ints(n),
        registers=np.zeros(9, np.int64),
    )


@helper
def distance_of(state: RouteState, v: int) -> int:
    """Return a lower bound on the distance from v to the root's neighbours, which is 0 just for those."""
    return state.distance[v] if state.labelled[v] == state.registers[ROOT_STAMP] else state.radius + 1


@helper
def is_goal(state: RouteState, v: int) -> bool:
    """Tell whether v is a neighbour of the root above the path's second vertex."""
    return distance_of(state, v) == 0 and v > state.path[1]


@helper
def goal_of_bit(state: RouteState, bit: int) -> int:
    """Return the root's neighbour that a bit stands for."""
    return state.neighbours[state.start[state.path[0] + 1] - 1 - bit]


@shared_helper
def label_from_root(state: RouteState, root: int) -> None:
    """Find the distances from the root's neighbours up to `radius`, and which of them each vertex is next to."""
    state.registers[ROOT_STAMP] = stamp = state.registers[ROOT_STAMP] + 1
    for i in range(state.registers[NEAR_COUNT]):
        state.goal_bits[state.near[i]] = ZERO
    state.registers[NEAR_COUNT] = 0
    state.queue[0] = root
    head = 0
    tail = 1
    while head < tail:
        u = state.queue[head]
        distance = state.distance[u] + 1 if head else 0
        if distance > state.radius:
            break
        head += 1
        e = state.start[u + 1] - 1
        while e >= state.start[u] and state.neighbours[e] > root:
            v = state.neighbours[e]
            e -= 1
            if state.labelled[v] != stamp:
                state.labelled[v] = stamp
                state.distance[v] = distance
                state.queue[tail] = v
                tail += 1
            if distance == 1 and state.distance[v] == 1 and head <= WORD + 1:
                state.near[state.registers[NEAR_COUNT]] = v
                state.registers[NEAR_COUNT] += state.goal_bits[v] == ZERO
                state.goal_bits[v] |= ONE << np.uint64(head - 2)
        state.registers[ROUTE_STEPS] += state.start[u + 1] - e


@helper
def block_around(state: RouteState, v: int, change: int) -> int:
    """Add `change` to the blockers of v's neighbours. Lists the goals that were open in `closers`, and counts them."""
    found = 0
    e = state.start[v + 1] - 1
    while e >= state.start[v] and state.neighbours[e] > state.path[0]:
        u = state.neighbours[e]
        e -= 1
        if change > 0 and not state.blockers[u] and is_goal(state, u):
            state.closers[found] = u
            found += 1
        state.blockers[u] += change
    state.registers[ROUTE_STEPS] += state.start[v + 1] - e
    return found


@helper
def loses_a_required_vertex(state: RouteState, v: int) -> bool:
    """Tell whether going on to v leaves a required vertex blocked."""
    for i in range(state.required_count):
        u = state.required[i]
        if u != v and not state.inside[u] and state.blockers[u]:
            return True
    return False


@shared_helper
def extend_path(state: RouteState, v: int) -> int:
    """Make v the tip, and return how many `closers` it has."""
    size = state.registers[PATH_SIZE]
    state.registers[PATH_SIZE] = size + 1
    state.path[size] = v
    state.inside[v] = 1
    state.cursor[size + 1] = state.start[v + 1]
    state.guide[size + 1] = NOWHERE
    if size == 0:
        label_from_root(state, v)
        return 0
    open_goals = state.open_goals[size]
    if size == 1:
        open_goals = (
            state.start[state.path[0] + 1] - 1 - find_arc(Adjacency(state.start, state.neighbours), state.path[0], v)
        )
    is_dead_end = state.required_count > 1 and loses_a_required_vertex(state, v)
    closers = block_around(state, v, 1)
    state.open_goals[size + 1] = open_goals - closers
    state.open_bits[size + 1] = state.open_bits[size] & ~state.goal_bits[v] if size > 1 else ZERO
    if size == 1 and state.radius and open_goals <= WORD:
        for bit in range(open_goals):
            state.open_bits[2] |= np.uint64(state.blockers[goal_of_bit(state, bit)] == 0) << np.uint64(bit)
    if open_goals == closers or is_dead_end or state.ends_are_adjacent:
        state.cursor[size + 1] = state.start[v]
    return 0 if state.ends_are_adjacent or size + 2 > state.max_size else closers


@shared_helper
def retract_path(state: RouteState) -> None:
    """Undo the last `extend_path`."""
    state.registers[PATH_SIZE] = size = state.registers[PATH_SIZE] - 1
    state.inside[state.path[size]] = 0
    if size:
        block_around(state, state.path[size], -1)


@helper
def is_child(state: RouteState, size: int, v: int) -> bool:
    """Tell whether the path of this size, which is not empty, can go on to its tip's neighbour v within the span."""
    registers = state.registers
    if size == registers[BASE_LENGTH] and not registers[BASE_LOW] <= v < registers[BASE_END]:
        return False
    if size == 1:
        return v == 1 if state.has_ends else v < state.neighbours[state.start[state.path[0] + 1] - 1]
    return state.blockers[v] == 1 and 0 < distance_of(state, v) < state.max_size - size


@helper
def next_child(state: RouteState) -> int:
    """Return the next child of the current path apart from its guide, or NOWHERE."""
    size = state.registers[PATH_SIZE]
    e = state.cursor[size]
    if size == 0:
        state.cursor[0] = e + 1
        return e if e < state.registers[BASE_END] else NOWHERE
    first = state.start[state.path[size - 1]]
    child = NOWHERE
    while child == NOWHERE and e > first and state.neighbours[e - 1] > state.path[0]:
        e -= 1
        if is_child(state, size, state.neighbours[e]) and state.neighbours[e] != state.guide[size]:
            child = state.neighbours[e]
    state.registers[ROUTE_STEPS] += 1 + state.cursor[size] - e
    state.cursor[size] = e
    return child


@helper
def is_maximal_path(state: RouteState, closer: int) -> bool:
    """Tell whether no vertex can join the path between the ends that `closer` completes, or that is complete."""
    size = state.registers[PATH_SIZE]
    for i in range(size + (closer != NOWHERE)):
        v = state.path[i] if i < size else closer
        if i < 2 or state.extensible == ANY_VERTEX:
            for e in range(state.start[v], state.start[v + 1]):
                u = state.neighbours[e]
                touching = state.blockers[u] + (distance_of(state, u) == 0)
                if closer != NOWHERE and touching < 2:
                    touching += find_arc(Adjacency(state.start, state.neighbours), closer, u) >= 0
                if u > 1 and touching == 1:
                    return False
    return True


@helper
def is_wanted_route(state: RouteState, size: int, closer: int) -> bool:
    """Tell whether the route of this size satisfies the query. It is the path with `closer`."""
    for i in range(state.required_count):
        u = state.required[i]
        if not state.inside[u] and u != closer:
            return False
    return size >= state.min_size and (not state.extensible or is_maximal_path(state, closer))


@helper
def spread_from_tip(state: RouteState, u: int, tail: int, stamp: int) -> int:
    """Queue the free neighbours of u for the search from the tip. Returns the new tail, or -1 on meeting a goal."""
    for e in range(state.start[u], state.start[u + 1]):
        v = state.neighbours[e]
        is_free = v > state.path[0] and state.blockers[v] == state.inside[u]
        if is_free and state.seen_from_tip[v] != stamp:
            if distance_of(state, v) > 0:
                state.seen_from_tip[v] = stamp
                state.tip_queue[tail] = v
                tail += 1
            elif v > state.path[1] and not state.inside[u]:
                return -1
    return tail


@shared_helper
def find_way(state: RouteState, most: int) -> int:
    """Return a child on a shortest way to an open goal within `max_size`, or NOWHERE. `onward` then holds the way.

    The search goes breadth first from the goals. A second one from the tip keeps pace, so that a dead end costs only
    the smaller of the two regions. It gives up after `most` vertices, and returns UNDECIDED.
    """
    registers = state.registers
    registers[WAY_STAMP] = stamp = registers[WAY_STAMP] + 1
    root = state.path[0]
    tip = state.path[registers[PATH_SIZE] - 1]
    tail = 0
    for e in range(state.start[root], state.start[root + 1]):
        v = state.neighbours[e]
        if v > state.path[1] and not state.blockers[v]:
            state.queue[tail] = v
            state.onward[v] = NOWHERE
            tail += 1
    registers[ROUTE_STEPS] += state.start[root + 1] - state.start[root]
    state.tip_queue[0] = tip
    tip_tail = 1
    head = 0
    for _ in range(state.max_size - registers[PATH_SIZE] - 1):
        level_end = tail
        while head < level_end:
            if head == tip_tail:
                return NOWHERE
            if head == most:
                return UNDECIDED
            if tip_tail >= 0:
                tip_tail = spread_from_tip(state, state.tip_queue[head], tip_tail, stamp)
            u = state.queue[head]
            head += 1
            registers[ROUTE_STEPS] += 2 * (state.start[u + 1] - state.start[u])
            for e in range(state.start[u], state.start[u + 1]):
                v = state.neighbours[e]
                if v > root and state.seen[v] != stamp and state.blockers[v] < 2 and distance_of(state, v) > 0:
                    state.seen[v] = stamp
                    state.onward[v] = u
                    if not state.blockers[v]:
                        state.queue[tail] = v
                        tail += 1
                    elif find_arc(Adjacency(state.start, state.neighbours), tip, v) >= 0:
                        return v
        if head == tail:
            break
    return NOWHERE


@kernel
def _enter(state: RouteState, path: I32, length: int, low: int, high: int, own: I32) -> int:
    """Move `state` to the path `path[:length]`, for the span from `low` to `high`.

    Writes to `own` the closers of its own wanted routes, and returns their number. Adjacent ends close with NOWHERE.
    """
    state, path, own = raw(state), raw(path), raw(own)
    registers = state.registers
    while registers[PATH_SIZE]:
        retract_path(state)
    registers[BASE_LENGTH] = length
    registers[BASE_LOW] = low
    registers[BASE_END] = high
    registers[IDLE_STEPS] = 0
    state.cursor[0] = low
    closers = 0
    for depth in range(length):
        closers = extend_path(state, path[depth])
    found = 0
    closers = closers if low == 0 else 0
    for i in range(closers):
        own[found] = state.closers[i]
        found += is_wanted_route(state, length + 1, state.closers[i])
    if state.ends_are_adjacent and length == 2 and low == 0:
        own[0] = NOWHERE
        found += is_wanted_route(state, 2, NOWHERE)
    return found


def enter_route(state: RouteState, span: Span) -> list[int]:
    """Move to the start of a span, and return the closers of its own wanted routes."""
    own = state.tip_queue
    return own[: _enter(state, np.array(span.path, np.int32), len(span.path), span.low, span.high, own)].tolist()
