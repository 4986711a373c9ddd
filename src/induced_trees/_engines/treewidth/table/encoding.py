"""How transitions are stored: three 32-bit integers each, in one flat array.

A *transition* says that a row of table a and a row of table b together give a row of the result, and whether the vertex
that the join forgets is `taken` into the set. The integers are `row_a`, `2 * row_b + taken` and `row`.
"""

import numpy as np

from induced_trees._arrays import Array
from induced_trees._jit import helper

WIDTH = 3


def count_transitions(transitions: Array) -> int:
    """Return the number of transitions in a flat array."""
    return len(transitions) // WIDTH


@helper
def transition_at(transitions: Array, i: int) -> tuple[int, int, int, int]:
    """Return `row_a`, `row_b`, `taken` and `row` of transition number i."""
    packed = transitions[WIDTH * i + 1]
    return transitions[WIDTH * i], packed >> 1, packed & 1, transitions[WIDTH * i + 2]


@helper
def begin_transition(transitions: Array, i: int, row_a: int) -> None:
    """Write the first half of transition number i."""
    transitions[WIDTH * i] = row_a


@helper
def end_transition(transitions: Array, i: int, row_b: int, taken: bool, row: int) -> None:
    """Write the rest of transition number i."""
    transitions[WIDTH * i + 1] = 2 * row_b + taken
    transitions[WIDTH * i + 2] = row


def unpack(transitions: Array) -> tuple[Array, Array, Array, Array]:
    """Return `row_a`, `row_b`, `taken` and `row` of all transitions, as arrays."""
    packed = transitions[1::WIDTH]
    return transitions[::WIDTH], packed >> 1, packed & 1, result_rows(transitions)


def pack(row_a: Array, row_b: Array, row: Array) -> Array:
    """Return the transitions between these rows, in a join that forgets no vertex."""
    return np.column_stack([row_a, 2 * row_b, row]).astype(np.int32).ravel()


def result_rows(transitions: Array) -> Array:
    """Return a view of each transition's `row`."""
    return transitions[2::WIDTH]


def select(transitions: Array, which: Array) -> Array:
    """Return the transitions that an array of booleans or indices picks."""
    return transitions.reshape(-1, WIDTH)[which].ravel()


def leading_to(blocks: list[Array], rows: Array, table_rows: int) -> Array:
    """Return the transitions of all blocks that lead to one of these rows of the result, sorted by that row."""
    wanted = np.zeros(table_rows, bool)
    wanted[rows] = True
    found = np.concatenate([np.zeros(0, np.int32), *(select(block, wanted[result_rows(block)]) for block in blocks)])
    return select(found, result_rows(found).argsort(kind="stable"))
