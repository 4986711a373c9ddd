"""Random walks down the search, weighted so that their sums are unbiased (Knuth, 1975).

A probe meets the binary partition's decisions one by one. Each decision stands for one tree: the current one with the
candidate added. The probe then takes the candidate or skips it, at odds that guess how the remaining trees divide, and
divides its weight by the chance of what it did. A side that holds no further tree is never taken. A poor guess costs
variance and nothing else.

Only +, * and / are used, which give the same bits on every machine: shards depend on that.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, U8, U64, Array, ints
from induced_trees._jit import helper, is_compiled, kernel
from induced_trees._jit.machine import raw
from induced_trees._jit.randomness import generator, random_fraction
from induced_trees._probes.territory import Territory, make_territory, survey
from induced_trees._search.problem import Problem, Span
from induced_trees._search.walker import (
    FLOOR,
    HIGH,
    HOPELESS,
    INSIDE,
    MISSING,
    SATISFIED,
    SIZE,
    SKIPPED,
    STEPS_TAKEN,
    TAIL,
    TOP,
    Walker,
    add_choice,
    enter,
    make_walker,
    next_candidate,
    next_choice,
    outlook,
    remove_last,
    rewind,
    skip,
)

HEAVIEST = 1e280
"""A probe stops at this weight, short of overflow, and can be continued after rescaling."""


class Probes(NamedTuple):
    """Probes that can be stopped, copied and continued. Each starts below a root of its own, or below the span."""

    roots: I32  # -1 for the path of the span entered
    decisions: I32  # how many were made; -1 once the probe has ended
    row: int
    taken: U8  # `row` bytes a probe: whether each decision took the candidate; a longer walk cannot be continued
    weight: F64
    size: I32
    live: I32  # the number of candidates
    worth: F64  # of the territory within reach, if that is surveyed
    visits: F64  # the weighted sums of all trees met,
    wanted: F64  # and of those that satisfy the query


def make_probes(roots: Array, row: int) -> Probes:
    n = len(roots)
    sums = np.zeros(n), np.zeros(n), np.zeros(n)
    return Probes(
        roots.astype(np.int32), ints(n), row, np.zeros(n * row, np.uint8), np.ones(n), ints(n), ints(n), *sums
    )


@helper
def odds_of_taking(w: Walker, u: int, live: int, richest: int, closed: int, opened: int, guarded: float) -> float:
    """With u just added, having closed and opened that many candidates.

    `live` others waited before, none of a degree above `richest`. `guarded` is the worth that only u leads to.
    """
    room = w.max_size - w.registers[SIZE] + 1
    odds = max(1 + 0.3 * opened, min((1 + guarded / 2) * (1 + guarded / 2) * (1 + guarded / 4), 100.0)) / (1 + closed)
    with_u, with_richest = 1.0, 0.4
    for _ in range(min(room - 1, 6)):
        with_u *= 1 + opened / (live + room)
        with_richest *= 1 + (richest - 1) / (live + room)
    within_size = with_u / (max(live + 1 - room, 0) / room + with_richest)
    parent = w.parent[u]
    siblings = min(live, w.group_end[parent] - w.cursor[w.registers[SIZE] - 1])
    slots = w.saturated - w.touch[parent] + 1
    if siblings > slots:
        odds *= slots / siblings
    return odds if w.max_size == w.n else min(odds, within_size)


@helper
def has_choice(w: Walker, size: int) -> bool:
    """Whether the tree of this size has another child in the span."""
    r = w.registers
    place = next_candidate(w, w.cursor[size])
    while size == r[FLOOR] and place < r[TAIL] and w.queue[place] >= r[HIGH]:
        place = next_candidate(w, place + 1)
    return place < r[TAIL]


@helper
def count_candidates(w: Walker) -> int:
    live, place = 0, next_candidate(w, w.cursor[w.registers[SIZE]])
    while place < w.registers[TAIL]:
        live, place = live + 1, next_candidate(w, place + 1)
    return live


@helper
def unskip(w: Walker, v: int) -> None:
    w.touch[v] -= SKIPPED
    w.registers[TOP] -= 1


@helper
def walk(w: Walker, t: Territory, p: Probes, i: int, size_goal: int, settled_goal: int, random: Array) -> None:
    """Repeat probe i's decisions, then make more until its size or its settled vertices reach the goal."""
    r = w.registers
    made, recorded, weight, live = 0, p.decisions[i], p.weight[i], count_candidates(w)
    p.decisions[i], richest, looked_at = -1, 1, 0
    while True:
        size = r[SIZE]
        while looked_at < r[TAIL]:
            v, looked_at = w.queue[looked_at], looked_at + 1
            richest = max(richest, w.start[v + 1] - w.start[v])
        stops = made >= recorded and (size >= size_goal or r[TAIL] - live >= settled_goal or weight > HEAVIEST)
        if t.in_use and (stops or made == recorded):
            p.worth[i] = survey(w, t, w.cursor[size])
        if stops:
            p.decisions[i], p.weight[i], p.size[i], p.live[i] = made, weight, size, live
            return
        u = next_choice(w) if size < w.max_size else -1
        if u < 0:
            return
        live = max(live - 1, 0)
        take = made < recorded and p.taken[i * p.row + made] != 0
        if made >= recorded and size + 1 == w.max_size and not w.maximal:
            p.visits[i] += weight
            p.wanted[i] += weight * (r[MISSING] == w.is_required[u])
        elif take or made >= recorded:
            closed, tail = 0, r[TAIL]
            for e in range(w.start[u], w.start[u + 1]):
                closed += w.touch[w.neighbours[e]] == 1
            add_choice(w, u)
            opened = r[TAIL] - tail
            if not take:
                verdict = outlook(w)
                p.visits[i] += weight
                p.wanted[i] += weight * (verdict == SATISFIED and size + 1 >= w.min_size)
                can_take = verdict != HOPELESS and size + 1 < w.max_size and has_choice(w, size + 1)
                odds = odds_of_taking(w, u, live, richest, closed, opened, t.guarded[u] if t.in_use else 0.0)
                remove_last(w)
                skip(w, u)
                can_skip = has_choice(w, size) and outlook(w) != HOPELESS
                unskip(w, u)
                if not (can_take or can_skip):
                    return
                take = can_take
                if can_take and can_skip:
                    take = random_fraction(random) * (1 + odds) < odds
                    weight *= (1 + odds) / odds if take else 1 + odds
                if take:
                    add_choice(w, u)
            if take:
                saturated = w.touch[w.parent[u]] >= w.saturated or w.saturated == INSIDE + 1
                live = count_candidates(w) if saturated else max(live - closed, 0) + opened
        if not take:
            skip(w, u)
        if made < p.row:
            p.taken[i * p.row + made] = take
        made += 1


