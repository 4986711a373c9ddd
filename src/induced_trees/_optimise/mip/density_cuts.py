"""Inequalities in the vertices alone that every induced forest satisfies, found where a point x does not.

- A forest has at most two vertices of a clique K: x(K) <= 2.
- It has at least x(K) - 1 edges there, and fewer edges than vertices in any set. So if h(v) of a family H of
  edge-disjoint cliques contain v, then the sum of (h(v) - 1) x(v) is at most |H| - 1.

With single edges as the cliques, these are the cycle inequalities and the weak density inequalities of Chudak, Goemans,
Hochbaum and Williamson (1998). They are separated by a fractional pebble game (Lee and Streinu, 2008): vertex v has
x(v) pebbles, and each clique must be covered by x(K) - 1 of its vertices' pebbles. A clique that cannot free all of
those is in a violated family.
"""

from typing import NamedTuple

from induced_trees._arrays import F64, I8, I32, I64, Array
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._optimise.mip.cuts import (
    CUT_ENTRIES,
    CUT_STEPS,
    STAMP,
    Cuts,
    arc_between,
    end_row,
    grow_clique,
    may_go_on,
    put,
)
from induced_trees._optimise.tuning import LARGEST_CLIQUE, LARGEST_FAMILY

TINY = 1e-6
CLIQUES = 0
"""The one register: how many cliques are in the game."""


class CliqueScratch(NamedTuple):
    """What `grow_clique` needs."""

    tails: I32  # by arc
    reverse: I32
    penalty: F64  # by arc: so high for an edge that is used up that no clique takes it
    clique: I32
    others: I32
    gain: F64


class PebbleGame(NamedTuple):
    """The cliques so far, and their pebbles. An *incidence* is a clique with one of its vertices."""

    first: I32  # by clique: its incidences are first[K] .. first[K + 1]
    vertex: I32  # by incidence
    clique: I32
    load: F64  # by incidence: the vertex's pebbles on the clique
    next: I32  # by incidence: an earlier one of its vertex, or -1
    last: I32  # by vertex: its latest incidence, or -1
    free: F64  # by vertex: its pebbles on no clique
    seen: I64  # by vertex, and then by clique: the stamp of the last search that reached it
    gives: I32  # by vertex reached: the incidence that gets its pebbles back if this vertex takes over
    takes: I32  # and this vertex's own incidence of that clique
    queue: I32
    reached: I32  # the cliques of the last search
    times: I32  # by vertex: scratch that is left as zeros
    registers: I64


@helper
def clique_from(graph: Adjacency, x: Array, arc: int, scratch: CliqueScratch, out: Cuts) -> tuple[int, float]:
    """Grow a heavy clique from an arc in `scratch.clique`. Returns its size and x(K) - 1."""
    scratch.clique[0] = scratch.tails[arc]
    scratch.clique[1] = graph.neighbours[arc]
    return grow_clique(graph, x, scratch.penalty, arc, False, scratch.clique, scratch.others, scratch.gain, out)


@kernel
def cut_heavy_cliques(
    graph: Adjacency,
    x: F64,
    arcs: I32,
    end: int,
    most: int,
    least: float,
    covered: I8,
    scratch: CliqueScratch,
    out: Cuts,
    done: int,
) -> int:
    """Write to `out` the rows x(K) <= `most` of cliques of `graph` that x violates by more than `least`.

    A clique is grown from each of `arcs[done:end]` that no earlier row has `covered`. Returns the next place once `out`
    is full or after a few milliseconds.
    """
    graph, x, arcs, covered, scratch, out = raw(graph), raw(x), raw(arcs), raw(covered), raw(scratch), raw(out)
    while done < end and may_go_on(out, LARGEST_CLIQUE):
        arc = arcs[done]
        done += 1
        if covered[arc]:
            continue
        size, excess = clique_from(graph, x, arc, scratch, out)
        if size > most and excess + 1 > most + least:
            for i in range(size):
                put(out, scratch.clique[i], 1.0)
                for j in range(i):
                    between = arc_between(graph, scratch.clique[i], scratch.clique[j])
                    covered[between] = covered[scratch.reverse[between]] = 1
            end_row(out, float(most))
    return done


