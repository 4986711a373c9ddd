"""A small graph as bit sets, for the methods that work on those."""

import numpy as np

from induced_trees._arrays import Array
from induced_trees._graph.adjacency import Adjacency
from induced_trees._graph.records import WORD


def as_words(members: Array) -> Array:
    """Pack rows of booleans, whose length is a multiple of a word's."""
    return np.packbits(members, axis=1, bitorder="little").view("<u8").astype(np.uint64)


def bit_rows(graph: Adjacency, words: int) -> Array:
    """Return the neighbours of one vertex after another, each as a set of so many words."""
    matrix = np.zeros((graph.n, WORD * words), bool)
    matrix[graph.tails, graph.neighbours] = True
    return as_words(matrix).ravel()
