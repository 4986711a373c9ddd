"""Guided growth: a trial places a pattern's nodes one by one, each in proportion to its message.

Every map that the messages count is then equally likely. A trial is rejected as soon as it is no induced tree, so the
accepted ones are uniform among those, and their share of the trials estimates their number.

For an estimate, a trial may be *split* (Kahn and Harris, 1951): a node is then drawn several times below each placing
of the nodes before it. So rare trees are reached in stages, and not all at once.
"""

from typing import NamedTuple

from induced_trees._arrays import F64, I8, I32, I64, U64, Array
from induced_trees._engines.embedding.messages import BEYOND, RUNNING, TOTALS
from induced_trees._engines.embedding.problem import Matrix, may_touch, touches
from induced_trees._engines.embedding.tuning import SCANNED_ARCS_PER_DRAW, STEPS_PER_CALL
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import either, raw
from induced_trees._jit.random import random_bits, random_fraction

PARENT, TABLE, SIBLINGS, DEGREE, NODE = range(5)
"""The fields of a node, and their number. SIBLINGS is the number of its earlier ones for a leaf, and else -1."""
VERTEX, ARC, ROW, DRAWS_LEFT, PLACED = range(5)
"""The fields of a placed node, and their number. ARC leads to it from its parent, and ROW is that of the matrix."""
SUM, SQUARES, MOST_TREES, STEPS, SURVIVORS = range(5)
"""The results: of the trees that each trial gave; the draws; and from SURVIVORS on, how often each node was placed."""


class Host(NamedTuple):
    """The graph's part of the kernel's input, and the filters."""

    arcs: int
    required: int  # their number
    maximal: bool
    max_degree: int
    is_required: I8
    reverse: I32
    tables: F64


class Trial(NamedTuple):
    """A pattern, and the state of its trials."""

    size: int
    nodes: I64
    choices: int  # the arcs, if the root has a PARENT, and else the vertices
    running: F64  # the running sums of their weights
    splits: F64  # by node: the mean number of its draws
    placed: I64
    random: U64
    results: F64


@helper
def first_above(running: Array, low: int, length: int, target: float) -> int:
    """Return the first of so many places from `low` on whose running sum exceeds the target. The last one does."""
    while length > 1:
        half = length >> 1
        low = either(running[low + half - 1] <= target, low + half, low)
        length -= half
    return low


@helper
def is_excluded(graph: Adjacency, matrix: Matrix, trial: Trial, node: int, v: int) -> bool:
    """Tell whether the messages leave out v for this node: it touches the grandparent, or is a leaf's sibling."""
    parent = trial.nodes[NODE * node + PARENT]
    grandparent = trial.nodes[NODE * parent + PARENT]
    if grandparent >= 0 and touches(graph, matrix, trial.placed[PLACED * grandparent + VERTEX], v):
        return True
    other = node if trial.nodes[NODE * node + SIBLINGS] > 0 else 0
    while other > parent:
        other -= 1
        if trial.placed[PLACED * other + VERTEX] == v and trial.nodes[NODE * other + PARENT] == parent:
            return True
    return False


@helper
def touches_others(graph: Adjacency, matrix: Matrix, trial: Trial, end: int, but: int, v: int) -> bool:
    """Tell whether v touches the vertex of any node before `end`, `but` for one."""
    other = end - 1
    while other >= 0 and (other == but or not touches(graph, matrix, trial.placed[PLACED * other + VERTEX], v)):
        other -= 1
    return other >= 0


@helper
def draw_by_scan(graph: Adjacency, matrix: Matrix, host: Host, trial: Trial, node: int, u: int, outside: float) -> int:
    """Draw an arc from u among those that are not excluded for this node, whose messages add up to `outside`."""
    left = random_fraction(trial.random) * outside
    table = trial.nodes[NODE * node + TABLE]
    chosen = -1
    arc = graph.start[u]
    while arc < graph.start[u + 1] and left >= 0:
        if host.tables[table + arc] and not is_excluded(graph, matrix, trial, node, graph.neighbours[arc]):
            left -= host.tables[table + arc]
            chosen = arc
        arc += 1
    return chosen


@helper
def put(matrix: Matrix, trial: Trial, node: int, v: int, arc: int) -> None:
    """Give a node the vertex v, to which this arc leads from its parent's."""
    trial.placed[PLACED * node + VERTEX] = v
    trial.placed[PLACED * node + ARC] = arc
    trial.placed[PLACED * node + ROW] = matrix.row[v]


