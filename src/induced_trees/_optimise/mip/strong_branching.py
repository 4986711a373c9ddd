"""Branch and cut on the first-order method, with strong branching at every node (Applegate et al., 1995).

That method restarts cheaply from any earlier point. So each child starts from where its own trial solve ended, and
the trials are not wasted.
"""

import math
from collections.abc import Generator

import numpy as np

from induced_trees._arrays import Array
from induced_trees._jit.simd.floats import FLOAT_LANES
from induced_trees._optimise.mip.branch_and_cut import NodeSolver, OpenNode
from induced_trees._optimise.mip.lp import Solution
from induced_trees._optimise.mip.pdhg import PDHG, Snapshot
from induced_trees._optimise.mip.rows import Rows
from induced_trees._optimise.mip.trials import run_trials
from induced_trees._optimise.tuning import NODE_RUN, NODE_VIOLATION
from induced_trees._proofs import BRANCH_AND_CUT


class StrongBranchingSolver(NodeSolver):
    """Solves nodes on one thread."""

    _solver: PDHG
    rounding_chance = 1.0

    def _cut_root(self, root: OpenNode) -> Generator[float, None, Solution]:
        """Cut the root, and report the bound of each run, since in a large graph one solve may outlast the time."""
        work = super()._cut(root, alone=True)
        while True:
            try:
                cost = next(work)
            except StopIteration as end:
                return end.value
            self._incumbent.update_bound(self._scale * self._solver.latest_bound, BRANCH_AND_CUT)
            yield cost

    def _cut(self, node: OpenNode, alone: bool) -> Generator[float, None, Solution]:
        """Cut the root for as long as that pays, and any other node once."""
        if node.start is None:
            return (yield from self._cut_root(node))
        solver = self._solver
        solver.restore(node.start)
        found: list[Rows] = []
        yield from solver.lp.separate(node.start.point, NODE_VIOLATION, found)
        solver.note_multipliers()
        if found:
            solver.add(found)
        return (yield from solver.restarted(NODE_RUN, 1, 0.0))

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
        tried = np.argsort(-scores)[: min(FLOAT_LANES // 2, np.count_nonzero(scores))]
        ends: list[Snapshot] = []
        solver.fix(fixed)
        yield from run_trials(solver, np.resize(tried.repeat(2), FLOAT_LANES), np.arange(FLOAT_LANES) % 2, ends)
        nodes.node_bytes = max(nodes.node_bytes, ends[0].size)
        best: list[OpenNode] = []
        best_score = 0.0
        settled = False
        for i, v in enumerate(tried.tolist()):
            children = []
            for value, end in enumerate(ends[2 * i : 2 * i + 2]):
                child = nodes.child(bound, fixed, v, 2 * value - 1, 0.0)
                solver.fix(child.fixed)
                own = min(bound, self._scale * solver.bound_from(end.multipliers))
                nodes.pseudocost_sums[value, v] += (bound - own) / self._scale
                nodes.pseudocost_counts[value, v] += moves[value, v]
                # Among bounds that round to the same value, the search goes depth first.
                key = -self._incumbent.instance.rounded_down(own)
                children.append(child._replace(key=key, bound=own, start=end))
            children.sort(key=lambda child: child.bound)
            if self._incumbent.is_beaten(children[1].bound):
                return []
            if self._incumbent.is_beaten(children[0].bound):
                best = children[1:]
                fixed = best[0].fixed
                settled = True
            score = math.prod(max((bound - child.bound) / self._scale, 0.02) for child in children)
            if not settled and (score > best_score or not best):
                best = children
                best_score = score
        return best
