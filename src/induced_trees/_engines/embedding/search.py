"""Every embedding of one pattern, by backtracking. Each tree is met once, since equal branches take ascending vertices.

A vertex is *private* to a node if that node's vertex is its only neighbour in the tree. The children of a node come
from those. A branch of the search ends where

- the message of the node's branch is 0 along the arc, so that it cannot be embedded there;
- a node has fewer private vertices left than children to place;
- a required vertex has two neighbours in the tree, or no node is left for it;
- in a search for the heaviest tree, the best private vertices cannot make up for the best tree so far.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I8, I32, I64, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._engines.embedding.messages import Messages
from induced_trees._engines.embedding.problem import ShapeProblem, branches_of
from induced_trees._engines.search.base import DeltasBuffer, write_tree
from induced_trees._engines.search.tuning import BATCH_TREES, STEPS_PER_KERNEL_CALL
from induced_trees._graph.adjacency import Adjacency
from induced_trees._graph.patterns import LEAF, Pattern
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw

COUNTING, LISTING, WEIGHING = range(3)
KEYED_NODES = 3
"""A tree's *key* is the sum of the ranks of so many of its first nodes. Shards depend on it."""
IN_TREE = 1 << 20
"""What a vertex of the tree has in `touching`, besides its neighbours there."""


class Share(NamedTuple):
    """The trees whose root has a rank in `range(low, high)`, and whose key is `residue` modulo `modulus`."""

    low: int
    high: int
    residue: int
    modulus: int


class Plan(NamedTuple):
    """A pattern, where its branches can go, and the filters."""

    size: int
    maximal: bool
    max_degree: int
    required_count: int
    required: I32
    parent: I32  # by node, as are the next four
    lower: I32  # as `Pattern.lower_nodes`
    children: I32  # their number
    is_leaf: I8  # whether it is a leaf without a mark
    feasible_from: I64  # where `feasible` begins for it
    feasible: I8  # by branch and arc: whether the message is positive
    roots: F64  # by vertex: a bound on the trees with their root there


class State(NamedTuple):
    """The nodes that are placed."""

    touching: I32  # by vertex: its neighbours in the tree
    owner: I32  # by vertex: the first node that touched it
    order: I32  # by rank: the position
    tree: I32  # by node, as are the next four: the position of its vertex
    vertex: I32
    cursor: I64  # the next arc to try, or for the root the next vertex
    private: I64  # the number of its private vertices
    waiting: I64  # the number of its children that are not placed
    depth: I64  # the one number of placed nodes


class Weights(NamedTuple):
    """What the search for the heaviest tree needs. Vertices must be ranked by falling weight."""

    n: int
    weight: F64
    bounds: F64  # by node and vertex: no embedding of its branch there is heavier
    best: F64  # the one weight of the best tree so far


@helper
def add(graph: Adjacency, plan: Plan, state: State, node: int) -> None:
    """Let the vertex of this node touch its neighbours."""
    u = state.vertex[node]
    state.touching[u] += IN_TREE
    state.private[node] = 0
    state.waiting[node] = plan.children[node]
    if node:
        state.private[plan.parent[node]] -= 1
        state.waiting[plan.parent[node]] -= 1
    for e in range(graph.start[u], graph.start[u + 1]):
        v = graph.neighbours[e]
        touching = state.touching[v]
        state.touching[v] = touching + 1
        if touching == 0:
            state.owner[v] = node
            state.private[node] += 1
        elif touching == 1:
            state.private[state.owner[v]] -= 1


@helper
def remove(graph: Adjacency, plan: Plan, state: State, node: int) -> None:
    """Undo `add`."""
    u = state.vertex[node]
    for e in range(graph.start[u], graph.start[u + 1]):
        v = graph.neighbours[e]
        state.touching[v] -= 1
        state.private[state.owner[v]] += state.touching[v] == 1
    state.touching[u] -= IN_TREE
    if node:
        state.private[plan.parent[node]] += 1
        state.waiting[plan.parent[node]] += 1