@helper
def place(graph: Adjacency, matrix: Matrix, host: Host, trial: Trial, node: int) -> bool:
    """Draw the vertex of a node whose parent has one, and tell whether the tree is still induced."""
    parent = trial.nodes[NODE * node + PARENT]
    table = trial.nodes[NODE * node + TABLE]
    siblings = trial.nodes[NODE * node + SIBLINGS]
    u = trial.placed[PLACED * parent + VERTEX]
    first = graph.start[u]
    degree = graph.start[u + 1] - first
    outside = total = host.tables[table + TOTALS * host.arcs + u]
    if trial.nodes[NODE * parent + PARENT] >= 0:
        outside = host.tables[table + BEYOND * host.arcs + host.reverse[trial.placed[PLACED * parent + ARC]]]
    outside -= max(siblings, 0)
    while True:
        if SCANNED_ARCS_PER_DRAW * total > outside * (degree + 2 * SCANNED_ARCS_PER_DRAW):
            arc = draw_by_scan(graph, matrix, host, trial, node, u, outside)
            trial.results[STEPS] += degree // SCANNED_ARCS_PER_DRAW
        elif siblings >= 0:
            arc = first + int(random_fraction(trial.random) * degree)
        else:
            running = table + RUNNING * host.arcs
            arc = first_above(host.tables, running + first, degree, random_fraction(trial.random) * total) - running
        trial.results[STEPS] += 1
        v = graph.neighbours[arc]
        touched = 0
        for other in range(node):
            touched += may_touch(matrix, trial.placed[PLACED * other + ROW], v)
        if touched == 1 or not is_excluded(graph, matrix, trial, node, v):
            break
    put(matrix, trial, node, v, arc)
    return touched == 1 or not (matrix.is_exact or touches_others(graph, matrix, trial, node, parent, v))


@helper
def is_wanted(graph: Adjacency, matrix: Matrix, host: Host, trial: Trial) -> bool:
    """Tell whether the placed tree has all required vertices, and is maximal if it has to be."""
    missing = host.required
    for node in range(trial.size if missing or host.maximal else 0):
        u = trial.placed[PLACED * node + VERTEX]
        missing -= host.is_required[u]
        if host.maximal and trial.nodes[NODE * node + DEGREE] < host.max_degree:
            for arc in range(graph.start[u], graph.start[u + 1]):
                if not touches_others(graph, matrix, trial, trial.size, node, graph.neighbours[arc]):
                    return False
    return missing == 0


@kernel
def run_trials(graph: Adjacency, matrix: Matrix, host: Host, trial: Trial, number: int, keep: bool, out: I32) -> int:
    """Make up to this `number` of trials for a few milliseconds, add them to `trial.results`, and return how many.

    `graph`, `matrix` and `host` describe the graph. With `keep`, the trees go to `out`, one after another.
    """
    graph, matrix, host, trial, out = raw(graph), raw(matrix), raw(host), raw(trial), raw(out)
    results = trial.results
    last_step = results[STEPS] + STEPS_PER_CALL
    first_drawn = 2 if trial.nodes[PARENT] > 0 else 1
    done = fill = 0
    while done < number and results[STEPS] < last_step:
        choice = first_above(
            trial.running, 0, trial.choices, random_fraction(trial.random) * trial.running[trial.choices - 1]
        )
        if first_drawn == 2:
            put(matrix, trial, 0, graph.neighbours[host.reverse[choice]], host.reverse[choice])
            put(matrix, trial, 1, graph.neighbours[choice], choice)
        else:
            put(matrix, trial, 0, choice, -1)
        trial.placed[DRAWS_LEFT] = 1
        results[STEPS] += 1
        trees = node = 0
        while node >= 0:
            if not trial.placed[PLACED * node + DRAWS_LEFT]:
                node -= 1
                continue
            trial.placed[PLACED * node + DRAWS_LEFT] -= 1
            if node >= first_drawn and not place(graph, matrix, host, trial, node):
                continue
            if node + 1 < trial.size:
                results[SURVIVORS + node] += 1
                node += 1
                trial.placed[PLACED * node + DRAWS_LEFT] = int(
                    trial.splits[node] + random_bits(trial.random, 32) * 2.0**-32
                )
            elif is_wanted(graph, matrix, host, trial):
                results[SURVIVORS + node] += 1
                trees += 1
                for other in range(trial.size if keep else 0):
                    out[fill] = trial.placed[PLACED * other + VERTEX]
                    fill += 1
        results[SUM] += trees
        results[SQUARES] += trees * trees
        results[MOST_TREES] = max(results[MOST_TREES], trees)
        done += 1
    return done