@helper
def find_pebble(game: PebbleGame, x: Array, n: int, new: int, out: Cuts) -> tuple[int, int]:
    """Search breadth first from the vertices of the `new` clique for another that has a free pebble.

    Returns that vertex or -1, and how many cliques are in `game.reached`.
    """
    out.registers[STAMP] = stamp = out.registers[STAMP] + 1
    tail = 0
    for i in range(game.first[new], game.first[new + 1]):
        v = game.vertex[i]
        game.seen[v] = stamp
        game.gives[v] = -1
        game.queue[tail] = v
        tail += game.free[v] < x[v] - TINY
    head = 0
    reached = 0
    while head < tail and reached < LARGEST_FAMILY:
        i = game.last[game.queue[head]]
        head += 1
        while i >= 0:
            clique = game.clique[i]
            out.registers[CUT_STEPS] += 2
            if game.load[i] > TINY and game.seen[n + clique] != stamp:
                game.seen[n + clique] = stamp
                game.reached[reached] = clique
                reached += 1
                for j in range(game.first[clique], game.first[clique + 1]):
                    u = game.vertex[j]
                    if game.seen[u] != stamp:
                        game.seen[u] = stamp
                        game.gives[u] = i
                        game.takes[u] = j
                        if game.free[u] > TINY:
                            return u, reached
                        game.queue[tail] = u
                        tail += 1
            i = game.next[i]
    return -1, reached


@helper
def move_pebbles(game: PebbleGame, source: int) -> None:
    """Move as many pebbles as the path of the last search allows, from `source` to where that path starts."""
    amount = game.free[source]
    v = source
    while game.gives[v] >= 0:
        amount = min(amount, game.load[game.gives[v]])
        v = game.vertex[game.gives[v]]
    game.free[v] += amount
    game.free[source] -= amount
    v = source
    while game.gives[v] >= 0:
        game.load[game.takes[v]] += amount
        game.load[game.gives[v]] -= amount
        v = game.vertex[game.gives[v]]


@helper
def write_family(game: PebbleGame, x: Array, cliques: int, least: float, out: Cuts) -> bool:
    """Write the row of the first `cliques` of `game.reached` if x violates it by over `least`, and tell whether so."""
    start = out.registers[CUT_ENTRIES]
    for k in range(cliques):
        for i in range(game.first[game.reached[k]], game.first[game.reached[k] + 1]):
            game.times[game.vertex[i]] += 1
    total = 0.0
    for k in range(cliques):
        for i in range(game.first[game.reached[k]], game.first[game.reached[k] + 1]):
            v = game.vertex[i]
            if game.times[v] > 1:
                put(out, v, game.times[v] - 1.0)
                total += (game.times[v] - 1) * x[v]
            game.times[v] = 0
    if total > cliques - 1 + least:
        end_row(out, cliques - 1.0)
        return True
    out.registers[CUT_ENTRIES] = start
    return False


@helper
def play(game: PebbleGame, x: Array, n: int, new: int, least: float, out: Cuts) -> None:
    """Free the pebbles of the `new` clique's vertices. Then either write a violated row, or cover and keep it."""
    source, reached = find_pebble(game, x, n, new, out)
    while source >= 0:
        move_pebbles(game, source)
        source, reached = find_pebble(game, x, n, new, out)
    game.reached[reached] = new
    if reached and write_family(game, x, reached + 1, least, out):
        return
    needed = -1.0
    for i in range(game.first[new], game.first[new + 1]):
        needed += game.free[game.vertex[i]]
    for i in range(game.first[new], game.first[new + 1]):
        v = game.vertex[i]
        game.load[i] = max(0.0, min(needed, game.free[v]))
        needed -= game.load[i]
        game.free[v] -= game.load[i]
        game.next[i] = game.last[v]
        game.last[v] = i
    game.registers[CLIQUES] += 1


@kernel
def cut_dense_families(
    graph: Adjacency,
    n: int,
    x: F64,
    arcs: I32,
    end: int,
    least: float,
    scratch: CliqueScratch,
    game: PebbleGame,
    out: Cuts,
    done: int,
) -> int:
    """Write to `out` the rows of families of cliques that x violates by more than `least`, in a `graph` of n vertices.

    Each of `arcs[done:end]` that is not used up grows into a clique, which joins the `game`. Returns the next place
    once `out` is full or after a few milliseconds.
    """
    graph, x, arcs, scratch, game, out = raw(graph), raw(x), raw(arcs), raw(scratch), raw(game), raw(out)
    while done < end and may_go_on(out, n):
        arc = arcs[done]
        done += 1
        if scratch.penalty[arc]:
            continue
        size, edges = clique_from(graph, x, arc, scratch, out)
        if edges <= TINY:
            continue
        new = game.registers[CLIQUES]
        game.first[new + 1] = game.first[new] + size
        for i in range(size):
            game.vertex[game.first[new] + i] = scratch.clique[i]
            game.clique[game.first[new] + i] = new
            for j in range(i):
                between = arc_between(graph, scratch.clique[i], scratch.clique[j])
                scratch.penalty[between] = scratch.penalty[scratch.reverse[between]] = 2.0
        play(game, x, n, new, least, out)
    return done
