"""The search for routes on adjacency lists, for any graph and any query, in O(n + m) space.

Between two routes it visits a constant number of nodes untested. After that it tests each node that it is not guided
to, which is at most one for each arc of the current path and of a new one. So the delay is O(m (n + m)).
"""

from collections.abc import Iterator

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
    closers_without_extending,
    enter_route,
    extend_path,
    find_way,
    is_wanted_route,
    make_route_state,
    next_child,
    retract_path,
)
from induced_trees._engines.search.tuning import BATCH_TREES, STEPS_PER_KERNEL_CALL, UNTESTED_NODES
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw


@helper
def guided_child(state: RouteState, guide: int) -> int:
    """Return the next child of the current path: its `guide` if it has just been given one."""
    if guide == NOWHERE:
        return next_child(state)
    state.guide[state.registers[PATH_SIZE]] = guide
    return guide


@kernel
def _search(
    state: RouteState, order: I32, route: I32, out: Deltas, by_size: I64, counting: bool
) -> tuple[bool, int, int]:
    """Search on from `state` for a few milliseconds.

    `order` gives each rank's position, and `route` holds the positions of the path, where given ends leave out the
    root. If `counting`, it adds the wanted routes to `by_size`, and else writes them to `out`. Returns whether the span
    is finished, the routes written and the nodes visited.
    """
    state, order, route, out, by_size = raw(state), raw(order), raw(route), raw(out), raw(by_size)
    registers = state.registers
    registers[ROUTE_STEPS] = 0
    shift = 1 if state.has_ends else 0
    found = 0
    visited = 0
    shared = 0  # the vertices that the current path shares with the last route written
    full = BATCH_TREES + registers[PATH_SIZE]
    guide = NOWHERE
    while guide != NOWHERE or (
        registers[ROUTE_STEPS] < STEPS_PER_KERNEL_CALL and out.offsets[found] < full and found < BATCH_TREES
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
            route[size - shift] = order[v]
            shared = min(shared, size - shift)
        is_leaf = size > 1 and size + 2 == state.max_size and state.radius > 0 and not state.extensible
        closers = closers_without_extending(state, v) if is_leaf else extend_path(state, v)
        for i in range(closers):
            if not is_wanted_route(state, size + 2, v, state.closers[i]):
                continue
            if counting:
                by_size[size + 2] += 1
                continue
            route[size + 1 - shift] = order[state.closers[i]]
            if shift:
                route[size + 1] = order[0]
            write_tree(out, found, shared, route, size + 2)
            found += 1
            shared = size + 1 - shift
        goes_on = not is_leaf and size > 0 and state.cursor[size + 1] > state.start[v]
        if closers:
            registers[IDLE_STEPS] = 0
        if closers or not goes_on:
            guide = NOWHERE
        elif guide != NOWHERE:
            guide = state.onward[v]
        elif registers[IDLE_STEPS] > UNTESTED_NODES:
            guide = find_way(state)
            if guide == NOWHERE:
                state.cursor[size + 1] = state.start[v]
    return False, found, visited


class RouteListSearch(Search):
    """Searches any graph for routes, under any query. Deltas give each route in order."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._state = make_route_state(problem)
        self._buffer = DeltasBuffer(problem.max_size, burst=2 * problem.largest_degree + 2)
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
            finished, found, visited = _search(
                self._state, self.problem.order, self._route, self._buffer.out, by_size, len(by_size) > 0
            )
            self.visited += visited
            self.steps += self._state.registers.item(ROUTE_STEPS)
            yield found

    def count(self, span: Span, by_size: Array) -> Iterator[None]:
        for part in self._spans(span):
            for route in self._start(part):
                by_size[len(route)] += 1
            for _ in self._advance(by_size):
                yield None

    def deltas(self, span: Span) -> Iterator[Deltas]:
        for part in self._spans(span):
            yield from map(alone, self._start(part))
            yield from map(self._buffer.take, self._advance(np.zeros(0, np.int64)))
