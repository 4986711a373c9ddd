"""A few of Knuth's probes in plain Python, which can show that the trees are many before any kernel is compiled."""

import random
from collections.abc import Sequence

from induced_trees._engines.search.tuning import ROUGH_CAP, ROUGH_PROBES, ROUGH_TAKING
from induced_trees._graph.adjacency import Adjacency


def rough_tree_count(graph: Adjacency, roots: Sequence[int]) -> float:
    """Return the weight of the heaviest probe, up to a cap. It is seldom far above the number of trees."""
    rng = random.Random(0)
    start = graph.start.tolist()
    neighbours = graph.neighbours.tolist()
    heaviest = 0.0
    for _ in range(ROUGH_PROBES):
        queue = [rng.choice(roots)]
        weight = ROUGH_TAKING
        tree_degree = {queue[0]: 1}
        for u in queue:
            if tree_degree[u] > 1:
                continue
            if u != queue[0] and rng.random() > ROUGH_TAKING:
                weight /= 1 - ROUGH_TAKING
                continue
            if (weight := weight / ROUGH_TAKING) > ROUGH_CAP:
                return ROUGH_CAP
            for v in neighbours[start[u] : start[u + 1]]:
                tree_degree[v] = tree_degree.get(v, 0) + 1
                if tree_degree[v] == 1:
                    queue.append(v)
        heaviest = max(heaviest, weight)
    return heaviest
