"""The paper's search for graphs of any size, with arrays in place of its linked lists.

    state.py    CAND and X, their update and its undoing
    hubs.py     the lists Γ, which keep the bound of O(k) amortised time per tree beside a hub
    leaves.py   the last three levels under a size limit, which hold nearly all trees
    output.py   the trees as they are met, and their conversion to deltas
    spans.py    the candidates at the start of a span
    search.py   the loop

`../../paper/` has the algorithm as it was published.
"""
