"""Large tables in parts, as in Jensen, "A parallel algorithm for the enumeration of self-avoiding polygons" (2003).

A join that does not forget a vertex leaves its membership alone. So a table can be *dealt* into *parts* by the
membership of some vertices, and each part can go through the next joins by itself, until one of those vertices is
forgotten. Such a run of joins is a *stretch*. No row is made twice. What one part gives is a *chunk* of the stretch's
result, which is then dealt anew by other vertices.

    scratch.py     where chunks wait: in memory, or on disk
    stored.py      tables as chunks, and the reading of a part from them
    stretch.py     one part through one stretch, which is the unit of work
    dealing.py     the length of a stretch, and its parts
    workers.py     parts on threads, or on an executor
    on_dask.py     parts on Dask, whose workers pass the chunks among themselves
    evaluate.py    the whole join tree
    backward.py    a backward pass, which runs each part again
    snapshots.py   tables in a checkpoint
"""