@kernel
def _advance(
    w: Walker,
    t: Territory,
    p: Probes,
    first: int,
    end: int,
    size_goal: int,
    settled_goal: int,
    budget: int,
    random: U64,
) -> int:
    """Walk the probes from `first` on until `budget` steps are spent. Returns the next one to walk."""
    w, t, p, random = raw(w), raw(t), raw(p), raw(random)
    r = w.registers
    floor, top, r[STEPS_TAKEN] = r[SIZE], r[TOP], 0
    for i in range(first, end):
        if r[STEPS_TAKEN] > budget:
            return i
        alive = True
        if p.roots[i] >= 0:
            rewind(w, p.roots[i])
            add_choice(w, p.roots[i])
            verdict = outlook(w)
            alive = verdict != HOPELESS
            if p.size[i] == 0:
                p.visits[i] += p.weight[i]
                p.wanted[i] += p.weight[i] * (verdict == SATISFIED and w.min_size <= 1)
        if alive:
            w.cursor[r[SIZE]] = 0
            walk(w, t, p, i, size_goal, settled_goal, random)
        else:
            p.decisions[i] = -1
        while r[SIZE] > floor:
            remove_last(w)
        while r[TOP] > top:
            unskip(w, w.trail[r[TOP] - 1])
    return end


def can_probe_at_once() -> bool:
    return is_compiled(_advance)


class Prober:
    """Sends probes into a problem's search. With `counting`, it sizes the work of a count, which skips the leaves."""

    def __init__(self, problem: Problem, seed: int = 0, counting: bool = False, surveying: bool = False) -> None:
        self.problem, self._random = problem, generator(seed)
        self._walker, self._territory = make_walker(problem), make_territory(problem, surveying)
        if counting and not problem.filtered and problem.max_size > 1:
            self._walker = self._walker._replace(max_size=problem.max_size - 1)
        self.steps = 0
        """The elementary steps taken so far."""

    def advance(self, probes: Probes, first: int, size_goal: int, settled_goal: int, budget: int) -> int:
        end = len(probes.roots)
        done = _advance(
            self._walker, self._territory, probes, first, end, size_goal, settled_goal, budget, self._random
        )
        self.steps += int(self._walker.registers[STEPS_TAKEN])
        return done

    def children(self, span: Span) -> list[int] | range:
        """The vertices that the span's topmost branches add, in ascending order."""
        if not span.path:
            return range(span.low, span.high)
        w = self._walker
        if len(span.path) >= w.max_size:
            return []
        enter(w, span)
        queue = w.queue[: w.registers[TAIL]]
        open_ = (w.touch[queue] == 1) & (w.touch[w.parent[queue]] < w.saturated) & (queue < span.high)
        return sorted(queue[open_].tolist())

    def size(self, span: Span, number: int) -> float:
        """The trees that the search of the span visits, from up to `number` probes: fewer if they are long."""
        width = span.high - span.low
        if span.path:
            roots = ints(number, -1)
        elif width > 0 and self.problem.max_size:
            number = number if width >= number else number - number % width
            roots = span.low + (2 * np.arange(number) + 1) * width // (2 * number)
            roots = np.concatenate([roots[start::4] for start in range(4)])  # so that a part is still spread out
        else:
            return 0.0
        enter(self._walker, span)
        probes, endless = make_probes(roots, 0), 2 * self.problem.n + 2
        done = self.advance(probes, 0, endless, endless, number << 13)
        mean = min(HEAVIEST, float(probes.visits[:done].cumsum()[-1]) / done)
        return mean + (span.low == 0) if span.path else mean * width
