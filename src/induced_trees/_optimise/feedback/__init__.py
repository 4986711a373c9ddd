"""The lightest feedback vertex set, which is the complement of the heaviest forest where no filter binds.

    multigraph.py          a multigraph that shrinks
    reductions.py          the local rules, which decide on a vertex without losing the optimum
    blocks.py              bridges and blocks
    flowers.py             the rule for hubs, which needs a known solution
    branch_and_reduce.py   the exact search, which applies the local rules again at every node
    pruned_dp.py           dynamic programming that drops the rows which a bound rules out
    presolve.py            the reductions in turn, the components that are left, and the way back

Each component that is left goes to the portfolio as a heaviest forest.
"""
