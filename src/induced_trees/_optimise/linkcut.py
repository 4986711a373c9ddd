"""Sleator and Tarjan's link-cut trees: a changing forest, in which finding a root or a path takes O(log n) amortised.

The forest is split into paths, each a splay tree in order from top to bottom. The root of a splay tree has in `up` the
parent of its path. `flipped` marks a subtree whose children have yet to change sides.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I8, I32, ints
from induced_trees._jit import helper, shared_helper

NONE = -1


class Forest(NamedTuple):
    child: I32  # two a vertex
    up: I32
    flipped: I8


def make_forest(n: int) -> Forest:
    return Forest(ints(2 * n, NONE), ints(n, NONE), np.zeros(n, np.int8))


@helper
def settle(f: Forest, v: int) -> None:
    if f.flipped[v]:
        left, right = f.child[2 * v], f.child[2 * v + 1]
        f.child[2 * v], f.child[2 * v + 1], f.flipped[v] = right, left, 0
        if left >= 0:
            f.flipped[left] ^= 1
        if right >= 0:
            f.flipped[right] ^= 1


@helper
def splay_parent(f: Forest, v: int) -> int:
    p = f.up[v]
    return p if p >= 0 and (f.child[2 * p] == v or f.child[2 * p + 1] == v) else NONE


@helper
def rotate(f: Forest, v: int) -> None:
    p = f.up[v]
    side, above = f.child[2 * p + 1] == v, splay_parent(f, p)
    if above >= 0:
        f.child[2 * above + (f.child[2 * above + 1] == p)] = v
    inner = f.child[2 * p + side] = f.child[2 * v + 1 - side]
    if inner >= 0:
        f.up[inner] = p
    f.child[2 * v + 1 - side], f.up[v], f.up[p] = p, f.up[p], v


@shared_helper
def splay(f: Forest, v: int) -> None:
    p = splay_parent(f, v)
    while p >= 0:
        above = splay_parent(f, p)
        if above >= 0:
            settle(f, above)
        settle(f, p)
        settle(f, v)
        if above >= 0:
            rotate(f, p if (f.child[2 * above] == p) == (f.child[2 * p] == v) else v)
        rotate(f, v)
        p = splay_parent(f, v)
    settle(f, v)


@shared_helper
def expose(f: Forest, v: int) -> int:
    """Make the path from the root to v one splay tree, under v. Returns where that path left the one exposed before."""
    last, u = NONE, v
    while u >= 0:
        splay(f, u)
        f.child[2 * u + 1], last, u = last, u, f.up[u]
    splay(f, v)
    return last


@helper
def make_root(f: Forest, v: int) -> None:
    expose(f, v)
    f.flipped[v] ^= 1


@shared_helper
def root_of(f: Forest, v: int) -> int:
    expose(f, v)
    while f.child[2 * v] >= 0:
        v = f.child[2 * v]
        settle(f, v)
    splay(f, v)
    return v
