"""Sleator and Tarjan's link-cut trees (1983): a changing forest, where finding a root or a path takes O(log n)
amortised.

The forest is split into paths, each a splay tree in order from top to bottom. The root of a splay tree has in `up` the
parent of its path. `flipped` marks a subtree whose children have yet to change sides.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I8, I32, ints
from induced_trees._jit import helper, shared_helper

NONE = -1


class LinkCut(NamedTuple):
    """The splay trees."""

    child: I32  # two a vertex
    up: I32
    flipped: I8


def make_link_cut(n: int) -> LinkCut:
    """Return n vertices without edges."""
    return LinkCut(ints(2 * n, NONE), ints(n, NONE), np.zeros(n, np.int8))


@helper
def push_flip(forest: LinkCut, v: int) -> None:
    """Carry out the flip that is pending at v, and pass it on to the children."""
    if forest.flipped[v]:
        left = forest.child[2 * v]
        right = forest.child[2 * v + 1]
        forest.child[2 * v] = right
        forest.child[2 * v + 1] = left
        forest.flipped[v] = 0
        if left >= 0:
            forest.flipped[left] ^= 1
        if right >= 0:
            forest.flipped[right] ^= 1


@helper
def splay_parent(forest: LinkCut, v: int) -> int:
    """Return the parent of v within its splay tree, or NONE at that tree's root."""
    parent = forest.up[v]
    return parent if parent >= 0 and (forest.child[2 * parent] == v or forest.child[2 * parent + 1] == v) else NONE


@helper
def rotate(forest: LinkCut, v: int) -> None:
    """Rotate v above its parent."""
    parent = forest.up[v]
    side = forest.child[2 * parent + 1] == v
    above = splay_parent(forest, parent)
    if above >= 0:
        forest.child[2 * above + (forest.child[2 * above + 1] == parent)] = v
    inner = forest.child[2 * parent + side] = forest.child[2 * v + 1 - side]
    if inner >= 0:
        forest.up[inner] = parent
    forest.child[2 * v + 1 - side] = parent
    forest.up[v] = forest.up[parent]
    forest.up[parent] = v


@shared_helper
def splay(forest: LinkCut, v: int) -> None:
    """Rotate v to the root of its splay tree."""
    parent = splay_parent(forest, v)
    while parent >= 0:
        above = splay_parent(forest, parent)
        if above >= 0:
            push_flip(forest, above)
        push_flip(forest, parent)
        push_flip(forest, v)
        if above >= 0:
            rotate(forest, parent if (forest.child[2 * above] == parent) == (forest.child[2 * parent] == v) else v)
        rotate(forest, v)
        parent = splay_parent(forest, v)
    push_flip(forest, v)


@shared_helper
def expose(forest: LinkCut, v: int) -> int:
    """Make the path from the root to v one splay tree, under v. Returns where that path left the one exposed before."""
    last = NONE
    u = v
    while u >= 0:
        splay(forest, u)
        forest.child[2 * u + 1] = last
        last = u
        u = forest.up[u]
    splay(forest, v)
    return last


@helper
def make_root(forest: LinkCut, v: int) -> None:
    """Make v the root of its tree."""
    expose(forest, v)
    forest.flipped[v] ^= 1


@shared_helper
def root_of(forest: LinkCut, v: int) -> int:
    """Return the root of the tree that holds v."""
    expose(forest, v)
    while forest.child[2 * v] >= 0:
        v = forest.child[2 * v]
        push_flip(forest, v)
    splay(forest, v)
    return v
