"""The totals of the last three levels, from sums that are kept up to date as vertices change colour.

The seven patterns of `closed_form.py` follow from the numbers of vertices, edges, wedges and triangles of each
colouring. A change of colour moves those at one vertex, so a tree costs the lists of its last vertex's neighbours, and
not those of all its candidates. Below a hub, that is far less.

Each size of tree has a *frame* of these sums, and a child starts from a copy. A frame is square blocks of vectors,
whose lanes are the last colour. Only the sum over the orders of a subgraph's colours means anything, since it is added
under one order and may be taken away under another. Sums that have only free vertices are wrong, and never read.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I64
from induced_trees._engines.census.bigsum import BigSums
from induced_trees._engines.census.closed_form import SIXTHS, Accumulators, RowFinder, credit_tree, row_of
from induced_trees._engines.census.state import (
    CENSUS_STEPS,
    COLOUR_ROW,
    DEAD_COLOUR,
    FREE_COLOUR,
    Colours,
    count_wedges_and_triangles,
)
from induced_trees._jit import helper
from induced_trees._jit.intrinsics import ONE, lowest_bit
from induced_trees._jit.simd.runs import below, read_run
from induced_trees._jit.simd.sets import LANES, Sets, empty, load, store


class Frames(NamedTuple):
    """The sums, and where they stand in a frame."""

    width: int  # the colours, with FREE_COLOUR
    length: int  # of a frame, whose first vector counts the vertices
    edges: int  # by one end
    squares: int  # by middle and one end: twice the wedges, among them those that return along their first edge
    triangles: int  # by two corners
    sums: I64
    units: I64  # by colour: the vector with a 1 in its lane, or none if it is dead


def make_frames(colours: int, max_size: int) -> Frames:
    """Return the frames for candidates of so many colours."""
    width = colours + 1
    squares = LANES * (1 + width)
    triangles = squares + LANES * width * width
    length = triangles + LANES * width * width
    sums = np.zeros(length * (max_size + 1), np.int64)
    return Frames(
        width, length, LANES, squares, triangles, sums, np.eye(DEAD_COLOUR + 1, LANES, dtype=np.int64).ravel()
    )


@helper
def copy_frame(frames: Frames, size: int) -> None:
    """Begin the frame of this size as a copy of the one before."""
    at = size * frames.length
    while at < (size + 1) * frames.length:
        store(load(empty(1, LANES), frames.sums, at - frames.length, 0), frames.sums, at, 0)
        at += LANES


@helper
def move(sums: I64, at: int, stride: int, old: int, new: int, amounts: Sets) -> None:
    """Move amounts from the vector at `at + old * stride` to that of the `new` colour, unless that is dead."""
    store(load(amounts, sums, at + old * stride, 0) - amounts, sums, at + old * stride, 0)
    if new != DEAD_COLOUR:
        store(load(amounts, sums, at + new * stride, 0) + amounts, sums, at + new * stride, 0)


@helper
def recount(state: Colours, frames: Frames, size: int, v: int, new: int) -> None:
    """Bring the frame of this size up to date for a new colour of v, which is not dead and is about to be painted."""
    count_wedges_and_triangles(state, v, frames.width - 1)
    frame = size * frames.length
    old = state.colour[v]
    plane = LANES * frames.width
    around = load(empty(1, LANES), state.around, LANES * v, 0)
    change = load(around, frames.units, LANES * new, 0) - load(around, frames.units, LANES * old, 0)
    store(load(around, frames.sums, frame, 0) + change, frames.sums, frame, 0)
    move(frames.sums, frame + frames.edges, LANES, old, new, around)
    colours = below(read_run(state.around, LANES * v), 1) ^ np.uint64(255)  # those of v's neighbours
    while colours:
        other = lowest_bit(colours)
        colours &= colours - ONE
        neighbours = state.around[LANES * v + other]
        corners = load(around, state.triangles, COLOUR_ROW * other, 0)
        move(frames.sums, frame + frames.triangles + LANES * other, plane, old, new, corners)
        move(frames.sums, frame + frames.squares + LANES * other, plane, old, new, around * neighbours)

        # With v as an end: a neighbour's counts r change by d, and so their products by d (2r + d).
        ends = load(around, state.wedges, COLOUR_ROW * other, 0)
        move(frames.sums, frame + frames.squares + plane * other, LANES, old, new, ends + ends + change * neighbours)


@helper
def arcs(frames: Frames, frame: int, a: int, b: int) -> int:
    """Return the ordered pairs of adjacent vertices with these colours."""
    return frames.sums[frame + frames.edges + LANES * a + b] + frames.sums[frame + frames.edges + LANES * b + a]


@helper
def either_way(frames: Frames, block: int, a: int, b: int, c: int) -> int:
    """Return the sum of a block's entries for these colours, in both orders of the last two."""
    row = block + LANES * frames.width * a
    return frames.sums[row + LANES * b + c] + frames.sums[row + LANES * c + b]