@helper
def is_viable(plan: Plan, state: State, placed: int) -> bool:
    """Tell whether so many placed nodes leave room for the others and the required vertices, or are a wanted tree."""
    for node in range(placed):
        if state.private[node] < state.waiting[node]:
            return False
        is_open = plan.children[node] + (node > 0) < plan.max_degree
        if plan.maximal and placed == plan.size and is_open and state.private[node]:
            return False
    for i in range(plan.required_count):
        touching = state.touching[plan.required[i]]
        if 1 < touching < IN_TREE:
            return False
        placed += touching < IN_TREE
    return placed <= plan.size


@helper
def weight_bound(graph: Adjacency, plan: Plan, state: State, weights: Weights, placed: int) -> float:
    """Return a weight that no tree exceeds which begins with so many placed nodes."""
    bound = 0.0
    e = 0
    for node in range(plan.size):
        if node < placed:
            bound += weights.weight[state.vertex[node]]
        elif plan.parent[node] < placed:
            u = state.vertex[plan.parent[node]]
            if not plan.is_leaf[node] or plan.lower[node] != node - 1 or node == 1:
                e = graph.start[u]
            elif node == placed:  # leaves take ascending ranks, so each begins where the one before has ended
                e = state.cursor[node - 1]
            best = -np.inf
            while e < graph.start[u + 1] and not (plan.is_leaf[node] and best > -np.inf):
                if state.touching[graph.neighbours[e]] == 1 and plan.feasible[plan.feasible_from[node] + e]:
                    best = max(best, weights.bounds[node * weights.n + graph.neighbours[e]])
                e += 1
            bound += best
    return bound


@helper
def next_vertex(graph: Adjacency, plan: Plan, state: State, share: Share, node: int) -> int:
    """Advance the node's cursor to its next vertex within the share, and return that or -1."""
    at = state.cursor[node]
    end = graph.start[state.vertex[plan.parent[node]] + 1] if node else share.high
    least = state.vertex[plan.lower[node]] if plan.lower[node] >= 0 else -1
    is_keyed = share.modulus > 1 and node + 1 == min(KEYED_NODES, plan.size)
    key = 0
    for earlier in range(node if is_keyed else 0):
        key += state.vertex[earlier]
    while at < end:
        v = graph.neighbours[at] if node else at
        fits = (
            state.touching[v] == 1 and plan.feasible[plan.feasible_from[node] + at] != 0 if node else plan.roots[v] > 0
        )
        at += 1
        if fits and v > least and not (is_keyed and (key + v) % share.modulus != share.residue):
            state.cursor[node] = at
            return v
    state.cursor[node] = at
    return -1


@kernel
def _search(
    graph: Adjacency, plan: Plan, state: State, share: Share, task: int, weights: Weights, out: Deltas
) -> tuple[bool, int, int]:
    """Search the `share` of the `plan`'s embeddings in the `graph` for a few milliseconds, from the `state`.

    Unless the `task` is COUNTING, the trees go to `out`; if it is WEIGHING, only those that beat the best by `weights`.
    Returns whether the share is finished, the number of trees and the steps taken.
    """
    graph, plan, state, weights, out = raw(graph), raw(plan), raw(state), raw(weights), raw(out)
    node = state.depth[0]
    checks_whole_trees = plan.maximal or plan.required_count > 1 or task == WEIGHING
    found = steps = shared = 0
    while steps < STEPS_PER_KERNEL_CALL and (task == COUNTING or out.offsets[found] < BATCH_TREES):
        before = state.cursor[node]
        v = next_vertex(graph, plan, state, share, node)
        steps += 1 + state.cursor[node] - before
        if v < 0 and not node:
            state.depth[0] = 0
            return True, found, steps
        if v < 0:
            node -= 1
            remove(graph, plan, state, node)
            continue
        state.vertex[node] = v
        state.tree[node] = state.order[v]
        shared = min(shared, node)
        is_whole = node + 1 == plan.size
        if not is_whole or checks_whole_trees:
            add(graph, plan, state, node)
            steps += node + 2 * (graph.start[v + 1] - graph.start[v])
            goes_on = is_viable(plan, state, node + 1)
            if goes_on and task == WEIGHING:
                bound = weight_bound(graph, plan, state, weights, node + 1)
                steps += 8 * plan.size
                goes_on = bound > weights.best[0]
                weights.best[0] = bound if goes_on and is_whole else weights.best[0]
            if goes_on and not is_whole:
                node += 1
                follows_its_twin = node > 1 and plan.lower[node] == node - 1
                state.cursor[node] = (
                    state.cursor[node - 1] if follows_its_twin else graph.start[state.vertex[plan.parent[node]]]
                )
                continue
            remove(graph, plan, state, node)
            if not goes_on:
                continue
        if task != COUNTING:
            write_tree(out, found, shared, state.tree, plan.size)
            shared = plan.size
        found += 1
    state.depth[0] = node
    return False, found, steps


