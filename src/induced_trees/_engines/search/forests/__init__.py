"""The search for induced forests, by binary partition on the vertices in a fixed order.

A forest's children each add one later vertex that closes no cycle. So its path in the search is its ranks, ascending.

    order.py    the order of the vertices
    state.py    the current forest in a union-find structure, and the pruning rule for maximal forests
    lists.py    the search of any graph, in O(n + m) space
    bitset.py   the search of small graphs, which finds whole subcubes of forests at once
    probes.py   Knuth's estimator for this search
"""