@helper
def wedges(frames: Frames, frame: int, middle: int, a: int, b: int) -> int:
    """Return the ordered pairs of distinct vertices of the colours a and b, with a common neighbour of this colour."""
    return (either_way(frames, frame + frames.squares, middle, a, b) >> 1) - (a == b) * arcs(frames, frame, middle, a)


@helper
def triangles(frames: Frames, frame: int, a: int, b: int, c: int) -> int:
    """Return the ordered triples of mutually adjacent vertices with these colours."""
    block = frame + frames.triangles
    return either_way(frames, block, a, b, c) + either_way(frames, block, b, a, c) + either_way(frames, block, c, a, b)


@helper
def credit_product(totals: Accumulators, big: BigSums, row: int, candidates: int, each: int, rest: int) -> None:
    """Credit a row with `candidates * each + rest` sixths, in parts that fit a word."""
    while candidates > totals.batch:
        credit_tree(totals, big, row, 0, totals.batch * each, False)
        candidates -= totals.batch
    credit_tree(totals, big, row, 0, candidates * each + rest, False)


@helper
def count_totals(state: Colours, frames: Frames, totals: Accumulators, big: BigSums, at: RowFinder) -> None:
    """Count all that lies below the current tree. The formulas are those of `count_at_candidate`, summed by colour."""
    frame = at.size * frames.length
    levels = totals.max_size - at.size
    state.registers[CENSUS_STEPS] += 20 * at.colours * at.colours
    for a in range(1, at.colours + 1):
        of_a = frames.sums[frame + a]
        if not of_a:
            continue
        chains = arcs(frames, frame, a, FREE_COLOUR)
        credit_tree(totals, big, at.one + a, 0, SIXTHS * of_a, False)
        if levels > 1 and at.size + 2 >= totals.min_size:
            credit_tree(totals, big, at.two + a * at.wide + at.own, 0, SIXTHS * chains, False)
            for b in range(1, at.colours + 1):
                pairs = of_a * (frames.sums[frame + b] - (a == b)) - arcs(frames, frame, a, b)
                credit_tree(totals, big, at.two + a * at.wide + b, 0, SIXTHS // 2 * pairs, False)
        if levels < 3:
            continue
        closed = triangles(frames, frame, a, FREE_COLOUR, FREE_COLOUR)
        forks = wedges(frames, frame, a, FREE_COLOUR, FREE_COLOUR) - closed
        credit_tree(totals, big, row_of(at, a, at.own, at.own), 0, SIXTHS // 2 * forks, False)
        lines = wedges(frames, frame, FREE_COLOUR, a, FREE_COLOUR) - closed
        credit_tree(totals, big, row_of(at, a, at.own, at.second), 0, SIXTHS * lines, False)
        for b in range(1, at.colours + 1):
            others = frames.sums[frame + b] - (a == b)
            if others <= 0:
                continue
            spoilt = wedges(frames, frame, a, FREE_COLOUR, b) + wedges(frames, frame, FREE_COLOUR, a, b)
            spoilt -= triangles(frames, frame, a, b, FREE_COLOUR)
            credit_product(totals, big, row_of(at, a, b, at.own), others, SIXTHS * chains, -SIXTHS * spoilt)

            # Triples of all orders have one shape, so an edge or a wedge is counted in one of its three positions.
            for d in range(1, b + 1):
                orders = 1 + (b != d)
                edges = 3 * arcs(frames, frame, b, d)
                each = others * (frames.sums[frame + d] - (a == d) - (b == d)) - edges
                rest = (
                    ((a == b) + (a == d)) * edges
                    + 3 * wedges(frames, frame, a, b, d)
                    - triangles(frames, frame, a, b, d)
                )
                credit_product(totals, big, row_of(at, a, b, d), of_a, orders * each, orders * rest)