def make_plans(
    problem: ShapeProblem, memory_limit: int | None, watch: Callable[[], None]
) -> list[tuple[Pattern, Plan]]:
    """Plan the search for each pattern of the problem's one shape. The first required vertex is marked."""
    patterns = [pattern for shape in problem.shapes for pattern in shape.marked(problem.required[:1])]
    places = {branch: i for i, branch in enumerate(sorted(branches_of(patterns)))}
    messages = Messages(problem, len(places), memory_limit, watch)
    feasible = np.zeros((len(places), problem.arcs), np.int8)
    plans: list[tuple[Pattern, Plan]] = []
    for number in messages.in_groups(patterns):
        for pattern in patterns[len(plans) : len(plans) + number]:
            branches = pattern.branches
            for branch in set(branches[1:]):
                feasible[places[branch]] = messages.along_arcs(branch) > 0
            plan = Plan(
                size=pattern.size,
                maximal=problem.query.maximal,
                max_degree=problem.max_degree,
                required_count=len(problem.required),
                required=np.array(problem.required, np.int32),
                parent=np.array(pattern.parents, np.int32),
                lower=np.array(pattern.lower_nodes, np.int32),
                children=np.array([len(branch.children) for branch in branches], np.int32),
                is_leaf=np.array([branch == LEAF for branch in branches], np.int8),
                feasible_from=np.array([places.get(branch, 0) * problem.arcs for branch in branches], np.int64),
                feasible=feasible.ravel(),
                roots=messages.at_roots(pattern)[0],
            )
            plans.append((pattern, plan))
    return plans


_NO_WEIGHTS = Weights(0, *[np.zeros(1)] * 3)


class ShapeSearch:
    """One thread's state."""

    def __init__(self, problem: ShapeProblem) -> None:
        self._problem = problem
        size = problem.query.max_size or 0
        by_node = np.zeros((4, size), np.int64)
        self._state = State(ints(problem.n), ints(problem.n), problem.order, ints(size), ints(size), *by_node)
        self._buffer = DeltasBuffer(size)
        self.steps = 0

    def run(self, plan: Plan, share: Share, task: int, weights: Weights = _NO_WEIGHTS) -> Iterator[tuple[int, Deltas]]:
        """Yield every few milliseconds the number of new trees, and those that the task keeps."""
        state = self._state
        if state.depth[0]:  # the last share was given up
            state.touching[:] = state.depth[0] = 0
        state.cursor[0] = share.low
        finished = False
        while not finished:
            finished, found, steps = _search(
                self._problem.adjacency, plan, state, share, task, weights, self._buffer.out
            )
            self.steps += steps
            yield found, self._buffer.take(found if task != COUNTING else 0)

    @property
    def root(self) -> int:
        """Return the first root that is not finished."""
        return self._state.cursor.item(0) - bool(self._state.depth[0])
