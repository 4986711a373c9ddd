"""Listing and counting under a query that can reject whole branches."""

from induced_trees._arrays import I32, I64, Array
from induced_trees._batches.layouts import Deltas
from induced_trees._engines.search.base import write_tree
from induced_trees._engines.search.bitset.subproblems import (
    ADJACENT,
    AVAILABLE,
    BITS_USED,
    PLACES_USED,
    REQUIRED,
    SKIPPED,
    Subproblems,
    connect,
    explore,
    finish,
    include,
    is_due,
    is_full,
)
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._engines.search.pruned.state import (
    INFEASIBLE,
    INSIDE_FLAG,
    MISSING,
    QUEUE_END,
    SATISFIED,
    SEARCH_STEPS,
    SKIPPED_FLAG,
    SPAN_DEPTH,
    TRAIL_TOP,
    TREE_SIZE,
    SearchState,
    abandon,
    add_choice,
    enter,
    feasibility,
    make_search_state,
    next_candidate,
    next_choice,
    remove_last,
    skip,
)
from induced_trees._engines.search.sparse import SparseSearch
from induced_trees._engines.search.tuning import BATCH_TREES, MOST_OPENING_STEPS, STEPS_PER_KERNEL_CALL
from induced_trees._graph.records import WORD
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw


@helper
def include_next_to_tree(state: SearchState, subproblems: Subproblems, v: int, role: int) -> None:
    """Put a neighbour of the tree into the subproblem. Under `max_degree`, its tree neighbour comes too."""
    bit = include(subproblems, v, role | ADJACENT)
    if state.saturated < INSIDE_FLAG + state.n:
        connect(subproblems, bit, include(subproblems, state.parent[v], ADJACENT))


@helper
def open_subproblem(state: SearchState, subproblems: Subproblems) -> int:
    """Fill a subproblem with all that still matters below the current tree. Returns the steps taken."""
    registers = state.registers
    steps = 0
    place = next_candidate(state, state.cursor[registers[TREE_SIZE]])
    while place < registers[QUEUE_END] and subproblems.registers[BITS_USED] <= WORD:
        include_next_to_tree(state, subproblems, state.queue[place], AVAILABLE)
        place = next_candidate(state, place + 1)
    if state.maximal:
        for i in range(registers[TRAIL_TOP]):
            if (
                state.tree_degree[state.trail[i]] == SKIPPED_FLAG + 1
                and state.tree_degree[state.parent[state.trail[i]]] < state.saturated
            ):
                include_next_to_tree(state, subproblems, state.trail[i], SKIPPED)
    # A tree vertex's degree is the size of its row in the tree.
    for bit in range(min(subproblems.registers[BITS_USED], WORD)):
        u = subproblems.rank[bit]
        if subproblems.roles[bit] == ADJACENT:
            steps += state.start[u + 1] - state.start[u]
            if steps <= MOST_OPENING_STEPS:
                for e in range(state.start[u], state.start[u + 1]):
                    if state.tree_degree[state.neighbours[e]] >= INSIDE_FLAG:
                        connect(subproblems, bit, include(subproblems, state.neighbours[e], ADJACENT))
    levels = state.max_size - registers[TREE_SIZE] + state.maximal
    steps = explore(
        subproblems, state.start, state.neighbours, state.tree_degree, SKIPPED_FLAG * state.maximal, levels, steps
    )
    if registers[MISSING]:
        for i in range(state.required_count):
            if state.tree_degree[state.required[i]] < INSIDE_FLAG:
                include(subproblems, state.required[i], REQUIRED)
    return min(steps, MOST_OPENING_STEPS)


@kernel
def _search(
    state: SearchState, subproblems: Subproblems, order: I32, tree: I32, out: Deltas, by_size: I64, counting: bool
) -> tuple[bool, int, int, int]:
    """Search on from `state` for a few milliseconds, and leave small subproblems in `subproblems`.

    `order` gives each rank's position, and `tree` holds the positions of the current tree. If `counting`, it adds the
    wanted trees to `by_size`, and else writes them to `out`. Returns whether the span is finished, and the trees
    written, the trees visited and the steps taken.
    """
    state, subproblems, order, tree, out, by_size = (
        raw(state),
        raw(subproblems),
        raw(order),
        raw(tree),
        raw(out),
        raw(by_size),
    )
    registers = state.registers
    registers[SEARCH_STEPS] = 0
    found = visited = 0
    shared = 0  # the vertices that the current tree shares with the last one written
    handed = 0  # and with the base of the last subproblem
    full = BATCH_TREES + registers[TREE_SIZE]
    while (
        registers[SEARCH_STEPS] + visited < STEPS_PER_KERNEL_CALL and found < BATCH_TREES and out.offsets[found] < full
    ):
        size = registers[TREE_SIZE]
        u = next_choice(state)
        if u < 0:
            if size == registers[SPAN_DEPTH]:
                return True, found, visited, registers[SEARCH_STEPS] + visited
            skip(state, remove_last(state))
            wanted = False
            must_check = size > 1
            handed = min(handed, size - 1)
        else:
            visited += 1
            tree[size] = order[u]
            if size + 1 == state.max_size and size and not state.maximal:  # a leaf of the search needs no state
                wanted = registers[MISSING] == state.is_required[u]
                must_check = False
            else:
                add_choice(state, u)
                wanted = True
                must_check = True
        if must_check:
            verdict = feasibility(state)
            wanted = wanted and verdict == SATISFIED
            if verdict == INFEASIBLE or registers[TREE_SIZE] == state.max_size:
                abandon(state)
            elif u >= 0 and size + 2 < state.max_size and is_due(subproblems):
                registers[SEARCH_STEPS] += open_subproblem(state, subproblems)
                if finish(subproblems, tree, handed, size + 1):
                    abandon(state)
                    handed = size + 1
                    full = 0 if is_full(subproblems, size) else full
        shared = min(shared, size)
        if wanted and size + 1 >= state.min_size:
            if counting:
                by_size[size + 1] += 1
            else:
                write_tree(out, found, shared, tree, size + 1)
                found += 1
                shared = size + 1
    return False, found, visited, registers[SEARCH_STEPS] + visited


@kernel
def _is_satisfied(state: SearchState) -> bool:
    """Tell whether the current tree of `state` satisfies the query, apart from its size."""
    return feasibility(raw(state)) == SATISFIED


class PruningSearch(SparseSearch):
    """Searches any graph under any query."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, BATCH_TREES)
        self._state = make_search_state(problem)

    def _enter(self, span: Span) -> bool:
        enter(self._state, span)
        return bool(span.path) and _is_satisfied(self._state)

    def _run(self, by_size: Array, counting: bool) -> tuple[bool, Deltas, int, int]:
        order = self.problem.order
        subproblems = self._subproblems
        finished, found, visited, steps = _search(
            self._state, subproblems, order, self._tree, self._buffer.out, by_size, counting
        )
        vertices = subproblems.vertex[: subproblems.registers[PLACES_USED]]
        vertices[:] = order[vertices]  # the kernel knows them by rank
        return finished, self._buffer.take(found), visited, steps
