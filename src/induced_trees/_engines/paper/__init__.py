"""Wasa, Arimura and Uno, "Efficient Enumeration of Induced Subtrees in a K-Degenerate Graph" (arXiv:1407.6140).

This folder holds the paper and nothing else, and imports no other engine.

    reference.py   Algorithm 1 and Theorem 1, on Python's sets
    state.py       Lemmas 1 to 6: the lists CAND and Γ, their update in O(k), and its undoing
    search.py      Theorem 2: the loop that takes O(k) amortised time per tree, in O(n + m) space

The product's search, in `../search/lists/`, keeps the same bound with arrays in place of the linked lists.
"""
