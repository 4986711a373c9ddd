"""A few probes in plain Python, which can show that trees are many before any kernel is compiled."""

import random

from induced_trees._graph.adjacency import Adjacency

PROBES, TAKING, ENOUGH = 12, 0.7, 1e12


def glance(graph: Adjacency, allowed: list[bool], roots: list[int]) -> float:
    """The weight of the heaviest probe, up to ENOUGH. It is seldom far above the number of trees."""
    rng, start, neighbours, heaviest = random.Random(0), graph.start.tolist(), graph.neighbours.tolist(), 0.0
    for _ in range(PROBES):
        queue, weight = [rng.choice(roots)], TAKING
        touch = {queue[0]: 1}
        for u in queue:
            if touch[u] > 1:
                continue
            if u != queue[0] and rng.random() > TAKING:
                weight /= 1 - TAKING
                continue
            if (weight := weight / TAKING) > ENOUGH:
                return ENOUGH
            for v in neighbours[start[u] : start[u + 1]]:
                touch[v] = touch.get(v, 0) + 1
                queue += [v] * (touch[v] == 1 and allowed[v])
        heaviest = max(heaviest, weight)
    return heaviest
