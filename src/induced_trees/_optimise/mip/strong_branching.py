"""Branch and cut on the first-order method, with strong branching at every node (Applegate et al., 1995).

That method restarts cheaply from any earlier point. So each child starts from where its own trial solve ended, and
the trials are not wasted. It pays where the relaxation is nearly tight, as for feedback vertex sets.
"""

import math
from collections.abc import Generator

import numpy as np

from induced_trees._arrays import Array
from induced_trees._optimise.mip.branch_and_cut import NodeSolver, OpenNode
from induced_trees._optimise.mip.lp import Solution
from induced_trees._optimise.mip.pdhg import PDHG
from induced_trees._optimise.mip.rows import Rows
from induced_trees._optimise.tuning import (
    NODE_RESTARTS,
    NODE_RUN,
    NODE_STALL,
    NODE_VIOLATION,
    STRONG_BRANCHING_VERTICES,
    TRIAL_RESTARTS,
)


class StrongBranchingSolver(NodeSolver):
    """Solves nodes on one thread."""

    _solver: PDHG

    def _cut(self, node: OpenNode, alone: bool) -> Generator[float, None, Solution]:
        """Cut the root for as long as that pays, and any other node once."""
        if node.start is None:
            return (yield from super()._cut(node, alone))
        solver = self._solver
        solver.restore(node.start)
        found: list[Rows] = []
        yield from solver.lp.separate(node.start.point, NODE_VIOLATION, found)
        solver.note_multipliers()
        if found:
            solver.add(found)
        return (yield from solver.restarted(NODE_RUN, NODE_RESTARTS, NODE_STALL))

    def _branch(self, x: Array, fixed: Array, bound: float) -> Generator[float, None, list[OpenNode]]:
        """Try both sides of the vertices with the best pseudocosts. Fix those with a hopeless side, or else branch."""
        nodes = self._nodes
        solver = self._solver
        graph = self._incumbent.instance.adjacency
        # Moving a vertex matters more if its neighbours are in use.
        busy = np.sqrt(np.bincount(solver.lp.tails, x[graph.neighbours], graph.n) + 0.1)
        moves = np.array([x * busy, (1 - x) * busy])
        usual = (nodes.pseudocost_sums.sum(axis=1, keepdims=True) + 0.01) / (
            nodes.pseudocost_counts.sum(axis=1, keepdims=True) + 0.1
        )
        rates = (nodes.pseudocost_sums + usual / 2) / (nodes.pseudocost_counts + 0.5)
        scores = (moves * rates + 1e-4).prod(axis=0) * (fixed == 0)
        start = solver.snapshot()
        nodes.node_bytes = max(nodes.node_bytes, start.size)
        best: list[OpenNode] = []
        best_score = 0.0
        settled = False
        for v in np.argsort(-scores)[: min(STRONG_BRANCHING_VERTICES, np.count_nonzero(scores))].tolist():
            children = []
            for side in (-1, 1):
                child = nodes.child(bound, fixed, v, side, 0.0)
                solver.restore(start)
                solver.fix(child.fixed)
                trial = yield from solver.restarted(NODE_RUN, TRIAL_RESTARTS, 0.0)
                own = min(bound, self._scale * trial.bound)
                nodes.pseudocost_sums[int(side > 0), v] += (bound - own) / self._scale
                nodes.pseudocost_counts[int(side > 0), v] += moves[int(side > 0), v]
                children.append(child._replace(key=-own, bound=own, start=solver.snapshot()))
            children.sort(key=lambda child: child.bound)
            if self._incumbent.is_beaten(children[1].bound):
                return []
            if self._incumbent.is_beaten(children[0].bound):
                best = children[1:]
                fixed = best[0].fixed
                settled = True
            score = math.prod(max(bound - child.bound, 0.02 * self._scale) for child in children)
            if not settled and score > best_score:
                best = children
                best_score = score
        return best
