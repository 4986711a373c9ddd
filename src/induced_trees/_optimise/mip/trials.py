"""The steps of `pdhg` on eight LPs at once, which differ only in one fixed vertex each: the trials of strong branching.

A step's time goes into following the matrix's indices, so eight in SIMD lanes take little longer than one. Single
precision will do, since the bounds are then proved from the multipliers in double precision.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F32, I32, Array
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._jit.simd.floats import FLOAT_LANES, any_lane, clamp, load_lanes, spread, store_lanes
from induced_trees._optimise.mip.pdhg import PDHG, Snapshot
from induced_trees._optimise.tuning import PDHG_ENTRIES_PER_CALL, TRIAL_ENTRY_COST, TRIAL_RUNS


class Side(NamedTuple):
    """The columns or the rows: their data, and their iterates in all lanes."""

    number: int
    stride: F32
    offset: F32  # the gain of a column, or the right-hand side of a row
    low: F32
    high: F32
    anchor: F32
    now: F32
    stepped: F32  # one plain step from the last `now`, so within its limits


class Matrix(NamedTuple):
    """The entries by rows, the sum of the rows' multiples by column, and the vertex that each lane fixes."""

    start: I32
    column: I32
    value: F32
    pull: F32
    vertices: I32


@helper
def step_columns(primal: Side, matrix: Matrix, keep: float, is_last: bool) -> None:
    """Finish the last step's move towards the anchor by the share `1 - keep`, and reflect in a new step."""
    for j in range(primal.number):
        anchor = load_lanes(primal.anchor, j)
        now = anchor + keep * (load_lanes(primal.now, j) - anchor)
        moved = clamp(
            now + primal.stride[j] * (primal.offset[j] - load_lanes(matrix.pull, j)), primal.low[j], primal.high[j]
        )
        store_lanes(primal.now, j, moved + moved - now)
        store_lanes(matrix.pull, j, spread(0.0))
        if is_last:
            store_lanes(primal.stepped, j, moved)
    for lane in range(FLOAT_LANES):
        place = FLOAT_LANES * matrix.vertices[lane] + lane
        primal.now[place] = primal.stepped[place] = primal.anchor[place]


@helper
def step_rows(dual: Side, primal: Side, matrix: Matrix, keep: float, is_last: bool) -> None:
    """Make one step on the multipliers, and add up their pull."""
    for i in range(dual.number):
        first = matrix.start[i]
        end = matrix.start[i + 1]
        total = spread(-dual.offset[i])
        other = spread(0.0)  # two sums, so that neither waits for the other
        for e in range(first, end - 1, 2):
            total = total + matrix.value[e] * load_lanes(primal.now, matrix.column[e])
            other = other + matrix.value[e + 1] * load_lanes(primal.now, matrix.column[e + 1])
        if (end - first) & 1:
            total = total + matrix.value[end - 1] * load_lanes(primal.now, matrix.column[end - 1])
        before = load_lanes(dual.now, i)
        moved = clamp(before + dual.stride[i] * (total + other), dual.low[i], dual.high[i])
        anchor = load_lanes(dual.anchor, i)
        now = anchor + keep * (moved + moved - before - anchor)
        store_lanes(dual.now, i, now)
        if is_last:
            store_lanes(dual.stepped, i, moved)
        if any_lane(now):
            for e in range(first, end):
                store_lanes(
                    matrix.pull, matrix.column[e], load_lanes(matrix.pull, matrix.column[e]) + matrix.value[e] * now
                )


@kernel
def _iterate(primal: Side, dual: Side, matrix: Matrix, first: int, end: int) -> None:
    """Make the steps `first` to `end` on the `primal` and the `dual` iterates of the LPs with this `matrix`."""
    primal, dual, matrix = raw(primal), raw(dual), raw(matrix)
    if first == 0:
        for j in range(primal.number):
            store_lanes(matrix.pull, j, spread(0.0))
        for i in range(dual.number):
            now = load_lanes(dual.now, i)
            for e in range(matrix.start[i], matrix.start[i + 1]):
                store_lanes(
                    matrix.pull, matrix.column[e], load_lanes(matrix.pull, matrix.column[e]) + matrix.value[e] * now
                )
    for step in range(first, end):
        step_columns(primal, matrix, step / (step + 1), step + 1 == end)
        step_rows(dual, primal, matrix, (step + 1) / (step + 2), step + 1 == end)


def _in_lanes(values: Array) -> Array:
    """Return a copy of the values for each lane, starting on a cache line."""
    room = np.empty(FLOAT_LANES * len(values) + 16, np.float32)
    lanes = room[-room.ctypes.data % 64 // 4 :][: FLOAT_LANES * len(values)]
    lanes.reshape(-1, FLOAT_LANES)[:] = values[:, None]
    return lanes


def _side(start: Array, *data: Array) -> Side:
    """Return a side with these strides, offsets and limits, whose iterates are all at `start`."""
    return Side(len(start), *(array.astype(np.float32) for array in data), *(_in_lanes(start) for _ in range(3)))


def run_trials(solver: PDHG, vertices: Array, values: Array, ends: list[Snapshot]) -> Iterator[float]:
    """Go on from the solver's point with each of eight vertices fixed at its value in turn, and yield the costs.

    `ends` gets where each trial has ended.
    """
    start = solver.snapshot()
    rows = start.rows
    least = np.where(np.arange(len(rows.upper)) < solver.lp.equations, -np.inf, 0.0)
    primal = _side(start.point, start.strides[0], solver.lp.gains, solver.low, solver.high)
    dual = _side(start.multipliers, start.strides[1], rows.upper, least, np.full(len(least), np.inf))
    matrix = Matrix(
        rows.start, rows.column, rows.value.astype(np.float32), _in_lanes(start.point), vertices.astype(np.int32)
    )
    primal.stepped[FLOAT_LANES * vertices + np.arange(FLOAT_LANES)] = values
    entries = len(rows.column) + len(rows.upper) + solver.lp.width
    stretch = 1 + PDHG_ENTRIES_PER_CALL // entries
    for length in TRIAL_RUNS:
        for side in (primal, dual):
            side.anchor[:] = side.now[:] = side.stepped
        for first in range(0, length, stretch):
            _iterate(primal, dual, matrix, first, end := min(length, first + stretch))
            yield TRIAL_ENTRY_COST * entries * (end - first + 8)
    points, multipliers = (side.stepped.reshape(-1, FLOAT_LANES).T.astype(float, order="C") for side in (primal, dual))
    ends += [start._replace(point=point.copy(), multipliers=own.copy()) for point, own in zip(points, multipliers)]
