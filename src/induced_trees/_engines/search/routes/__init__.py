"""The search for *routes*: chordless cycles, and induced paths between given ends.

A cycle is found from its lowest vertex, the *root*, as an induced path from one of the root's neighbours to a higher
one, a *goal*. A path from s to t is a cycle through an added edge, with t as the root and s as that first neighbour.
A node of the search is the path so far. Its children extend it, and its own routes are those that close at once.

Dead ends are cut off by a search for a way to a goal, as in Uno and Satoh (arXiv:1404.7610) and in Ferreira, Grossi,
Rizzi, Sacomoto and Sagot (arXiv:1408.1265). Here that search is made only after some steps without a route. It then
costs little where dead ends are short, and the delay stays polynomial, also under `max_size`.

    state.py    the current path on adjacency lists, and the search for a way on
    lists.py    the search of any graph, in O(n + m) space
    bitset.py   the search of small graphs
    probes.py   Knuth's estimator for this search
"""
