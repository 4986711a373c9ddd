"""The search for routes on adjacency lists, for any graph and any query, in O(n + m) space.

Between two routes it visits a constant number of nodes untested. After that it tests each node that it is not guided
to, which is at most one for each arc of the current path and of a new one. So the delay is O(m (n + m)).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._engines.search.base import DeltasBuffer, Search, alone, write_tree
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._engines.search.routes.state import (
    BASE_LENGTH,
    IDLE_STEPS,
    NOWHERE,
    PATH_SIZE,
    ROUTE_STEPS,
    RouteState,
    enter_route,
    extend_path,
    find_way,
    goal_of_bit,
    is_wanted_route,
    make_route_state,
    next_child,
    retract_path,
)
from induced_trees._engines.search.tuning import BATCH_TREES, STEPS_PER_KERNEL_CALL, UNTESTED_NODES
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import ONE, ZERO, lowest_bit, raw


@helper
def guided_child(state: RouteState, guide: int) -> int:
    """Return the next child of the current path: its `guide` if it has just been given one."""
    if guide == NOWHERE:
        return next_child(state)
    state.guide[state.registers[PATH_SIZE]] = guide
    return guide


class Output(NamedTuple):
    """Where the routes go."""

    order: I32  # by rank: the position
    route: I32  # the positions of the path, where given ends leave out the root
    by_size: I64
    counting: bool  # whether routes are added to `by_size`, and not written


@helper
def give(state: RouteState, output: Output, out: Deltas, found: int, shared: int, length: int, closer: int) -> None:
    """Write as number `found` the route that `closer` makes of a path of this length, or else count it."""
    if output.counting:
        output.by_size[length + 1] += 1
        return
    output.route[length - state.has_ends] = output.order[closer]
    if state.has_ends:
        output.route[length] = output.order[0]
    write_tree(out, found, shared, output.route, length + 1)


@helper
def give_each(
    state: RouteState, output: Output, out: Deltas, found: int, shared: int, length: int, closers: np.uint64
) -> int:
    """Give the route of each of these goals, as bits, and return the new number of routes."""
    while closers and length + 1 >= state.min_size:
        give(state, output, out, found, shared, length, goal_of_bit(state, lowest_bit(closers)))
        shared = length - state.has_ends
        found += 1
        closers &= closers - ONE
    return found


@helper
def give_all_below(state: RouteState, output: Output, out: Deltas, found: int, shared: int, v: int) -> tuple[int, int]:
    """Give the routes through the child v, which has at most one more level below it, without changing the state.

    Returns the new number of routes, and the vertices that the last shares with the path up to v.
    """
    size = state.registers[PATH_SIZE]
    place = size + 1 - state.has_ends
    before = found
    found = give_each(state, output, out, found, shared, size + 1, state.open_bits[size] & state.goal_bits[v])
    still_open = state.open_bits[size] & ~state.goal_bits[v]
    if still_open and size + 3 == state.max_size:
        state.registers[ROUTE_STEPS] += state.start[v + 1] - state.start[v]
        e = state.start[v + 1] - 1
        while e >= state.start[v] and state.neighbours[e] > state.path[0]:
            u = state.neighbours[e]
            e -= 1
            closers = state.goal_bits[u] & still_open * np.uint64(state.blockers[u] == 0)
            if closers:
                output.route[place] = output.order[u]
                found = give_each(state, output, out, found, place if found > before else shared, size + 2, closers)
    return found, place if found > before else shared


@helper
def is_near_the_end(state: RouteState, size: int, v: int) -> bool:
    """Tell whether `give_all_below` can take this child: its goals are bits, and no filter needs a state."""
    is_plain = state.required_count <= 1 + state.has_ends and not state.extensible
    fits = (1 + state.start[v + 1] - state.start[v]) * state.open_goals[size] <= BATCH_TREES
    return size > 1 and size + 3 >= state.max_size and state.open_bits[size] != ZERO and is_plain and fits


@kernel
def _search(state: RouteState, output: Output, out: Deltas) -> tuple[bool, int, int]:
    """Search on from `state` for a few milliseconds, and give the wanted routes to `output`, which may write to `out`.

    Returns whether the span is finished, the routes given and the nodes visited.
    """
    state, output, out = raw(state), raw(output), raw(out)
    registers = state.registers
    registers[ROUTE_STEPS] = 0
    shift = 1 if state.has_ends else 0
    found = 0
    visited = 0
    shared = 0  # the vertices that the current path shares with the last route written
    full = BATCH_TREES + registers[PATH_SIZE]
    guide = NOWHERE
    while guide != NOWHERE or (
        registers[ROUTE_STEPS] < STEPS_PER_KERNEL_CALL
        and (output.counting or (found < BATCH_TREES and out.offsets[found] < full))
    ):
        size = registers[PATH_SIZE]
        v = guided_child(state, guide)
        if v == NOWHERE:
            if size == registers[BASE_LENGTH]:
                return True, found, visited
            retract_path(state)
            continue
        visited += 1
        registers[IDLE_STEPS] += 1
        if size >= shift:
            output.route[size - shift] = output.order[v]
            shared = min(shared, size - shift)
        if is_near_the_end(state, size, v):
            before = found
            found, shared = give_all_below(state, output, out, found, shared, v)
            registers[IDLE_STEPS] *= found == before and guide == NOWHERE
            guide = NOWHERE
            continue
        closers = extend_path(state, v)
        for i in range(closers):
            if is_wanted_route(state, size + 2, state.closers[i]):
                give(state, output, out, found, shared, size + 1, state.closers[i])
                found += 1
                shared = size + 1 - shift
        goes_on = size > 0 and state.cursor[size + 1] > state.start[v]
        if closers:
            registers[IDLE_STEPS] = 0
        if closers or not goes_on:
            guide = NOWHERE
        elif guide != NOWHERE:
            guide = state.onward[v]
        elif registers[IDLE_STEPS] > UNTESTED_NODES:
            guide = find_way(state, state.n)
            if guide == NOWHERE:
                state.cursor[size + 1] = state.start[v]
    return False, found, visited


class RouteListSearch(Search):
    """Searches any graph for routes, under any query. Deltas give each route in order."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._state = make_route_state(problem)
        self._buffer = DeltasBuffer(problem.max_size, 4 * BATCH_TREES + 2 * problem.largest_degree + 3)
        self._route = ints(problem.max_size + 3)

    def raise_min_size(self, size: int) -> None:
        """Give no smaller routes from now on."""
        self._state = self._state._replace(min_size=max(size, self._state.min_size))

    def _start(self, span: Span) -> list[Array]:
        """Enter the span, and return its own routes as positions."""
        shift = bool(self.problem.query.ends)
        path = list(span.path)
        self._route[: len(path[shift:])] = self.problem.order[path[shift:]]
        self.visited += span.low == 0 and bool(path)
        closers = enter_route(self._state, span)
        return [self.problem.order[path[shift:] + [closer] * (closer != NOWHERE) + path[:shift]] for closer in closers]

    def _spans(self, span: Span) -> list[Span]:
        """Return the span, or if the ends are adjacent, that of the one node that holds their edge."""
        if not self.problem.ends_are_adjacent or len(span.path) == 2:
            return [span]
        return [Span((0, 1), 0, 0)] if span.low <= len(span.path) < span.high else []

    def _advance(self, by_size: Array) -> Iterator[int]:
        """Run the kernel until the span is finished, and yield the number of routes that each call wrote."""
        finished = False
        while not finished:
            output = Output(self.problem.order, self._route, by_size, len(by_size) > 0)
            finished, found, visited = _search(self._state, output, self._buffer.out)
            self.visited += visited
            self.steps += self._state.registers.item(ROUTE_STEPS)
            yield found

    def count(self, span: Span, by_size: Array) -> Iterator[None]:
        for narrower in self._spans(span):
            for route in self._start(narrower):
                by_size[len(route)] += 1
            for _ in self._advance(by_size):
                yield None

    def deltas(self, span: Span) -> Iterator[Deltas]:
        for narrower in self._spans(span):
            yield from map(alone, self._start(narrower))
            yield from map(self._buffer.take, self._advance(np.zeros(0, np.int64)))
