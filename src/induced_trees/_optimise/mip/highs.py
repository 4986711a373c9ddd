"""The relaxation by HiGHS's dual simplex method, which solves it exactly.

HiGHS keeps one pool of workers for each thread that calls it, and the first model fixes its size. So ours runs on a
thread of its own and without further workers, which leaves the caller's models free to ask for any number.
"""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from induced_trees._arrays import Array, ints
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.mip.lp import LPSolver, Solution
from induced_trees._optimise.mip.model import Relaxation
from induced_trees._optimise.mip.rows import Rows
from induced_trees._optimise.tuning import BRIEF_ITERATIONS, SIMPLEX_STRETCH

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "simplex_dual_edge_weight_strategy": 1,
}


class Simplex(LPSolver):
    """Keeps one HiGHS model in step with the rows."""

    precision = 0.01

    def __init__(self, incumbent: Incumbent, lp: Relaxation) -> None:
        import highspy

        super().__init__(incumbent, lp)
        self._thread = ThreadPoolExecutor(1, "induced-trees-highs")
        self._highs = self._thread.submit(highspy.Highs).result()
        self._status = highspy.HighsModelStatus
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.addCols(lp.width, -lp.gains, lp.low, lp.high, 0, ints(0), ints(0), np.zeros(0))
        self._pass_rows(self.rows, lp.equations)

    def close(self) -> None:
        self._thread.shutdown()

    def _pass_rows(self, rows: Rows, equations: int) -> None:
        """Add rows to HiGHS, of which the first `equations` hold with equality."""
        lower = np.where(np.arange(len(rows.upper)) < equations, rows.upper, -np.inf)
        self._highs.addRows(len(lower), lower, rows.upper, len(rows.column), rows.start[:-1], rows.column, rows.value)

    def _change_rows(self, keep: Array, new: Rows) -> None:
        if len(gone := np.flatnonzero(~keep).astype(np.int32)):
            self._highs.deleteRows(len(gone), gone)
        self._pass_rows(new, 0)

    def fix(self, fixed: Array) -> None:
        super().fix(fixed)
        n = len(fixed)
        self._highs.changeColsBounds(n, np.arange(n, dtype=np.int32), self.low[:n], self.high[:n])

    def _is_infeasible(self) -> bool:
        """Tell whether HiGHS's dual ray really proves that there is no solution."""
        _, exists, ray = self._thread.submit(self._highs.getDualRay).result()
        return bool(exists) and any(self._bound(0 * self.lp.gains, sign * np.array(ray))[0] < 0 for sign in (-1.0, 1.0))

    def solve(self, effort: float) -> Generator[float, None, Solution]:
        highs = self._highs
        status = self._status
        most = BRIEF_ITERATIONS if effort < 1 else np.inf
        each = 3e-6 + 5e-9 * (len(self.rows.column) + 4 * len(self.rows.upper))
        highs.setOptionValue("objective_bound", 1e-5 - self.incumbent.cutoff / self.lp.scale)
        while True:
            highs.setOptionValue("simplex_iteration_limit", int(min(most, 50 + SIMPLEX_STRETCH / each)))
            self._thread.submit(highs.run).result()
            outcome = highs.getModelStatus()
            iterations = max(1, highs.getInfoValue("simplex_iteration_count")[1])
            most -= iterations
            yield each * (30 + iterations)
            if outcome == status.kInfeasible and self._is_infeasible():
                return Solution(-np.inf, self.lp.gains, None)
            if outcome != status.kIterationLimit or most <= 0:
                break
        solution = highs.getSolution()
        if len(multipliers := -np.array(solution.row_dual)) != len(self.rows.upper):
            return Solution(np.inf, 0 * self.lp.gains, None)
        if outcome != status.kOptimal:
            return Solution(*self._bound(self.lp.gains, multipliers), None)
        self._note_needed(np.array(solution.row_value) > self.rows.upper - 1e-6)
        return Solution(*self._bound(self.lp.gains, multipliers), np.array(solution.col_value))
